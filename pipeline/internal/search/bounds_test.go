package search

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/settings"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type check func(t *testing.T, problem feedertest.Problem, nominal *Nominal)

func eachThreeBus(t *testing.T, count uint64, steps int, check check) {
	t.Helper()
	var seeds []uint64
	for seed := range count {
		seeds = append(seeds, seed)
	}
	eachDrawn(t, feedertest.ThreeBus, seeds, steps, check)
}

func eachForked(t *testing.T, count uint64, steps int, check check) {
	t.Helper()
	eachDrawn(t, feedertest.Forked, feedertest.Draws(0, count), steps, check)
}

// eachDrawn runs a check on the seeded problems that have a plan and a series, which must be most of them.
func eachDrawn(t *testing.T, draw func(uint64, int) feedertest.Problem, seeds []uint64, steps int, check check) {
	t.Helper()
	solved, count := 0, len(seeds)
	for _, seed := range seeds {
		problem := draw(seed, steps)
		nominal, err := SolveNominal(t.Context(), problem.Day())
		if errors.Is(err, fault.ErrNoSchedule) || err == nil && len(problem.Forecast.KW) == 0 {
			continue
		}
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		solved++
		t.Run(fmt.Sprintf("%d steps, seed %d", steps, seed), func(t *testing.T) { check(t, problem, nominal) })
	}
	if solved < count*3/5 {
		t.Errorf("only %d of %d problems have a plan", solved, count)
	}
}

func ascending(t *testing.T, what string, costs ...float64) {
	t.Helper()
	for i := 1; i < len(costs); i++ {
		if !(costs[i-1] <= costs[i]+1e-6*math.Abs(costs[i])+1e-4) {
			t.Errorf("want %s, got %.5f", what, costs)
			return
		}
	}
}

// bruteForce returns a plan's true worst case, and the vertex that has it.
func bruteForce(t *testing.T, planner *model.Planner, plan *site.Plan, set robust.Set) (float64, robust.Matrix) {
	recourse := planner.RecourseOf(plan)
	defer recourse.Close()
	worst, where := math.Inf(-1), set.Centre
	for _, vertex := range feedertest.Vertices(set) {
		if cost := must(recourse.Run(t.Context(), vertex)).Cost; cost > worst {
			worst, where = cost, vertex
		}
	}
	return worst, where
}

// robustOptimum returns the least worst case of any plan, by C&CG with brute force as its subproblem.
func robustOptimum(t *testing.T, planner *model.Planner, set robust.Set) float64 {
	cuts := []model.Cut{{Scenario: set.Centre}}
	for {
		master := must(planner.Master(t.Context(), model.Scope{Commitment: planner.Uncommitted(), MILP: lp.Options{Gap: 1e-9}}, cuts))
		worst, vertex := bruteForce(t, planner, master.Plan, set)
		if worst <= master.Cost+1e-4 {
			return worst
		}
		cuts = append(cuts, model.Cut{ID: len(cuts), Scenario: vertex})
	}
}

func certifyBest(t *testing.T, planner *model.Planner, set robust.Set) *model.Certificate {
	shape := model.Flat(on(planner, set).Envelope(planner.Site, nil))
	open := must(planner.Certify(t.Context(), model.Scope{Commitment: planner.Uncommitted()}, shape, model.Goal{}))
	return must(planner.Certify(t.Context(), model.Fixed(open.Plan.Commitment), shape, model.Goal{}))
}

func TestAscentAndPolicyBoundEncloseTheExactWorstCase(t *testing.T) {
	check := func(t *testing.T, problem feedertest.Problem, nominal *Nominal) {
		planner, set := nominal.Planner(), problem.Set
		certificate := certifyBest(t, planner, set)
		solvers := certificate.Bound
		if err := Audit(planner.Site, on(planner, set), certificate); err != nil {
			t.Fatal(err)
		}
		ascending(t, "the audit to agree with the solver", solvers, certificate.Bound, solvers)
		exact, _ := bruteForce(t, planner, certificate.Plan, set)
		found := must(DearScenarios(t.Context(), planner, certificate.Plan, set, nil, 2))[0].Cost
		ascending(t, "ascent <= exact <= policy bound", found, exact, certificate.Bound)
	}
	eachThreeBus(t, 30, 3, check)
	eachThreeBus(t, 3, 4, check)
}

func TestFinerGraphsLowerTheBoundAndKeepItTrue(t *testing.T) {
	refinements := 0
	eachThreeBus(t, 6, 4, func(t *testing.T, problem feedertest.Problem, nominal *Nominal) {
		planner, set := nominal.Planner(), problem.Set
		certificate := certifyBest(t, planner, set)
		envelope := on(planner, set).Envelope(planner.Site, nil)
		for graph, round := model.Neighbours(envelope).Graph, 0; graph != nil && round < 3; round++ {
			finer := must(planner.Certify(t.Context(), model.Fixed(certificate.Plan.Commitment), model.Shape{Envelope: envelope, Graph: graph}, model.Goal{}))
			if err := Audit(planner.Site, on(planner, set), finer); err != nil {
				t.Fatal(err)
			}
			ascending(t, "the finer bound <= the coarser", finer.Bound, certificate.Bound)
			certificate, graph, refinements = finer, finer.Refined(1), refinements+min(round, 1)
		}
		exact, _ := bruteForce(t, planner, certificate.Plan, set)
		ascending(t, "exact <= the finest bound", exact, certificate.Bound)
	})
	if refinements == 0 {
		t.Error("no graph was ever split adaptively")
	}
}

