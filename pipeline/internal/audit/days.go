package audit

import (
	"math"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
)

// days is a set of whole days.
type days struct {
	day *site.Site
	set *sets.Days
	paths
}

// paths bounds the deviations alone.
type paths struct{ *sets.Paths }

func (r days) ends(t int) (lower, upper float64) { return r.Lower[t], r.Upper[t] }

func (r days) highest(sum weighted) func(int) curve.Curve {
	return func(t int) curve.Curve {
		return curve.Line(sum.of(r.day.Forecast, t)+sum.spread(r.set.Least[t], r.set.Most[t]), sum.of(r.set.Share, t))
	}
}

// checkMoves checks the ramps at every corner of the moves within the swing, as
// the levels of both steps cut them. That is exact for a piecewise-linear rule.
func (r paths) checkMoves(a *auditor) {
	for g := range a.Units {
		output := func(action site.Action) float64 { return action.KW[g] }
		negated := func(action site.Action) float64 { return -action.KW[g] }
		for t := 1; t < a.Steps; t++ {
			mostBefore, leastBefore, most, least := a.along(t-1, output), a.along(t-1, negated), a.along(t, output), a.along(t, negated)
			for _, move := range corners(mostBefore.X, most.X, r.Swing[t]) {
				a.checkRamp(g, t, -leastBefore.At(move[0]), most.At(move[1]))
				a.checkRamp(g, t, mostBefore.At(move[0]), -least.At(move[1]))
			}
		}
	}
}

func corners(before, now []float64, swing float64) [][2]float64 {
	reachable := func(from float64, levels []float64) []float64 {
		low, high := max(from-swing, levels[0]), min(from+swing, levels[len(levels)-1])
		if low > high {
			return nil
		}
		return curve.Knots(low, high, curve.Curve{X: levels})
	}
	var moves [][2]float64
	for _, from := range before {
		for _, to := range reachable(from, now) {
			moves = append(moves, [2]float64{from, to})
		}
	}
	for _, to := range now {
		for _, from := range reachable(to, before) {
			moves = append(moves, [2]float64{from, to})
		}
	}
	return moves
}

// worstRecourse credits each step with the cost of its deviation at one price, and adds back that price on the cap.
func (r paths) worstRecourse(a *auditor) float64 {
	price := a.policy.CapPrice
	a.checkPrice(0, price)
	total := price * r.CostCap
	for t, capped := range r.Cost.Steps {
		cost, dearest := a.along(t, func(action site.Action) float64 { return a.actionCost(t, action) }), math.Inf(-1)
		for _, deviation := range knots(cost, capped) {
			dearest = max(dearest, cost.At(deviation)-price*capped.At(deviation))
		}
		total += dearest
	}
	// The cap has paid for its own peaks, so only what the rule adds to those is left.
	return total + a.worstDemandCharges(r.Cost, price)
}
