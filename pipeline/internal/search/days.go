package search

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/effort"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/parallel"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

// Days is the ladder of sets of whole days. The prover makes each rung's mean cost as low as it can within the budget.
type Days struct {
	Fit *dayset.Fit
	// Premium is how much mean cost may be paid for a higher rung.
	Premium float64
	// LeastBound takes the plan with the least bound at the highest rung within the budget, whatever its mean.
	LeastBound bool
	// Rung is the one to certify, for [Cheapest].
	Rung int
}

// DayResult is what a search over sets of days adds to its [Result].
type DayResult struct {
	// Cap is the highest confidence that the counted days support.
	Cap float64
	// LeastMean is the least mean cost found with no budget, for a rule that keeps the limits on usual days.
	// It is nil if the clock stopped the search before that.
	LeastMean *float64
	// Caps holds those of the rungs from 1 up, on the days' scores.
	Caps []dayset.Caps
	// Shares, with the set's cost of deviations, give every rung again.
	Shares dayset.Shares
	// TooDear says that the next rung is within the budget, but not within the premium.
	TooDear bool
	// Blocked says that no rule was found to keep the limits at the next rung, whatever it costs.
	Blocked bool
}

var (
	keeping = []tactic{keepCommitment}
	quickly = []tactic{keepCommitment, roundRelaxation}

	errNoUsualRule = errors.New("the search found no rule for the forecast itself")
)

func fully(s *search) []tactic {
	if !s.effort.Branches {
		return quickly
	}
	return []tactic{keepCommitment, roundRelaxation, branchNearby}
}

func (Days) refutesAsItGoes(effort.Effort) bool { return false }

// unbudgeted returns an attempt at the least mean over some days, whose plans are never published.
func unbudgeted(envelope *sets.Envelope, days [][]float64) *attempt {
	return &attempt{envelope: envelope, goal: model.Goal{Objective: model.LeastMean, Days: days, Budget: math.Inf(1)}}
}

// prepare finds the least mean cost, and builds the rungs around what its rule pays for a deviation.
func (l Days) prepare(ctx context.Context, s *search) error {
	defer s.bounds.working("fitting the set", 0)()
	p, fit, layout := s.prover, l.Fit, &s.day.Layout
	s.days = &DayResult{}
	s.addRung(ctx, sets.ForecastDay(layout))
	fitted, all := dayset.Deviations(fit.Fitted), dayset.Deviations(slices.Concat(fit.Fitted, fit.Counted))
	p.knots = fit.Knots(layout, all, s.effort.Knots)
	p.goal = model.Goal{Objective: model.LeastMean, Days: all, Budget: s.Budget - tolerance.Noise(min(s.Budget, anyCost))}
	if l.LeastBound || math.IsInf(s.Budget, 1) {
		p.goal.Objective = model.LeastBoundThenMean
	}

	// The cost of deviations is part of the set, so the counted days must have no say in it.
	for _, usual := range []*sets.Days{fit.Usual(layout), sets.ForecastDay(layout)} {
		own := unbudgeted(usual.Envelope(s.day, fit.Knots(layout, fit.Reach(layout), s.effort.Knots)), fitted)
		if err := p.improve(ctx, own, leastCost, fully(s)...); err != nil {
			return err
		}
		if own.flat == nil {
			continue
		}
		cost, shares := rule.CostOfDeviations(s.day, own.flat.Plan, own.flat.Policy), missShares(s.day, fitted, p.planner.IsCongested())
		least := unbudgeted(usual.Envelope(s.day, p.knots), all)
		if err := p.improve(ctx, least, anyCost, quickly...); err != nil || least.flat == nil {
			return cmp.Or(err, errNoUsualRule)
		}
		s.days.LeastMean = least.flat.Mean
		l.countPremiumFrom(p, *least.flat.Mean)
		l.addRungs(ctx, s, cost, shares)
		return nil
	}
	return errNoUsualRule
}

func (l Days) countPremiumFrom(p *prover, mean float64) {
	if p.goal.Objective == model.LeastMean {
		p.target = mean + l.Premium + tolerance.Noise(mean)
	}
}

func (l Days) addRungs(ctx context.Context, s *search, cost sets.DeviationCost, shares dayset.Shares) {
	s.days.Shares = shares
	s.days.Caps, s.days.Cap = l.Fit.Rungs(s.Rungs, cost, shares)
	for _, caps := range s.days.Caps {
		s.addRung(ctx, l.Fit.Set(&s.day.Layout, cost, caps))
	}
}

