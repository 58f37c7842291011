package model

import (
	"slices"

	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
)

// addTrade states a step's import or export, and the planned balance.
func (b *builder) addTrade(t int, direction site.Choice) {
	b.model.Section(sectionGrid, t)
	f, net := &b.first, b.NetLoadAt(b.Forecast, t)
	flexible, curtailable := b.FlexibleAt(t), b.mostCurtailed(t)
	imports := trade{most: min(max(net+flexible.ChargeKW+curtailable, 0), b.ImportLimit[t])}
	exports := trade{most: min(max(flexible.UnitsKW+flexible.DischargeKW-net, 0), b.ExportLimit[t])}
	charge, discharge := total(robust.Column(f.charge, t)), total(robust.Column(f.discharge, t))
	var exporting lp.Expr
	if b.IsDirected(t) {
		if direction == site.Open && exports.most == 0 {
			direction = site.No
		}
		exporting = b.choice(direction, b.integer)
		imports.kw, exports.kw = b.model.UpTo(exporting.Complement().Times(imports.most)), b.model.UpTo(exporting.Times(exports.most))
		if direction == site.Open {
			// Implied for 0 and 1. In between it stops the plan from importing and
			// exporting at once to win real-time room.
			b.model.AtMost(imports.kw, charge.PlusTimes(net+curtailable, exporting.Complement()))
		}
	} else {
		imports.kw, exports.kw = b.model.Var(0, imports.most), b.model.Var(0, exports.most)
	}
	need := b.model.Var(-lp.Infinity, lp.Infinity)
	b.model.Equal(need.PlusTimes(b.BoughtShare(), imports.kw.Minus(exports.kw)).Plus(discharge), lp.Const(net).Plus(charge))
	b.settleTrade(t, exporting, imports, exports, need)
}

// keepTrade states the trade that is bought. The planned output is left at nothing, for [Planner.Settled] to fill in.
func (b *builder) keepTrade(directions []site.Choice) {
	f := &b.first
	for t, kw := range b.BoughtKW {
		b.model.Section(sectionGrid, t)
		need := b.model.Var(-lp.Infinity, lp.Infinity)
		b.model.Equal(need.Plus(total(robust.Column(f.discharge, t))), lp.Const(b.NetLoadAt(b.Forecast, t)-kw).Plus(total(robust.Column(f.charge, t))))
		exporting := b.IsDirected(t) && kw < 0 || b.IsMetered() && directions[t] == site.Yes
		b.settleTrade(t, b.choice(site.Choose(exporting), false), trade{kw: lp.Const(max(kw, 0))}, trade{kw: lp.Const(max(-kw, 0))}, need)
	}
	nothing := [][]lp.Expr{make([]lp.Expr, b.Steps)}
	f.output, f.curtail = slices.Repeat(nothing, len(b.Units)), slices.Repeat(nothing, len(b.Plants()))
}

// settleTrade records a step's trade, its cost, and the room that it leaves the recourse.
func (b *builder) settleTrade(t int, exporting lp.Expr, imports, exports trade, need lp.Expr) {
	f, share := &b.first, b.BoughtShare()
	if !b.IsTraded() {
		f.cost.Add(share*b.Hours*b.Prices[t].Import, imports.kw)
		f.cost.Add(-share*b.Hours*b.Prices[t].Export, exports.kw)
	}
	f.exporting, f.imports, f.exports = append(f.exporting, exporting), append(f.imports, imports.kw), append(f.exports, exports.kw)
	f.bought, f.need = append(f.bought, imports.kw.Minus(exports.kw).Times(share)), append(f.need, need)
	more, less := b.room(t, imports, exports)
	f.importRoom, f.exportRoom = append(f.importRoom, more), append(f.exportRoom, less)
}

// addPlannedOutput meets the forecast with the units and by curtailing, within
// the units' limits and ramps and the lines' limits.
func (b *builder) addPlannedOutput() {
	f := &b.first
	f.output, f.curtail = make([][]lp.Expr, len(b.Units)), make([][]lp.Expr, len(b.Plants()))
	var before []lp.Expr
	for t := range b.Steps {
		b.model.Section(sectionPlan, t)
		output := b.addOutputs(t)
		b.addRamps(t, before, output)
		for g := range output {
			f.output[g] = append(f.output[g], output[g])
		}
		curtailed := b.addPlannedCurtailment(t, output)
		unbought := f.imports[t].Minus(f.exports[t]).Times(1 - b.BoughtShare())
		b.model.Equal(total(output).Minus(curtailed).Plus(unbought), f.need[t])
		for _, l := range b.watch[t].limits {
			if l.IsVoltage() {
				continue
			}
			b.model.Section(sectionPlanLine, t, int(l.Kind), l.At)
			stress := b.activeStress(t, l, output)
			for p, plant := range b.Plants() {
				stress = stress.PlusTimes(plant.Effect.On(l.Limit), f.curtail[p][t])
			}
			b.model.AtMost(stress, lp.Const(l.Capacity-b.Expected[t].Stress[l.ID]))
		}
		before = output
	}
}

func (b *builder) addPlannedCurtailment(t int, output []lp.Expr) lp.Expr {
	f, most := &b.first, b.mostCurtailed(t)
	for p, plant := range b.Plants() {
		f.curtail[p] = append(f.curtail[p], b.model.Var(0, min(plant.Available(b.Forecast, t), most)))
	}
	curtailed := total(robust.Column(f.curtail, t))
	if most < b.Expected[t].PlantsKW {
		b.model.AtMost(curtailed, lp.Const(most))
	}
	for _, c := range b.Couplings {
		taken := b.coupled(c, t, output)
		if c.PlusPlants {
			taken = curtailed.Plus(taken)
		}
		b.model.AtMost(taken, lp.Const(c.LimitKW(t, b.Expected[t])))
	}
	return curtailed
}
