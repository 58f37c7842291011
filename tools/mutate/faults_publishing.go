package main

// publishingFaults let a false figure into a schedule, past its verification, or into its evaluation.
var publishingFaults = []group{
	{"solve/final.go", guard{"solve", "Contradict"}, []fault{
		{"checkOrder is switched off", `checkOrder(found, f.worst.Cost, f.proof.Bound)`, `nil`},
		{"a scenario may pass the bound", `case tolerance.Passes(worst, bound)`, `case false`},
		{"the lower bound may pass the upper", `case tolerance.Passes(found.Lower, bound)`, `case false`},
		{"a rung may be certified and refuted", `found.Refuted <= found.Certified`, `found.Refuted < found.Certified`},
		{"published with no audit", `search.Audit(f.Site, f.Set, c); err != nil`, `search.Audit(f.Site, f.Set, c); false`},
	}},
	{"solve/narrow.go", guard{"solve", "Contradict"}, []fault{
		{"a later bracket may contradict its schedule", `checkOrder(found, s.WorstCaseFound, s.WorstCaseBound)`, `nil`},
	}},
	{"internal/search/days.go", guard{"solve", "NotTakenFromOtherSets"}, []fault{
		{"a bracket is taken from other sets of days", `!s.sets[certified].(*sets.Days).SameBounds(&was.Paths)`, `was == nil`},
	}},
	{"internal/search/intervals.go", guard{"solve", "NotTakenFromOtherSets"}, []fault{
		{"a bracket is taken from a shorter ladder", `earlier.Certified > s.top()`, `false`},
	}},
	{"schedule/forecast.go", guard{"verify", "Tamper"}, []fault{
		{"limits by step are ignored", `ImportLimit: s.Tariff.ImportLimitKW, `, ``},
	}},
	{"verify/verify.go", guard{"verify", "Tamper"}, []fault{
		{"any rule's bound", `tolerance.Above(proved.Rule, s.Rule.Bound)`, `false`},
		{"any worst case", `tolerance.Above(proved.WorstCase, s.WorstCaseBound)`, `false`},
		{"any budget", `tolerance.Above(s.WorstCaseBound, s.Budget)`, `false`},
		{"any lower bound", `tolerance.Above(s.LowerBound, s.WorstCaseBound) || `, ``},
		{"any scenario found", ` || tolerance.Above(s.WorstCaseFound, s.WorstCaseBound)`, ``},
		{"any first stage", `tolerance.Above(planned, s.FirstStageCost) || `, ``},
		{"a refusal is no error", `return 0, broken("in %s, %s", what, refusal.Claim)`, `_ = refusal; return 0, nil`},
		{"the proof is taken on trust", `c.audit("the proof's policy", proof)`, `s.WorstCaseBound+0*proof.CapPrice, nil`},
		{"restatements may differ", `return proved, c.checkRestatements(own, policy)`, `_ = own; return proved, nil`},
		{"a margin may loosen", `Margin.LineShare) < 0`, `Margin.LineShare) < -1`},
		{"any settlement", `s.Settlement != f.Grid.Terms()`, `false`},
		{"any Gamma", `gamma >= 0 && gamma <= 1`, `gamma > -1e9`},
		{"days need not hold the forecast", `!c.Set.Contains(c.Forecast)`, `false`},
		{"days may have another proof", `c.Schedule.Proof != nil`, `false`},
		{"shares need not add up", `math.Abs(whole-1) < 1e-9`, `true`},
	}},
	{"internal/tolerance/tolerance.go", guard{"verify", "Tamper"}, []fault{
		{"a wide tolerance", `1e-9*math.Abs(b)+Rounding`, `1e-9*math.Abs(b)+0.1`},
	}},
	{"internal/published/open.go", guard{"verify", "Tamper"}, []fault{
		{"the margin is ignored", `tightened(f, l.Margin)`, `f`},
		{"reserves are ignored", `whole.WithReserves(l.ReserveKWh)`, `whole.WithReserves(nil)`},
	}},
	{"verify/restated.go", guard{"verify", "Tamper"}, []fault{
		{"a plant's limit may differ", `plant.CurtailKW, plant.LimitKW`, `plant.CurtailKW, nil`},
		{"the high state may differ", `, "rule.high": named.High`, ``},
	}},
	{"internal/published/dayset.go", guard{"verify", "Tamper"}, []fault{
		{"a spread left out is none", `sets.Uniform(set.Layout, math.Inf(-1))), append(set.Most, sets.Uniform(set.Layout, math.Inf(1)))`, `sets.Uniform(set.Layout, 0)), append(set.Most, sets.Uniform(set.Layout, 0))`},
	}},
	{"evaluate/run.go", guard{"evaluate", "NoMethodLearns"}, []fault{
		{"unclipped TSSP is trained on the test days", `b.tssp(b.training)`, `b.tssp(b.test)`},
		{"TSSP is trained on the test days", `clipped(b.training, `, `clipped(b.test, `},
	}},
	{"evaluate/baselines.go", guard{"evaluate", "NoMethodLearns"}, []fault{
		{"IGDT spends its slack on the test days", `ladder.Training = b.training`, `ladder.Training = b.test`},
	}},
	{"evaluate/record.go", guard{"evaluate", "ADayInside"}, []fault{
		{"a day over the bound is no failure", `tolerance.Passes(r.total, b.Schedule.Rule.Bound)`, `false`},
		{"every day is inside", `b.opened.Set.Contains(scenario)`, `scenario != nil`},
	}},
	{"evaluate/statistics.go", guard{"evaluate", "TheTableSays"}, []fault{
		{"no day is over the budget", `m.OverBudget++`, ``},
		{"differences are turned round", `day.total-reference[i].total`, `reference[i].total-day.total`},
	}},
	{"evaluate/findings.go", guard{"evaluate", "AWinIs|TheTableSays"}, []fault{
		{"a win beside the solver's advice", `len(e.Advice)+len(s.Advice) == 0`, `len(e.Advice) == 0`},
		{"a win beside its own advice", `len(e.Advice)+len(s.Advice) == 0`, `len(s.Advice) == 0`},
		{"a win within the noise", `m.VersusCLIGDT.Low > cent`, `m.VersusCLIGDT.Mean > cent`},
		{"days are judged with foresight", `return CLIGDTRule`, `return CLIGDT`},
	}},
}
