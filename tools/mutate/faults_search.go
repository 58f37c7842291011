package main

// searchFaults open each gate between a solver and a posted bound.
var searchFaults = []group{
	{"internal/search/nominal.go", guard{"internal/search", "WhatTheAuditRefuses|TheAuditsBound"}, []fault{
		{"throws away the audit's error", `certificate.Bound = bound`, `certificate.Bound, err = bound, nil`},
		{"keeps the solver's bound", `certificate.Bound = bound`, `_ = bound`},
		{"the nominal plan is not audited", `Audit(day, point, certificate)`, `error(nil)`},
	}},
	{"internal/search/nominal.go", guard{"internal/search", "SolvedToAWideGap"}, []fault{
		{"a plan's cost is its lower bound", `max(best.Bound, integer.Bound)`, `integer.Cost`},
	}},
	{"internal/search/prover.go", guard{"internal/search", "WhatTheAuditRefuses|TheAuditsBound"}, []fault{
		{"posts with no audit", `Audit(p.day, p.sets[*a.rung], found)`, `error(nil)`},
	}},
	{"internal/search/intervals.go", guard{"internal/search", "WhatTheAuditRefuses|TheAuditsBound"}, []fault{
		{"spends with no audit", `Audit(s.day, s.sets[rung], spent)`, `error(nil)`},
	}},
	{"internal/search/days.go", guard{"internal/search", "CountedDaysHaveNoSay"}, []fault{
		{"the cost of deviations is fitted on counted days", `s.effort.Knots)), fitted)`, `s.effort.Knots)), all)`},
		{"its levels come from counted days", `fit.Reach(layout)`, `all`},
	}},
	{"internal/search/prover.go", guard{"internal/search", "PublishedRungOfDays"}, []fault{
		{"publishes above the premium", `a.costOf(c) <= p.target)`, `true)`},
	}},
	{"internal/search/days.go", guard{"internal/search", "PublishedRungOfDays"}, []fault{
		{"a rung gets the caps of the one below", `s.addRung(ctx, l.Fit.Set(&s.day.Layout, cost, caps))`, `s.addRung(ctx, l.Fit.Set(&s.day.Layout, cost, caps)); s.addRung(ctx, l.Fit.Set(&s.day.Layout, cost, caps))`},
	}},
	{"internal/search/search.go", guard{"internal/search", "PublishedRungOfDays"}, []fault{
		{"publishes the set of another rung", `s.sets[result.Certified], s.days`, `s.sets[s.top()], s.days`},
	}},
	{"internal/search/region.go", guard{"internal/search", "RefutersScenarios"}, []fault{
		{"a scenario need not be in the set", `; set.Contains(scenario)`, `; true`},
	}},
	{"internal/search/bounds.go", guard{"internal/search", "TheBoundsKeep"}, []fault{
		{"keeps a plan over the budget", `within && affordable && index`, `affordable && index`},
		{"keeps a plan over the premium", `within && affordable && index`, `within && index`},
		{"a refused plan is admitted", `return refusal == nil`, `return true`},
		{"noise refutes", `bound >= beyondBudget(b.problem.Budget)`, `bound >= b.problem.Budget`},
		{"a higher rung's lower bound", `if index <= b.certified {`, `if true {`},
	}},
	{"internal/search/cuts.go", guard{"internal/search", "OnlyAnOpenMaster"}, []fault{
		{"a fixed commitment gives a bound", `if isOpen {`, `if true {`},
		{"a commitment with no plan refutes", `if isOpen && errors`, `if errors`},
		{"an incumbent is a bound", `postLower(g.rung, master.Bound)`, `postLower(g.rung, master.Cost)`},
	}},
	{"internal/lp/solve.go", guard{"internal/search", "OnlyAnOpenMaster"}, []fault{
		{"an objective is a bound", `solution.Objective, solution.Bound,`, `solution.Objective, solution.Objective,`},
	}},
	{"internal/lp/solve.go", guard{"internal/search", "StoppedByAWorkLimit"}, []fault{
		{"a work limit is infeasibility", `status == highs.Infeasible`, `status != highs.Optimal`},
	}},
	{"internal/search/refuter.go", guard{"internal/search", "StoppedByAWorkLimit"}, []fault{
		{"a node limit refutes", `case errors.Is(err, lp.ErrInfeasible):`, `case errors.Is(err, lp.ErrInfeasible) || errors.As(err, new(*model.WorkLimitError)):`},
		{"a stopped MILP's commitment gives a bound", `escape, err := commitmentOf(master.Plan, err)`, `escape, err := commitmentOf(master.Plan, err); if escape != nil { m, _ := r.planner.Master(ctx, model.Fixed(*escape), r.pool.at(r.regions[rung])); r.bounds.postLower(rung, m.Cost) }`},
	}},
	{"internal/search/cuts.go", guard{"internal/search", "OnForkedFeeders"}, []fault{
		{"cuts come from the top rung", `g.regions[g.rung]`, `g.regions[g.top()]`},
	}},
	{"internal/parallel/parallel.go", guard{"internal/parallel", "Test"}, []fault{
		{"a panic ends the process", `cause := recover()`, `cause := any(nil)`},
	}},
}
