package audit

import (
	"math"
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
)

// Unfolding returns a set that can be followed through its day, and holds every scenario of the given one.
// Intervals get a cap: their deviations cost a policy's credits, and the cap is the most that those can come to.
func Unfolding(day *site.Site, set sets.Set, policy rule.Policy) sets.Unfolding {
	own, needsCap := set.(*sets.Intervals)
	if !needsCap {
		return set.(sets.Unfolding)
	}
	r, p := intervals{day, own.Set}, sets.NoPaths(day.Steps)
	p.Swing, p.CostCap = slices.Repeat([]float64{math.Inf(1)}, day.Steps), r.mostCredit(policy)
	for t := range day.Steps {
		p.Lower[t], p.Upper[t] = r.ends(t)
		centre := r.centre(t)
		p.Cost.Steps[t] = curve.Curve{X: []float64{centre - 1, centre, centre + 1}, Y: []float64{policy.DownPrice[t], 0, policy.UpPrice[t]}}
	}
	return sets.Capped{Intervals: own, Paths: &p}
}

type capped struct {
	intervals
	paths paths
}

func (r capped) checkMoves(a *auditor)            { r.paths.checkMoves(a) }
func (r capped) worstRecourse(a *auditor) float64 { return r.paths.worstRecourse(a) }
