package ambiguity

import "gridgap/pipeline/feeder"

// model turns one series' past days into outcomes of the planned day.
type model struct {
	source feeder.Source
	centre []float64
}

func fit(source feeder.Source, r record, _ reference, _ []int) model {
	m := model{source: source}
	for _, kw := range r.forecast[0] {
		m.centre = append(m.centre, m.physical(kw))
	}
	return m
}

// restate returns each day as the centre plus that day's residual.
func (m model) restate(r record) table {
	return r.errors.mapped(func(age, step int) float64 { return m.physical(rounded(m.centre[step] + r.errors[age][step])) })
}

func (m model) physical(kw float64) float64 { return min(max(kw, m.source.MinKW), m.source.MaxKW) }
