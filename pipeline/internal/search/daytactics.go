package search

import (
	"context"
	"math"
	"slices"

	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
)

// dayAttempt is what is known of one set.
type dayAttempt struct {
	envelope *dispatch.Envelope
	goal     dispatch.Goal
	tried    []dispatch.Commitment
	best     *dispatch.Certificate
	// guide is the relaxation, and hopeless says that it has no solution.
	guide    *dispatch.Certificate
	hopeless bool
	// post, if not nil, audits and reports each better certificate. It returns false for one that is refused.
	post func(*dispatch.Certificate) bool
}

func (a *dayAttempt) cost(c *dispatch.Certificate) float64 {
	switch {
	case c == nil:
		return math.Inf(1)
	case a.goal.LeastBound:
		return c.Bound
	}
	return c.Mean
}

// dayTactic looks for a plan at one set that costs less than the target.
type dayTactic func(ctx context.Context, a *dayAttempt, target float64) error

// The tactics, cheapest first.
func (p *dayProver) quickly() []dayTactic { return []dayTactic{p.keepCommitment, p.roundRelaxation} }

func (p *dayProver) fully() []dayTactic {
	if isLarge(p.day) && !p.worksHard() {
		return p.quickly()
	}
	return append(p.quickly(), p.branchNearby)
}

// Targets for a set that has no figure to meet: its first plan, or the best that the tactics find.
const anyCost, leastCost = math.MaxFloat64, -math.MaxFloat64

// improve tries the tactics in turn, until one reaches the target.
func (p *dayProver) improve(ctx context.Context, a *dayAttempt, target float64, tactics []dayTactic) error {
	for _, try := range tactics {
		if a.cost(a.best) <= target {
			break
		}
		if err := p.unlessNoVerdict(try(ctx, a, target)); err != nil {
			return err
		}
	}
	if a.best != nil && (target == leastCost || a.cost(a.best) <= target) {
		p.commitment = a.best.Plan.Commitment
	}
	return nil
}

func (p *dayProver) keepCommitment(ctx context.Context, a *dayAttempt, _ float64) error {
	return p.tryCommitment(ctx, a, p.commitment)
}

func (p *dayProver) roundRelaxation(ctx context.Context, a *dayAttempt, target float64) error {
	if !p.day.HasChoices() {
		return nil
	}
	if a.guide == nil && !a.hopeless {
		var err error
		among := p.day.Uncommitted()
		if isLarge(p.day) && a.best != nil && target != leastCost {
			// The next rung moves a start or a stop by little, and fixing the rest saves most of the LP.
			among = p.day.Around(int(commitmentReach/p.day.Hours), a.best.Plan.Commitment)
		}
		a.guide, err = p.planner.BestRule(ctx, dispatch.Scope{Commitment: among, Relaxed: true, Rough: true}, a.envelope, a.goal)
		if a.hopeless = err != nil; unlessInfeasible(err) != nil {
			return err
		}
	}
	for _, threshold := range roundings {
		if !a.worthTrying(target) {
			break
		}
		if err := p.tryCommitment(ctx, a, p.day.Rounded(a.guide.Plan, threshold)); err != nil {
			return err
		}
	}
	return nil
}

// worthTrying reports whether the relaxation leaves room for a commitment that meets the target, or beats the best.
func (a *dayAttempt) worthTrying(target float64) bool {
	switch {
	case a.guide == nil:
		return false
	case target == leastCost:
		return robust.Gap(a.cost(a.guide), a.cost(a.best)) > commitmentGap
	}
	return a.cost(a.guide) <= target && a.cost(a.best) > target
}

func (p *dayProver) branchNearby(ctx context.Context, a *dayAttempt, target float64) error {
	if !a.worthTrying(target) {
		return nil
	}
	known := p.commitment
	if a.best != nil {
		known = a.best.Plan.Commitment
	}
	return p.branch(ctx, a, p.day.Around(0, a.guide.Plan.Commitment, known), known, commitmentNodes)
}

// branchAnywhere is the last resort for a set at which nothing else found a plan.
func (p *dayProver) branchAnywhere(ctx context.Context, a *dayAttempt, _ float64) error {
	if a.best != nil || a.guide == nil {
		return nil
	}
	return p.branch(ctx, a, p.day.Uncommitted(), p.commitment, thoroughStamina.nodes)
}

func (p *dayProver) branch(ctx context.Context, a *dayAttempt, among, start dispatch.Commitment, nodes int) error {
	scope := dispatch.Scope{Commitment: among, Rough: true, Start: &start, MILP: lp.Options{Gap: commitmentGap, MaxNodes: nodes, Lean: true}}
	commitment, err := commitmentOfCertificate(p.planner.BestRule(ctx, scope, a.envelope, a.goal))
	if commitment == nil {
		return unlessInfeasible(err)
	}
	return p.tryCommitment(ctx, a, *commitment)
}

func (p *dayProver) tryCommitment(ctx context.Context, a *dayAttempt, commitment dispatch.Commitment) error {
	if slices.ContainsFunc(a.tried, commitment.Equal) {
		return nil
	}
	a.tried = append(a.tried, commitment)
	certificate, err := p.planner.BestRule(ctx, dispatch.Fixed(commitment), a.envelope, a.goal)
	if err != nil || a.cost(certificate) >= a.cost(a.best) {
		return unlessInfeasible(err)
	}
	if a.post == nil || a.post(certificate) {
		a.best = certificate
	}
	return nil
}
