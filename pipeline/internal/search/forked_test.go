package search

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/settings"
)

// dearest returns the most that a plan costs in any of the scenarios, with the best
// recourse. Where a meter pays more for export than for import, that is the best
// over every choice of directions.
func dearest(t *testing.T, planner *dispatch.Planner, plan *dispatch.Plan, scenarios []robust.Matrix) float64 {
	variants := []dispatch.Plan{*plan}
	for step := 0; step < planner.Steps && planner.IsMetered(); step++ {
		for _, turned := range variants {
			if turned.Commitment = turned.Clone(); planner.IsDirected(step) {
				turned.Exporting[step] = dispatch.Choose(turned.Exporting[step] != dispatch.Yes)
				variants = append(variants, turned)
			}
		}
	}
	costs := slices.Repeat([]float64{math.Inf(1)}, len(scenarios))
	for _, variant := range variants {
		operator := planner.Operate(&variant)
		for i, scenario := range scenarios {
			if outcome := must(operator.Run(t.Context(), scenario)); !outcome.BreaksLimits() {
				costs[i] = min(costs[i], outcome.Cost)
			}
		}
		operator.Close()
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
		p.Training = []robust.Matrix{p.Sets[5].Lower, p.Sets[5].Upper}
		result := must(runAndNarrow(t.Context(), p))
		if certified += min(result.Certified, 1); result.Setbacks != nil {
			t.Error(result.Setbacks)
		}
		for _, c := range []*dispatch.Certificate{result.Certificate, result.Spent} {
			if c != nil {
				exact := dearest(t, nominal.Planner(), c.Plan, verticesAndBetween(p.Sets[result.Certified]))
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
		p.Sets = p.Sets[:result.Refuted+1]
		if best, err := cheapestAndNarrow(t.Context(), p); !errors.Is(err, fault.ErrNoSchedule) {
			exact := dearest(t, nominal.Planner(), must(best, err).Certificate.Plan, verticesAndBetween(p.Sets[result.Refuted]))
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
			envelope := planner.Envelope(set)
			c, err := planner.Certify(t.Context(), dispatch.Fixed(nominal.Certificate.Plan.Commitment), envelope, envelope.Flat())
			if errors.Is(err, lp.ErrInfeasible) {
				continue
			}
			if err := Audit(planner.Day, set, must(c, err)); err != nil {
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
		agree := func(c *dispatch.Certificate, err error, audit func() error) {
			if errors.Is(err, lp.ErrInfeasible) {
				return
			}
			solvers := must(c, err).Bound
			if err := audit(); err != nil || math.Abs(c.Bound-solvers) > 1e-3 {
				t.Errorf("the solver's bound of %g audits as %g, %v", solvers, c.Bound, err)
			}
			audited++
		}
		planner, scope := nominal.Planner(), dispatch.Fixed(nominal.Certificate.Plan.Commitment)
		intervals := problemOf(problem, nominal, 0).Sets[8]
		envelope := planner.Envelope(intervals)
		for _, graph := range []dispatch.Graph{envelope.Flat(), envelope.Neighbours()} {
			c, err := planner.Certify(t.Context(), scope, envelope, graph)
			agree(c, err, func() error { return Audit(planner.Day, intervals, c) })
		}
		p := prepared(t, daysOf(problem, nominal, 0, 1))
		goal, days := p.goal, p.sets[7]
		goal.Budget, goal.LeastBound = math.Inf(1), true
		c, err := planner.BestRule(t.Context(), scope, planner.DayEnvelope(days, p.knots), goal)
		agree(c, err, func() error { return Audit(planner.Day, days, c) })
	})
	if audited < 30 {
		t.Errorf("only %d certificates were found", audited)
	}
}