func problemOf(problem feedertest.Problem, nominal *Nominal, margin float64) Problem {
	p := Problem{
		Nominal: nominal, Rungs: problem.Ladder.Rungs, Budget: nominal.Cost() + margin*max(math.Abs(nominal.Cost()), 50),
		Tolerance: 0.005, Algorithm: settings.PCCG, Effort: settings.EffortDefault,
	}
	var ladder Intervals
	for _, box := range problem.Ladder.Boxes {
		ladder.Sets = append(ladder.Sets, robust.Set{Centre: problem.Set.Centre, Lower: box.Lower, Upper: box.Upper, Gamma: problem.Set.Gamma})
	}
	p.Ladder = ladder
	return p
}

func rungsOf(p Problem) []robust.Set { return p.Ladder.(Intervals).Sets }

func on(planner *model.Planner, set robust.Set) *sets.Intervals {
	return &sets.Intervals{Layout: &planner.Layout, Set: set}
}

// prepared returns a search that has its sets.
func prepared(t *testing.T, problem Problem) *search {
	s := newSearch(problem)
	if days, ofDays := problem.Ladder.(Days); ofDays {
		must(0, days.prepare(t.Context(), s))
	} else {
		problem.Ladder.(Intervals).prepare(t.Context(), s)
	}
	return s
}

func TestEveryPostedBoundEnclosesTheRobustOptimum(t *testing.T) {
	efforts := []settings.Effort{settings.EffortDefault, settings.EffortThorough, settings.EffortPaper}
	turn, refuted := 0, 0
	eachThreeBus(t, feedertest.Seeds(12), 3, func(t *testing.T, problem feedertest.Problem, nominal *Nominal) {
		p := problemOf(problem, nominal, 0.3)
		p.Effort, p.Algorithm, turn = efforts[turn%3], []settings.Algorithm{settings.PCCG, settings.CCG}[turn%2], turn+1
		p.Ladder = Intervals{Sets: rungsOf(p), Training: feedertest.Vertices(rungsOf(p)[5])[:4]}
		result := must(runAndNarrow(t.Context(), p))
		for _, rung := range result.Rungs {
			if math.Abs(float64(rung.Index-result.Certified)) <= 1 || rung.Index == result.Refuted {
				optimum := robustOptimum(t, nominal.Planner(), rungsOf(p)[rung.Index])
				ascending(t, fmt.Sprint("lower bound <= exact <= policy bound at rung ", rung.Index), rung.Lower(), optimum, rung.Upper())
			}
		}
		for _, certificate := range []*model.Certificate{result.Certificate, result.Spent} {
			if certificate != nil {
				exact, _ := bruteForce(t, nominal.Planner(), certificate.Plan, rungsOf(p)[result.Certified])
				ascending(t, "lower bound <= exact <= policy bound <= budget", result.Lower, exact, certificate.Bound, p.Budget)
			}
		}
		if result.Refuted < len(rungsOf(p)) {
			refuted++
		}
	})
	if uint64(refuted) < feedertest.Seeds(5) {
		t.Errorf("only %d searches refuted a rung", refuted)
	}
}

func TestAlphaNeverFallsAsTheBudgetGrows(t *testing.T) {
	converged := 0
	eachThreeBus(t, 15, 4, func(t *testing.T, problem feedertest.Problem, nominal *Nominal) {
		highest := 0
		for _, margin := range []float64{0, 0.05, 0.15, 0.4, 1} {
			result := must(runAndNarrow(t.Context(), problemOf(problem, nominal, margin)))
			if result.Refuted <= highest {
				t.Errorf("margin %g refutes rung %d, and a smaller one certified %d", margin, result.Refuted, highest)
			}
			if result.Refuted == result.Certified+1 {
				converged++
			}
			highest = max(highest, result.Certified)
		}
	})
	if converged < 40 {
		t.Errorf("only %d searches converged", converged)
	}
}

func TestCheapestEnclosesTheRobustOptimum(t *testing.T) {
	eachThreeBus(t, 8, 3, func(t *testing.T, problem feedertest.Problem, nominal *Nominal) {
		p := problemOf(problem, nominal, 0)
		p.Ladder = Intervals{Sets: rungsOf(p)[:9]}
		result := must(cheapestAndNarrow(t.Context(), p))
		if result.Certified != 8 {
			t.Fatalf("certified rung %d, want 8", result.Certified)
		}
		ascending(t, "nominal <= lower bound <= exact <= policy bound",
			nominal.Lower, result.Lower, robustOptimum(t, nominal.Planner(), rungsOf(p)[8]), result.Certificate.Bound)
	})
}
