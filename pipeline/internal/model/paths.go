package model

import (
	"math"
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

// addSwingRamps makes the ramps into step t hold for every move within the swing.
// No unit gives less at a higher level, so only the largest moves need rows, and
// of those the ones that start or end on a level.
func (b *builder) addSwingRamps(policy *policyModel, t int, swing float64) {
	copies := policy.copies[t]
	for g := range b.Units {
		for i := 1; i < len(copies); i++ {
			b.model.Section(sectionOrder, t, g, copies[i].id)
			b.model.AtMost(copies[i-1].output[g], copies[i].output[g])
		}
		if t > 0 && !b.Units[g].Out[t] {
			fall, rise := b.rampRoom(g, t)
			b.limitRises(policy, g, t-1, t, swing, rise)
			b.limitRises(policy, g, t, t-1, swing, fall)
		}
	}
	if t == 0 {
		b.model.Section(sectionRamp, t)
		b.addRamps(t, nil, copies[0].output)
		b.addRamps(t, nil, copies[len(copies)-1].output)
	}
}

// limitRises keeps a unit's output at one step within the room of that at another,
// wherever the deviation is higher there by the swing.
func (b *builder) limitRises(policy *policyModel, g, from, to int, swing float64, room lp.Expr) {
	defer b.lazy(b.model.NextRow())
	output := func(r *recourseStep) lp.Expr { return r.output[g] }
	for _, move := range largestRises(policy.deviations[from], policy.deviations[to], swing) {
		b.model.Section(sectionRamp, from, to, g, policy.levelAt(from, move[0]), policy.levelAt(to, move[1]))
		b.model.AtMost(policy.between(to, move[1], output).Minus(policy.between(from, move[0], output)), room)
	}
}

// levelAt names the copy that lies on a deviation, or returns -1.
func (m *policyModel) levelAt(t int, deviation float64) int {
	for _, r := range m.copies[t] {
		if math.Abs(r.Deviation-deviation) < tolerance.Zero {
			return r.id
		}
	}
	return -1
}

// largestRises returns the corners of the moves up by the swing, from a deviation
// within the one list of levels to a deviation within the other.
func largestRises(from, to []float64, swing float64) [][2]float64 {
	lowest, highest := from[0], to[len(to)-1]
	if lowest+swing >= highest {
		return [][2]float64{{lowest, highest}}
	}
	starts := curve.Curve{X: slices.Clone(from)}
	for _, level := range to {
		starts.X = append(starts.X, level-swing)
	}
	var moves [][2]float64
	for _, start := range curve.Knots(max(lowest, to[0]-swing), min(from[len(from)-1], highest-swing), starts) {
		moves = append(moves, [2]float64{start, start + swing})
	}
	return moves
}

// addCapPrice credits each level with the cost of its deviation at one price, and returns the
// most that those credits can add up to in the set.
func (b *builder) addCapPrice(policy *policyModel, set *sets.Paths) lp.Expr {
	b.model.Section(sectionBudget)
	policy.capPrice = b.model.Var(0, lp.Infinity)
	policy.credit = func(t, level int) lp.Expr {
		return policy.capPrice.Times(set.Cost.Steps[t].At(policy.deviations[t][level]))
	}
	policy.peakCredit = func(demand site.Demand, r *recourseStep) lp.Expr {
		if peak := set.Cost.PeakIn(demand.Window); peak != nil {
			return policy.capPrice.Times(peak[r.step].At(r.Deviation))
		}
		return lp.Expr{}
	}
	return policy.capPrice.Times(set.CostCap)
}
