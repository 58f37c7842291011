package ambiguity

import (
	"math"
	"slices"
)

const (
	week = 7
	// maxWeeksBack is how far a naive forecast may reach past days that are missing.
	maxWeeksBack = 4
)

// table holds one series by [days before the planned day][step of the planned
// day]. A day that is missing has a nil row, and a step that is missing is NaN.
type table [][]float64

// tabulate lays a series of the history over the planned day's steps.
func tabulate(values []float64, days []*day, planned *day) table {
	t := make(table, days[0].age(planned)+1)
	for _, d := range days {
		row := make([]float64, len(planned.slots))
		for step, past := range d.stepsLike(planned) {
			row[step] = values[past]
		}
		t[d.age(planned)] = row
	}
	return t
}

func (t table) at(age, step int) float64 {
	if age >= len(t) || t[age] == nil {
		return math.NaN()
	}
	return t[age][step]
}

// mapped returns a table of the same shape, filled by value.
func (t table) mapped(value func(age, step int) float64) table {
	mapped := make(table, len(t))
	for age, row := range t {
		if row == nil {
			continue
		}
		mapped[age] = make([]float64, len(row))
		for step := range row {
			mapped[age][step] = value(age, step)
		}
	}
	return mapped
}

// reference is what a series' past errors are measured against.
type reference int

const (
	pastForecasts reference = iota
	weekBefore
	// plannedForecast leaves the past values as they were.
	plannedForecast
)

// record is what one series was expected to be and how far off that was. The
// row of forecast at age 0 is the planned day's.
type record struct {
	forecast, errors table
}

// record reads series i on the given days, as if the history had no others.
func (b *builder) record(i int, against reference, days []*day) record {
	actual, planned := tabulate(b.observed[i].actual, days, b.planned), b.forecast.KW[i]
	var forecast table
	switch against {
	case pastForecasts:
		forecast = tabulate(b.past.Forecast[i], days, b.planned)
	case weekBefore:
		forecast = actual.mapped(actual.weekBefore)
	case plannedForecast:
		forecast = actual.mapped(func(_, step int) float64 { return planned[step] })
	}
	forecast[0] = planned
	return record{forecast, actual.mapped(func(age, step int) float64 { return rounded(actual[age][step] - forecast[age][step]) })}
}

// weekBefore returns the latest earlier value at the same time of the week.
func (t table) weekBefore(age, step int) float64 {
	for weeks := 1; weeks <= maxWeeksBack; weeks++ {
		if kw := t.at(age+weeks*week, step); !math.IsNaN(kw) {
			return kw
		}
	}
	return math.NaN()
}

// steps returns the length of a row.
func (t table) steps() int {
	for _, row := range t {
		if row != nil {
			return len(row)
		}
	}
	return 0
}

func (t table) complete(age int) bool {
	return age < len(t) && t[age] != nil && !slices.ContainsFunc(t[age], math.IsNaN)
}

// column returns the values at a step, in rising order.
func (t table) column(step int) Sample {
	sample := make(Sample, 0, len(t))
	for age := range t {
		if kw := t.at(age, step); !math.IsNaN(kw) {
			sample = append(sample, kw)
		}
	}
	slices.Sort(sample)
	return sample
}

// fewest returns the number of values at the step that has fewest.
func (t table) fewest() int {
	fewest := len(t)
	for step := range t.steps() {
		fewest = min(fewest, len(t.column(step)))
	}
	return fewest
}
