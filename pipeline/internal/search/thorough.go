package search

import (
	"context"
	"errors"
	"math"
	"slices"

	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/robust"
)

const (
	// thoroughRounds caps the times that the two sides trade what they have learned.
	thoroughRounds = 5
	// Each refinement grows the graph by splitGrowth, until its nodes times the
	// generators pass splitOutputs or splitPatience more like it would not be enough.
	splitGrowth, splitOutputs, splitPatience = 0.3, 8000, 8
)

// closeBracket works on the undecided rungs from both ends, with whole MILPs and
// ever finer graphs, until none is left or neither side moves.
func (s *search) closeBracket(ctx context.Context) error {
	for range thoroughRounds {
		certified, certificate := s.board.best()
		refuted, escapes := s.board.lowestRefuted(), slices.Clone(s.refuter.escapes)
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
				err := s.refuter.exhaust(ctx, lead{rung: certified + 1, plan: certificate.Plan})
				if s.board.lowestRefuted() == certified+1 {
					stopProving()
				}
				return err
			})
		stopProving()
		if err != nil {
			return err
		}
		if now, _ := s.board.best(); now == certified && !s.prover.hasUntried(certified+1, s.refuter.escapes) {
			break
		}
	}
	return together(ctx, s.optional(spending, s.spendSlack), s.optional(raising, s.raiseLowerBounds))
}

// tryEverything tries the whole MILP, the commitments that escaped the refuter, and adaptive splitting.
func (p *prover) tryEverything(ctx context.Context, rung int, escapes []dispatch.Commitment) error {
	defer p.board.working("certifying", rung)()
	a := p.attempt(rung)
	if certified, err := p.try(ctx, a, locating); certified || err != nil || math.IsInf(a.guide.Bound, 1) {
		return err
	}
	fresh := !a.exhausted
	if a.exhausted = true; fresh {
		if certified, err := p.recommit(ctx, a, p.day.Uncommitted(), thoroughStamina.nodes); certified || err != nil {
			return err
		}
		if certified, err := p.tryNeighbours(ctx, a); certified || err != nil {
			return err
		}
	}
	for _, escape := range escapes {
		if a.hasTried(escape) {
			continue
		}
		// Three states rank commitments differently from finer graphs, so each gets the finest so far.
		graph := a.envelope.Neighbours()
		if a.fine != nil {
			graph = a.fine.Policy.Graph
		}
		a.tried = append(a.tried, escape)
		if certified, err := p.tryFine(ctx, a, escape, graph); certified || err != nil {
			return err
		}
	}
	if !fresh {
		return nil
	}
	return p.refine(ctx, a, p.Budget)
}

func (p *prover) hasUntried(rung int, commitments []dispatch.Commitment) bool {
	for _, commitment := range commitments {
		if !p.attempt(rung).hasTried(commitment) {
			return true
		}
	}
	return false
}

// refine splits the graph of the rung's best certificate where it is strained,
// until the bound reaches the target or stops nearing it. With no target in
// reach, it goes on while the gains would add up to the tolerance.
func (p *prover) refine(ctx context.Context, a *attempt, target float64) error {
	lastGain := math.Inf(1)
	for a.fine != nil && a.fine.Bound > target {
		from := a.fine
		graph := from.Refined(splitGrowth)
		if graph == nil || graph.Size()*max(len(p.day.Feeder.Generators), 1) > splitOutputs {
			break
		}
		if _, err := p.tryFine(ctx, a, from.Plan.Commitment, graph); err != nil || a.fine == from {
			return err
		}
		gain := from.Bound - a.fine.Bound
		if hope := splitPatience * max(gain, lastGain); a.fine.Bound-hope > target && robust.Gap(a.fine.Bound-hope, a.fine.Bound) < p.Tolerance {
			break
		}
		lastGain = gain
	}
	return nil
}

// exhaust refutes what it can of the rungs from the lead's up, by bisection, and tries none twice.
func (r *refuter) exhaust(ctx context.Context, lowest lead) error {
	brief := r.quick
	brief.cuts = thoroughStamina.cuts // The cuts of earlier MILPs stay.
	var err error
	r.withstood, err = robust.Bisect(max(lowest.rung-1, r.withstood), r.board.lowestRefuted(), func(rung int) (bool, error) {
		refuted, err := r.byAnyMeans(ctx, lead{rung, lowest.plan}, brief, thoroughStamina)
		return !refuted, err
	})
	return err
}

// raiseLowerBounds gives the certified rung a MILP's lower bound, and the next
// one too if that is undecided and could still be closed to the tolerance.
func (s *search) raiseLowerBounds(ctx context.Context) error {
	certified, certificate := s.board.best()
	next := s.prover.attempts[certified+1]
	if certified+1 < s.board.lowestRefuted() && next != nil && robust.Gap(s.Budget, boundOf(next.fine)) < s.Tolerance {
		if _, err := s.refuter.converge(ctx, next.rung, 2, 1); err != nil {
			return err
		}
	}
	return s.refuter.maximise(ctx, lead{rung: certified, plan: certificate.Plan}, s.refuter.quick)
}
