// Package synthetic makes up feeders and their data, for demonstrations, tests
// and benchmarks. Nothing here was measured.
//
// Loads follow household, office and factory profiles, and PV follows the sun
// at 52° north under changing cloud. Forecast errors are skewed, and correlated
// across series and across the hours of a day. A day's values depend only on
// the feeder, the seed and the date, so tables that overlap agree.
package synthetic

import (
	"cmp"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
)

const (
	defaultDay  = "2025-06-11"
	defaultDays = 365
	maxDays     = 3660
)

// Options chooses the data. The zero value gives a year before 2025-06-11.
type Options struct {
	Seed uint64
	Day  string // the day to forecast, as 2006-01-02
	Days int    // the length of the history, which ends where Day begins
}

// Data is a feeder's made-up past and its forecast for the next day.
type Data struct {
	// History has actual values, the forecasts made for them, and prices.
	History *series.Table
	// Forecast has a value for every series and step of the day, and prices.
	Forecast *series.Table
}

// Generate makes data for a valid feeder. A load peaks near its nominal_kw, or
// without one near an equal share of what the grid can give, or on an island the
// generators. Prices move about the generators' costs and stay clear of the penalties.
func Generate(f *feeder.Feeder, options Options) (*Data, error) {
	day, err := time.Parse(time.DateOnly, cmp.Or(options.Day, defaultDay))
	if err != nil {
		return nil, fault.Input("%q is not a day such as %s", options.Day, defaultDay)
	}
	days := cmp.Or(options.Days, defaultDays)
	if days < 1 || days > maxDays {
		return nil, fault.Input("a synthetic history has 1 to %d days, not %d", maxDays, days)
	}
	w := newWorld(f, options.Seed)
	past, err := w.simulate(day.AddDate(0, 0, -days), days)
	if err != nil {
		return nil, err
	}
	next, err := w.simulate(day, 1)
	if err != nil {
		return nil, err
	}
	// A forecast file holds plain values, and nothing of what will happen.
	for i := range next {
		if next[i].Forecast != nil {
			next[i].Actual, next[i].Forecast = next[i].Forecast, nil
		}
	}
	var data Data
	if data.History, err = series.NewTable("synthetic history", past...); err != nil {
		return nil, err
	}
	if data.Forecast, err = series.NewTable("synthetic forecast", next...); err != nil {
		return nil, err
	}
	return &data, nil
}

// Inputs is [Generate] with both tables put on the feeder's steps.
func Inputs(f *feeder.Feeder, options Options) (*series.History, *series.Forecast, error) {
	data, err := Generate(f, options)
	if err != nil {
		return nil, nil, err
	}
	history, err := data.History.History(f)
	if err != nil {
		return nil, nil, err
	}
	forecast, err := data.Forecast.Forecast(f)
	return history, forecast, err
}
