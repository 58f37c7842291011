package dispatch

import (
	"slices"

	"gridgap/pipeline/internal/lp"
)

// addTrade states a step's import or export, and the planned balance.
func (b *builder) addTrade(t int, direction Choice) {
	b.model.Section(sectionGrid, t)
	f, net := &b.first, b.NetLoadAt(b.Forecast, t)
	units, batteries := b.supplyAt(t)
	curtailable := b.terms.mostCurtailed(b.Day, t)
	imports := trade{most: min(max(net+batteries+curtailable, 0), b.ImportLimit[t])}
	exports := trade{most: min(max(units+batteries-net, 0), b.ExportLimit[t])}
	charge, discharge := total(column(f.charge, t)), total(column(f.discharge, t))
	var exporting lp.Expr
	if b.IsDirected(t) {
		if direction == Open && exports.most == 0 {
			direction = No
		}
		exporting = b.choice(direction, b.integer)
		imports.kw, exports.kw = b.model.UpTo(exporting.Complement().Times(imports.most)), b.model.UpTo(exporting.Times(exports.most))
		if direction == Open {
			// Implied for 0 and 1. In between it stops the plan from importing and
			// exporting at once to win real-time room.
			b.model.AtMost(imports.kw, charge.PlusTimes(net+curtailable, exporting.Complement()))
		}
	} else {
		imports.kw, exports.kw = b.model.Var(0, imports.most), b.model.Var(0, exports.most)
	}
	need := b.model.Var(-lp.Infinity, lp.Infinity)
	b.model.Equal(need.PlusTimes(b.terms.bought(), imports.kw.Minus(exports.kw)).Plus(discharge), lp.Const(net).Plus(charge))
	b.settleTrade(t, exporting, imports, exports, need)
}

// keepTrade states the trade that is bought. The planned output is left at nothing, for [Planner.Settled] to fill in.
func (b *builder) keepTrade(directions []Choice) {
	f := &b.first
	for t, kw := range b.kept.BoughtKW {
		b.model.Section(sectionGrid, t)
		need := b.model.Var(-lp.Infinity, lp.Infinity)
		b.model.Equal(need.Plus(total(column(f.discharge, t))), lp.Const(b.NetLoadAt(b.Forecast, t)-kw).Plus(total(column(f.charge, t))))
		exporting := b.IsDirected(t) && kw < 0 || b.IsMetered() && directions[t] == Yes
		b.settleTrade(t, b.choice(Choose(exporting), false), trade{kw: lp.Const(max(kw, 0))}, trade{kw: lp.Const(max(-kw, 0))}, need)
	}
	nothing := [][]lp.Expr{make([]lp.Expr, b.Steps)}
	f.output, f.curtail = slices.Repeat(nothing, len(b.Feeder.Generators)), slices.Repeat(nothing, len(b.Plants()))
}

// settleTrade records a step's trade, its cost, and the room that it leaves the recourse.
func (b *builder) settleTrade(t int, exporting lp.Expr, imports, exports trade, need lp.Expr) {
	f, share := &b.first, b.terms.bought()
	if !b.IsTraded() {
		f.cost.Add(share*b.Hours*b.Prices[t].Import, imports.kw)
		f.cost.Add(-share*b.Hours*b.Prices[t].Export, exports.kw)
	}
	f.exporting, f.imports, f.exports = append(f.exporting, exporting), append(f.imports, imports.kw), append(f.exports, exports.kw)
	f.bought, f.need = append(f.bought, imports.kw.Minus(exports.kw).Times(share)), append(f.need, need)
	more, less := b.terms.room(b, t, imports, exports)
	f.importRoom, f.exportRoom = append(f.importRoom, more), append(f.exportRoom, less)
}

// addPlannedOutput meets the forecast with the units and by curtailing, within
// the units' limits and ramps and the lines' limits.
func (b *builder) addPlannedOutput() {
	f := &b.first
	f.output, f.curtail = make([][]lp.Expr, len(b.Feeder.Generators)), make([][]lp.Expr, len(b.Plants()))
	var before []lp.Expr
	for t := range b.Steps {
		b.model.Section(sectionPlan, t)
		output := b.addOutputs(t)
		b.addRamps(t, before, output)
		for g := range output {
			f.output[g] = append(f.output[g], output[g])
		}
		curtailed := b.addPlannedCurtailment(t)
		unbought := f.imports[t].Minus(f.exports[t]).Times(1 - b.terms.bought())
		b.model.Equal(total(output).Minus(curtailed).Plus(unbought), f.need[t])
		for _, l := range b.watch[t].limits {
			if l.Kind.IsVoltage() {
				continue
			}
			b.model.Section(sectionPlanLine, t, int(l.Kind), l.Bus)
			stress := b.activeStress(t, l, output)
			for p, plant := range b.Plants() {
				stress = stress.PlusTimes(plant.Effect.On(l), f.curtail[p][t])
			}
			b.model.AtMost(stress, lp.Const(b.Capacity.On(l)-b.expected[t].stress.On(l)))
		}
		before = output
	}
}

func (b *builder) addPlannedCurtailment(t int) lp.Expr {
	f, most := &b.first, b.terms.mostCurtailed(b.Day, t)
	for p, plant := range b.Plants() {
		f.curtail[p] = append(f.curtail[p], b.model.Var(0, min(plant.OnHand(b.Forecast, t), most)))
	}
	curtailed := total(column(f.curtail, t))
	if most < b.expected[t].pv {
		b.model.AtMost(curtailed, lp.Const(most))
	}
	if b.HasSolarOnly() {
		b.model.AtMost(curtailed.Plus(b.solarCharge(t)), lp.Const(b.expected[t].pv))
	}
	return curtailed
}
