package main

const keptLive = "TestADayInsideTheSetKeepsEveryBoundThatItIsGivenLive"

// liveFaults break what a day that is under way promises.
var liveFaults = []group{
	{"live/replan.go", guard{"verify", keptLive}, []fault{
		{"a new plan need not keep the promise", `ceilings := []float64{d.Promise}`, `ceilings := []float64{math.Inf(1)}`},
		{"promises less than is proved", `max(d.Promise-bound, 0)/float64(h.rest.Steps)`, `max(d.Promise-bound, 0)-1`},
		{"no second try with the last modes", `errors.Is(err, lp.ErrInfeasible) && d.Proved {`, `false {`},
	}},
	{"live/horizon.go", guard{"verify", keptLive}, []fault{
		{"leaves out the demand charge", ` + day.DemandCost(day.Flow(h.Plan, 0, h.action))`, ``},
		{"leaves out the trade", `cost += d.TradeCost[d.first+h.now]`, ``},
		{"leaves out wear and starts", ` + day.DeviceCost(h.Plan, 0)`, ``},
	}},
	{"live/horizon.go", guard{"live", "Test"}, []fault{
		{"excuses a standing loss afresh", `h.holdFloors()`, ``},
		{"forgets that the plan was changed", `h.Unbalanced || differ(h.Plan.StoreKW(i, t), last.StoreKW(i, t))`, `differ(h.Plan.StoreKW(i, t), last.StoreKW(i, t))`},
		{"a tripped unit restarts at once", `h.rest.Keepable(last.Commitment)`, `last.Commitment`},
	}},
	{"live/day.go", guard{"verify", keptLive}, []fault{
		{"forgets the cycles used", `d.DrawnKWh[store.Name] + `, ``},
		{"forgets the day's peak", `rest.PeaksAfter(step.GridKW)`, `rest.PeaksAfter()`},
	}},
	{"live/day.go", guard{"live", "Test"}, []fault{
		{"a bound outside the set", `d.Proved = d.Proved && step.Inside; d.Proved`, `d.Proved = true; d.Proved`},
	}},
	{"live/state.go", guard{"live", "Test"}, []fault{
		{"a proof survives other energy", `d.Proved && !differ(kwh, next.StorageKWh[name])`, `d.Proved`},
	}},
	{"live/follower.go", guard{"live", "Test"}, []fault{
		{"forgets a late value", `len(late) > len(step.LateKW)`, `false`},
	}},
	{"internal/sets/paths.go", guard{"live", "Test"}, []fault{
		{"any path is inside", `!p.allows(path[:now+1])`, `false`},
	}},
	{"internal/site/devices.go", guard{"internal/midday", "Test"}, []fault{
		{"outages keep their step", `cut(first, &s.MaxChargeKW, &s.MaxDischargeKW, `, `s.MaxChargeKW, s.MaxDischargeKW = s.MaxChargeKW[:len(s.MinKWh)-first], s.MaxDischargeKW[:len(s.MinKWh)-first]; cut(first, `},
	}},
	{"internal/midday/inputs.go", guard{"internal/midday", "Test"}, []fault{
		{"forgets what is spent", `SunkCost: at.Spent + `, `SunkCost: `},
	}},
	{"internal/midday/rows.go", guard{"internal/midday", "Test"}, []fault{
		{"a row is not cut", `e.byName(set.LeastKW, nil)`, ``},
	}},
}
