package site

import (
	"math"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
)

// Connection is the terms on which power passes to and from the grid.
type Connection struct {
	// Grid and Quoted are as the user gave them. The other fields follow from those, and the tariff.
	Grid   feeder.Grid
	Quoted Quoted

	Prices                   []Prices
	ImportLimit, ExportLimit []float64
	Demands                  []Demand
	// BilledSteps is how many steps are in the day's billing month: all, but for a look-ahead.
	BilledSteps int
}

// Quoted holds a forecast's prices and limits. All but Price may be absent.
type Quoted struct {
	Price, ImportPrice, ExportPrice, ImportLimit, ExportLimit []float64
}

// Prices are one step's prices per kWh: of the trade that is bought, and of what flows beyond it.
type Prices struct {
	Import, Export, ExtraImport, ExtraExport float64
}

// Demand is a demand charge as it falls on a day.
type Demand struct {
	// Window is the name of its window, and Counts says which steps are in it.
	Window string
	Counts []bool
	PerKW  float64
	// PaidKW is the peak that the billing month has reached already.
	PaidKW float64
}

func connect(f *feeder.Feeder, forecast *series.Forecast, times []time.Time) Connection {
	c := Connection{Grid: f.Grid, Quoted: Quoted{forecast.Price, forecast.ImportPrice, forecast.ExportPrice, forecast.ImportLimit, forecast.ExportLimit}}
	lowered := func(limit float64, row []float64, t int) float64 {
		if row == nil {
			return limit
		}
		return min(limit, row[t])
	}
	month := f.Tariff.BillingStart(times[0])
	for t, start := range times {
		c.Prices = append(c.Prices, c.pricesAt(t))
		c.ImportLimit = append(c.ImportLimit, lowered(f.Grid.ImportKW(), forecast.ImportLimit, t))
		c.ExportLimit = append(c.ExportLimit, lowered(f.Grid.ExportKW(), forecast.ExportLimit, t))
		if f.Tariff.BillingStart(start).Equal(month) {
			c.BilledSteps++
		}
	}
	for _, charge := range f.DemandCharges() {
		c.Demands = append(c.Demands, Demand{charge.Name(), f.InWindow(charge.Window, times), charge.PerKW, charge.PeakSoFarKW})
	}
	return c
}

// pricesAt scales by the price's size, so the four keep their order below zero.
func (c Connection) pricesAt(t int) Prices {
	grid, price := c.Grid, c.Quoted.Price[t]
	p := Prices{Import: price, Export: price - grid.ExportDiscount*math.Abs(price), ExtraExport: price - grid.RecourseExportDiscount*math.Abs(price)}
	if c.Quoted.ImportPrice != nil {
		p.Import = c.Quoted.ImportPrice[t]
	}
	if c.Quoted.ExportPrice != nil {
		p.Export = c.Quoted.ExportPrice[t]
		p.ExtraExport = p.Export - (grid.RecourseExportDiscount-grid.ExportDiscount)*math.Abs(p.Export)
	}
	p.ExtraImport = p.Import + grid.RecourseImportPremium*math.Abs(p.Import)
	if c.IsMetered() {
		p.ExtraImport, p.ExtraExport = p.Import, p.Export
	} else if c.IsPhysical() { // It must not pay to trade ahead and undo that on the day.
		p.ExtraImport, p.ExtraExport = max(p.ExtraImport, p.Export), min(p.ExtraExport, p.Import)
	}
	return p
}

func (c Connection) from(first int, peaks feeder.Peaks) Connection {
	q := &c.Quoted
	cut(first, &c.ImportLimit, &c.ExportLimit, &q.Price, &q.ImportPrice, &q.ExportPrice, &q.ImportLimit, &q.ExportLimit)
	c.Prices, c.Demands, c.BilledSteps = c.Prices[first:], slices.Clone(c.Demands), c.BilledSteps-first
	for i, demand := range c.Demands {
		if kw, given := peaks[demand.Window]; given {
			c.Demands[i].PaidKW = kw
		}
		c.Demands[i].Counts = demand.Counts[first:]
	}
	return c
}

// IsPhysical reports whether cutbacks are limited to what the loads and plants have, as they are not in the paper.
func (c *Connection) IsPhysical() bool { return c.Grid.Terms() != feeder.DayAhead }

// IsMetered reports whether nothing is bought ahead, so that a plan's trade is only what the forecast would bring.
func (c *Connection) IsMetered() bool { return c.Grid.Terms() == feeder.Metered }

// IsDirected reports whether a step's direction of trade is a yes-or-no choice.
func (c *Connection) IsDirected(t int) bool {
	return !c.IsPhysical() || c.Prices[t].Export > c.Prices[t].Import
}

// BoughtShare returns how much of a planned trade is bought ahead: all or none.
func (c *Connection) BoughtShare() float64 {
	if c.IsMetered() {
		return 0
	}
	return 1
}

// Room returns how far a recourse may raise and lower the net import beyond a planned trade.
func (c *Connection) Room(t int, importKW, exportKW float64) (more, less float64) {
	if !c.IsPhysical() {
		return min(c.Grid.ExtraImport*importKW, c.ImportLimit[t]-importKW), min(c.Grid.ExtraExport*exportKW, c.ExportLimit[t]-exportKW)
	}
	bought := c.BoughtShare() * (importKW - exportKW)
	return c.ImportLimit[t] - bought, c.ExportLimit[t] + bought
}

// ConnectionKW returns the connection's rating.
func (c *Connection) ConnectionKW() float64 { return max(c.Grid.MaxKW, c.Grid.ImportKW()) }

// Applies reports whether any of the day's steps is in the charge's window.
func (d Demand) Applies() bool { return slices.Contains(d.Counts, true) }

// HasDemandCharge reports whether the day can raise a peak that is paid for.
func (c *Connection) HasDemandCharge() bool { return slices.ContainsFunc(c.Demands, Demand.Applies) }

// IsTraded reports whether the day's trade is bought already. The forecast may have
// moved since, so a plan then has no balance of its own: its recourse keeps that.
func (s *Site) IsTraded() bool { return s.BoughtKW != nil }

// checkPenalties refuses a step in which, under the paper's terms, it would pay to buy
// power and dump it, or to shed load and sell the power.
func (s *Site) checkPenalties() error {
	penalty := min(s.Penalties.ShedPerKWh, s.Penalties.CurtailPerKWh)
	for t, p := range s.Prices {
		if price := max(math.Abs(p.ExtraImport), math.Abs(p.ExtraExport)); !s.IsPhysical() && penalty <= price {
			return fault.Input("feeder %s: a penalty of %g per kWh does not exceed the real-time price of %.4g at %s: "+
				"raise penalties.shed_per_kwh and curtail_per_kwh, or check the price's unit. Only grid.settlement: day_ahead needs this",
				s.Name, penalty, price, s.Clock(t))
		}
	}
	return nil
}

// priceOfBreach is twice the dearest of anything that could be done instead.
func (s *Site) priceOfBreach() float64 {
	dearest := max(s.Penalties.ShedPerKWh, s.Penalties.CurtailPerKWh)
	for _, p := range s.Prices {
		dearest = max(dearest, math.Abs(p.ExtraImport), math.Abs(p.ExtraExport))
	}
	for _, unit := range s.Units {
		dearest = max(dearest, unit.CostPerKWh)
	}
	return 2 * dearest
}
