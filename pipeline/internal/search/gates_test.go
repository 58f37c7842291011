package search

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"gridgap/pipeline/internal/audit"
	"gridgap/pipeline/internal/effort"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
)

func threeBus(t *testing.T, seed uint64, steps int) (feedertest.Problem, *Nominal) {
	problem := feedertest.ThreeBus(seed, steps)
	return problem, must(SolveNominal(t.Context(), problem.Day()))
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
			_, err := Cheapest(t.Context(), atRung(days, 1))
			return err
		},
		"the slack": func(s *search, _ Problem, spoil func()) error {
			must(s.prover.climb(t.Context(), quickly, keeping, keeping))
			spoil()
			return s.Ladder.(Intervals).spendSlack(t.Context(), s)
		},
	} {
		problem, nominal := threeBus(t, 1, 3)
		p := problemOf(problem, nominal, 100)
		p.Ladder = Intervals{Sets: rungsOf(p), Training: []robust.Matrix{problem.Set.Upper}}
		err := stage(prepared(t, p), daysOf(problem, nominal, 100, 1), func() { nominal.Day().Network.(*network.Radial).Voltage.MaxPU = 0.5 })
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
				first, nominal.Day().Network.(*network.Radial).Voltage.MaxPU = rung.Index, 0.5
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
	for _, p := range []Problem{problemOf(problem, nominal, 100), daysOf(problem, nominal, 100, 1)} {
		s := prepared(t, p)
		certified, err := s.prover.probe(t.Context(), []tactic{func(*prover, context.Context, *attempt, float64) error { return lp.ErrNoVerdict }})(1)
		if result := s.bounds.result(); certified || err != nil || result.Refuted <= s.top() || len(result.Setbacks) != 1 {
			t.Errorf("got %t, %v and %+v", certified, err, result)
		}
	}
}

func TestTheAuditsBoundReplacesTheSolvers(t *testing.T) {
	problem, nominal := threeBus(t, 1, 3)
	c := certifyBest(t, nominal.Planner(), problem.Set)
	want := c.Bound
	if c.Bound = 0; Audit(nominal.Day(), on(nominal.Planner(), problem.Set), c) != nil || math.Abs(c.Bound-want) > 1e-4 {
		t.Errorf("the bound is %g, want %g", c.Bound, want)
	}
}

func TestTheBoundsKeepOnlyWhatTheBudgetAllows(t *testing.T) {
	bound := func(cost float64) *model.Certificate { return &model.Certificate{Bound: cost} }
	b := newBounds(&Problem{Nominal: &Nominal{Certificate: bound(80), Lower: 79}, Budget: 100})
	b.setTop(9)
	b.postUpper(3, bound(100), true)
	b.postUpper(2, bound(90), true)
	b.postUpper(4, bound(100.001), true)
	b.postUpper(5, bound(100.001), true)
	b.postUpper(6, bound(99), false)
	b.postUpper(1, bound(85), true)
	b.postLower(2, 85)
	b.postLower(7, 100.00001) // within the solver's noise
	b.postLower(8, 100.01)
	b.postLower(9, 120)
	if !b.admits(nil) || b.admits(errors.New("refused")) {
		t.Error("the audit's verdict is not followed")
	}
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
		r := prepared(t, problemOf(problem, nominal, 1000)).refuter
		must(0, r.prepare(t.Context(), start{rung: r.top(), plan: nominal.Certificate.Plan}))
		exact := model.Scope{Commitment: r.day.Uncommitted(), MILP: lp.Options{Gap: 1e-9}}
		check(t, r, must(r.planner.Master(t.Context(), exact, r.pool.at(r.regions[r.top()]))).Cost)
	})
}

func TestOnlyAnOpenMastersProvedBoundIsPosted(t *testing.T) {
	dearer, loose := 0, 0
	eachMaster(t, 6, func(t *testing.T, r *refuter, optimum float64) {
		known := r.Nominal.Certificate.Plan.Commitment
		solve := func(scope model.Scope) (above int) {
			g := &generation{refuter: r, rung: r.top(), scope: scope}
			if _, _, err := g.Master(t.Context()); unlessInfeasible(err) != nil {
				t.Fatal(err)
			}
			if ascending(t, "lower bound <= the master's optimum", r.bounds.rungs[r.top()].Lower(), optimum); g.cost > optimum+0.01 {
				return 1
			}
			return 0
		}
		dearer += solve(model.Fixed(known))
		loose += solve(model.Scope{Commitment: r.day.Uncommitted(), Start: &known, MILP: lp.Options{Gap: 0.9, Lean: true}})

		// A commitment that has no plan says nothing of the others.
		impossible := known.Clone()
		impossible.On[0][0], impossible.On[0][1], impossible.On[0][2] = site.No, site.Yes, site.No
		r.day.Units[0].MinUpH = 3
		solve(model.Fixed(impossible))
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
		if _, err := r.planner.Master(t.Context(), model.Scope{Commitment: r.day.Uncommitted(), Rough: true, MILP: limits}, r.pool.at(r.regions[r.top()])); errors.As(err, new(*model.WorkLimitError)) {
			stopped++
		}
		if must(r.byMILP(t.Context(), r.top(), effort.Refutation{Cuts: 10, MILPs: 1, Nodes: 1})) {
			t.Error("a rung whose master is within the budget was refuted")
		}
		ascending(t, "lower bound <= the master's optimum", r.bounds.rungs[r.top()].Lower(), optimum)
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
			rough := must(BestFor(t.Context(), nominal.Planner(), problem.Forecast.KW, effort.MILP{Gap: gap, Nodes: effort.Nominal.Nodes}, nil))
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
