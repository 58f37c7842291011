package sets

import "gridgap/pipeline/internal/curve"

// DeviationCost prices a day's deviations as some rule would pay for them.
type DeviationCost struct {
	// Steps is zero at no deviation, and adds up over the steps.
	Steps []curve.Curve
	Peaks []Peak
}

// Peak is a demand charge's part of the cost: what each step alone would bring.
// The highest counts, if it is above zero.
type Peak struct {
	// Window names the charge. No two peaks have the same.
	Window string
	Steps  []curve.Curve
}

// Of returns the cost of a day.
func (d DeviationCost) Of(path []float64) float64 {
	return d.total(func(t int, c curve.Curve) float64 { return c.At(path[t]) })
}

// total returns the cost if each curve comes to the given value.
func (d DeviationCost) total(value func(t int, c curve.Curve) float64) (total float64) {
	for t, step := range d.Steps {
		total += value(t, step)
	}
	for _, peak := range d.Peaks {
		highest := 0.0
		for t, step := range peak.Steps {
			highest = max(highest, value(t, step))
		}
		total += highest
	}
	return total
}

// PeakIn returns the curves of a window's peak, or nil.
func (d DeviationCost) PeakIn(window string) []curve.Curve {
	for _, peak := range d.Peaks {
		if peak.Window == window {
			return peak.Steps
		}
	}
	return nil
}

// CurvesAt returns all the curves of a step.
func (d DeviationCost) CurvesAt(t int) []curve.Curve {
	curves := []curve.Curve{d.Steps[t]}
	for _, peak := range d.Peaks {
		curves = append(curves, peak.Steps[t])
	}
	return curves
}
