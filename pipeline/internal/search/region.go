package search

import (
	"context"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/sets"
)

// regionFunc is a function as a [robust.Region].
type regionFunc func(gradient robust.Matrix) robust.Matrix

func (f regionFunc) Maximiser(gradient robust.Matrix) robust.Matrix { return f(gradient) }

// Region lets cuts pick scenarios from a set. With days that takes an LP, and every scenario is
// tested for being in the set, since a lower bound is true only of those.
func Region(ctx context.Context, of sets.Set) robust.Region {
	set, ofDays := of.(*sets.Days)
	if !ofDays {
		return of.(robust.Region)
	}
	return regionFunc(func(gradient robust.Matrix) robust.Matrix {
		const shrink, tries = 0.85, 20
		path := farthestPath(ctx, set, gradient)
		for try := 0; try < tries && path != nil; try++ {
			if scenario := set.Typical(path); set.Contains(scenario) {
				return scenario
			}
			// A series could not physically take its share, or the cost is above its convex hull.
			for t := range path {
				path[t] *= shrink
			}
		}
		return set.Layout.Forecast
	})
}

// farthestPath returns the deviations of the set that go furthest along the
// gradient, with the cost taken as convex, or nil if the solver failed.
func farthestPath(ctx context.Context, set *sets.Days, gradient robust.Matrix) []float64 {
	var m lp.Model
	atLeast := func(cost lp.Expr, c curve.Curve, deviation lp.Expr) {
		for i := 1; i < len(c.X); i++ {
			slope := (c.Y[i] - c.Y[i-1]) / (c.X[i] - c.X[i-1])
			m.AtMost(lp.Const(c.Y[i]-slope*c.X[i]).PlusTimes(slope, deviation), cost)
		}
	}
	var total lp.Sum
	peaks := make([]lp.Expr, len(set.Cost.Peaks))
	for i := range peaks {
		peaks[i] = m.Var(0, lp.Infinity)
		total.Add(1, peaks[i])
	}
	deviations := make([]lp.Expr, set.Layout.Steps)
	for t := range deviations {
		deviations[t] = m.Var(set.Lower[t], set.Upper[t])
		for s, share := range set.Share {
			m.Minimise(deviations[t].Times(-gradient[s][t] * share[t]))
		}
		if t > 0 {
			m.Range(-set.Swing[t], deviations[t].Minus(deviations[t-1]), set.Swing[t])
		}
		cost := m.Var(-lp.Infinity, lp.Infinity)
		atLeast(cost, set.Cost.Steps[t].Hull(), deviations[t])
		total.Add(1, cost)
		for i, peak := range set.Cost.Peaks {
			atLeast(peaks[i], peak.Steps[t].Hull(), deviations[t])
		}
	}
	m.AtMost(total.Expr(), lp.Const(set.CostCap))
	solution, err := m.Solve(ctx, lp.Options{})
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
