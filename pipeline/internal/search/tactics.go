package search

import (
	"cmp"
	"context"

	"gridgap/pipeline/internal/effort"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/site"
)

// A tactic looks for a plan that meets the target. They are listed cheapest first.
type tactic func(p *prover, ctx context.Context, a *attempt, target float64) error

var (
	keepCommitment  tactic = (*prover).keepCommitment
	roundRelaxation tactic = (*prover).roundRelaxation
	lookAround      tactic = (*prover).lookAround
	branchNearby    tactic = (*prover).branchNearby
	branchAnywhere  tactic = (*prover).branchAnywhere
)

func (p *prover) keepCommitment(ctx context.Context, a *attempt, _ float64) error {
	return p.tryCommitment(ctx, a, p.commitment)
}

// roundRelaxation tries the commitments nearest the relaxation's.
func (p *prover) roundRelaxation(ctx context.Context, a *attempt, target float64) error {
	err := p.relax(ctx, a, target)
	for i := 0; i < len(effort.Roundings) && err == nil && p.isPromising(a, target); i++ {
		err = p.tryCommitment(ctx, a, rounded(p.day, a.guide.Plan, effort.Roundings[i]))
	}
	return err
}

// relax solves the attempt's relaxation, if that has anything to choose. The first one also sets the pattern of prices.
func (p *prover) relax(ctx context.Context, a *attempt, target float64) (err error) {
	if a.relaxed || !p.day.HasChoices() && a.envelope.Gamma == nil {
		return nil
	}
	among, shape := p.day.Uncommitted(), model.Flat(a.envelope)
	if p.effort.NarrowsRelaxations && !p.eager && a.flat != nil && target != leastCost {
		// The next rung moves a start or a stop by little, and fixing the rest saves most of the LP.
		among = around(p.day, int(effort.Reach/p.day.Hours), a.flat.Plan.Commitment)
	}
	if p.credits != nil {
		shape = shape.PricedBy(p.credits)
	}
	// It has no solution where one net deviation can mean voltages further apart than the limits are.
	a.guide, err = p.planner.Certify(ctx, model.Scope{Commitment: among, Relaxed: true, Rough: true}, shape, a.goal)
	if a.relaxed = true; err == nil && p.credits == nil {
		p.credits = a.guide.Credits
	}
	return unlessInfeasible(err)
}

// isPromising reports whether the relaxation leaves room for a commitment that meets the target, or beats the best.
func (p *prover) isPromising(a *attempt, target float64) bool {
	if target == leastCost {
		return a.guide != nil && robust.Gap(a.costOf(a.guide), a.cost()) > effort.Nearby.Gap
	}
	return a.cost() > target && p.isWithinReach(a, a.guide, target)
}

// isWithinReach reports whether a flat certificate could meet the target on a finer graph.
func (p *prover) isWithinReach(a *attempt, c *model.Certificate, target float64) bool {
	return c != nil && a.costOf(c)-p.gain*(a.costOf(c)-p.Nominal.Cost()) <= target
}

// lookAround tries the graph of neighbours, if that could take enough off the flat bound.
func (p *prover) lookAround(ctx context.Context, a *attempt, target float64) error {
	if !p.effort.FinerGraphs || !p.isWithinReach(a, a.flat, target) {
		return nil
	}
	return p.tryNeighbours(ctx, a)
}

// branchNearby solves a MILP around the relaxation, if a better commitment could close the rest.
func (p *prover) branchNearby(ctx context.Context, a *attempt, target float64) error {
	if !p.isPromising(a, target) || a.flat != nil && !p.effort.Branches || a.fine != nil && a.fine.Bound-(a.flat.Bound-a.guide.Bound) > target {
		return nil
	}
	return p.branchAround(ctx, a)
}

func (p *prover) branchAround(ctx context.Context, a *attempt) error {
	known := p.commitment
	if a.flat != nil && !p.eager {
		known = a.flat.Plan.Commitment
	}
	return p.branch(ctx, a, around(p.day, p.reach, a.guide.Plan.Commitment, known), known, effort.Nearby.Nodes)
}

// branchAnywhere is the last resort for a set at which nothing else found a plan.
func (p *prover) branchAnywhere(ctx context.Context, a *attempt, _ float64) error {
	if a.flat != nil || a.guide == nil {
		return nil
	}
	return p.branch(ctx, a, p.day.Uncommitted(), p.commitment, effort.Thorough.Nodes)
}

// branch looks for a better commitment among the open choices, by the flat MILP.
func (p *prover) branch(ctx context.Context, a *attempt, among, known site.Commitment, nodes int) error {
	scope := model.Scope{Commitment: among, Rough: true, Start: &known, MILP: lp.Options{Gap: effort.Nearby.Gap, MaxNodes: nodes, Lean: true}}
	found, err := p.planner.Certify(ctx, scope, model.Flat(a.envelope).PricedBy(p.credits), a.goal)
	commitment, err := commitmentOf(cmp.Or(found, &model.Certificate{}).Plan, err)
	if commitment == nil {
		return unlessInfeasible(err)
	}
	return p.tryCommitment(ctx, a, *commitment)
}

// tryNeighbours solves the finer graph for the attempt's best commitment, unless it already has.
func (p *prover) tryNeighbours(ctx context.Context, a *attempt) error {
	const hope = 1.5 // times the gain that was measured
	if a.flat == nil || a.fine != nil && a.fine.Plan.Equal(a.flat.Plan.Commitment) {
		return nil
	}
	err := p.tryFine(ctx, a, a.flat.Plan.Commitment, model.Neighbours(a.envelope).Graph)
	if excess := a.flat.Bound - p.Nominal.Cost(); a.fine != nil && excess > 0 {
		p.gain = min(hope*(a.flat.Bound-a.fine.Bound)/excess, 1)
	}
	return err
}

// tryFine solves a graph that is not flat, with its prices free.
func (p *prover) tryFine(ctx context.Context, a *attempt, commitment site.Commitment, graph rule.Graph) error {
	found, err := p.certify(ctx, a, commitment, model.Shape{Envelope: a.envelope, Graph: graph}, a.fine)
	if found != nil {
		a.fine, p.credits = found, found.Credits
	}
	return err
}
