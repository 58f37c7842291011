package search

import (
	"context"
	"errors"
	"math"
	"slices"

	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

// DearScenarios returns the dearest scenarios that the ascent finds for a plan, dearest
// first. It starts from square waves and the given cuts, and flips steps of the
// best few local maxima. What it finds is never a bound on the worst case.
func DearScenarios(ctx context.Context, planner *model.Planner, plan *site.Plan, set robust.Region, cuts []robust.Matrix, flips int) ([]robust.Maximum, error) {
	recourse := planner.RecourseOf(plan)
	defer recourse.Close()
	ascent := robust.Ascent{Set: set, Oracle: recourse.Cost}
	maxima, err := ascent.Maxima(ctx, slices.Concat(robust.Waves(planner.NetLoad, planner.Steps), cuts))
	for i := 0; err == nil && i < min(flips, len(maxima)); i++ {
		maxima[i], err = ascent.Flip(ctx, maxima[i], 1)
	}
	return robust.Distinct(maxima), err
}

// generation is parametric C&CG at one rung: a [robust.Decomposition] over the refuter's pool.
type generation struct {
	*refuter
	rung  int
	scope model.Scope
	// newCuts is how many cuts a round may add, and maxCuts how many stay. With
	// no maxCuts none is ever dropped.
	newCuts, maxCuts int
	// cost is the latest master's objective: a cut must beat it to be of use.
	cost float64
}

func (g *generation) Master(ctx context.Context) (*site.Plan, float64, error) {
	master, err := g.planner.Master(ctx, g.scope, g.pool.at(g.regions[g.rung]))
	isOpen := g.scope.Commitment.Equal(g.day.Uncommitted())
	if isOpen && errors.Is(err, lp.ErrInfeasible) && !math.IsInf(g.Budget, 1) {
		// No plan keeps every limit in these scenarios, at any cost.
		g.bounds.postLower(g.rung, beyondBudget(g.Budget))
		return nil, math.MaxFloat64, nil
	}
	if err != nil {
		return nil, 0, err
	}
	g.pool.weigh(master.Weights)
	g.cost = master.Cost
	// With any choice fixed, the master bounds only the plans that make that choice.
	if isOpen {
		g.bounds.postLower(g.rung, master.Bound)
		if !g.scope.Relaxed {
			g.scope.Start = &master.Plan.Commitment
		}
	}
	return master.Plan, master.Bound, nil
}

func (g *generation) Cut(ctx context.Context, plan *site.Plan) (float64, error) {
	if g.maxCuts > 0 {
		g.pool.dropSlack(g.maxCuts)
	}
	return g.addCuts(ctx, g.rung, plan, g.cost, g.newCuts)
}

// addCuts adds up to count cuts that cost the plan more than above, and returns
// the dearest cost found, or minus infinity if no cut was worth adding.
func (r *refuter) addCuts(ctx context.Context, rung int, plan *site.Plan, above float64, count int) (float64, error) {
	maxima, err := DearScenarios(ctx, r.planner, plan, r.regions[rung], slices.Concat(r.pool.gradients(), r.pool.retired), r.flips)
	if err != nil {
		return 0, err
	}
	dearest := math.Inf(-1)
	for _, found := range maxima[:min(count, len(maxima))] {
		if found.Cost-tolerance.Noise(found.Cost) > above {
			r.pool.add(found.Cut)
			dearest = max(dearest, found.Cost)
		}
	}
	return dearest, nil
}
