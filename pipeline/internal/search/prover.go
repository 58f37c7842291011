package search

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
)

// prover finds certified plans. One LP gives a plan, its policy and the policy's bound, and each is audited before it is posted.
type prover struct {
	*search
	planner  *model.Planner
	attempts map[int]*attempt
	// commitment is the best so far, and credits the latest pattern of prices that an LP chose freely.
	commitment site.Commitment
	credits    model.Credits

	// The ladder sets the rest. A plan passes if its cost by the goal is within the target.
	goal   model.Goal
	target float64
	knots  [][]float64
	// gain is the most that a finer graph is expected to take off a bound, as a share of its excess over the nominal cost.
	gain float64
	// reach is how many steps a start or a stop may move in a MILP.
	reach int
	// eager takes over the best commitment of a rung even if that fails.
	eager bool
}

// Targets for a set that has no figure to meet: its first plan, or the best that the tactics find.
const anyCost, leastCost = math.MaxFloat64, -math.MaxFloat64

// attempt is what the prover has learned of one set.
type attempt struct {
	// rung is the set's. One that only helps to make the ladder has none, and its plans are never posted.
	rung     *int
	envelope *sets.Envelope
	goal     model.Goal
	tried    []site.Commitment
	// flat is the best certificate with an arc a level, and fine the best on a finer graph.
	flat, fine *model.Certificate
	// guide is the flat relaxation, if it is relaxed and has a solution. It bounds nothing but other flat policies.
	guide   *model.Certificate
	relaxed bool
	// exhausted is set once the thorough effort has had its MILP and its splitting here.
	exhausted bool
}

func (a *attempt) costOf(c *model.Certificate) float64 {
	switch {
	case c == nil:
		return math.Inf(1)
	case a.goal.Objective == model.LeastMean:
		return *c.Mean
	}
	return c.Bound
}

func (a *attempt) cost() float64 { return min(a.costOf(a.flat), a.costOf(a.fine)) }

func (a *attempt) hasTried(commitment site.Commitment) bool {
	return slices.ContainsFunc(a.tried, commitment.Equal)
}

func newProver(s *search) *prover {
	return &prover{
		search: s, planner: s.Nominal.Planner(), attempts: map[int]*attempt{}, target: min(s.Budget, anyCost),
		commitment: *cmp.Or(s.Hints.Commitment, &s.Nominal.Certificate.Plan.Commitment),
	}
}

func (p *prover) attempt(rung int) *attempt {
	if p.attempts[rung] == nil {
		p.attempts[rung] = &attempt{rung: &rung, envelope: p.sets[rung].Envelope(p.day, p.knots), goal: p.goal}
	}
	return p.attempts[rung]
}

// climb finds the rung with cheap LPs first, coasts as far as a commitment goes, and pushes only at the rung where that ends.
func (p *prover) climb(ctx context.Context, locating, coasting, pushing []tactic) (int, error) {
	rung, err := robust.Fibonacci(p.Rungs, p.top(), p.probe(ctx, locating))
	if err != nil {
		return rung, err
	}
	return robust.Climb(rung, p.top(), p.probe(ctx, coasting), p.probe(ctx, pushing))
}

// probe returns the test of whether some tactics give a rung a plan that may be published.
func (p *prover) probe(ctx context.Context, tactics []tactic) robust.Probe {
	return func(rung int) (bool, error) {
		if certified, _ := p.bounds.best(); certified > rung {
			return true, nil
		}
		defer p.bounds.working("certifying", rung)()
		a := p.attempt(rung)
		if a.fine == nil && a.cost() <= p.target {
			p.post(a, a.flat) // It may have been too dear when it was found.
		}
		err := p.improve(ctx, a, p.target, tactics...)
		certified, _ := p.bounds.best()
		return certified >= rung, err
	}
}

// improve tries the tactics in turn, until one reaches the target. One that HiGHS gives up on has found nothing.
func (p *prover) improve(ctx context.Context, a *attempt, target float64, tactics ...tactic) error {
	for i := 0; i < len(tactics) && a.cost() > target; i++ {
		if err := tactics[i](p, ctx, a, target); errors.Is(err, lp.ErrNoVerdict) {
			p.bounds.setback("an attempt at a plan was passed over, so a better one may exist: " + err.Error())
		} else if err != nil {
			return err
		}
	}
	if !p.eager && a.flat != nil && (target == leastCost || a.cost() <= target) {
		p.commitment = a.flat.Plan.Commitment
	}
	return nil
}

// tryCommitment solves the flat LP for a commitment that is new to the attempt.
func (p *prover) tryCommitment(ctx context.Context, a *attempt, commitment site.Commitment) error {
	if a.hasTried(commitment) {
		return nil
	}
	a.tried = append(a.tried, commitment)
	found, err := p.certify(ctx, a, commitment, model.Flat(a.envelope).PricedBy(p.credits), a.flat)
	if found != nil {
		if a.flat = found; p.eager {
			p.commitment = found.Plan.Commitment
		}
	}
	return err
}

// certify solves one policy LP, and returns its certificate if that passes the audit and beats the rival.
func (p *prover) certify(ctx context.Context, a *attempt, commitment site.Commitment, shape model.Shape, rival *model.Certificate) (*model.Certificate, error) {
	found, err := p.planner.Certify(ctx, model.Fixed(commitment), shape, a.goal)
	if err != nil {
		return nil, unlessInfeasible(err)
	}
	if a.rung != nil && !p.bounds.admits(Audit(p.day, p.sets[*a.rung], found)) || a.costOf(found) >= a.costOf(rival) {
		return nil, nil
	}
	if a.rung != nil && a.costOf(found) < a.cost() {
		p.post(a, found)
	}
	return found, nil
}

func (p *prover) post(a *attempt, c *model.Certificate) {
	p.bounds.postUpper(*a.rung, c, a.costOf(c) <= p.target)
}

func unlessInfeasible(err error) error {
	if errors.Is(err, lp.ErrInfeasible) {
		return nil
	}
	return err
}
