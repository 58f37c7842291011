//go:build full || peers

package forecaster_test

import (
	"math"
	"os"
	"slices"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/forecaster"
	"gridgap/pipeline/series"
	"gridgap/pipeline/testcase"
)

// trial is a forecast of some of a case's series over a range of days.
type trial struct {
	name, site string
	// series is one of the site's, or empty for the sum of its loads, or netMeter.
	series   string
	weather  bool
	from, to string
	// most is the target, as a share of the error of the naive forecast that the case records.
	most float64
}

// netMeter is a site's load less its PV, as one series.
const netMeter = "net"

var trials = []trial{
	{"ucsd1/building", "ucsd1", "building", false, "2019-03-01", "2020-02-29", 0.78},
	{"ucsd1/solar", "ucsd1", "solar", false, "2019-03-01", "2020-02-29", 0.92},
	{"devon1/town", "devon1", "town", false, "2019-03-01", "2020-03-15", 0.78},
	{"devon1/solar", "devon1", "solar", false, "2019-03-01", "2020-03-15", 0.92},
	{"devon1/town+weather", "devon1", "town", true, "2019-03-01", "2020-03-15", 0.65},
	{"devon1/solar+weather", "devon1", "solar", true, "2019-03-01", "2020-03-15", 0.70},
	{"cambridge33/loads", "cambridge33", "", false, "2023-01-01", "2023-12-31", 0.78},

	// These have less history, or are other kinds of series. They must only beat the naive forecast.
	{"ucsd1/building/first-year", "ucsd1", "building", false, "2018-02-15", "2019-02-28", 1},
	{"ucsd1/solar/first-year", "ucsd1", "solar", false, "2018-02-15", "2019-02-28", 1},
	{"ucsd1/net", "ucsd1", netMeter, false, "2019-03-01", "2020-02-29", 1},
	{"devon1/town/first-year", "devon1", "town", false, "2017-11-17", "2018-11-02", 1},
	{"devon1/town+weather/first-year", "devon1", "town", true, "2017-11-17", "2018-11-02", 1},
	{"devon1/solar+weather/first-year", "devon1", "solar", true, "2017-11-17", "2018-11-02", 1},
	{"devon1/net", "devon1", netMeter, false, "2019-03-01", "2020-03-15", 1},
	{"devon1/net+weather", "devon1", netMeter, true, "2019-03-01", "2020-03-15", 1},
	{"cambridge33/loads/first-year", "cambridge33", "", false, "2022-01-22", "2022-12-31", 1},
}

// site is a trial's inputs.
type site struct {
	feeder  *feeder.Feeder
	history *series.History
	weather *series.Table
	// summed are the series whose sum is judged, over the steps from first up to end.
	summed     []int
	first, end int
}

func (c trial) load(tb testing.TB) site {
	f := must(feeder.LoadFile(testcase.Path(tb, "cases", c.site, "feeder.yaml")))
	h := must(series.LoadHistory(testcase.Path(tb, "cases", c.site, "history.parquet"), f, series.Options{}))
	if c.series == netMeter {
		for t := range h.Times {
			h.Actual[0][t] -= h.Actual[1][t]
			h.Forecast[0][t] -= h.Forecast[1][t]
		}
		f.Loads[0].Name, f.Loads[0].Exports, h.Names[0] = netMeter, true, netMeter
	}
	s := site{feeder: f, history: h}
	for i, source := range f.Sources() {
		if source.Name == c.series || c.series == "" && !source.IsPV {
			s.summed = append(s.summed, i)
		}
	}
	if c.weather {
		s.weather = must(series.ReadWeather("weather", must(os.ReadFile(testcase.Path(tb, "cases", c.site, "weather.parquet"))), f, series.Options{}))
	}
	s.first = slices.IndexFunc(h.Times, func(at time.Time) bool { return at.Format(time.DateOnly) >= c.from })
	for s.end = s.first; s.end < len(h.Times) && h.Times[s.end].Format(time.DateOnly) <= c.to; {
		s.end++
	}
	return s
}

// builtIn returns the past forecasts, by [series][step], that the last day of the trial would be planned on.
func (s site) builtIn() [][]float64 {
	blank := must(series.BlankForecast(s.feeder, s.history.Times[s.end-1].Format(time.DateOnly)))
	blank.Price = make([]float64, len(blank.Times))
	history, _, err := forecaster.New(s.feeder, s.history, s.weather).Complete(blank, 0)
	return must(history, err).Forecast
}

// shares returns the root mean square error of each forecast as a share of the naive one's, over the steps that all have.
func (s site) shares(forecasts ...[][]float64) []float64 {
	forecasts = append(forecasts, s.history.Forecast)
	squares, errors := make([]float64, len(forecasts)), make([]float64, len(forecasts))
	for t := s.first; t < s.end; t++ {
		clear(errors)
		for k, forecast := range forecasts {
			for _, i := range s.summed {
				errors[k] += s.history.Actual[i][t] - forecast[i][t]
			}
		}
		for k := 0; k < len(errors) && !slices.ContainsFunc(errors, math.IsNaN); k++ {
			squares[k] += errors[k] * errors[k]
		}
	}
	naive := len(forecasts) - 1
	for k := range naive {
		squares[k] = math.Sqrt(squares[k] / squares[naive])
	}
	return squares[:naive]
}
