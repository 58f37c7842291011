package main

// modelFaults overstate what a set of days holds, and break the code that the models share with the audit.
var modelFaults = []group{
	{"internal/dayset/fit.go", guard{"internal/dayset", "NoSay|NotCounted|Nested"}, []fault{
		{"the shape is fitted on counted days", `f.fitGauges(centred, fitted, pool)`, `f.fitGauges(centred, slices.Concat(fitted, counted), pool)`},
		{"width is scored one way", `math.Abs(deviation)/f.WidthKW[t]`, `deviation/f.WidthKW[t]`},
		{"swing is scored one way", `math.Abs(deviation-path[t-1])/`, `(deviation-path[t-1])/`},
		{"spread is scored one way", `note(Spread, math.Abs(value)/`, `note(Spread, value/`},
		{"relief is scored the wrong way", `note(Relief, -value`, `note(Relief, value`},
	}},
	{"internal/dayset/rungs.go", guard{"internal/dayset", "NotCounted|Nested|HighestConfidence|HoldsTheForecast"}, []fault{
		{"fitted days are counted", `Peel(f.Counted, bill, shares), len(f.Counted)`, `Peel(slices.Concat(f.Fitted, f.Counted), bill, shares), len(f.Counted)`},
		{"a rung is rounded up", `float64(len(caps)+1)/`, `float64(len(caps))/`},
		{"the bill is not scored", `scores[Bill] = bill.Of(d.DeviationKW)`, ``},
		{"the set forgets the correction", `roundUp(math.Abs(centre[t]-centre[t-1])+`, `roundUp(`},
		{"the set need not hold the forecast", `min(value-reach, 0), max(value+reach, 0)`, `value-reach, value+reach`},
	}},
	{"internal/dayset/rungs.go", guard{"internal/dayset", "Confidence"}, []fault{
		{"the share of days is the confidence", `band.Lower(n - cuts + 1)`, `max(band.Lower(1), float64(n-cuts+1)/float64(n+1))`},
		{"a cut takes the lowest day", `left[i][next] > left[highest][next]`, `left[i][next] < left[highest][next]`},
	}},
	{"internal/dayset/set.go", guard{"internal/dayset", "EachBoundAlone"}, []fault{
		{"any width", `d >= s.Lower[t]-rounding && d <= s.Upper[t]+rounding`, `true`},
		{"any swing", `t == 0 || math.Abs`, `true || math.Abs`},
		{"any bill", `s.Bill.Of(path) <= s.BillCap+rounding`, `true`},
		{"any spread", `value <= most[row][i]+rounding`, `most != nil`},
		{"any relief", `value >= least[row][i]-rounding`, `least != nil`},
		{"no physical floor", `scenario[i][t] < s.Site.Floor(i, t)-rounding`, `i < 0`},
	}},
	{"internal/dayset/bill.go", guard{"internal/dayset", "EachBoundAlone"}, []fault{
		{"any peak", `total += highest`, `_ = highest`},
	}},
	{"internal/curve/curve.go", guard{"internal/curve", "Test"}, []fault{
		{"keeps the lower point", `max(c.Y[last], y)`, `min(c.Y[last], y)`},
		{"an envelope has no crossings", `left*right < 0`, `false`},
	}},
	{"internal/dispatch/relief.go", guard{"internal/dispatch", "OnForkedFeeders|AtTheFork"}, []fault{
		{"fork buses are dropped", `fork := n.Fork(bus, other)`, `fork := bus + 0*other`},
		{"a valve that is better on some limit is dropped", `stress > b.stress[i]`, `stress > b.stress[i] && i == 0`},
	}},
	{"internal/dispatch/relief.go", guard{"internal/dispatch", "OnForkedFeeders"}, []fault{
		{"outlets that differ share a valve", `likeness{curtails, string(bits)}`, `likeness{curtails, string(bits[:0])}`},
	}},
	{"internal/dispatch/action.go", guard{"verify", "ForDaysVerify"}, []fault{
		{"curtailing is free", ` + d.Feeder.Penalties.CurtailPerKWh*curtailed`, ` + 0*curtailed`},
		{"a day pays no demand charge", `cost + d.DemandCharge(flows...)`, `cost`},
	}},
	{"internal/dispatch/demand.go", guard{"verify", "ForDaysVerify"}, []fault{
		{"a day pays for a peak outside the window", `if c.Counts[t] {`, `if t >= 0 {`},
		{"a day pays only its last demand charge", `total += demand.PerKW`, `total = demand.PerKW`},
	}},
	{"internal/dispatch/day.go", guard{"verify", "ForDaysVerify"}, []fault{
		{"limits by step are ignored", `min(limit, series[t])`, `limit`},
	}},
	{"internal/dispatch/battery.go", guard{"verify", "ForDaysVerify"}, []fault{
		{"targets are ignored", `targets[t] = max(targets[t], target.KWh)`, ``},
	}},
	{"internal/dispatch/plan.go", guard{"verify", "ForDaysVerify"}, []fault{
		{"starts are free", `cost+unit.StartCost*start`, `cost+0*start`},
	}},
}
