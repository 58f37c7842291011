package search

import (
	"context"
	"errors"
	"math"
	"slices"

	"gridgap/pipeline/internal/effort"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
)

// closeBracket works on the undecided rungs from both ends, with whole MILPs and
// ever finer graphs, until none is left or neither side moves.
func (s *search) closeBracket(ctx context.Context) error {
	for range effort.ThoroughRounds {
		certified, certificate := s.bounds.best()
		refuted, escapes := s.bounds.lowestRefuted(), slices.Clone(s.refuter.escapes)
		if refuted-certified < 2 {
			break
		}
		// Once the next rung is refuted the prover's work on it can change nothing.
		proving, stopProving := context.WithCancel(ctx)
		err := together(ctx,
			func(group context.Context) error {
				defer context.AfterFunc(group, stopProving)()
				err := s.prover.tryEverything(proving, certified+1, escapes)
				if errors.Is(err, context.Canceled) && group.Err() == nil {
					return nil
				}
				return err
			},
			func(ctx context.Context) error {
				err := s.refuter.exhaust(ctx, start{rung: certified + 1, plan: certificate.Plan})
				if s.bounds.lowestRefuted() == certified+1 {
					stopProving()
				}
				return err
			})
		stopProving()
		if err != nil {
			return err
		}
		if now, _ := s.bounds.best(); now == certified && !s.prover.hasUntried(certified+1, s.refuter.escapes) {
			break
		}
	}
	return nil
}

// tryEverything tries the whole MILP, the commitments that escaped the refuter, and adaptive splitting.
func (p *prover) tryEverything(ctx context.Context, rung int, escapes []site.Commitment) error {
	defer p.bounds.working("certifying", rung)()
	a := p.attempt(rung)
	if err := p.improve(ctx, a, p.target, keepCommitment, roundRelaxation); err != nil || a.guide == nil {
		return err
	}
	var tactics []tactic
	then := func(try func() error) {
		tactics = append(tactics, func(*prover, context.Context, *attempt, float64) error { return try() })
	}
	if !a.exhausted {
		then(func() error { return p.branch(ctx, a, p.day.Uncommitted(), p.commitment, effort.Thorough.Nodes) })
		then(func() error { return p.tryNeighbours(ctx, a) })
	}
	for _, escape := range escapes {
		then(func() error { return p.tryEscape(ctx, a, escape) })
	}
	if !a.exhausted {
		then(func() error { return p.refine(ctx, a, p.Budget) })
	}
	a.exhausted = true
	return p.improve(ctx, a, p.target, tactics...)
}

// tryEscape uses the finest graph so far, as a flat one ranks commitments differently.
func (p *prover) tryEscape(ctx context.Context, a *attempt, escape site.Commitment) error {
	if a.hasTried(escape) {
		return nil
	}
	graph := model.Neighbours(a.envelope).Graph
	if a.tried = append(a.tried, escape); a.fine != nil {
		graph = a.fine.Policy.Graph
	}
	return p.tryFine(ctx, a, escape, graph)
}

func (p *prover) hasUntried(rung int, commitments []site.Commitment) bool {
	for _, commitment := range commitments {
		if !p.attempt(rung).hasTried(commitment) {
			return true
		}
	}
	return false
}

// refine splits the graph of the rung's best certificate where its ramps bind,
// until the bound reaches the target or stops nearing it. With no target in
// reach, it goes on while the gains would add up to the tolerance.
func (p *prover) refine(ctx context.Context, a *attempt, target float64) error {
	lastGain := math.Inf(1)
	for a.fine != nil && a.fine.Bound > target {
		from := a.fine
		graph := from.Refined(effort.SplitGrowth)
		if graph == nil || model.Arcs(graph)*max(len(p.day.Units), 1) > effort.SplitOutputs {
			break
		}
		if err := p.tryFine(ctx, a, from.Plan.Commitment, graph); err != nil || a.fine == from {
			return err
		}
		gain := from.Bound - a.fine.Bound
		if hope := effort.SplitPatience * max(gain, lastGain); a.fine.Bound-hope > target && robust.Gap(a.fine.Bound-hope, a.fine.Bound) < p.Tolerance {
			break
		}
		lastGain = gain
	}
	return nil
}

// exhaust refutes what it can of the rungs from the start's up, by bisection, and tries none twice.
func (r *refuter) exhaust(ctx context.Context, lowest start) error {
	brief := r.effort.Refuting
	brief.Cuts = effort.Thorough.Cuts // The cuts of earlier MILPs stay.
	var err error
	r.withstood, err = robust.Bisect(max(lowest.rung-1, r.withstood), r.bounds.lowestRefuted(), func(rung int) (bool, error) {
		refuted, err := r.byAnyMeans(ctx, start{rung, lowest.plan}, brief, effort.Thorough)
		return !refuted, err
	})
	return err
}

// raiseLowerBounds gives the certified rung a MILP's lower bound, and the next
// one too if that is undecided and could still be closed to the tolerance.
func (s *search) raiseLowerBounds(ctx context.Context) error {
	certified, certificate := s.bounds.best()
	next := s.prover.attempts[certified+1]
	if certified+1 < s.bounds.lowestRefuted() && next != nil && robust.Gap(s.Budget, next.costOf(next.fine)) < s.Tolerance {
		if _, err := s.refuter.converge(ctx, certified+1, 2, 1); err != nil {
			return err
		}
	}
	return s.refuter.maximise(ctx, start{rung: certified, plan: certificate.Plan}, s.effort.Refuting)
}
