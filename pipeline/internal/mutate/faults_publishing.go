package main

// publishingFaults let a false figure into a schedule, past its verification, or into its evaluation.
var publishingFaults = []group{
	{"solve/final.go", guard{"solve", "Contradict"}, []fault{
		{"checkOrder is switched off", `checkOrder(found, final.worst.Cost, final.proof.Bound)`, `nil`},
		{"a scenario may pass the bound", `case worst > limit`, `case false`},
		{"the lower bound may pass the upper", `case found.Lower > limit`, `case false`},
		{"a rung may be certified and refuted", `found.Refuted <= found.Certified`, `found.Refuted < found.Certified`},
		{"intervals are published with no audit", `search.Audit(f.Day, set, c); err != nil`, `search.Audit(f.Day, set, c); false`},
		{"days are published with no audit", `search.Audit(f.Day, set, f.proof); err != nil`, `search.Audit(f.Day, set, f.proof); false`},
	}},
	{"solve/narrow.go", guard{"solve", "Contradict"}, []fault{
		{"a later bracket may contradict its schedule", `checkOrder(found, s.WorstCaseFound, s.WorstCaseBound)`, `nil`},
	}},
	{"internal/search/narrow.go", guard{"solve", "NotTakenFromOtherSets"}, []fault{
		{"a bracket is taken from other sets of days", `if is.BillCap != was.BillCap || !slices.Equal(`, `if false && slices.Equal(`},
		{"a bracket is taken from a shorter ladder", `case earlier.Certified > s.top():`, `case false:`},
	}},
	{"schedule/forecast.go", guard{"verify", "Tamper"}, []fault{
		{"limits by step are ignored", `ImportLimit: s.Tariff.ImportLimitKW, `, ``},
	}},
	{"verify/verify.go", guard{"verify", "Tamper"}, []fault{
		{"any rule's bound", `above(proved.Rule, s.Rule.Bound)`, `false && (above(proved.Rule, s.Rule.Bound))`},
		{"any worst case", `above(proved.WorstCase, s.WorstCaseBound)`, `false && (above(proved.WorstCase, s.WorstCaseBound))`},
		{"any budget", `above(s.WorstCaseBound, s.Budget)`, `false && (above(s.WorstCaseBound, s.Budget))`},
		{"any lower bound", `above(s.LowerBound, s.WorstCaseBound) || `, ``},
		{"any scenario found", ` || above(s.WorstCaseFound, s.WorstCaseBound)`, ``},
		{"any first stage", `above(planned, s.FirstStageCost) || `, ``},
		{"a wide tolerance", `+1e-6)`, `+0.1)`},
		{"a refusal is no error", `return 0, broken("in %s, %s", what, refusal.Claim)`, `_ = refusal; return 0, nil`},
		{"the proof is taken on trust", `c.audit("the proof's policy", proof)`, `s.WorstCaseBound+0*proof.BillPrice, nil`},
		{"restatements may differ", `return proved, c.checkRestatements(rule, policy)`, `_ = rule; return proved, nil`},
		{"a margin may loosen", `m.LineShare) < 0`, `m.LineShare) < -1`},
		{"the margin is ignored", `f = accheck.Tightened(f, s.AC.Margin)`, ``},
		{"reserves are ignored", `published.Reserved(f, s.ReserveKWh)`, `published.Reserved(f, nil)`},
		{"any settlement", `s.Settlement != f.Grid.Terms()`, `false`},
		{"intervals need not hold the forecast", `!set.Encloses(robust.Set{Lower: set.Centre, Upper: set.Centre}) || `, ``},
		{"any Gamma", ` || !(set.Gamma >= 0 && set.Gamma <= 1)`, ``},
		{"days need not hold the forecast", `!set.Contains(c.Forecast)`, `false`},
		{"days may have another proof", `c.schedule.Proof != nil`, `false`},
		{"shares need not add up", `math.Abs(whole-1) < 1e-9`, `true`},
	}},
	{"verify/restated.go", guard{"verify", "Tamper"}, []fault{
		{"a plant's limit may differ", `plant.CurtailKW, plant.LimitKW`, `plant.CurtailKW, nil`},
		{"the high state may differ", `, "rule.high": rule.High`, ``},
	}},
	{"internal/published/dayset.go", guard{"verify", "Tamper"}, []fault{
		{"a spread left out is none", `set.Site.NewGauges(math.Inf(-1))), append(set.Most, set.Site.NewGauges(math.Inf(1)))`, `set.Site.NewGauges(0)), append(set.Most, set.Site.NewGauges(0))`},
	}},
	{"evaluate/run.go", guard{"evaluate", "NoMethodLearns"}, []fault{
		{"unclipped TSSP is trained on the test days", `b.tssp(b.training)`, `b.tssp(b.test)`},
		{"TSSP is trained on the test days", `clipped(b.training, b.set)`, `clipped(b.test, b.set)`},
	}},
	{"evaluate/baselines.go", guard{"evaluate", "NoMethodLearns"}, []fault{
		{"IGDT spends its slack on the test days", `problem.Training = b.training`, `problem.Training = b.test`},
	}},
	{"evaluate/trials.go", guard{"evaluate", "ADayInside"}, []fault{
		{"a day over the bound is no failure", `passes(records[i].total, bound)`, `passes(0*bound, 0)`},
		{"every day is inside", `if b.contains(scenario) {`, `if scenario != nil {`},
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
