package ambiguity

import (
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/parallel"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
)

// Build returns the ambiguity sets for the forecast's day, from the history
// strictly before it and within the settings' windows.
//
// It fails with [fault.ErrInput] if the inputs do not belong to the feeder, if
// some series was never seen at some time of day, or if the forecast is out of
// all proportion to its history.
func Build(f *feeder.Feeder, history *series.History, forecast *series.Forecast, s settings.Settings) (*Sets, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	if len(f.Sources()) == 0 {
		sets := certain(forecast.Day)
		sets.Warnings = series.RepeatedPrices(history, forecast)
		return sets, nil
	}
	b, err := newBuilder(f, history, forecast, s)
	if err != nil {
		return nil, err
	}
	build := b.intervals
	if f.Settle(s).Set == settings.Days {
		build = b.wholeDays
	}
	var sets *Sets
	var quality series.Quality
	parallel.All(func() { sets = build() }, func() { err = series.CheckScale(b.past, forecast) }, func() { quality = b.past.Quality(f) })
	if err != nil {
		return nil, err
	}
	if err := b.checkSampled(sets); err != nil {
		return nil, err
	}
	sets.BrightestKW = b.brightest(sets.HeldOut)
	sets.Warnings = slices.Concat(b.past.Warnings, quality.Warnings(), b.deadWarning(), series.RepeatedPrices(b.past, forecast), sets.Warnings)
	if sets.Days == nil { // Whole days have a cap of their own, which the solver finds.
		sets.Warnings = append(sets.Warnings, capWarning(sets)...)
	}
	return sets, nil
}

// certain returns the sets of a feeder with no series, whose day has one outcome.
func certain(day string) *Sets {
	only := func() []Scenario { return []Scenario{{Day: day, KW: [][]float64{}}} }
	return &Sets{Day: day, Series: []Series{}, Training: only(), HeldOut: only()}
}

type builder struct {
	sources  []feeder.Source
	forecast *series.Forecast
	settings settings.Settings
	planned  *day
	past     *series.History
	days     []*day // of past, within the windows
	observed []observations
	deadDays []int // by series, how many days observed leaves out
}

func newBuilder(f *feeder.Feeder, history *series.History, forecast *series.Forecast, s settings.Settings) (*builder, error) {
	b := &builder{sources: f.Sources(), forecast: forecast, settings: s}
	zone, step := f.Location(), time.Duration(f.Step)
	if history.Step != step || !slices.EqualFunc(history.Names, b.sources, func(name string, s feeder.Source) bool { return name == s.Name }) {
		return nil, fault.Input("%s was read for other series or steps than those of feeder %s", history.Name, f.Name)
	}
	planned := daysOf(forecast.Times, zone, step)
	if len(planned) != 1 || planned[0].name() != forecast.Day || len(forecast.KW) != len(b.sources) ||
		slices.ContainsFunc(forecast.KW, func(kw []float64) bool { return len(kw) != len(forecast.Times) }) {
		return nil, fault.Input("the forecast for %s is not one local day of the %d series of feeder %s", forecast.Day, len(b.sources), f.Name)
	}
	b.planned, b.past = planned[0], history.Before(forecast.Times[0])
	if len(b.past.Times) == 0 {
		return nil, fault.Input("%s has no day before %s, the day to plan", history.Name, forecast.Day)
	}
	if b.days = inWindow(daysOf(b.past.Times, zone, step), b.planned.date, s); len(b.days) == 0 {
		return nil, fault.Input("%s has no day near enough to %s: it ends on %s, history-days is %d and season-days %d", history.Name,
			forecast.Day, b.past.Times[len(b.past.Times)-1].In(zone).Format(time.DateOnly), s.HistoryDays, s.SeasonDays)
	}
	for i := range b.sources {
		actual, dead := withoutDeadDays(b.past.Actual[i], b.days, forecast.KW[i])
		b.observed, b.deadDays = append(b.observed, observe(actual, b.past.Forecast[i], b.days, b.planned)), append(b.deadDays, dead)
	}
	return b, nil
}

func (b *builder) checkSampled(sets *Sets) error {
	for _, set := range sets.Series {
		if step := slices.IndexFunc(set.Samples, func(s Sample) bool { return len(s) == 0 }); step >= 0 {
			return fault.Input("%s has no value of %s at %s on any of the %d days used before %s", b.past.Name, set.Name,
				b.forecast.Times[step].In(b.past.Location).Format("15:04"), len(b.days), sets.Day)
		}
	}
	return nil
}
