package search

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"gridgap/pipeline/internal/audit"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
)

func threeBus(t *testing.T, seed uint64, steps int) (feedertest.Problem, *Nominal) {
	problem := feedertest.ThreeBus(seed, steps)
	return problem, must(SolveNominal(t.Context(), must(dispatch.NewDay(problem.Feeder, problem.Forecast))))
}

// The models read the voltage limits once, and the audit each time, so changing
// them late makes every certificate a wrong one.
func TestWhatTheAuditRefusesIsNeverPosted(t *testing.T) {
	for name, stage := range map[string]func(s *search, days Problem, spoil func()) error{
		"the nominal plan": func(s *search, _ Problem, spoil func()) error {
			spoil()
			_, err := SolveNominal(t.Context(), s.day)
			return err
		},
		"a fixed alpha with intervals": func(s *search, _ Problem, spoil func()) error {
			spoil()
			_, err := Cheapest(t.Context(), s.Problem)
			return err
		},
		"a fixed alpha with days": func(_ *search, days Problem, spoil func()) error {
			spoil()
			days.Days.Rung = 1
			_, err := Cheapest(t.Context(), days)
			return err
		},
		"the slack": func(s *search, _ Problem, spoil func()) error {
			must(0, s.prover.run(t.Context()))
			spoil()
			return s.spendSlack(t.Context())
		},
	} {
		problem, nominal := threeBus(t, 1, 3)
		p := problemOf(problem, nominal, 100)
		p.Training = []robust.Matrix{problem.Set.Upper}
		err := stage(newSearch(p), daysOf(problem, nominal, 100, 1), func() { problem.Feeder.Voltage.MaxPU = 0.5 })
		if _, refused := errors.AsType[*audit.Error](err); !refused {
			t.Errorf("%s: got %v, want the audit's refusal", name, err)
		}
	}
}

func TestWhatTheAuditRefusesGivesWayToAnEarlierPlan(t *testing.T) {
	for _, kind := range []string{"intervals", "days"} {
		problem, nominal := threeBus(t, 1, 3)
		p := problemOf(problem, nominal, 100)
		if kind == "days" {
			p = daysOf(problem, nominal, 100, 1)
		}
		unspoilt, first := must(Run(t.Context(), p)).Certified, 0
		p.Progress = func(_ string, rung Rung) {
			if first == 0 && rung.Upper() <= p.Budget && rung.Index > 0 {
				first, problem.Feeder.Voltage.MaxPU = rung.Index, 0.5
			}
		}
		result := must(Run(t.Context(), p))
		if result.Certified != first || first >= unspoilt || len(result.Setbacks) != 1 || feedertest.Refusal(result.Setbacks) == nil {
			t.Errorf("%s: got rung %d and %q, want rung %d of %d and the refusal", kind, result.Certified, result.Setbacks, first, unspoilt)
		}
	}
}

func TestAnLPWithNoVerdictDecidesNothingAndIsSaid(t *testing.T) {
	problem, nominal := threeBus(t, 1, 3)
	intervals, days := newSearch(problemOf(problem, nominal, 100)), prepared(t, daysOf(problem, nominal, 100, 1))
	for s, attempt := range map[*search]func() (bool, error){
		intervals: func() (bool, error) {
			return intervals.prover.probe(t.Context(), []tactic{func(*prover, context.Context, *attempt) (bool, error) { return false, lp.ErrNoVerdict }})(1)
		},
		days.search: func() (bool, error) {
			return days.certify(t.Context(), 1, []dayTactic{func(context.Context, *dayAttempt, float64) error { return lp.ErrNoVerdict }})
		},
	} {
		certified, err := attempt()
		if result := s.board.result(); certified || err != nil || result.Refuted <= s.top() || len(result.Setbacks) != 1 {
			t.Errorf("got %t, %v and %+v", certified, err, result)
		}
	}
}

func TestTheAuditsBoundReplacesTheSolvers(t *testing.T) {
	problem, nominal := threeBus(t, 1, 3)
	c := certifyBest(t, nominal.Planner(), problem.Set)
	want := c.Bound
	if c.Bound = 0; Audit(nominal.Planner().Day, problem.Set, c) != nil || math.Abs(c.Bound-want) > 1e-4 {
		t.Errorf("the bound is %g, want %g", c.Bound, want)
	}
}

func TestTheBoardKeepsOnlyWhatTheBudgetAllows(t *testing.T) {
	bound := func(cost float64) *dispatch.Certificate { return &dispatch.Certificate{Bound: cost} }
	b := newBoard(&Problem{Nominal: &Nominal{Certificate: bound(80), Lower: 79}, Sets: make([]robust.Set, 10), Budget: 100})
	b.postUpper(3, bound(100))
	b.postUpper(2, bound(90))
	b.postUpper(4, bound(100.001))
	b.postRule(5, bound(100.001), true)
	b.postRule(6, bound(99), false)
	b.postRule(1, bound(85), true)
	b.postLower(2, 85)
	b.postLower(7, 100.00001) // within the solver's noise
	b.postLower(8, 100.01)
	b.postLower(9, 120)
	if r := b.result(); r.Certified != 3 || r.Certificate.Bound != 100 || r.Refuted != 8 || r.Lower != 85 {
		t.Errorf("got %+v", r)
	}
}

