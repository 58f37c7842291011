package search

import (
	"cmp"
	"context"
	"math"

	"gridgap/pipeline/internal/effort"
	"gridgap/pipeline/internal/parallel"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
	"gridgap/pipeline/settings"
)

// Intervals is the paper's ladder. The prover makes each rung's bound as low as it must be.
type Intervals struct {
	// Sets holds the nested set of each rung, up to the highest allowed, which [Cheapest] certifies.
	Sets []robust.Set
	// Training, if not empty, holds the scenarios over which the slack is spent.
	Training []site.Scenario
}

var pushing = []tactic{keepCommitment, roundRelaxation, lookAround, branchNearby, lookAround}

func (Intervals) refutesAsItGoes(e effort.Effort) bool { return e.Hard }

func (l Intervals) prepare(ctx context.Context, s *search) {
	const firstGain, flips = 0.3, 2
	for _, set := range l.Sets {
		s.addRung(ctx, &sets.Intervals{Layout: &s.day.Layout, Set: set})
	}
	s.prover.gain, s.prover.reach, s.prover.eager, s.refuter.flips = firstGain, effort.Reach, true, flips
}

func (l Intervals) highest(ctx context.Context, s *search) error {
	spend := func(ctx context.Context) error { return l.spendSlack(ctx, s) }
	if l.prepare(ctx, s); s.Effort == settings.EffortPaper {
		return inTurn(ctx, s.asInThePaper, spend)
	}
	if _, err := s.prover.climb(ctx, []tactic{keepCommitment, roundRelaxation}, []tactic{keepCommitment, lookAround}, pushing); err != nil {
		return err
	}
	if !s.effort.Hard {
		return s.optional(spending, spend)(ctx)
	}
	return inTurn(ctx, s.optional(raising, s.refuter.run), s.closeBracket, func(ctx context.Context) error {
		return together(ctx, s.optional(spending, spend), s.optional(raising, s.raiseLowerBounds))
	})
}

func (l Intervals) cheapest(ctx context.Context, s *search) error {
	if l.prepare(ctx, s); s.top() == 0 {
		return nil
	}
	p, a := s.prover, s.prover.attempt(s.top())
	if err := p.tryCommitment(ctx, a, s.Nominal.Certificate.Plan.Commitment); err != nil {
		return err
	}
	if err := p.improve(ctx, a, anyCost, keepCommitment, roundRelaxation, branchAnywhere); err != nil || a.flat == nil {
		return cmp.Or(err, s.bounds.noPlan())
	}
	defer s.bounds.working("certifying", s.top())()
	jobs, first := []parallel.Job{func(ctx context.Context) error { return p.minimise(ctx, a) }}, start{s.top(), a.flat.Plan}
	if s.effort.Hard {
		jobs = append(jobs, s.optional(raising, func(ctx context.Context) error { return s.refuter.maximise(ctx, first, effort.Thorough) }))
	}
	return s.inTime(ctx, func(ctx context.Context) error { return together(ctx, jobs...) })
}

// minimise takes every step that could lower a rung's bound.
func (p *prover) minimise(ctx context.Context, a *attempt) error {
	err := p.relax(ctx, a, leastCost)
	if err == nil && a.guide != nil {
		if err = p.tryCommitment(ctx, a, rounded(p.day, a.guide.Plan, effort.Roundings[0])); err == nil && p.effort.Branches {
			err = p.branchAround(ctx, a)
		}
	}
	if err == nil && p.effort.FinerGraphs {
		err = p.tryNeighbours(ctx, a)
	}
	if err == nil && p.Effort == settings.EffortThorough {
		err = p.refine(ctx, a, math.Inf(-1))
	}
	return err
}

func (l Intervals) resume(ctx context.Context, s *search, earlier *Result) (parallel.Job, error) {
	if l.prepare(ctx, s); earlier.Certified > s.top() {
		return nil, errOtherSets
	}
	if !math.IsInf(s.Budget, 1) {
		return s.refuter.run, nil
	}
	return func(ctx context.Context) error {
		defer s.bounds.working("bounding", earlier.Certified)()
		return s.refuter.maximise(ctx, start{earlier.Certified, earlier.Certificate.Plan}, s.effort.Refuting)
	}, nil
}

// spendSlack replaces the best certified plan by the one that is cheapest on
// average, among those of its commitment that the same graph keeps within the budget.
func (l Intervals) spendSlack(ctx context.Context, s *search) error {
	rung, certificate := s.bounds.best()
	limit, days := s.Budget-tolerance.Noise(s.Budget), l.Training
	if len(days) == 0 || certificate.Bound >= limit {
		return nil
	}
	if s.bounds.update(spending, rung, func(*Rung) {}); s.day.HasDemandCharge() { // Its LP has the days themselves.
		days = s.Nominal.MeanDays(days)
	}
	spent, err := s.prover.planner.Fork().SpendSlack(ctx, certificate, s.sets[rung].Envelope(s.day, nil), limit, days)
	if err != nil {
		return unlessInfeasible(err)
	}
	if err = Audit(s.day, s.sets[rung], spent); err == nil && spent.Bound <= s.Budget {
		s.spent = spent
	}
	return err
}
