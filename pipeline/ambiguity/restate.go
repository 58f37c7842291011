package ambiguity

import (
	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/feeder"
)

// model turns one series' past days into outcomes of the planned day.
type model struct {
	source     feeder.Source
	correction correction
	scaling    scaling
	centre     []float64
}

// fit estimates a model from the errors of the fitted days. Without terms it
// leaves the forecast uncorrected.
func fit(source feeder.Source, r record, terms []term, fitted []int) model {
	m := model{source: source, correction: fitCorrection(r, terms, fitted, source.MinKW)}
	residuals := make(table, len(r.errors))
	for _, age := range fitted {
		residuals[age] = m.residuals(r, age)
	}
	m.scaling, m.centre = fitScaling(r.forecast, residuals, fitted), m.corrected(r, 0)
	return m
}

// corrected returns what would have been expected of a day.
func (m model) corrected(r record, age int) []float64 {
	expected := m.correction.predict(r, age)
	for step, kw := range r.forecast[age] {
		if expected[step] != 0 {
			kw = rounded(kw + expected[step])
		}
		expected[step] = m.physical(kw)
	}
	return expected
}

func (m model) residuals(r record, age int) []float64 {
	residuals := m.corrected(r, age)
	floats.SubTo(residuals, r.forecast[age], residuals)
	floats.Add(residuals, r.errors[age])
	return residuals
}

// restate returns each of the days as the centre plus its residual, at the size
// that the residual would have on the planned day.
func (m model) restate(r record, ages []int) table {
	outcomes := make(table, len(r.errors))
	for _, age := range ages {
		outcomes[age] = m.residuals(r, age)
		for step, residual := range outcomes[age] {
			growth := m.scaling.growth(residual, r.forecast[age][step], r.forecast[0][step])
			outcomes[age][step] = m.physical(rounded(m.centre[step] + growth*residual))
		}
	}
	return outcomes
}

func (m model) physical(kw float64) float64 { return min(max(kw, m.source.MinKW), m.source.MaxKW) }
