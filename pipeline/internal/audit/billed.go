package audit

import (
	"math"
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/robust"
)

// Billed holds the scenarios within some intervals whose deviations keep a bill.
// What a day has left of its Gamma budget differs by series, and the bill sums that up.
type Billed struct {
	Intervals robust.Set
	Paths     *dayset.Set
}

// PathsOf returns a set of paths that holds the deviations of every scenario in
// the intervals. Its bill is a policy's credits, and its cap the most that they can come to.
func PathsOf(day *dispatch.Day, set robust.Set, policy dispatch.Policy) *dayset.Set {
	r, paths := intervals{day, set}, day.Site().Point()
	paths.Swing, paths.BillCap = slices.Repeat([]float64{math.Inf(1)}, day.Steps), r.mostCredit(policy)
	for t := range day.Steps {
		paths.Lower[t], paths.Upper[t] = r.ends(t)
		centre := r.centre(t)
		paths.Bill.Steps[t] = curve.Curve{X: []float64{centre - 1, centre, centre + 1}, Y: []float64{policy.DownPrice[t], 0, policy.UpPrice[t]}}
	}
	return paths
}

type billed struct {
	intervals
	paths days
}

func (r billed) checkMoves(a *auditor)            { r.paths.checkMoves(a) }
func (r billed) worstRecourse(a *auditor) float64 { return r.paths.worstRecourse(a) }
