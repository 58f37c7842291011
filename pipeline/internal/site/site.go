// Package site is one day of a feeder as data: its primitives, prices and start state.
// It also has the one simulator of their physics and costs, and needs no solver.
package site

import (
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/series"
)

// Site is the data of one day's problem. It is read-only, and safe to share.
type Site struct {
	Layout
	Devices
	Connection
	Name  string
	Times []time.Time
	// Hours is the length of a step, and DayEnds marks those after which a new day's limits begin.
	Hours     float64
	DayEnds   []bool
	Penalties feeder.Penalties
	// BreachPrice is what a model that may break a limit pays for a kWh of that.
	BreachPrice float64
	// Kept is what the steps gone by have settled, if the day has begun.
	series.Kept
	// Expected is the forecast as each step meets it.
	Expected []Conditions
}

// New puts together the day of a forecast.
func New(f *feeder.Feeder, devices Devices, forecast *series.Forecast) (*Site, error) {
	layout, err := NewLayout(f, &devices, forecast.KW, len(forecast.Times))
	if err != nil {
		return nil, err
	}
	s := &Site{Layout: layout, Devices: devices, Name: f.Name, Hours: f.Step.Hours(), Penalties: f.Penalties}
	if forecast.Kept != nil {
		s.Kept = *forecast.Kept
	}
	optional := [][]float64{forecast.ImportPrice, forecast.ExportPrice, forecast.ImportLimit, forecast.ExportLimit, s.BoughtKW}
	if s.Steps == 0 || !s.Fits(forecast.KW) || len(forecast.Price) != s.Steps ||
		slices.ContainsFunc(optional, func(row []float64) bool { return row != nil && len(row) != s.Steps }) {
		return nil, fault.Input("the forecast for %s was not read for feeder %s: its series or steps differ", forecast.Day, f.Name)
	}
	clock := NewClock(f, forecast.Times)
	s.Times, s.DayEnds, s.Connection = clock.Times, clock.DayEnds(), connect(f, forecast, clock.Times)
	s.BreachPrice, s.Expected = s.priceOfBreach(), s.ConditionsOf(s.Forecast)
	return s, s.checkPenalties()
}

// Clock names a step in messages.
func (s *Site) Clock(t int) string { return s.Times[t].Format("15:04 MST") }

// Past is what the steps gone by leave to the rest of a day.
type Past struct {
	State feeder.State
	// DrawnKWh is what discharging has taken out of each store.
	DrawnKWh map[string]float64
	series.Kept
}

// From returns the steps from first on as a day of their own. The past's rows start at that step.
func (s *Site) From(first int, past Past) *Site {
	rest := *s
	rest.Steps, rest.Forecast, rest.Expected = s.Steps-first, robust.From(s.Forecast, first), s.Expected[first:]
	rest.Times, rest.DayEnds, rest.Kept = s.Times[first:], s.DayEnds[first:], past.Kept
	rest.Devices, rest.Connection = s.Devices.from(first), s.Connection.from(first, past.State.Peaks())
	state := s.Clamp(past.State)
	for g, unit := range rest.Units {
		if own, given := state.Generators[unit.Name]; given {
			rest.Units[g].Start = &own
		}
	}
	for i, store := range rest.Stores {
		if kwh, given := state.StorageKWh[store.Name]; given {
			rest.Stores[i].StartKWh = kwh
		}
		rest.Stores[i].MaxDrawnKWh = max(store.MaxDrawnKWh-past.DrawnKWh[store.Name], 0)
	}
	rest.BreachPrice = rest.priceOfBreach()
	return &rest
}

// WithTargets returns the day with each store's targets raised to the given energy.
func (s *Site) WithTargets(kwh func(store, t int) float64) *Site {
	raised := *s
	raised.Stores = slices.Clone(s.Stores)
	for i := range raised.Stores {
		targets := slices.Clone(s.Stores[i].TargetKWh)
		for t := range targets {
			targets[t] = max(targets[t], kwh(i, t))
		}
		raised.Stores[i].TargetKWh = targets
	}
	return &raised
}

// WithReserves returns the day with the stores made to end with at least so much, by name.
func (s *Site) WithReserves(kwh map[string]float64) *Site {
	return s.WithTargets(func(i, t int) float64 {
		if t < s.Steps-1 {
			return 0
		}
		return kwh[s.Stores[i].Name]
	})
}

// RatedKW returns the most that the connection and all the devices can give at once.
func (s *Site) RatedKW() float64 {
	kw := s.ConnectionKW()
	for _, unit := range s.Units {
		kw += unit.MaxKW
	}
	for _, store := range s.Stores {
		kw += store.RatedKW
	}
	for _, plant := range s.Plants() {
		kw += plant.CapacityKW
	}
	return kw
}
