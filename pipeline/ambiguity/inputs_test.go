package ambiguity_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
)

// inputs is a feeder in Berlin whose loads have past forecasts and whose last
// series, a PV plant, has none. The history runs on past the planned day.
type inputs struct {
	feeder   *feeder.Feeder
	history  *series.History
	forecast *series.Forecast
	settings settings.Settings
}

func newInputs(day string, pastDays, loads int, step time.Duration) *inputs {
	f := &feeder.Feeder{Name: "test", Timezone: "Europe/Berlin", Step: settings.Duration(step), PV: []feeder.PV{{Name: "roof", CapacityKW: 50}}}
	for i := range loads {
		f.Loads = append(f.Loads, feeder.Load{Name: fmt.Sprint("load", i), PowerFactor: 1})
	}
	midnight := must(time.ParseInLocation(time.DateOnly, day, f.Location()))
	history := &series.History{Name: "history.csv", Location: f.Location(), Step: step,
		Times: stepsBetween(midnight.AddDate(0, 0, -pastDays), midnight.AddDate(0, 0, 3), step)}
	forecast := &series.Forecast{Day: day, Times: stepsBetween(midnight, midnight.AddDate(0, 0, 1), step)}
	random := rand.New(rand.NewPCG(1, 1))
	for _, source := range f.Sources() {
		actual, past := make([]float64, len(history.Times)), slices.Repeat([]float64{30}, len(history.Times))
		for i := range actual {
			actual[i] = math.Round(2000+2000*random.Float64()) / 100
		}
		if source.IsPV {
			past = nil
		}
		history.Names = append(history.Names, source.Name)
		history.Actual, history.Forecast = append(history.Actual, actual), append(history.Forecast, past)
		forecast.KW = append(forecast.KW, slices.Repeat([]float64{35}, len(forecast.Times)))
	}
	s := settings.Default()
	s.Set = settings.Intervals
	return &inputs{f, history, forecast, s}
}

func hourly(day string, pastDays int) *inputs { return newInputs(day, pastDays, 1, time.Hour) }

func stepsBetween(from, to time.Time, step time.Duration) []time.Time {
	var times []time.Time
	for t := from; t.Before(to); t = t.Add(step) {
		times = append(times, t)
	}
	return times
}

// rewrite replaces each of a series' values.
func (in *inputs) rewrite(values []float64, with func(t time.Time, kw float64) float64) {
	for i, t := range in.history.Times {
		values[i] = with(t, values[i])
	}
}

func (in *inputs) build() (*ambiguity.Sets, error) {
	return ambiguity.Build(in.feeder, in.history, in.forecast, in.settings)
}

func dates(scenarios []ambiguity.Scenario) []string {
	var days []string
	for _, scenario := range scenarios {
		days = append(days, scenario.Day)
	}
	return days
}
