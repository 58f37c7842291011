// Package forecaster completes a day's inputs with whatever they lack: loads and
// plants from their own history, the calendar and the weather, and prices from the tariff.
//
// What comes out is an ordinary history and an ordinary forecast.
package forecaster

import (
	"cmp"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/forecaster/internal/model"
	"gridgap/pipeline/internal/parallel"
	"gridgap/pipeline/series"
)

// Forecaster holds what is known of a feeder. It keeps its work, so that a run of
// days costs little more than one. It is not for use by several goroutines at once.
type Forecaster struct {
	feeder  *feeder.Feeder
	history *series.History
	table   *series.Table // of the weather, or nil

	// The rest is laid out when a day first needs it.
	times    []time.Time
	calendar *model.Calendar
	weather  *weather
	sources  []*source
}

// New returns a forecaster of the feeder that the history was read for.
// The weather is from [series.ReadWeather], or nil.
func New(f *feeder.Feeder, history *series.History, weather *series.Table) *Forecaster {
	return &Forecaster{feeder: f, history: history, table: weather}
}

// NextDay returns the day after that of the history's last reading, as 2006-01-02.
func (fc *Forecaster) NextDay() (string, error) {
	rows := fc.history.Actual
	for t := range slices.Backward(fc.history.Times) {
		if slices.ContainsFunc(rows, func(kw []float64) bool { return isKnown(kw[t]) }) {
			return dateOf(fc.history.Times[t]).AddDate(0, 0, 1).Format(time.DateOnly), nil
		}
	}
	return "", fault.Input("%s has no reading to say which day comes next; give --day", fc.history.Name)
}

// Complete returns all that it takes to plan the day of a forecast, which may be partial or
// blank. It changes neither that nor the history, and what the forecast gives stands.
//
// A series that it lacks is forecast as at noon the day before, for the day and for so
// long ahead, and is named in BuiltIn. For each series so named, also by an earlier
// call, the history comes back with past forecasts that were made in just the same way.
func (fc *Forecaster) Complete(given *series.Forecast, ahead time.Duration) (*series.History, *series.Forecast, error) {
	if len(given.KW) != len(fc.history.Names) {
		return nil, nil, fault.Input("the forecast has %d series but %s has %d", len(given.KW), fc.history.Name, len(fc.history.Names))
	}
	history, day := *fc.history, *given
	day.KW, day.BuiltIn = slices.Clone(given.KW), nil
	var ours []int
	for s, name := range history.Names {
		if given.KW[s] == nil || slices.Contains(given.BuiltIn, name) {
			ours, day.BuiltIn = append(ours, s), append(day.BuiltIn, name)
		}
	}
	if ours != nil {
		if err := fc.forecast(ours, &history, &day, ahead); err != nil {
			return nil, nil, err
		}
	} else if fc.table != nil {
		day.Warnings = addNew(day.Warnings, fc.table.Name()+" is not used, since the forecast gives every load and plant")
	}
	priced, err := day.Priced(fc.feeder, fc.history)
	return &history, priced, err
}

// Forecast returns the built-in forecast of a day, in kW by [series][step], with any warnings. It needs no prices.
func (fc *Forecaster) Forecast(day string) (*series.Forecast, error) {
	blank, err := series.BlankForecast(fc.feeder, day)
	if err != nil || len(blank.KW) == 0 {
		return blank, err
	}
	all := make([]int, len(blank.KW))
	for s := range all {
		all[s] = s
	}
	blank.BuiltIn = slices.Clone(fc.history.Names)
	return blank, fc.forecast(all, new(*fc.history), blank, 0)
}

// forecast fills in the rows of our series, and their past forecasts.
func (fc *Forecaster) forecast(ours []int, history *series.History, day *series.Forecast, ahead time.Duration) error {
	d, err := fc.reach(day.Times[0])
	if err != nil {
		return err
	}
	steps := fc.calendar.Days[d]
	outlooks := make([]outlook, len(ours))
	parallel.Each(len(ours), func(i int) { outlooks[i] = fc.sources[ours[i]].outlook(d, 0) })
	history.Forecast = make([][]float64, len(history.Names))
	copy(history.Forecast, fc.history.Forecast)
	isNew := false
	for i, s := range ours {
		kw := outlooks[i].kw
		history.Forecast[s] = padded(kw, len(history.Times))
		if day.KW[s] != nil {
			continue
		}
		day.KW[s], isNew = slices.Clone(kw[steps.First:steps.End]), true
		if gap := slices.IndexFunc(day.KW[s], math.IsNaN); gap >= 0 {
			return fault.Input("%s cannot be forecast for %s: %s has no sound reading of it at %s from before noon on the day before. Give more history, or a forecast of it",
				history.Names[s], day.Day, history.Name, day.Times[gap].Format("15:04"))
		}
	}
	if isNew && len(ours) < len(history.Names) {
		day.Warnings = addNew(day.Warnings, naming("the forecast lacks these series, so they have the built-in one", slices.Clone(day.BuiltIn))...)
	}
	if isNew {
		day.Warnings = addNew(day.Warnings, fc.warnings(ours, outlooks, d)...)
		day.Ahead = fc.lookAhead(day.Ahead, d, ahead)
	}
	return nil
}

// lookAhead returns the steps after day d, with our forecast wherever the given ones have none.
func (fc *Forecaster) lookAhead(given *series.Forecast, d int, span time.Duration) *series.Forecast {
	first := fc.calendar.Days[d].End
	steps := min(int((span+fc.history.Step-1)/fc.history.Step), fc.calendar.Days[d+daysAhead].End-first)
	if steps <= 0 {
		return nil
	}
	given = cmp.Or(given, &series.Forecast{KW: make([][]float64, len(fc.sources))})
	term := func(values []float64) []float64 {
		if values == nil {
			return nil
		}
		return padded(values, steps)
	}
	ahead := &series.Forecast{
		Day: fc.times[first].Format(time.DateOnly), Times: slices.Clone(fc.times[first:][:steps]), KW: make([][]float64, len(fc.sources)),
		Price: term(given.Price), ImportPrice: term(given.ImportPrice), ExportPrice: term(given.ExportPrice),
		ImportLimit: term(given.ImportLimit), ExportLimit: term(given.ExportLimit),
	}
	parallel.Each(len(fc.sources), func(s int) {
		kw := slices.Clone(given.KW[s])
		for later := 1; len(kw) < steps; later++ {
			if end := fc.calendar.Days[d+later].End; end > first+len(kw) {
				kw = append(kw, fc.sources[s].outlook(d, later).kw[first+len(kw):end]...)
			}
		}
		ahead.KW[s] = kw[:steps]
	})
	return ahead
}

// padded returns so many of the values, with NaN for those that there are not.
func padded(values []float64, steps int) []float64 {
	if len(values) >= steps {
		return values[:steps:steps]
	}
	return slices.Concat(values, slices.Repeat([]float64{math.NaN()}, steps-len(values)))
}

func addNew(warnings []string, more ...string) []string {
	return slices.Concat(warnings, slices.DeleteFunc(more, func(w string) bool { return slices.Contains(warnings, w) }))
}

func isKnown(value float64) bool { return !math.IsNaN(value) }
