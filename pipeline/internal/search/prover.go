package search

import (
	"context"
	"errors"
	"math"
	"slices"

	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
)

const (
	// firstReach is the most that a finer graph is expected to take off the
	// three-state bound, as a share of that bound's excess over the nominal cost.
	// Once a gain is measured, reachMargin times that gain takes its place.
	firstReach, reachMargin = 0.3, 1.5
	// commitmentGap and commitmentNodes end a MILP that only has to find a good commitment.
	commitmentGap   = 1e-3
	commitmentNodes = 100
	// commitmentReach is how many steps a start or stop may move in that MILP.
	commitmentReach = 2
)

// prover finds certified plans. Its upper bounds are policy bounds, and each is
// audited before it is posted.
type prover struct {
	*search
	planner *dispatch.Planner
	// commitment is the best at the rung last worked on.
	commitment dispatch.Commitment
	// credits is the latest pattern of prices that an LP chose freely.
	credits dispatch.Credits
	// reach is what a finer graph is expected to gain at most: see firstReach.
	reach    float64
	attempts map[int]*attempt
}

// attempt is what the prover has learned of one rung.
type attempt struct {
	rung     int
	envelope *dispatch.Envelope
	tried    []dispatch.Commitment
	// coarse is the best three-state certificate, and fine the best on a finer graph.
	coarse, fine *dispatch.Certificate
	// guide is the three-state relaxation. It bounds nothing but other three-state policies.
	guide *dispatch.Certificate
	// exhausted is set once the thorough effort has had its MILP and its splitting here.
	exhausted bool
}

func (a *attempt) hasTried(commitment dispatch.Commitment) bool {
	return slices.ContainsFunc(a.tried, commitment.Equal)
}

func newProver(s *search) *prover {
	p := &prover{search: s, planner: s.Nominal.Planner(), reach: firstReach, attempts: map[int]*attempt{}}
	p.commitment = s.Nominal.Certificate.Plan.Commitment
	if s.Hints.Commitment != nil {
		p.commitment = *s.Hints.Commitment
	}
	return p
}

// A tactic looks for a certificate at one rung, and reports whether it found one within the budget.
type tactic func(*prover, context.Context, *attempt) (bool, error)

// The tactics, cheapest first.
var (
	// locating finds the neighbourhood of the final rung.
	locating = []tactic{(*prover).keepCommitment, (*prover).roundRelaxation}
	// coasting takes a commitment as far as it goes.
	coasting = []tactic{(*prover).keepCommitment, (*prover).lookAround}
	// pushing is for the rung where that ends.
	pushing = []tactic{(*prover).keepCommitment, (*prover).roundRelaxation, (*prover).lookAround, (*prover).branchNearby, (*prover).lookAround}
)

// run finds the rung with cheap LPs first, and spends the dear solves only just above it.
func (p *prover) run(ctx context.Context) error {
	rung, err := robust.Fibonacci(p.Rungs, p.top(), p.probe(ctx, locating))
	if err == nil {
		_, err = robust.Climb(rung, p.top(), p.probe(ctx, coasting), p.probe(ctx, pushing))
	}
	return err
}

func (p *prover) probe(ctx context.Context, tactics []tactic) robust.Probe {
	return func(rung int) (bool, error) {
		defer p.board.working("certifying", rung)()
		return p.try(ctx, p.attempt(rung), tactics)
	}
}

// try takes the tactics in turn, until one certifies the rung.
func (p *prover) try(ctx context.Context, a *attempt, tactics []tactic) (bool, error) {
	for _, next := range tactics {
		if certified, err := next(p, ctx, a); certified || err != nil {
			return certified, p.unlessNoVerdict(err)
		}
	}
	return false, nil
}

// unlessNoVerdict lets a tactic that HiGHS gave up on count as one that found nothing.
func (s *search) unlessNoVerdict(err error) error {
	if !errors.Is(err, lp.ErrNoVerdict) {
		return err
	}
	s.board.setback("an attempt at a plan was passed over, so a better one may exist: " + err.Error())
	return nil
}

func (p *prover) attempt(rung int) *attempt {
	if p.attempts[rung] == nil {
		p.attempts[rung] = &attempt{rung: rung, envelope: p.day.Envelope(p.Sets[rung])}
	}
	return p.attempts[rung]
}

// keepCommitment tries three states with the last commitment.
func (p *prover) keepCommitment(ctx context.Context, a *attempt) (bool, error) {
	return p.tryCommitment(ctx, a, p.commitment)
}

// roundRelaxation tries three states with the commitments nearest the relaxation's.
func (p *prover) roundRelaxation(ctx context.Context, a *attempt) (bool, error) {
	if err := p.relax(ctx, a); err != nil || p.outOfReach(a.guide.Bound) {
		return false, err
	}
	for _, threshold := range roundings {
		if certified, err := p.tryCommitment(ctx, a, p.day.Rounded(a.guide.Plan, threshold)); certified || err != nil {
			return certified, err
		}
	}
	return false, nil
}

// lookAround tries the graph of neighbours, if that could take enough off the three-state bound.
func (p *prover) lookAround(ctx context.Context, a *attempt) (bool, error) {
	if p.outOfReach(boundOf(a.coarse)) || p.isFrugal() {
		return false, nil
	}
	return p.tryNeighbours(ctx, a)
}

