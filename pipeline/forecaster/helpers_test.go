package forecaster_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/forecaster"
	"gridgap/pipeline/series"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

const (
	shopFile = `name: shop
timezone: Europe/Berlin
step: 1h
grid: {max_kw: 500}
loads: [{name: shop}]
pv: [{name: roof, capacity_kw: 60}]
storage: [{name: battery, power_kw: 20, max_kwh: 40}]
`
	flatTariff = "tariff: {holidays: DE, import: [{price: 0.3}], export: [{price: 0.05}]}\n"
	shop, roof = 0, 1
)

// world is a made-up shop that is busy on working days and heats when it is cold, under a roof of PV.
type world struct {
	feeder                              *feeder.Feeder
	times                               []time.Time
	kw                                  [2][]float64
	temperature, irradiance, cleanLoads []float64
}

func newWorld(file, first string, days int) *world {
	w := &world{feeder: must(feeder.Parse("shop.yaml", []byte(file)))}
	random := rand.New(rand.NewPCG(1, 2))
	for d := range days {
		cold, sky := random.NormFloat64(), 0.2+0.8*random.Float64()
		for _, at := range must(series.DayTimes(w.feeder, addDays(first, d))) {
			load := 30 + 4*cold
			if at.Weekday()%6 != 0 && !w.feeder.Tariff.IsHoliday(at) && at.Hour() >= 8 && at.Hour() < 18 {
				load += 50
			}
			sun := sky * max(math.Sin(math.Pi*float64(at.Hour()-6)/12)-0.01, 0)
			w.times, w.cleanLoads = append(w.times, at), append(w.cleanLoads, load-4*cold)
			w.kw[shop], w.kw[roof] = append(w.kw[shop], load+random.NormFloat64()), append(w.kw[roof], 55*sun)
			w.temperature, w.irradiance = append(w.temperature, 10-3*cold), append(w.irradiance, 900*sun)
		}
	}
	return w
}

func addDays(day string, days int) string {
	return must(time.Parse(time.DateOnly, day)).AddDate(0, 0, days).Format(time.DateOnly)
}

// step returns the first step at or after a local time such as "2025-03-01 12:00".
func (w *world) step(clock string) int {
	at := must(time.ParseInLocation("2006-01-02 15:04", clock, w.feeder.Location()))
	t, _ := slices.BinarySearchFunc(w.times, at, time.Time.Compare)
	return t
}

// history holds the readings before a step.
func (w *world) history(end int, more ...series.Series) *series.History {
	all := append([]series.Series{{Name: "shop", Times: w.times[:end], Actual: w.kw[shop][:end]}, {Name: "roof", Times: w.times[:end], Actual: w.kw[roof][:end]}}, more...)
	return must(must(series.NewTable("meter.csv", all...)).History(w.feeder))
}

func (w *world) weather(from, end int) *series.Table {
	return must(series.NewTable("weather.csv",
		series.Series{Name: "temperature", Times: w.times[from:end], Actual: w.temperature[from:end]},
		series.Series{Name: "irradiance", Times: w.times[from:end], Actual: w.irradiance[from:end]}))
}

// complete plans a day on the built-in forecast and the tariff alone.
func (w *world) complete(h *series.History, weather *series.Table, day string) (*series.History, *series.Forecast) {
	past, forecast, err := forecaster.New(w.feeder, h, weather).Complete(must(series.BlankForecast(w.feeder, day)), 0)
	return past, must(forecast, err)
}

// given reads a forecast that has the same value all day in each of its columns.
func (w *world) given(day string, columns map[string]float64) (*series.Forecast, error) {
	times := must(series.DayTimes(w.feeder, day))
	var all []series.Series
	for name, value := range columns {
		all = append(all, series.Series{Name: name, Times: times, Actual: slices.Repeat([]float64{value}, len(times))})
	}
	return must(series.NewTable("forecast.csv", all...)).PartialForecast(w.feeder)
}

// rmse is NaN if either has a gap.
func rmse(a, b []float64) float64 {
	squares := 0.0
	for t := range a {
		squares += (a[t] - b[t]) * (a[t] - b[t])
	}
	return math.Sqrt(squares / float64(len(a)))
}

func same(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) })
}

func says(warnings []string, words string) bool {
	return slices.ContainsFunc(warnings, func(w string) bool { return strings.Contains(w, words) })
}

func wantWarning(t *testing.T, f *series.Forecast, words string) {
	t.Helper()
	if !says(f.Warnings, words) {
		t.Errorf("no warning has %q: %q", words, f.Warnings)
	}
}