func TestAPanicInASearchIsAnError(t *testing.T) {
	problem, nominal := threeBus(t, 1, 3)
	for _, p := range []Problem{problemOf(problem, nominal, 0.3), daysOf(problem, nominal, 0.3, 1)} {
		p.Progress = func(string, Rung) { panic("no display") }
		if result, err := Run(t.Context(), p); result != nil || err == nil || !strings.Contains(err.Error(), "panic: no display") {
			t.Errorf("got %v and %v", result, err)
		}
	}
}

// eachMaster gives a check a refuter with cuts at the top rung, and the optimum of their master.
func eachMaster(t *testing.T, count uint64, check func(t *testing.T, r *refuter, optimum float64)) {
	t.Helper()
	eachThreeBus(t, count, 8, func(t *testing.T, problem feedertest.Problem, nominal *Nominal) {
		r := newSearch(problemOf(problem, nominal, 1000)).refuter
		must(0, r.prepare(t.Context(), lead{rung: r.top(), plan: nominal.Certificate.Plan}))
		exact := dispatch.Scope{Commitment: r.day.Uncommitted(), MILP: lp.Options{Gap: 1e-9}}
		check(t, r, must(r.planner.Master(t.Context(), exact, r.pool.at(r.regions[r.top()]))).Cost)
	})
}

func TestOnlyAnOpenMastersProvedBoundIsPosted(t *testing.T) {
	dearer, loose := 0, 0
	eachMaster(t, 6, func(t *testing.T, r *refuter, optimum float64) {
		known := r.Nominal.Certificate.Plan.Commitment
		solve := func(scope dispatch.Scope) (above int) {
			g := &generation{refuter: r, rung: r.top(), scope: scope}
			if _, _, err := g.Master(t.Context()); unlessInfeasible(err) != nil {
				t.Fatal(err)
			}
			if ascending(t, "lower bound <= the master's optimum", r.board.rungs[r.top()].Lower(), optimum); g.cost > optimum+0.01 {
				return 1
			}
			return 0
		}
		dearer += solve(dispatch.Fixed(known))
		loose += solve(dispatch.Scope{Commitment: r.day.Uncommitted(), Start: &known, MILP: lp.Options{Gap: 0.9, Lean: true}})

		// A commitment that has no plan says nothing of the others.
		impossible := known.Clone()
		impossible.On[0][0], impossible.On[0][1], impossible.On[0][2] = dispatch.No, dispatch.Yes, dispatch.No
		r.day.Feeder.Generators[0].MinUpH = 3
		solve(dispatch.Fixed(impossible))
	})
	if dearer == 0 || loose == 0 {
		t.Errorf("%d fixed commitments and %d incumbents were above the optimum, and the test needs both", dearer, loose)
	}
}

func TestAMILPStoppedByAWorkLimitRefutesNothing(t *testing.T) {
	stopped := 0
	eachMaster(t, 6, func(t *testing.T, r *refuter, optimum float64) {
		r.Budget = 3 * math.Abs(optimum)
		limits := lp.Options{Cutoff: &r.Budget, MaxSolutions: 1, MaxNodes: 1, Lean: true}
		if _, err := r.planner.Master(t.Context(), dispatch.Scope{Commitment: r.day.Uncommitted(), Rough: true, MILP: limits}, r.pool.at(r.regions[r.top()])); isWorkLimit(err) {
			stopped++
		}
		if must(r.byMILP(t.Context(), r.top(), stamina{cuts: 10, milps: 1, nodes: 1})) {
			t.Error("a rung whose master is within the budget was refuted")
		}
		ascending(t, "lower bound <= the master's optimum", r.board.rungs[r.top()].Lower(), optimum)
	})
	if stopped == 0 {
		t.Error("no MILP met its limit")
	}
}

func TestAPlanSolvedToAWideGapHasATrueLowerBound(t *testing.T) {
	loose := 0
	eachThreeBus(t, 20, 8, func(t *testing.T, problem feedertest.Problem, nominal *Nominal) {
		// Each gap is just too narrow for the plan before, so in the end a MILP has to close it.
		for gap := 0.9; gap > 1e-4; {
			rough := must(BestFor(t.Context(), nominal.Planner(), problem.Forecast.KW, gap, nil))
			if ascending(t, "lower bound <= optimum", rough.Bound, nominal.Cost()); rough.Cost > nominal.Cost()+0.01 {
				loose++
			}
			gap = 0.9 * min(gap, robust.Gap(rough.Bound, rough.Cost))
		}
	})
	if loose == 0 {
		t.Error("no MILP stopped above the optimum")
	}
}
