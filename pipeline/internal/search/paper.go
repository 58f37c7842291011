package search

import (
	"cmp"
	"context"

	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/settings"
)

// asInThePaper runs Algorithms 1 and 2: a MILP master, one cut an iteration, and
// every probe taken to the tolerance. The ascent stands in for the KKT subproblem,
// so convergence steers the search and proves nothing: a rung is still published
// only on a policy bound.
func (s *search) asInThePaper(ctx context.Context) error {
	forecast := robust.NewMatrix(len(s.day.Series), s.day.Steps)
	r := s.refuter
	var last *site.Plan
	passed, err := robust.Fibonacci(s.Rungs, s.top(), func(rung int) (bool, error) {
		defer s.bounds.working("solving", rung)()
		if s.Algorithm == settings.CCG || last == nil {
			r.pool = pool{}
			r.pool.add(forecast)
		} else if err := r.dropSlackAt(ctx, rung, last.Commitment); err != nil {
			return false, err
		}
		round, err := r.converge(ctx, rung, 1, 0)
		if last = cmp.Or(round.Plan, last); err != nil || round.Lower > s.Budget {
			return false, err
		}
		s.prover.commitment = round.Plan.Commitment
		return true, s.prover.improve(ctx, s.prover.attempt(rung), s.prover.target, pushing...)
	})
	if err != nil {
		return err
	}
	certified, _ := s.bounds.best()
	_, err = robust.Bisect(certified, passed, s.prover.probe(ctx, pushing))
	return err
}

// dropSlackAt keeps the recycled cuts that bind at a new rung, in the relaxation or
// for the last commitment. The others would only make each MILP master slower.
func (r *refuter) dropSlackAt(ctx context.Context, rung int, last site.Commitment) error {
	for _, scope := range []model.Scope{r.relaxation(), model.Fixed(last)} {
		scope.Rough = true
		master, err := r.planner.Master(ctx, scope, r.pool.at(r.regions[rung]))
		if err != nil {
			return unlessInfeasible(err)
		}
		r.pool.weigh(master.Weights)
		r.pool.pin()
	}
	r.pool.dropSlack(len(r.pool.cuts))
	return nil
}

// converge runs C&CG with a MILP master until the dearest scenario found is
// within the tolerance of the lower bound, or for maxRounds if that is set.
func (r *refuter) converge(ctx context.Context, rung, newCuts, maxRounds int) (robust.Round[*site.Plan], error) {
	const gapShare = 0.2 // of the tolerance, which leaves the rest to the cuts
	// With the paper's one cut a round the relaxation is loose, and HiGHS's heuristics pay.
	lean := r.Effort != settings.EffortPaper
	scope := model.Scope{Commitment: r.day.Uncommitted(), Rough: true, MILP: lp.Options{Gap: gapShare * r.Tolerance, Lean: lean}}
	problem := &generation{refuter: r, rung: rung, scope: scope, newCuts: newCuts}
	return robust.Generate(ctx, problem, r.Tolerance, func(round robust.Round[*site.Plan]) bool { return round.Number == maxRounds || round.Plan == nil })
}
