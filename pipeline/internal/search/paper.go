package search

import (
	"context"

	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/settings"
)

// asInThePaper runs Algorithms 1 and 2 as printed: a MILP master, one cut an
// iteration, none dropped, and every probe taken to the tolerance. The ascent
// stands in for the KKT subproblem, so convergence steers the search and proves
// nothing: a rung is still published only on a policy bound.
func (s *search) asInThePaper(ctx context.Context) error {
	forecast := robust.NewMatrix(len(s.day.Sources), s.day.Steps)
	r := s.refuter
	r.pool.add(forecast)
	passed, err := robust.Fibonacci(s.Rungs, s.top(), func(rung int) (bool, error) {
		defer s.board.working("solving", rung)()
		if s.Algorithm == settings.CCG {
			r.pool = pool{}
			r.pool.add(forecast)
		}
		round, err := r.converge(ctx, rung, 1, 0)
		if err != nil || round.Lower > s.Budget {
			return false, err
		}
		s.prover.commitment = round.Plan.Commitment
		_, err = s.prover.try(ctx, s.prover.attempt(rung), pushing)
		return true, err
	})
	if err != nil {
		return err
	}
	certified, _ := s.board.best()
	_, err = robust.Bisect(certified, passed, s.prover.probe(ctx, pushing))
	if err != nil {
		return err
	}
	return s.spendSlack(ctx)
}

// converge runs C&CG with a MILP master until the dearest scenario found is
// within the tolerance of the lower bound, or for maxRounds if that is set.
func (r *refuter) converge(ctx context.Context, rung, newCuts, maxRounds int) (robust.Round[*dispatch.Plan], error) {
	const gapShare = 0.2 // of the tolerance, which leaves the rest to the cuts
	scope := dispatch.Scope{Commitment: r.day.Uncommitted(), Rough: true, MILP: lp.Options{Gap: gapShare * r.Tolerance, Lean: true}}
	problem := &generation{refuter: r, rung: rung, scope: scope, newCuts: newCuts}
	return robust.Generate(ctx, problem, r.Tolerance, func(round robust.Round[*dispatch.Plan]) bool { return round.Number == maxRounds || round.Plan == nil })
}
