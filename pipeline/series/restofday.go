package series

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series/internal/track"
)

// RestOfDay is a forecast that may begin after midnight.
type RestOfDay struct {
	Day   string
	Times []time.Time // of the whole day
	// First is the step at which it begins.
	First int

	name   string
	feeder *feeder.Feeder
	given  *Forecast // with gaps before First
}

// RestOfDay is [Table.Forecast] for a table that may begin late. It begins with
// the first value of any load or PV series, and must be complete from there on.
func (t *Table) RestOfDay(f *feeder.Feeder) (*RestOfDay, error) {
	r := &RestOfDay{name: t.name, feeder: f}
	var err error
	r.given, err = t.forecastFrom(f, func(onSteps *aligner, chosen selection) int {
		r.First = firstStep(onSteps, chosen.leading())
		return r.First
	})
	if err != nil {
		return nil, err
	}
	r.Day, r.Times = r.given.Day, r.given.Times
	return r, nil
}

// leading returns the series that say which steps a table is about. Prices are
// often known for more, so they count only where there is nothing else.
func (s selection) leading() []track.Track {
	if len(s.sources) == 0 {
		return s.terms
	}
	return s.sources
}

// firstStep returns the first step at which any series has a value, or 0 if none does.
func firstStep(onSteps *aligner, all []track.Track) int {
	var starts []int
	for _, series := range all {
		if step := slices.IndexFunc(onSteps.forecast(series), func(value float64) bool { return !math.IsNaN(value) }); step >= 0 {
			starts = append(starts, step)
		}
	}
	if starts == nil {
		return 0
	}
	return slices.Min(starts)
}

// Whole returns the whole day, with the steps that are lacking taken from an
// earlier forecast, which was read for the feeder of. Both may be nil if First is 0.
func (r *RestOfDay) Whole(earlier *Forecast, of *feeder.Feeder) (*Forecast, error) {
	if r.First == 0 {
		return r.given, nil
	}
	if earlier == nil {
		return nil, r.cannotJoin("%s has no earlier forecast to take the steps before that from", r.Day)
	}
	if !slices.EqualFunc(earlier.Times, r.Times, time.Time.Equal) {
		return nil, r.cannotJoin("the day's earlier forecast has other steps")
	}
	rows, earlierRows, earlierNames := r.given.rows(), earlier.rows(), slices.Concat(sourceNames(of), termNames)
	warnings := slices.Clone(r.given.Warnings)
	connection := map[string]float64{ImportLimit: r.feeder.Grid.ImportKW(), ExportLimit: r.feeder.Grid.ExportKW()}
	for s, name := range slices.Concat(sourceNames(r.feeder), termNames) {
		var before []float64
		if at := slices.Index(earlierNames, name); at >= 0 {
			before = earlierRows[at]
		}
		kw, isLimit := connection[name]
		switch {
		case rows[s] == nil && before == nil:
			continue
		case rows[s] == nil && isLimit: // To plan without it would be unsafe.
			rows[s], warnings = before, append(warnings, fmt.Sprintf("%s has no %s, so that of the day's earlier forecast still holds", r.name, name))
		case rows[s] == nil:
			return nil, r.cannotJoin("it lacks %s, which the day's earlier forecast has", name)
		case before == nil && isLimit:
			before = slices.Repeat([]float64{kw}, len(r.Times))
		case before == nil && countMissing(rows[s]) > 0:
			return nil, r.cannotJoin("the day's earlier forecast has no %s for the steps before that", name)
		}
		rows[s] = slices.Clone(rows[s])
		for step, value := range rows[s] {
			if math.IsNaN(value) {
				rows[s][step] = before[step]
			}
		}
	}
	whole := forecastOf(r.Times, rows)
	whole.Ahead, whole.Warnings = r.given.Ahead, warnings
	return whole, nil
}

func (r *RestOfDay) cannotJoin(format string, args ...any) error {
	return fault.Input("%s begins at %s, and %s; send a forecast for the whole day", r.name, clock(r.Times[r.First]), fmt.Sprintf(format, args...))
}
