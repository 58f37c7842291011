package dayset

import "gridgap/pipeline/internal/curve"

// Tariff prices a day's deviations as some rule would pay for them.
type Tariff struct {
	// Steps is zero at no deviation, and adds up over the steps.
	Steps []curve.Curve
	// Peak is the demand charge that each step alone would bring, or nil. The
	// highest counts, if it is above zero.
	Peak []curve.Curve
}

// Of returns the bill of a day.
func (b Tariff) Of(path []float64) float64 {
	total, peak := 0.0, 0.0
	for t, step := range b.Steps {
		total += step.At(path[t])
	}
	for t, step := range b.Peak {
		peak = max(peak, step.At(path[t]))
	}
	return total + peak
}
