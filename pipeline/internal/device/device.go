// Package device translates the kinds of device that users name into the primitives
// of package site. No other part of the solver knows one kind from another.
package device

import (
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/series"
)

// kind adds the primitives of all a feeder's devices of one kind. Results and state go by
// their names: a unit's under generators, a store's under storage, and a plant's under pv.
type kind func(d *site.Devices, f *feeder.Feeder, clock site.Clock)

var kinds = []kind{addGenerators, addBatteries, addLoads, addPV}

// Of returns a feeder's devices over the steps that start at the given times, the first at midnight.
func Of(f *feeder.Feeder, times []time.Time) (d site.Devices) {
	clock := site.NewClock(f, times)
	for _, add := range kinds {
		add(&d, f, clock)
	}
	return d
}

// Site returns a feeder's day for a forecast.
func Site(f *feeder.Feeder, forecast *series.Forecast) (*site.Site, error) {
	return site.New(f, Of(f, forecast.Times), forecast)
}
