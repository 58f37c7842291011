package audit

import (
	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/sets"
)

// region is what the checks need to know of a set. D is the net load less the forecast's.
type region interface {
	// ends returns the lowest and the highest D at a step.
	ends(t int) (lower, upper float64)
	// highest returns, for each step and D, the most that a sum over the series can be.
	highest(sum weighted) func(t int) curve.Curve
	// checkMoves checks that the policy can follow D from each step to the next.
	checkMoves(a *auditor)
	// worstRecourse returns the most that the policy's actions can cost in all, demand charge included.
	worstRecourse(a *auditor) float64
}

// weighted is a sum of the series, each times its weight.
type weighted struct {
	weights []float64
	// spread returns how far a set of days lets the sum pass its usual value.
	spread func(least, most sets.Readings) float64
}

func (w weighted) of(kw robust.Matrix, t int) float64 {
	total := 0.0
	for s, weight := range w.weights {
		total += weight * kw[s][t]
	}
	return total
}

// checkPrice allows no tolerance: times a wide set, the least negative price takes real money off a bound.
func (a *auditor) checkPrice(t int, price float64) {
	if !(price >= 0) {
		a.fail(t, "a price of the bound is %.6g, below 0", price)
	}
}
