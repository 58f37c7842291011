// Package dispatch is the feeder's two-stage model. docs/model.md maps the
// paper's equations to its functions.
//
// Recourse refunds a generator's planned fuel, so the models count fuel once,
// in the recourse. Every cost that they return is a whole day's.
package dispatch

import (
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/series"
)

// Day is the data of one day's problem. It is read-only, and safe to share.
type Day struct {
	*network.Network
	Feeder   *feeder.Feeder
	Times    []time.Time
	Forecast robust.Matrix
	Steps    int
	// Hours is the length of a step.
	Hours  float64
	Prices []Prices
	// ImportLimit and ExportLimit are the connection's, at each step.
	ImportLimit, ExportLimit []float64
	Demands                  []Demand

	// billedSteps is how many steps are in the day's billing month: all, but for a look-ahead.
	billedSteps int
	// kept is what the steps gone by have settled, if the day has begun.
	kept series.Kept
	// held, if not nil, raises the batteries' floors, by [battery][step].
	held   robust.Matrix
	terms  settlement
	relief relief
	// valued makes stored energy at the end count against the cost.
	valued bool
	// breachPrice is what a model that may break a limit pays for a kWh of that.
	breachPrice float64
	expected    []stepLoad
}

// NewDay prepares a feeder's problem for a forecast.
func NewDay(f *feeder.Feeder, forecast *series.Forecast) (*Day, error) {
	n, err := network.New(f)
	if err != nil {
		return nil, err
	}
	return newDay(n, f, forecast)
}

// For returns another day on the same network. The feeder may differ only in its devices' state and outages.
func (d *Day) For(f *feeder.Feeder, forecast *series.Forecast) (*Day, error) {
	return newDay(d.Network, f, forecast)
}

func newDay(n *network.Network, f *feeder.Feeder, forecast *series.Forecast) (*Day, error) {
	d := &Day{Network: n, Feeder: f, Forecast: forecast.KW, Steps: len(forecast.Times), Hours: f.Step.Hours()}
	if forecast.Kept != nil {
		d.kept = *forecast.Kept
	}
	optional := [][]float64{forecast.ImportPrice, forecast.ExportPrice, forecast.ImportLimit, forecast.ExportLimit, d.kept.BoughtKW}
	if d.Steps == 0 || !d.Fits(forecast.KW) || len(forecast.Price) != d.Steps ||
		slices.ContainsFunc(optional, func(row []float64) bool { return row != nil && len(row) != d.Steps }) {
		return nil, fault.Input("the forecast for %s was not read for feeder %s: its series or steps differ", forecast.Day, f.Name)
	}
	d.terms, d.relief = settlementOf(f.Grid.Terms(), n)
	zone := f.Location()
	for t, start := range forecast.Times {
		d.Times = append(d.Times, start.In(zone))
		d.Prices = append(d.Prices, d.terms.prices(quotedPrices(f.Grid, forecast, t)))
		d.ImportLimit = append(d.ImportLimit, lowered(f.Grid.ImportKW(), forecast.ImportLimit, t))
		d.ExportLimit = append(d.ExportLimit, lowered(f.Grid.ExportKW(), forecast.ExportLimit, t))
		if err := d.relief.checkPrices(d, t); err != nil {
			return nil, err
		}
	}
	d.Demands, d.billedSteps = demandsOn(d), stepsBilledTogether(d)
	d.breachPrice = d.priceOfBreach()
	d.expected = d.scenarioLoads(d.Forecast)
	return d, nil
}

// NewHorizon is NewDay for choosing what the batteries keep: the forecast may
// run on past midnight, and energy left at its end earns its value.
func NewHorizon(f *feeder.Feeder, forecast *series.Forecast) (*Day, error) {
	d, err := NewDay(f, forecast)
	if err == nil {
		d.valued = true
	}
	return d, err
}

func lowered(limit float64, series []float64, t int) float64 {
	if series == nil {
		return limit
	}
	return min(limit, series[t])
}

// priceOfBreach is twice the dearest of anything that could be done instead.
func (d *Day) priceOfBreach() float64 {
	dearest := max(d.Feeder.Penalties.ShedPerKWh, d.Feeder.Penalties.CurtailPerKWh)
	for _, p := range d.Prices {
		dearest = max(dearest, p.ExtraImport, -p.ExtraImport, p.ExtraExport, -p.ExtraExport)
	}
	for _, unit := range d.Feeder.Generators {
		dearest = max(dearest, unit.CostPerKWh)
	}
	return 2 * dearest
}

// Fits reports whether a matrix has a value for each series and step.
func (d *Day) Fits(matrix robust.Matrix) bool {
	for _, row := range matrix {
		if len(row) != d.Steps {
			return false
		}
	}
	return len(matrix) == len(d.Sources)
}

// Clock names a step in messages.
func (d *Day) Clock(t int) string { return d.Times[t].Format("15:04 MST") }

// Site returns what a set of days is measured against.
func (d *Day) Site() dayset.Site {
	return dayset.Site{Network: d.Network, Forecast: d.Forecast, Steps: d.Steps}
}

// IsPhysical reports whether relief is limited to what the devices have.
func (d *Day) IsPhysical() bool { return d.Feeder.Grid.Terms() != feeder.DayAhead }

// IsMetered reports whether the plan's trade is only what the forecast would bring.
func (d *Day) IsMetered() bool { return d.Feeder.Grid.Terms() == feeder.Metered }

// IsTraded reports whether the day's trade is bought already. The forecast may have
// moved since, so a plan then has no balance of its own: its recourse keeps that.
func (d *Day) IsTraded() bool { return d.kept.BoughtKW != nil }

// KeptKW returns the net import that is bought for a step of a day that [Day.IsTraded].
func (d *Day) KeptKW(t int) float64 { return d.kept.BoughtKW[t] }

// HasSolarOnly reports whether some battery may charge from PV alone.
func (d *Day) HasSolarOnly() bool {
	return slices.ContainsFunc(d.Feeder.Storage, feeder.Storage.SolarOnly)
}

// Reach returns how far series s can push net load down and up at step t.
func (d *Day) Reach(set robust.Set, s, t int) (down, up float64) {
	below, above := set.Centre[s][t]-set.Lower[s][t], set.Upper[s][t]-set.Centre[s][t]
	if set.Gamma == 0 {
		return 0, 0
	}
	if net := d.NetLoad[s]; net < 0 {
		return -net * above, -net * below
	}
	return d.NetLoad[s] * below, d.NetLoad[s] * above
}
