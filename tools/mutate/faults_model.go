package main

// modelFaults overstate what a set of days holds, and break the site that the models and the simulator share.
var modelFaults = []group{
	{"internal/dayset/fit.go", guard{"internal/dayset", "NoSay|NotCounted|Nested"}, []fault{
		{"the shape is fitted on counted days", `f.fitResiduals(centred, fitted, pool)`, `f.fitResiduals(centred, slices.Concat(fitted, counted), pool)`},
		{"width is scored one way", `math.Abs(deviation)/f.WidthKW[t]`, `deviation/f.WidthKW[t]`},
		{"swing is scored one way", `math.Abs(deviation-path[t-1])/`, `(deviation-path[t-1])/`},
		{"spread is scored one way", `note(Spread, math.Abs(value)/`, `note(Spread, value/`},
		{"a shortfall is scored the wrong way", `note(Shortfall, -value`, `note(Shortfall, value`},
	}},
	{"internal/dayset/rungs.go", guard{"internal/dayset", "NotCounted|Nested|HighestConfidence|HoldsTheForecast"}, []fault{
		{"fitted days are counted", `Peel(f.Counted, cost, shares), len(f.Counted)`, `Peel(slices.Concat(f.Fitted, f.Counted), cost, shares), len(f.Counted)`},
		{"a rung is rounded up", `float64(len(caps)+1)/`, `float64(len(caps))/`},
		{"the cost is not scored", `scores[Cost] = cost.Of(d.DeviationKW)`, ``},
		{"the set forgets the correction", `roundUp(math.Abs(centre[t]-centre[t-1])+`, `roundUp(`},
		{"the set need not hold the forecast", `min(value-reach, 0), max(value+reach, 0)`, `value-reach, value+reach`},
	}},
	{"internal/dayset/rungs.go", guard{"internal/dayset", "Confidence"}, []fault{
		{"the share of days is the confidence", `band.Lower(n - turns + 1)`, `max(band.Lower(1), float64(n-turns+1)/float64(n+1))`},
		{"a cut takes the lowest day", `left[i][next] > left[highest][next]`, `left[i][next] < left[highest][next]`},
	}},
	{"internal/sets/paths.go", guard{"internal/dayset", "EachBoundAlone"}, []fault{
		{"any width", `d >= p.Lower[t]-rounding && d <= p.Upper[t]+rounding`, `true`},
		{"any swing", `t == 0 || math.Abs`, `true || math.Abs`},
		{"any cost", `p.Cost.Of(path) <= p.CostCap+tolerance.Rounding`, `true`},
	}},
	{"internal/sets/days.go", guard{"internal/dayset", "EachBoundAlone"}, []fault{
		{"any spread", `value <= most[row][i]+rounding`, `most != nil`},
		{"any shortfall", `value >= least[row][i]-rounding`, `least != nil`},
		{"no physical floor", `scenario[i][t] < s.Layout.Floor(i, t)-rounding`, `i < 0`},
	}},
	{"internal/sets/cost.go", guard{"internal/dayset", "EachBoundAlone"}, []fault{
		{"any peak", `total += highest`, `_ = highest`},
	}},
	{"internal/curve/curve.go", guard{"internal/curve", "Test"}, []fault{
		{"keeps the lower point", `max(c.Y[last], y)`, `min(c.Y[last], y)`},
		{"an envelope has no crossings", `left*right < 0`, `false`},
	}},
	{"internal/network/radial.go", guard{"internal/model", "OnForkedFeeders|AtTheFork"}, []fault{
		{"fork buses are dropped", `fork := n.fork(node, other)`, `fork := node + 0*other`},
	}},
	{"internal/model/cutbacks.go", guard{"internal/model", "OnForkedFeeders|AtTheFork"}, []fault{
		{"a cutback that is better on some limit is dropped", `stress > b.stress[i]`, `stress > b.stress[i] && i == 0`},
	}},
	{"internal/model/cutbacks.go", guard{"internal/model", "OnForkedFeeders"}, []fault{
		{"profiles that differ share a cutback", `likeness{p.Curtails(i), string(bits)}`, `likeness{p.Curtails(i), string(bits[:0])}`},
	}},
	{"internal/site/cost.go", guard{"verify", "ForDaysVerify"}, []fault{
		{"curtailing is free", ` + s.Penalties.CurtailPerKWh*curtailed`, ` + 0*curtailed`},
		{"a day pays no demand charge", `cost + s.DemandCost(flows...)`, `cost`},
		{"a day pays for a peak outside the window", `if d.Counts[t] {`, `if t >= 0 {`},
		{"a day pays only its last demand charge", `cost += demand.PerKW`, `cost = demand.PerKW`},
		{"starts are free", `s.IsOn(plan, g, t) && !s.IsOn(plan, g, t-1)`, `false`},
	}},
	{"internal/site/connection.go", guard{"internal/device", "LimitsLower"}, []fault{
		{"limits by step are ignored", `lowered(f.Grid.ImportKW(), forecast.ImportLimit, t)`, `lowered(f.Grid.ImportKW(), nil, t)`},
	}},
	{"internal/device/battery.go", guard{"verify", "ForDaysVerify"}, []fault{
		{"targets are ignored", `kwh[t] = max(kwh[t], target.KWh)`, ``},
	}},
}
