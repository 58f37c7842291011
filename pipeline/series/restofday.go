package series

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series/internal/gather"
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
	given  *Forecast // partial, with gaps before First
	// partial says that Whole leaves out what neither forecast gives.
	partial bool
}

// RestOfDay is [Table.Forecast] for a table that may begin late. It begins with
// the first value of any load or PV series, and must be complete from there on.
func (t *Table) RestOfDay(f *feeder.Feeder) (*RestOfDay, error) {
	chosen, err := t.selectWhole(f)
	if err != nil {
		return nil, err
	}
	return t.restOfDay(&RestOfDay{feeder: f}, chosen)
}

// PartialRestOfDay is [Table.PartialForecast] for a table that may begin late.
func (t *Table) PartialRestOfDay(f *feeder.Feeder) (*RestOfDay, error) {
	chosen, err := t.selectSome(f)
	if err != nil {
		return nil, err
	}
	return t.restOfDay(&RestOfDay{feeder: f, partial: true}, chosen)
}

func (t *Table) restOfDay(r *RestOfDay, chosen selection) (_ *RestOfDay, err error) {
	r.given, err = t.forecastFrom(r.feeder, chosen, func(onSteps *aligner, chosen selection) int {
		r.First = firstStep(onSteps, chosen.leading())
		return r.First
	})
	if err != nil {
		return nil, err
	}
	r.name, r.Day, r.Times = t.name, r.given.Day, r.given.Times
	return r, nil
}

// leading returns the series that say which steps a table is about. Prices are
// often known for more, so they count only where there is nothing else.
func (s selection) leading() []track.Track {
	if len(absentOf(s.sources)) == len(s.sources) {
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
//
// From [Table.PartialRestOfDay] it returns a partial forecast, which also keeps
// the series that the earlier one was given and this one lacks.
func (r *RestOfDay) Whole(earlier *Forecast, of *feeder.Feeder) (whole *Forecast, err error) {
	switch sameSteps := earlier != nil && slices.EqualFunc(earlier.Times, r.Times, time.Time.Equal); {
	case r.First == 0 && (!sameSteps || !r.given.lacksAny(r.feeder)):
		whole = r.given
	case earlier == nil:
		err = r.cannotJoin("%s has no earlier forecast to take the steps before that from", r.Day)
	case !sameSteps:
		err = r.cannotJoin("the day's earlier forecast has other steps")
	default:
		whole, err = r.join(earlier, of)
	}
	if err != nil || r.partial {
		return whole, err
	}
	return whole.Priced(r.feeder, nil)
}

func (r *RestOfDay) join(earlier *Forecast, of *feeder.Feeder) (*Forecast, error) {
	rows, earlierRows, earlierNames := r.given.rows(), earlier.rows(), slices.Concat(sourceNames(of), termNames)
	connection := map[string]float64{ImportLimit: r.feeder.Grid.ImportKW(), ExportLimit: r.feeder.Grid.ExportKW()}
	var kept []string
	for s, name := range slices.Concat(sourceNames(r.feeder), termNames) {
		var before []float64
		if at := slices.Index(earlierNames, name); at >= 0 {
			before = earlierRows[at]
		}
		kw, isLimit := connection[name]
		switch isPrice := slices.Contains(priceNames, name); {
		case rows[s] == nil && (before == nil || slices.Contains(earlier.BuiltIn, name) || slices.Contains(earlier.Derived, name)):
			continue
		case rows[s] == nil && (!isPrice || !r.given.hasPrices()): // To plan without a limit would be unsafe.
			rows[s], kept = before, append(kept, name)
		case rows[s] == nil && (name == Price || r.First == 0):
			continue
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
	whole.Ahead, whole.Warnings = r.given.Ahead, slices.Clone(r.given.Warnings)
	if kept != nil {
		whole.Warnings = append(whole.Warnings, fmt.Sprintf("%s has no %s, so that of the day's earlier forecast still holds", r.name, gather.List(kept)))
	}
	return whole, nil
}

func (r *RestOfDay) cannotJoin(format string, args ...any) error {
	return fault.Input("%s begins at %s, and %s; send a forecast for the whole day", r.name, clock(r.Times[r.First]), fmt.Sprintf(format, args...))
}
