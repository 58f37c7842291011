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

// forecastCoverage asks for all of a step, but for a few seconds of jitter.
const forecastCoverage = 0.99

// Forecast puts the table on the feeder's steps for one local day. A series'
// values are its forecasts if it has any, and otherwise its plain values. Every
// load and plant must be there at every step, and so must the prices that the
// feeder's tariff does not give.
func (t *Table) Forecast(f *feeder.Feeder) (*Forecast, error) {
	chosen, err := t.selectWhole(f)
	if err != nil {
		return nil, err
	}
	forecast, err := t.forecastFrom(f, chosen, fromMidnight)
	if err != nil {
		return nil, err
	}
	return forecast.Priced(f, nil)
}

func fromMidnight(*aligner, selection) int { return 0 }

// selectWhole refuses a table that lacks a series which the feeder needs.
func (t *Table) selectWhole(f *feeder.Feeder) (selection, error) {
	chosen, err := t.selectFor(f)
	if err == nil && chosen.needsPrice(f) && len(chosen.terms[0].Times) == 0 {
		err = t.lacksPrice(chosen)
	}
	return chosen, err
}

func (s selection) needsPrice(f *feeder.Feeder) bool {
	return tradeOf(f).needsPrice(s.gives(ImportPrice), s.gives(ExportPrice))
}

// forecastFrom returns a partial forecast, with gaps before the step that begins picks.
func (t *Table) forecastFrom(f *feeder.Feeder, chosen selection, begins func(*aligner, selection) int) (*Forecast, error) {
	steps, err := calendarOf(f)
	if err != nil {
		return nil, err
	}
	all := chosen.all()
	date, err := t.forecastDate(steps, all)
	if err != nil {
		return nil, err
	}
	edges := steps.edges(date, date)
	onSteps := newAligner(steps, edges, forecastCoverage)
	later := newAligner(steps, steps.edges(date.AddDate(0, 0, 1), date.AddDate(0, 0, mostDaysAhead)), forecastCoverage)
	first := begins(onSteps, chosen)
	day, ahead := make([][]float64, len(all)), make([][]float64, len(all))
	for s, series := range all {
		// A blank column of limits is a gap, since to plan without them is unsafe.
		needed := s < len(chosen.sources) || series.Name == Price && chosen.needsPrice(f) || slices.Contains(limitNames, series.Name)
		if len(series.Times) == 0 || !needed && !series.HasValues() {
			continue
		}
		if day[s], err = t.toDaysEnd(steps, onSteps, series, first); err != nil {
			return nil, err
		}
		ahead[s] = later.forecast(series)
	}
	forecast := forecastOf(steps.times(edges), day)
	forecast.Ahead = untilGap(steps.times(later.grid.Edges), ahead)
	unused := chosen.unusedWarning(t.name, func(track.Track) string { return "actual values" })
	forecast.Warnings = slices.Concat(t.warnings, unused, onSteps.warnings(t.name), forecast.rangeWarnings(t.name, f), forecast.priceWarnings(t.name, tradeOf(f)))
	return forecast, nil
}

func (t *Table) lacksPrice(chosen selection) error {
	if chosen.gives(ImportPrice) {
		return fault.Input("%s has %s, but the feeder can export too, so it needs %s or %s as well; it has %s",
			t.name, ImportPrice, ExportPrice, Price, gather.List(t.Names()))
	}
	return t.lacks(Price)
}

// forecastDate returns the day that was asked for, or else the only one there is.
func (t *Table) forecastDate(steps calendar, all []track.Track) (time.Time, error) {
	first, last, found := extent(all)
	if !found {
		return time.Time{}, t.lacks(Price)
	}
	from, to := steps.dateOf(first), steps.dateOf(last)
	if t.day != "" {
		date, err := parseDay(t.day)
		if err == nil && (date.Before(from) || date.After(to)) {
			err = fault.Input("%s does not cover %s: it runs from %s to %s", t.name, t.day, clock(steps.local(first)), clock(steps.local(last)))
		}
		return date, err
	}
	if from.Equal(to) {
		return from, nil
	}
	if err := t.checkCounts(steps, all); err != nil {
		return from, err
	}
	advice := "pick one with --day"
	if length := last - first; length <= 25*3600 {
		advice = "if its stamps are in another zone, give --timezone; if they mark the end of each step, give --stamps end; or " + advice
	}
	return from, fault.Input("%s runs from %s to %s, but a forecast is one day in %s: %s",
		t.name, clock(steps.local(first)), clock(steps.local(last)), steps.zone, advice)
}

// checkCounts refuses series of one step that differ in length.
func (t *Table) checkCounts(steps calendar, all []track.Track) error {
	type counted struct {
		name   string
		values int
	}
	firstAt := map[int64]counted{}
	for _, series := range all {
		values, _ := forecastSide(series)
		if !track.HasValues(values) {
			continue
		}
		this, step := counted{series.Name, len(values) - countMissing(values)}, track.CommonGap(series.Times, steps.step)
		if other, seen := firstAt[step]; !seen {
			firstAt[step] = this
		} else if other.values != this.values {
			return fault.Input("%s: %s has %s but %s has %d; a forecast gives every series for the same one day",
				t.name, other.name, gather.Count(other.values, "value"), this.name, this.values)
		}
	}
	return nil
}

func forecastSide(series track.Track) (values []float64, isForecast bool) {
	if series.Actual == nil || track.HasValues(series.Forecast) {
		return series.Forecast, true
	}
	return series.Actual, false
}

// toDaysEnd returns the series at every step of the day, or names its first gap from a step on.
func (t *Table) toDaysEnd(steps calendar, onSteps *aligner, series track.Track, first int) ([]float64, error) {
	edges := onSteps.grid.Edges
	_, isForecast := forecastSide(series)
	values := onSteps.forecast(series)
	gap := first + slices.IndexFunc(values[first:], math.IsNaN)
	if gap < first {
		return values, nil
	}
	counts := fmt.Sprintf("%s has %s for the day's %d steps", series.Name, gather.Count(len(values)-countMissing(values), "value"), len(values))
	for _, hole := range series.Holes {
		if hole.InForecast == isForecast && hole.Time >= edges[gap] && hole.Time < edges[gap+1] {
			return nil, fault.Input("%s: %s: %s for %s is %s, and a forecast needs a number at every step (%s)",
				t.name, hole.Place(t.name), series.Name, clock(steps.local(hole.Time)), hole.Text, counts)
		}
	}
	return nil, fault.Input("%s: %s is missing for %s, and a forecast needs a number at every step (%s)%s",
		t.name, series.Name, clock(steps.local(edges[gap])), counts, gapAdvice(series.Name, values[gap:], gap > first))
}

// rangeWarnings names the series that are forecast to do what they cannot.
func (f *Forecast) rangeWarnings(table string, of *feeder.Feeder) []string {
	var beyond []string
	for s, source := range of.Sources() {
		if step := slices.IndexFunc(f.KW[s], func(kw float64) bool { return kw < source.MinKW || kw > source.MaxKW }); step >= 0 {
			beyond = append(beyond, fmt.Sprintf("%s (%v kW at %s)", source.Name, f.KW[s][step], f.Times[step].Format("15:04")))
		}
	}
	if beyond == nil {
		return nil
	}
	return []string{fmt.Sprintf("%s: forecasts below zero or above a plant's capacity are planned for as they stand: %s", table, gather.List(beyond))}
}
