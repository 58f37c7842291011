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

// Hunt returns the dearest scenarios that the ascent finds for a plan, dearest
// first. It starts from square waves and the given cuts, and flips steps of the
// best few peaks. What it finds is never a bound on the worst case.
func Hunt(ctx context.Context, planner *dispatch.Planner, plan *dispatch.Plan, set robust.Region, cuts []robust.Matrix, flips int) ([]robust.Peak, error) {
	operator := planner.Operate(plan)
	defer operator.Close()
	ascent := robust.Ascent{Set: set, Oracle: operator.Cost}
	peaks, err := ascent.Peaks(ctx, slices.Concat(robust.Waves(planner.NetLoad, planner.Steps), cuts))
	for i := 0; err == nil && i < min(flips, len(peaks)); i++ {
		peaks[i], err = ascent.Flip(ctx, peaks[i], 1)
	}
	return robust.Distinct(peaks), err
}

// generation is parametric C&CG at one rung: a [robust.Decomposition] over the refuter's pool.
type generation struct {
	*refuter
	rung  int
	scope dispatch.Scope
	// newCuts is how many cuts a round may add, and maxCuts how many stay. With
	// no maxCuts none is ever dropped.
	newCuts, maxCuts int
	// cost is the latest master's objective: a cut must beat it to be of use.
	cost float64
}

func (g *generation) Master(ctx context.Context) (*dispatch.Plan, float64, error) {
	master, err := g.planner.Master(ctx, g.scope, g.pool.at(g.regions[g.rung]))
	isOpen := g.scope.Commitment.Equal(g.day.Uncommitted())
	if isOpen && errors.Is(err, lp.ErrInfeasible) && !math.IsInf(g.Budget, 1) {
		// No plan keeps every limit in these scenarios, at any cost.
		g.board.postLower(g.rung, beyondBudget(g.Budget))
		return nil, math.MaxFloat64, nil
	}
	if err != nil {
		return nil, 0, err
	}
	g.pool.weigh(master.Weights)
	g.cost = master.Cost
	// With any choice fixed, the master bounds only the plans that make that choice.
	if isOpen {
		g.board.postLower(g.rung, master.Bound)
		if !g.scope.Relaxed {
			g.scope.Start = &master.Plan.Commitment
		}
	}
	return master.Plan, master.Bound, nil
}

func (g *generation) Cut(ctx context.Context, plan *dispatch.Plan) (float64, error) {
	if g.maxCuts > 0 {
		g.pool.dropSlack(g.maxCuts)
	}
	return g.addCuts(ctx, g.rung, plan, g.cost, g.newCuts)
}

// flips is how many peaks an ascent tries to leave. A set of days allows no square waves to flip to.
func (s *search) flips() int {
	if s.Days != nil {
		return 0
	}
	return 2
}

// addCuts adds up to count cuts that cost the plan more than above, and returns
// the dearest cost found, or minus infinity if no cut was worth adding.
func (r *refuter) addCuts(ctx context.Context, rung int, plan *dispatch.Plan, above float64, count int) (float64, error) {
	peaks, err := Hunt(ctx, r.planner, plan, r.regions[rung], slices.Concat(r.pool.gradients(), r.pool.retired), r.flips())
	if err != nil {
		return 0, err
	}
	dearest := math.Inf(-1)
	for _, peak := range peaks[:min(count, len(peaks))] {
		if peak.Cost-noise(peak.Cost) > above {
			r.pool.add(peak.Cut)
			dearest = max(dearest, peak.Cost)
		}
	}
	return dearest, nil
}
