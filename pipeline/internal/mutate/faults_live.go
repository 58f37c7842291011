package main

const keptLive = "TestADayInsideTheSetKeepsEveryBoundThatItIsGivenLive"

// liveFaults break what a day that is under way promises.
var liveFaults = []group{
	{"live/replan.go", guard{"verify", keptLive}, []fault{
		{"a new plan need not keep the promise", `ceilings := []float64{j.Promise}`, `ceilings := []float64{math.Inf(1)}`},
		{"promises less than is proved", `max(j.Promise-bound, 0)/float64(m.day.Steps)`, `max(j.Promise-bound, 0) + 1`},
		{"no second try with the last modes", `errors.Is(err, lp.ErrInfeasible) && j.Proved {`, `false {`},
	}},
	{"live/moment.go", guard{"verify", keptLive}, []fault{
		{"leaves out the demand charge", ` + day.DemandCharge(day.Flow(m.Plan, 0, m.action))`, ``},
		{"leaves out the trade", `cost += j.TradeCost[j.first+m.now]`, ``},
		{"leaves out a start", `cost += unit.StartCost`, ``},
	}},
	{"live/moment.go", guard{"live", "Test"}, []fault{
		{"excuses a standing loss afresh", `m.day = m.day.Holding(j.day, m.Plan)`, ``},
		{"forgets that the plan was changed", `m.Astray || changed`, `changed`},
		{"a tripped unit restarts at once", `m.day.Keepable(last.Commitment)`, `last.Commitment`},
	}},
	{"live/journey.go", guard{"verify", keptLive}, []fault{
		{"forgets the cycles used", `j.DrawnKWh[battery.Name] + `, ``},
		{"forgets the day's peak", `[]float64{step.GridKW})`, `nil)`},
	}},
	{"live/journey.go", guard{"live", "Test"}, []fault{
		{"a bound outside the set", `j.Proved = j.Proved && step.Inside; j.Proved`, `j.Proved = true; j.Proved`},
	}},
	{"live/state.go", guard{"live", "Test"}, []fault{
		{"a proof survives other energy", `j.Proved && !differ(kwh, next.StorageKWh[name])`, `j.Proved`},
	}},
	{"live/follower.go", guard{"live", "Test"}, []fault{
		{"forgets a late value", `len(late) > len(step.LateKW)`, `false`},
	}},
	{"internal/dayset/rest.go", guard{"live", "Test"}, []fault{
		{"any path is inside", `!s.allows(path, t)`, `false`},
	}},
	{"internal/midday/inputs.go", guard{"internal/midday", "Test"}, []fault{
		{"outages keep their step", `step-first)`, `step)`},
		{"forgets what is spent", `SunkCost: at.Spent + `, `SunkCost: `},
	}},
	{"internal/midday/rows.go", guard{"internal/midday", "Test"}, []fault{
		{"a row is not cut", `e.byName(set.LeastKW, nil)`, ``},
	}},
}