// highest finds the highest rung within the budget and the premium.
func (l Days) highest(ctx context.Context, s *search) error {
	if err := l.prepare(ctx, s); err != nil {
		return err
	}
	p, cheapest := s.prover, s.prover.commitment
	rung, err := p.climb(ctx, keeping, keeping, fully(s))
	if next := p.attempts[rung+1]; err == nil && next != nil && next.flat != nil && p.goal.Objective == model.LeastMean {
		rung, err = l.climbFromUseful(ctx, s, rung, cheapest)
	}
	if err == nil && rung == 0 && p.goal.Objective == model.LeastMean {
		// Nothing can be promised, but the nominal plan may cost far more on average than it need.
		p.target = anyCost
		err = p.improve(ctx, p.attempt(0), leastCost, fully(s)...)
	}
	next := p.attempts[rung+1]
	s.days.TooDear = next != nil && next.flat != nil && next.flat.Bound <= s.Budget
	if err != nil || next == nil || next.flat != nil || 2*rung > s.Rungs {
		return err
	}
	// A low rung needs explaining, so find out whether a larger budget would help.
	free := unbudgeted(next.envelope, p.goal.Days)
	err = p.improve(ctx, free, anyCost, quickly...)
	s.days.Blocked = err == nil && free.flat == nil
	return err
}

// usefulRung is the rung up to which the premium has no say. That is the first, as a budget can itself have a price.
// Where a store can push a site past its export limit, the least mean is had by risking just that, so it is half-way up.
func (l Days) usefulRung(s *search) int {
	if l.Premium > 0 && s.day.IsPhysical() && canOverflow(s.day) && !gridTakes(s.day, dayset.Deviations(l.Fit.Fitted)) {
		return (s.Rungs + 1) / 2
	}
	return 1
}

// climbFromUseful goes on from a rung at which the premium stopped the search. It counts the premium from
// the useful rung, or from the highest below it that the budget allows. Doing so only when that rung is too
// dear would let a smaller budget buy a higher alpha.
func (l Days) climbFromUseful(ctx context.Context, s *search, rung int, cheapest site.Commitment) (_ int, err error) {
	p, useful := s.prover, min(l.usefulRung(s), s.top())
	if p.target = anyCost; rung < useful {
		if useful, err = robust.Fibonacci(s.Rungs, useful, p.probe(ctx, keeping)); err != nil || useful == 0 {
			return useful, err
		}
	}
	base := p.attempt(useful)
	err = p.improve(ctx, base, leastCost, func(p *prover, ctx context.Context, a *attempt, _ float64) error {
		return cmp.Or(p.tryCommitment(ctx, a, cheapest), p.tryCommitment(ctx, a, p.commitment))
	})
	rung, best := s.bounds.best()
	p.commitment = best.Plan.Commitment
	l.countPremiumFrom(p, max(*s.days.LeastMean, min(base.cost(), *best.Mean)))
	if next := p.attempts[rung+1]; err != nil || next != nil && next.flat != nil && next.cost() > p.target {
		return rung, err
	}
	return p.climb(ctx, keeping, keeping, fully(s))
}

func (l Days) cheapest(ctx context.Context, s *search) error {
	if err := l.prepare(ctx, s); err != nil || l.Rung == 0 {
		return err
	}
	if l.Rung > s.top() {
		return fault.Input("alpha %.3f is more than the history supports for whole days: ask for at most %.3f, or give more history",
			float64(l.Rung)/float64(s.Rungs), math.Floor(1000*float64(s.top())/float64(s.Rungs))/1000)
	}
	a := s.prover.attempt(l.Rung)
	if err := s.prover.improve(ctx, a, leastCost, append(slices.Clip(fully(s)), branchAnywhere)...); err != nil || a.flat != nil {
		return err
	}
	return s.bounds.noPlan()
}

// resume gives the certified rung a lower bound and, if it was the budget that stopped the search, looks for the lowest rung beyond it.
func (l Days) resume(ctx context.Context, s *search, earlier *Result) (parallel.Job, error) {
	s.days = &DayResult{}
	s.addRung(ctx, sets.ForecastDay(&s.day.Layout))
	certified, plan, r := earlier.Certified, earlier.Certificate.Plan, s.refuter
	if was, ofDays := earlier.Set.(*sets.Days); certified > 0 { // Rung 0 has no cost to make the others from.
		if ofDays {
			l.addRungs(ctx, s, was.Cost, earlier.Days.Shares)
		}
		if certified > s.top() || !s.sets[certified].(*sets.Days).SameBounds(&was.Paths) {
			return nil, errOtherSets
		}
	}
	return func(ctx context.Context) error {
		if err := r.bound(ctx, start{certified, plan}); err != nil || math.IsInf(s.Budget, 1) || earlier.Days.TooDear || certified == s.top() {
			return err
		}
		// A rule's bound is often far above the best recourse's, so the top rung is tried first.
		survived, err := r.survives(ctx, plan)(s.top())
		if !survived && err == nil {
			_, err = robust.Bisect(certified, s.top(), r.survives(ctx, plan))
		}
		return err
	}, nil
}
