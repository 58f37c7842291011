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
		{"posts with no audit", `Audit(p.day, p.Sets[rung], certificate)`, `error(nil)`},
	}},
	{"internal/search/board.go", guard{"internal/search", "WhatTheAuditRefuses"}, []fault{
		{"a refused plan is admitted", `return refusal == nil`, `return true`},
	}},
	{"internal/search/slack.go", guard{"internal/search", "WhatTheAuditRefuses|TheAuditsBound"}, []fault{
		{"spends with no audit", `Audit(s.day, s.Sets[rung], spent)`, `error(nil)`},
	}},
	{"internal/search/days.go", guard{"internal/search", "WhatTheAuditRefuses|TheAuditsBound"}, []fault{
		{"posts with no audit", `Audit(p.day, p.sets[rung], c)`, `error(nil)`},
	}},
	{"internal/search/days.go", guard{"internal/search", "CountedDaysHaveNoSay"}, []fault{
		{"the bill is fitted on counted days", `goal: unbudgeted(fitted)`, `goal: unbudgeted(all)`},
		{"the bill's levels come from counted days", `fit.Reach(site)`, `all`},
	}},
	{"internal/search/days.go", guard{"internal/search", "PublishedRungOfDays"}, []fault{
		{"publishes above the premium", `p.goal.LeastBound || c.Mean <= p.ceiling`, `true`},
		{"a rung gets the caps of the one below", `p.sets = append(p.sets, p.Days.Fit.Set(p.day.Site(), bill, caps))`, `p.sets = append(p.sets, p.Days.Fit.Set(p.day.Site(), bill, caps), p.Days.Fit.Set(p.day.Site(), bill, caps))`},
	}},
	{"internal/search/search.go", guard{"internal/search", "PublishedRungOfDays"}, []fault{
		{"publishes the set of another rung", `p.sets[result.Certified], &p.result`, `p.sets[s.top()], &p.result`},
	}},
	{"internal/search/daycuts.go", guard{"internal/search", "RefutersScenarios"}, []fault{
		{"a scenario need not be in the set", `; set.Contains(scenario)`, `; true`},
	}},
	{"internal/search/board.go", guard{"internal/search", "TheBoardKeeps"}, []fault{
		{"intervals over the budget", `if within && (index`, `if (index`},
		{"days over the budget", `within && affordable`, `affordable`},
		{"days over the premium", `within && affordable`, `within`},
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
		{"a node limit refutes", `case errors.Is(err, lp.ErrInfeasible):`, `case errors.Is(err, lp.ErrInfeasible) || isWorkLimit(err):`},
		{"a stopped MILP's commitment gives a bound", `escape, err := commitmentOf(master.Plan, err)`, `escape, err := commitmentOf(master.Plan, err); if escape != nil { m, _ := r.planner.Master(ctx, dispatch.Fixed(*escape), r.pool.at(r.regions[rung])); r.board.postLower(rung, m.Cost) }`},
	}},
	{"internal/search/cuts.go", guard{"internal/search", "OnForkedFeeders"}, []fault{
		{"cuts come from the top rung", `g.regions[g.rung]`, `g.regions[g.top()]`},
	}},
	{"internal/parallel/parallel.go", guard{"internal/parallel", "Test"}, []fault{
		{"a panic ends the process", `cause := recover()`, `cause := any(nil)`},
	}},
}
