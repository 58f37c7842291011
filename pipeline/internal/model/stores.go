package model

import (
	"math"

	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/site"
)

// addStore states a store's power, mode and energy.
func (b *builder) addStore(i int, modes []site.Choice) {
	store := b.Stores[i]
	charging, charge, discharge, energy := make([]lp.Expr, b.Steps), make([]lp.Expr, b.Steps), make([]lp.Expr, b.Steps), make([]lp.Expr, b.Steps)
	before := lp.Const(store.StartKWh)
	for t, floor := range b.Floors(i) {
		b.model.Section(sectionStore, i, t)
		charge[t], discharge[t], energy[t] = b.model.Var(0, store.MaxChargeKW[t]), b.model.Var(0, store.MaxDischargeKW[t]), b.addEnergy(i, t, floor)
		b.model.Equal(energy[t], before.Times(b.Retention(i)).Minus(lp.Const(b.Hours*store.DrainKW[t])).
			PlusTimes(b.Hours*store.Efficiency, charge[t]).
			PlusTimes(-b.Hours/store.Efficiency, discharge[t]))
		if modes[t] != site.Open || b.exclusive[t] {
			charging[t] = b.choice(modes[t], b.integer)
			b.model.AtMost(charge[t], charging[t].Times(store.MaxChargeKW[t]))
			b.model.AtMost(discharge[t], charging[t].Complement().Times(store.MaxDischargeKW[t]))
		}
		b.first.cost.Add(b.Hours*store.WearPerKWh, discharge[t])
		before = energy[t]
	}
	b.model.Section(sectionStore, i)
	for first, t := 0, 0; t < b.Steps && !math.IsInf(store.MaxDrawnKWh, 1); t++ {
		if b.DayEnds[t] || t == b.Steps-1 {
			b.model.AtMost(total(discharge[first:t+1]).Times(b.Hours/store.Efficiency), lp.Const(store.MaxDrawnKWh))
			first = t + 1
		}
	}
	if b.Valuing {
		b.first.cost.Add(-store.ValuePerKWh, before)
	}
	f := &b.first
	f.charging, f.energy = append(f.charging, charging), append(f.energy, energy)
	f.charge, f.discharge = append(f.charge, charge), append(f.discharge, discharge)
}

// addEnergy states a step's energy. A shortfall that is excused costs more than
// anything that could make it up, short of breaking a limit.
func (b *builder) addEnergy(i, t int, floor float64) lp.Expr {
	const ofBreach = 0.75
	store := &b.Stores[i]
	if !b.excusing {
		return b.model.Var(floor, store.MaxKWh[t])
	}
	// Only a low start, or a standing loss, excuses being below the floor itself.
	least := min(floor, store.MinKWh[t], store.StartKWh*math.Pow(b.Retention(i), float64(b.Steps)))
	energy, short := b.model.Var(floor, store.MaxKWh[t]), b.model.Var(0, floor-least)
	b.model.Minimise(short.Times(ofBreach * b.BreachPrice / store.Efficiency))
	return energy.Minus(short)
}

// pinStores makes a plan's stores those of the first stage.
func (b *builder) pinStores(plan *site.Plan) {
	f := &b.first
	for i, store := range b.Stores {
		f.charge, f.discharge = append(f.charge, constants(plan.Charge[i])), append(f.discharge, constants(plan.Discharge[i]))
		f.energy = append(f.energy, constants(plan.Energy[i]))
		f.cost.Add(b.Hours*store.WearPerKWh, total(f.discharge[i]))
	}
}

// addUnsteadiness returns a charge on each change of a store's power, too small
// to do more than choose between plans of equal cost.
func (b *builder) addUnsteadiness() lp.Expr {
	const shareOfPrice = 1e-4
	price := b.BreachPrice / 1000 // An island may have no other.
	for _, p := range b.Prices {
		price += math.Abs(p.Import) / float64(b.Steps)
	}
	var changes lp.Sum
	for i, charge := range b.first.charge {
		var before lp.Expr
		for t := range charge {
			b.model.Section(sectionSteady, i, t)
			power, rise := charge[t].Minus(b.first.discharge[i][t]), b.model.Var(0, lp.Infinity)
			b.model.AtMost(power.Minus(before), rise)
			changes.Add(1, rise)
			before = power
		}
		// From rest back to rest, the falls add up to the same as the rises.
		rise := b.model.Var(0, lp.Infinity)
		b.model.AtMost(before.Times(-1), rise)
		changes.Add(1, rise)
	}
	return changes.Expr().Times(shareOfPrice * price * b.Hours)
}

// coupled returns the sum that a coupling limits at step t.
func (b *builder) coupled(c site.Coupling, t int, output []lp.Expr) lp.Expr {
	var sum lp.Sum
	for _, w := range c.Charge {
		sum.Add(w.PerKW, b.first.charge[w.Index][t])
	}
	for _, w := range c.Discharge {
		sum.Add(w.PerKW, b.first.discharge[w.Index][t])
	}
	for _, w := range c.Output {
		sum.Add(w.PerKW, output[w.Index])
	}
	return sum.Expr()
}
