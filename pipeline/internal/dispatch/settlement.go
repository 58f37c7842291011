package dispatch

import (
	"math"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/series"
)

// Prices are one step's prices per kWh: of the trade that is bought, and of what
// flows beyond it.
type Prices struct {
	Import, Export, ExtraImport, ExtraExport float64
}

// settlement is the terms on which power passes the connection.
type settlement interface {
	// prices adapts the quoted prices to these terms.
	prices(quoted Prices) Prices
	// isDirected reports whether a step's direction of trade is a yes-or-no choice.
	isDirected(Prices) bool
	// bought returns how much of a planned trade is bought ahead: all or none.
	bought() float64
	// room returns what the recourse may add to a step's trade, each way.
	room(b *builder, t int, imports, exports trade) (more, less lp.Expr)
	// addExchange gives a copy its power beyond the trade, and returns what an hour of that costs.
	addExchange(b *builder, r *recourseStep) lp.Expr
	// mostCurtailed returns the most PV that the plan itself may turn down.
	mostCurtailed(d *Day, t int) float64
}

// trade is a planned import or export, and the most that it can be.
type trade struct {
	kw   lp.Expr
	most float64
}

func settlementOf(terms feeder.Settlement, n *network.Network) (settlement, relief) {
	switch terms {
	case feeder.Metered:
		return metered{}, newPhysical(n)
	case feeder.Imbalance:
		return imbalance{}, newPhysical(n)
	}
	return dayAhead{}, unlimited{}
}

// quotedPrices scales by the price's size, so the four keep their order below zero.
func quotedPrices(grid feeder.Grid, forecast *series.Forecast, t int) Prices {
	price := forecast.Price[t]
	p := Prices{
		Import:      price,
		Export:      price - grid.ExportDiscount*math.Abs(price),
		ExtraExport: price - grid.RecourseExportDiscount*math.Abs(price),
	}
	if forecast.ImportPrice != nil {
		p.Import = forecast.ImportPrice[t]
	}
	if forecast.ExportPrice != nil {
		p.Export = forecast.ExportPrice[t]
		p.ExtraExport = p.Export - (grid.RecourseExportDiscount-grid.ExportDiscount)*math.Abs(p.Export)
	}
	p.ExtraImport = p.Import + grid.RecourseImportPremium*math.Abs(p.Import)
	return p
}

// withinRoom is the exchange of terms whose cost is convex in it.
func withinRoom(b *builder, r *recourseStep) lp.Expr {
	r.extraImport, r.extraExport = b.model.UpTo(b.first.importRoom[r.step]), b.model.UpTo(b.first.exportRoom[r.step])
	prices := b.Prices[r.step]
	return r.extraImport.Times(prices.ExtraImport).PlusTimes(-prices.ExtraExport, r.extraExport)
}

// dayAhead is the paper's settlement: a trade can only be raised, by a share of itself.
type dayAhead struct{}

func (dayAhead) prices(quoted Prices) Prices                     { return quoted }
func (dayAhead) isDirected(Prices) bool                          { return true }
func (dayAhead) bought() float64                                 { return 1 }
func (dayAhead) mostCurtailed(*Day, int) float64                 { return 0 }
func (dayAhead) addExchange(b *builder, r *recourseStep) lp.Expr { return withinRoom(b, r) }

func (dayAhead) room(b *builder, t int, imports, exports trade) (more, less lp.Expr) {
	raise := func(planned trade, share, limit float64) lp.Expr {
		if kw, fixed := planned.kw.Constant(); fixed {
			return lp.Const(min(share*kw, limit-kw))
		}
		if (1+share)*planned.most <= limit {
			return planned.kw.Times(share)
		}
		room := b.model.UpTo(planned.kw.Times(share))
		b.model.AtMost(planned.kw.Plus(room), lp.Const(limit))
		return room
	}
	return raise(imports, b.Feeder.Grid.ExtraImport, b.ImportLimit[t]), raise(exports, b.Feeder.Grid.ExtraExport, b.ExportLimit[t])
}

// imbalance settles any difference from the trade, within the connection's limits.
type imbalance struct{}

// prices keeps it from paying to trade ahead and undo that on the day.
func (imbalance) prices(p Prices) Prices {
	p.ExtraImport, p.ExtraExport = max(p.ExtraImport, p.Export), min(p.ExtraExport, p.Import)
	return p
}

