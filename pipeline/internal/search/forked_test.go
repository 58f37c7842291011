package search

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/settings"
)

// dearest returns the most that a plan costs in any of the scenarios, with the best
// recourse. Where a meter pays more for export than for import, that is the best
// over every choice of directions.
func dearest(t *testing.T, planner *model.Planner, plan *site.Plan, scenarios []robust.Matrix) float64 {
	variants := []site.Plan{*plan}
	for step := 0; step < planner.Steps && planner.IsMetered(); step++ {
		for _, turned := range variants {
			if turned.Commitment = turned.Clone(); planner.IsDirected(step) {
				turned.Exporting[step] = site.Choose(turned.Exporting[step] != site.Yes)
				variants = append(variants, turned)
			}
		}
	}
	costs := slices.Repeat([]float64{math.Inf(1)}, len(scenarios))
	for _, variant := range variants {
		recourse := planner.RecourseOf(&variant)
		for i, scenario := range scenarios {
			if outcome := must(recourse.Run(t.Context(), scenario)); !outcome.BreaksLimits() {
				costs[i] = min(costs[i], outcome.Cost)
			}
		}
		recourse.Close()
	}
	return slices.Max(costs)
}

// verticesAndBetween adds inner points, since the cost is not convex under every tariff.
func verticesAndBetween(set robust.Set) []robust.Matrix {
	random, points := rand.New(rand.NewPCG(1, 1)), append(feedertest.Vertices(set), set.Centre)
	for range 20 {
		points = append(points, feedertest.Between(points[random.IntN(len(points))], points[random.IntN(len(points))], random.Float64()))
	}
	return points
}

func TestBoundsEncloseTheExactWorstCaseOnForkedFeeders(t *testing.T) {
	turn, certified, refuted := 0, 0, 0
	eachForked(t, 36, 2, func(t *testing.T, problem feedertest.Problem, nominal *Nominal) {
		p := problemOf(problem, nominal, 0.4)
		p.Effort, turn = []settings.Effort{settings.EffortDefault, settings.EffortThorough, settings.EffortDefault, settings.EffortPaper}[turn%4], turn+1
		p.Ladder = Intervals{Sets: rungsOf(p), Training: []robust.Matrix{rungsOf(p)[5].Lower, rungsOf(p)[5].Upper}}
		result := must(runAndNarrow(t.Context(), p))
		if certified += min(result.Certified, 1); result.Setbacks != nil {
			t.Error(result.Setbacks)
		}
		for _, c := range []*model.Certificate{result.Certificate, result.Spent} {
			if c != nil {
				exact := dearest(t, nominal.Planner(), c.Plan, verticesAndBetween(rungsOf(p)[result.Certified]))
				ascending(t, "lower bound <= exact <= policy bound <= budget", result.Lower, exact, c.Bound, p.Budget)
			}
		}
		for _, rung := range result.Rungs {
			ascending(t, "each rung's lower bound <= its upper", rung.Lower(), rung.Upper())
		}
		if result.Refuted > result.Top {
			return
		}
		refuted++
		p.Ladder = Intervals{Sets: rungsOf(p)[:result.Refuted+1]}
		if best, err := cheapestAndNarrow(t.Context(), p); !errors.Is(err, fault.ErrNoSchedule) {
			exact := dearest(t, nominal.Planner(), must(best, err).Certificate.Plan, verticesAndBetween(rungsOf(p)[result.Refuted]))
			ascending(t, "at the refuted rung, budget and lower bound <= exact <= policy bound", max(p.Budget, best.Lower), exact, best.Certificate.Bound)
		}
	})
	if certified < 15 || refuted < 10 {
		t.Errorf("only %d searches certified a rung, and %d refuted one", certified, refuted)
	}
}

// A biased forecast lies at an end of its intervals, so that two levels of the rule coincide.
func TestTheAuditAgreesWithTheSolverOnOneSidedIntervals(t *testing.T) {
	audited := 0
	eachForked(t, 30, 3, func(t *testing.T, problem feedertest.Problem, nominal *Nominal) {
		planner := nominal.Planner()
		for _, sign := range []float64{1, -1} {
			set := problem.Set
			set.Lower, set.Upper = slices.Clone(set.Lower), slices.Clone(set.Upper)
			for s, net := range planner.NetLoad {
				if sign*net > 0 {
					set.Lower[s] = set.Centre[s]
				} else {
					set.Upper[s] = set.Centre[s]
				}
			}
			envelope := on(planner, set).Envelope(planner.Site, nil)
			c, err := planner.Certify(t.Context(), model.Fixed(nominal.Certificate.Plan.Commitment), model.Flat(envelope), model.Goal{})
			if errors.Is(err, lp.ErrInfeasible) {
				continue
			}
			if err := Audit(planner.Site, on(planner, set), must(c, err)); err != nil {
				t.Error(err)
			}
			audited++
		}
	})
	if audited < 20 {
		t.Errorf("only %d certificates were found", audited)
	}
}

func TestTheAuditAgreesWithTheSolverOnBothKindsOfSet(t *testing.T) {
	audited := 0
	eachForked(t, 21, 4, func(t *testing.T, problem feedertest.Problem, nominal *Nominal) {
		agree := func(c *model.Certificate, err error, audit func() error) {
			if errors.Is(err, lp.ErrInfeasible) {
				return
			}
			solvers := must(c, err).Bound
			if err := audit(); err != nil || math.Abs(c.Bound-solvers) > 1e-3 {
				t.Errorf("the solver's bound of %g audits as %g, %v", solvers, c.Bound, err)
			}
			audited++
		}
		planner, scope := nominal.Planner(), model.Fixed(nominal.Certificate.Plan.Commitment)
		intervals := rungsOf(problemOf(problem, nominal, 0))[8]
		envelope := on(planner, intervals).Envelope(planner.Site, nil)
		for _, shape := range []model.Shape{model.Flat(envelope), model.Neighbours(envelope)} {
			c, err := planner.Certify(t.Context(), scope, shape, model.Goal{})
			agree(c, err, func() error { return Audit(planner.Site, on(planner, intervals), c) })
		}
		p := prepared(t, daysOf(problem, nominal, 0, 1))
		goal, days := p.prover.goal, p.sets[7]
		goal.Budget, goal.Objective = math.Inf(1), model.LeastBoundThenMean
		c, err := planner.Certify(t.Context(), scope, model.Flat(days.Envelope(planner.Site, p.prover.knots)), goal)
		agree(c, err, func() error { return Audit(planner.Site, days, c) })
	})
	if audited < 30 {
		t.Errorf("only %d certificates were found", audited)
	}
}