// branchNearby solves a MILP around the relaxation, if a better commitment could close the rest.
func (p *prover) branchNearby(ctx context.Context, a *attempt) (bool, error) {
	hopeless := a.fine != nil && a.fine.Bound-(a.coarse.Bound-a.guide.Bound) > p.Budget
	if hopeless || p.outOfReach(a.guide.Bound) || a.coarse != nil && isLarge(p.day) {
		return false, nil
	}
	return p.recommit(ctx, a, p.nearGuide(a), commitmentNodes)
}

// outOfReach reports whether a three-state bound would stay above the budget on a finer graph.
func (p *prover) outOfReach(bound float64) bool {
	return math.IsInf(bound, 1) || bound-p.reach*(bound-p.Nominal.Cost()) > p.Budget
}

// relax solves the rung's relaxation. The first one also sets the pattern of prices.
func (p *prover) relax(ctx context.Context, a *attempt) (err error) {
	if a.guide != nil {
		return nil
	}
	envelope := a.envelope
	if p.credits != nil {
		envelope = envelope.PricedBy(p.credits)
	}
	scope := dispatch.Scope{Commitment: p.day.Uncommitted(), Relaxed: true, Rough: true}
	a.guide, err = p.planner.Certify(ctx, scope, envelope, a.envelope.Flat())
	if errors.Is(err, lp.ErrInfeasible) {
		// One net deviation can then mean voltages further apart than the limits are.
		a.guide, err = &dispatch.Certificate{Plan: p.Nominal.Certificate.Plan, Bound: math.Inf(1)}, nil
	}
	if err == nil && p.credits == nil {
		p.credits = a.guide.Credits
	}
	return err
}

func (p *prover) nearGuide(a *attempt) dispatch.Commitment {
	return p.day.Around(commitmentReach, a.guide.Plan.Commitment, p.commitment)
}

// tryCommitment solves the three-state LP for a commitment that is new at this rung.
func (p *prover) tryCommitment(ctx context.Context, a *attempt, commitment dispatch.Commitment) (bool, error) {
	if a.hasTried(commitment) {
		return false, nil
	}
	a.tried = append(a.tried, commitment)
	certificate, certified, err := p.certify(ctx, a.rung, a.envelope.PricedBy(p.credits), commitment, a.envelope.Flat())
	if certificate != nil && certificate.Bound < boundOf(a.coarse) {
		a.coarse, p.commitment = certificate, certificate.Plan.Commitment
	}
	return certified, err
}

// tryNeighbours solves the finer graph for the rung's best commitment, unless it already has.
func (p *prover) tryNeighbours(ctx context.Context, a *attempt) (bool, error) {
	if a.coarse == nil || a.fine != nil && a.fine.Plan.Equal(a.coarse.Plan.Commitment) {
		return false, nil
	}
	certified, err := p.tryFine(ctx, a, a.coarse.Plan.Commitment, a.envelope.Neighbours())
	if excess := a.coarse.Bound - p.Nominal.Cost(); a.fine != nil && excess > 0 {
		p.reach = min(reachMargin*(a.coarse.Bound-a.fine.Bound)/excess, 1)
	}
	return certified, err
}

// tryFine solves a graph of more than three states, with its prices free.
func (p *prover) tryFine(ctx context.Context, a *attempt, commitment dispatch.Commitment, graph dispatch.Graph) (bool, error) {
	certificate, certified, err := p.certify(ctx, a.rung, a.envelope, commitment, graph)
	if certificate != nil && certificate.Bound < boundOf(a.fine) {
		a.fine, p.credits = certificate, certificate.Credits
	}
	return certified, err
}

// recommit looks for a better commitment among the open choices, by the three-state MILP.
func (p *prover) recommit(ctx context.Context, a *attempt, among dispatch.Commitment, nodes int) (bool, error) {
	scope := dispatch.Scope{Commitment: among, Rough: true, Start: &p.commitment, MILP: lp.Options{Gap: commitmentGap, MaxNodes: nodes, Lean: true}}
	commitment, err := commitmentOfCertificate(p.planner.Certify(ctx, scope, a.envelope.PricedBy(p.credits), a.envelope.Flat()))
	if commitment == nil {
		return false, unlessInfeasible(err)
	}
	return p.tryCommitment(ctx, a, *commitment)
}

// certify solves, audits and posts one policy LP. A commitment that allows no
// plan, or whose plan the audit refuses, gives no certificate and no error.
func (p *prover) certify(ctx context.Context, rung int, envelope *dispatch.Envelope, commitment dispatch.Commitment, graph dispatch.Graph) (*dispatch.Certificate, bool, error) {
	certificate, err := p.planner.Certify(ctx, dispatch.Fixed(commitment), envelope, graph)
	if err != nil {
		return nil, false, unlessInfeasible(err)
	}
	if !p.board.admits(Audit(p.day, p.Sets[rung], certificate)) {
		return nil, false, nil
	}
	return certificate, p.board.postUpper(rung, certificate), nil
}

func unlessInfeasible(err error) error {
	if errors.Is(err, lp.ErrInfeasible) {
		return nil
	}
	return err
}

func boundOf(certificate *dispatch.Certificate) float64 {
	if certificate == nil {
		return math.Inf(1)
	}
	return certificate.Bound
}
