package search

import (
	"context"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
)

// regionFunc is a function as a [robust.Region].
type regionFunc func(gradient robust.Matrix) robust.Matrix

func (f regionFunc) Maximiser(gradient robust.Matrix) robust.Matrix { return f(gradient) }

// DayRegion lets cuts pick scenarios from a set of days. Every scenario is
// tested for being in the set, since a lower bound is true only of those.
func DayRegion(ctx context.Context, set *dayset.Set) robust.Region {
	return regionFunc(func(gradient robust.Matrix) robust.Matrix {
		const shrink, tries = 0.85, 20
		path := farthestPath(ctx, set, gradient)
		for try := 0; try < tries && path != nil; try++ {
			if scenario := set.Typical(path); set.Contains(scenario) {
				return scenario
			}
			// A series could not physically take its share, or the bill is above its convex hull.
			for t := range path {
				path[t] *= shrink
			}
		}
		return set.Site.Forecast
	})
}

// farthestPath returns the deviations of the set that go furthest along the
// gradient, with the bill taken as convex, or nil if the solver failed.
func farthestPath(ctx context.Context, set *dayset.Set, gradient robust.Matrix) []float64 {
	var model lp.Model
	atLeast := func(cost lp.Expr, c curve.Curve, deviation lp.Expr) {
		for i := 1; i < len(c.X); i++ {
			slope := (c.Y[i] - c.Y[i-1]) / (c.X[i] - c.X[i-1])
			model.AtMost(lp.Const(c.Y[i]-slope*c.X[i]).PlusTimes(slope, deviation), cost)
		}
	}
	var bill lp.Sum
	peaks := make([]lp.Expr, len(set.Bill.Peaks))
	for i := range peaks {
		peaks[i] = model.Var(0, lp.Infinity)
		bill.Add(1, peaks[i])
	}
	deviations := make([]lp.Expr, set.Site.Steps)
	for t := range deviations {
		deviations[t] = model.Var(set.Lower[t], set.Upper[t])
		for s, share := range set.Share {
			model.Minimise(deviations[t].Times(-gradient[s][t] * share[t]))
		}
		if t > 0 {
			model.Range(-set.Swing[t], deviations[t].Minus(deviations[t-1]), set.Swing[t])
		}
		cost := model.Var(-lp.Infinity, lp.Infinity)
		atLeast(cost, set.Bill.Steps[t].Hull(), deviations[t])
		bill.Add(1, cost)
		for i, peak := range set.Bill.Peaks {
			atLeast(peaks[i], peak.Steps[t].Hull(), deviations[t])
		}
	}
	model.AtMost(bill.Expr(), lp.Const(set.BillCap))
	solution, err := model.Solve(ctx, lp.Options{})
	if err != nil {
		return nil
	}
	path := make([]float64, len(deviations))
	for t, deviation := range deviations {
		// The solver's tolerance is wider than the set's.
		path[t] = (1 - 1e-6) * solution.Value(deviation)
	}
	return path
}

// boundDays gives the certified rung a lower bound and, if it was the budget that
// stopped the search, looks for the lowest rung beyond it.
func (r *refuter) boundDays(ctx context.Context, refute bool) error {
	certified, certificate := r.board.best()
	if err := r.bound(ctx, lead{rung: certified, plan: certificate.Plan}); err != nil || !refute {
		return err
	}
	survives := r.survives(ctx, certificate.Plan)
	// A rule's bound is often far above the best recourse's, so the top rung is tried first.
	if certified == r.top() {
		return nil
	}
	if survived, err := survives(r.top()); survived || err != nil {
		return err
	}
	_, err := robust.Bisect(certified, r.top(), survives)
	return err
}
