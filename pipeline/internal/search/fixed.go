package search

import (
	"context"
	"math"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/settings"
)

// Cheapest finds the plan with the least proved cost on the highest of the
// problem's sets. It ignores the budget, and spends no slack, having none.
func Cheapest(ctx context.Context, problem Problem) (*Result, error) {
	problem.Budget = math.Inf(1)
	s := newSearch(problem)
	if problem.Days != nil {
		// The clock cannot be allowed to leave the rung without a plan.
		s.Deadline = time.Time{}
		return s.overDays(ctx, (*dayProver).cheapest)
	}
	a := s.prover.attempt(s.top())
	// This runs past the deadline, so that the clock cannot leave the rung without a plan.
	if err := s.prover.findAny(ctx, a); err != nil {
		return nil, err
	}
	_, first := s.board.best()
	return s.finish(ctx, func(ctx context.Context) error {
		defer s.board.working("certifying", a.rung)()
		minimise := func(ctx context.Context) error { return s.prover.minimise(ctx, a) }
		if !s.worksHard() {
			return minimise(ctx)
		}
		return together(ctx, minimise, s.optional(raising, func(ctx context.Context) error {
			return s.refuter.maximise(ctx, lead{rung: a.rung, plan: first.Plan}, thoroughStamina)
		}))
	})
}

var errNoPlanFound = fault.NoSchedule("the search found no plan whose real-time rule keeps every limit at this alpha. " +
	"That does not prove that there is none: ask for a lower alpha, or give a budget instead")

// findAny tries ever dearer ways to a first certificate for the rung.
func (p *prover) findAny(ctx context.Context, a *attempt) error {
	if _, err := p.tryCommitment(ctx, a, p.Nominal.Certificate.Plan.Commitment); err != nil || a.coarse != nil {
		return err
	}
	if _, err := p.try(ctx, a, locating); err != nil || a.coarse != nil {
		return err
	}
	if !math.IsInf(a.guide.Bound, 1) {
		if _, err := p.recommit(ctx, a, p.day.Uncommitted(), thoroughStamina.nodes); err != nil || a.coarse != nil {
			return err
		}
	}
	return p.board.noPlan()
}

// minimise takes every step that could lower the rung's bound.
func (p *prover) minimise(ctx context.Context, a *attempt) error {
	if err := p.relax(ctx, a); err != nil {
		return err
	}
	if _, err := p.tryCommitment(ctx, a, p.day.Rounded(a.guide.Plan, 0.5)); err != nil {
		return err
	}
	if !isLarge(p.day) || p.worksHard() {
		if _, err := p.recommit(ctx, a, p.nearGuide(a), commitmentNodes); err != nil {
			return err
		}
	}
	if p.isFrugal() {
		return nil
	}
	if _, err := p.tryNeighbours(ctx, a); err != nil || p.Effort != settings.EffortThorough {
		return err
	}
	return p.refine(ctx, a, math.Inf(-1))
}

// maximise raises the rung's lower bound: the relaxation, then MILP masters.
func (r *refuter) maximise(ctx context.Context, l lead, effort stamina) error {
	if err := r.prepare(ctx, l); err != nil {
		return err
	}
	effort.patience = 0
	if _, err := r.generate(ctx, l.rung, r.relaxation(), math.Inf(1), effort); err != nil || effort.milps == 0 {
		return err
	}
	r.pool.dropSlack(effort.cuts)
	_, err := r.converge(ctx, l.rung, 2, effort.milps)
	return err
}