func (imbalance) isDirected(p Prices) bool                        { return p.Export > p.Import }
func (imbalance) bought() float64                                 { return 1 }
func (imbalance) addExchange(b *builder, r *recourseStep) lp.Expr { return withinRoom(b, r) }

func (imbalance) room(b *builder, t int, imports, exports trade) (more, less lp.Expr) {
	flow := imports.kw.Minus(exports.kw)
	return lp.Const(b.ImportLimit[t]).Minus(flow), lp.Const(b.ExportLimit[t]).Plus(flow)
}

// mostCurtailed allows only what a price or a limit can call for. Otherwise a plan
// would announce curtailment that never happens, just to sell less ahead.
func (imbalance) mostCurtailed(d *Day, t int) float64 {
	units, _ := d.supplyAt(t)
	var running []network.Tap
	for g, unit := range d.Feeder.Generators {
		running = append(running, network.Tap{Bus: d.UnitBus[g], KW: -unit.MaxKW})
	}
	congested := d.broken(d.expected[t].stress, d.EffectOf(running), network.OverVoltage, network.ReverseFlow) != nil
	if congested || min(d.Prices[t].Import, d.Prices[t].Export) < -d.Feeder.Penalties.CurtailPerKWh {
		return d.expected[t].pv
	}
	return min(max(units-d.NetLoadAt(d.Forecast, t)-d.ExportLimit[t], 0), d.expected[t].pv)
}

// metered buys nothing ahead, so all that flows is the recourse's.
type metered struct{}

func (metered) prices(p Prices) Prices              { return Prices{p.Import, p.Export, p.Import, p.Export} }
func (metered) isDirected(p Prices) bool            { return p.Export > p.Import }
func (metered) bought() float64                     { return 0 }
func (metered) mostCurtailed(d *Day, t int) float64 { return d.expected[t].pv }

func (metered) room(b *builder, t int, _, _ trade) (more, less lp.Expr) {
	return lp.Const(b.ImportLimit[t]), lp.Const(b.ExportLimit[t])
}

// addExchange has more to do where export pays more than import costs. The bill
// is then the lower of two straight lines, which no LP can state. A model that
// bounds costs from above pays along the line of the plan's direction, and one
// that bounds them from below lets each copy choose a direction of its own.
func (m metered) addExchange(b *builder, r *recourseStep) lp.Expr {
	t, prices := r.step, b.Prices[r.step]
	if !m.isDirected(prices) {
		return withinRoom(b, r)
	}
	exporting := b.first.exporting[t]
	if direction, fixed := exporting.Constant(); fixed && b.purpose != boundingBelow {
		withinRoom(b, r)
		return r.extraImport.Minus(r.extraExport).Times(prices.Import + direction*(prices.Export-prices.Import))
	}
	units, batteries := b.supplyAt(t)
	net := b.NetLoadAt(b.Forecast, t) + r.load.deviation
	mostIn := min(max(net+batteries+b.onHand(r.load, true), 0), b.ImportLimit[t])
	mostOut := min(max(units+batteries+b.onHand(r.load, false)-net, 0), b.ExportLimit[t])
	if b.purpose == boundingBelow {
		exporting = b.choice(Open, b.integer)
	}
	in, out := b.model.UpTo(exporting.Complement().Times(mostIn)), b.model.UpTo(exporting.Times(mostOut))
	r.extraImport, r.extraExport = in, out
	if b.purpose != hedging {
		return in.Times(prices.Import).PlusTimes(-prices.Export, out)
	}
	// One direction serves many copies here, so each may also flow against it.
	backOut, backIn := b.model.UpTo(exporting.Complement().Times(mostOut)), b.model.UpTo(exporting.Times(mostIn))
	r.extraImport, r.extraExport = in.Plus(backIn), out.Plus(backOut)
	return in.Minus(backOut).Times(prices.Import).PlusTimes(-prices.Export, out.Minus(backIn))
}

// IsDirected reports whether a step's direction of trade is part of a commitment.
func (d *Day) IsDirected(t int) bool { return d.terms.isDirected(d.Prices[t]) }

// Bought returns the net import that a plan buys ahead for step t.
func (d *Day) Bought(plan *Plan, t int) float64 {
	return d.terms.bought() * (plan.Import[t] - plan.Export[t])
}

// flow returns a copy's net import.
func (b *builder) flow(r *recourseStep) lp.Expr {
	return b.first.bought[r.step].Plus(r.extraImport).Minus(r.extraExport)
}
