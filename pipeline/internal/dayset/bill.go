package dayset

import "gridgap/pipeline/internal/curve"

// Tariff prices a day's deviations as some rule would pay for them.
type Tariff struct {
	// Steps is zero at no deviation, and adds up over the steps.
	Steps []curve.Curve
	Peaks []Peak
}

// Peak is a demand charge's part of a bill: what each step alone would bring.
// The highest counts, if it is above zero.
type Peak struct {
	// Window names the charge. No two peaks of a bill have the same.
	Window string
	Steps  []curve.Curve
}

// Of returns the bill of a day.
func (b Tariff) Of(path []float64) float64 {
	return b.total(func(t int, c curve.Curve) float64 { return c.At(path[t]) })
}

// total returns the bill if each curve comes to the given value.
func (b Tariff) total(value func(t int, c curve.Curve) float64) (total float64) {
	for t, step := range b.Steps {
		total += value(t, step)
	}
	for _, peak := range b.Peaks {
		highest := 0.0
		for t, step := range peak.Steps {
			highest = max(highest, value(t, step))
		}
		total += highest
	}
	return total
}

// PeakIn returns the curves of a window's peak, or nil.
func (b Tariff) PeakIn(window string) []curve.Curve {
	for _, peak := range b.Peaks {
		if peak.Window == window {
			return peak.Steps
		}
	}
	return nil
}

// CurvesAt returns all the curves of a step.
func (b Tariff) CurvesAt(t int) []curve.Curve {
	curves := []curve.Curve{b.Steps[t]}
	for _, peak := range b.Peaks {
		curves = append(curves, peak.Steps[t])
	}
	return curves
}
