package model

import (
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

// trade is a planned import or export, and the most that it can be.
type trade struct {
	kw   lp.Expr
	most float64
}

// room returns what the recourse may add to a step's trade, each way. Under the paper's
// terms a trade can only be raised, by a share of itself.
func (b *builder) room(t int, imports, exports trade) (more, less lp.Expr) {
	if b.IsPhysical() {
		bought := imports.kw.Minus(exports.kw).Times(b.BoughtShare())
		return lp.Const(b.ImportLimit[t]).Minus(bought), lp.Const(b.ExportLimit[t]).Plus(bought)
	}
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
	return raise(imports, b.Grid.ExtraImport, b.ImportLimit[t]), raise(exports, b.Grid.ExtraExport, b.ExportLimit[t])
}

// mostCurtailed returns the most that the plan itself may curtail. With imbalances that is only what a price
// or a limit can call for. Otherwise a plan would announce curtailment that never happens, just to sell less ahead.
func (b *builder) mostCurtailed(t int) float64 {
	now := b.Expected[t]
	switch {
	case !b.IsPhysical():
		return 0
	case b.IsMetered() || min(b.Prices[t].Import, b.Prices[t].Export) < -b.Penalties.CurtailPerKWh:
		return now.PlantsKW
	}
	var running []network.Load
	for _, unit := range b.Units {
		running = append(running, network.Load{Node: unit.Node, KW: -unit.MaxKW})
	}
	if b.Overloaded(tolerance.Feasible, now.Stress, b.Network.Effect(running), network.UnderVoltage, network.ForwardFlow) != nil {
		return now.PlantsKW
	}
	return min(max(b.FlexibleAt(t).UnitsKW-b.NetLoadAt(b.Forecast, t)-b.ExportLimit[t], 0), now.PlantsKW)
}

// addExchange gives a copy its power beyond the trade, and returns what an hour of that costs.
//
// Where a meter pays more for export than import costs, that is the lower of two straight
// lines, which no LP can state. A model that bounds costs from above pays along the line of the
// plan's direction, and one that bounds them from below lets each copy choose a direction of its own.
func (b *builder) addExchange(r *recourseStep) lp.Expr {
	t, prices, exporting := r.step, b.Prices[r.step], b.first.exporting[r.step]
	direction, fixed := exporting.Constant()
	if convex := !b.IsMetered() || !b.IsDirected(t); convex || fixed && b.purpose != boundingBelow {
		r.extraImport, r.extraExport = b.model.UpTo(b.first.importRoom[t]), b.model.UpTo(b.first.exportRoom[t])
		if convex {
			return r.extraImport.Times(prices.ExtraImport).PlusTimes(-prices.ExtraExport, r.extraExport)
		}
		return r.extraImport.Minus(r.extraExport).Times(prices.Import + direction*(prices.Export-prices.Import))
	}
	flexible, net := b.FlexibleAt(t), b.NetLoadAt(b.Forecast, t)+r.Deviation
	var sheddable, curtailable float64
	for profile, kw := range r.Available {
		if b.Curtails(profile) {
			curtailable += kw
		} else {
			sheddable += kw
		}
	}
	mostIn := min(max(net+flexible.ChargeKW+curtailable, 0), b.ImportLimit[t])
	mostOut := min(max(flexible.UnitsKW+flexible.DischargeKW+sheddable-net, 0), b.ExportLimit[t])
	if b.purpose == boundingBelow {
		exporting = b.choice(site.Open, b.integer)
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

// flow returns a copy's net import.
func (b *builder) flow(r *recourseStep) lp.Expr {
	return b.first.bought[r.step].Plus(r.extraImport).Minus(r.extraExport)
}
