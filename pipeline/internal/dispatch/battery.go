package dispatch

import (
	"math"
	"slices"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
)

// PowerAt returns the most that a battery can charge or discharge at step t.
func (d *Day) PowerAt(battery feeder.Storage, t int) float64 {
	if slices.Contains(battery.OutageSteps, t) {
		return 0
	}
	return battery.PowerKW
}

// Retention returns the share of its energy that a battery keeps through a step.
func (d *Day) Retention(battery feeder.Storage) float64 { return math.Pow(1-battery.LossPerH, d.Hours) }

// RecoveryKW returns how hard a battery below its floor must charge at step t: at
// full power, or with its part of what the connection has to spare.
func (d *Day) RecoveryKW(battery feeder.Storage, t int) float64 {
	switch {
	case battery.SolarOnly():
		return 0
	case !d.IsPhysical():
		return d.PowerAt(battery, t)
	}
	spare := max(d.ImportLimit[t]-d.NetLoadAt(d.Forecast, t), 0)
	return min(d.PowerAt(battery, t), spare/float64(len(d.Feeder.Storage)))
}

// filling returns a battery's energy at the end of each step, if it always charges at the given power.
func (d *Day) filling(battery feeder.Storage, power func(feeder.Storage, int) float64) []float64 {
	energy := make([]float64, d.Steps)
	level := battery.InitialKWh
	for t := range energy {
		level = min(level*d.Retention(battery)+power(battery, t)*battery.Efficiency*d.Hours, battery.MaxKWh)
		energy[t] = level
	}
	return energy
}

// Targets returns the energy that a battery is asked to hold at the end of each step, or zero.
func (d *Day) Targets(battery feeder.Storage) []float64 {
	targets := make([]float64, d.Steps)
	for t := range targets {
		if d.endsDay(t) && battery.FinalKWh != nil {
			targets[t] = *battery.FinalKWh
		}
		// A time that the clocks skip is met as they skip it.
		from, to := sinceMidnight(d.Times[t]), sinceMidnight(d.endOf(t))
		if d.endOf(t).Day() != d.Times[t].Day() {
			to = 24 * time.Hour
		}
		for _, target := range battery.Targets {
			if at := target.SinceMidnight(); at > from && at <= to {
				targets[t] = max(targets[t], target.KWh)
			}
		}
	}
	return targets
}

func (d *Day) endOf(t int) time.Time { return d.Times[t].Add(time.Duration(d.Feeder.Step)) }

// endsDay is true at midnight, and at the last step if no midnight came before it.
func (d *Day) endsDay(t int) bool {
	return d.endOf(t).Day() != d.Times[t].Day() || t == d.Steps-1 && d.Times[t].Day() == d.Times[0].Day()
}

func sinceMidnight(t time.Time) time.Duration {
	return time.Duration(60*t.Hour()+t.Minute()) * time.Minute
}

// Floors returns the least energy allowed at the end of each step.
func (d *Day) Floors(battery feeder.Storage) []float64 {
	floors := d.filling(battery, d.RecoveryKW)
	for t, target := range d.Targets(battery) {
		floors[t] = max(min(floors[t], battery.MinKWh), target)
	}
	return floors
}

// addBattery states a battery's power, mode and energy.
func (b *builder) addBattery(i int, modes []Choice, exclusive []bool) {
	battery := b.Feeder.Storage[i]
	charging, charge, discharge, energy := make([]lp.Expr, b.Steps), make([]lp.Expr, b.Steps), make([]lp.Expr, b.Steps), make([]lp.Expr, b.Steps)
	before := lp.Const(battery.InitialKWh)
	for t, floor := range b.Floors(battery) {
		if b.held != nil {
			floor = max(floor, b.held[i][t])
		}
		b.model.Section(sectionBattery, i, t)
		power := b.PowerAt(battery, t)
		charge[t], discharge[t], energy[t] = b.model.Var(0, power), b.model.Var(0, power), b.addEnergy(floor, battery)
		b.model.Equal(energy[t], before.Times(b.Retention(battery)).
			PlusTimes(b.Hours*battery.Efficiency, charge[t]).
			PlusTimes(-b.Hours/battery.Efficiency, discharge[t]))
		if modes[t] != Open || exclusive[t] {
			charging[t] = b.choice(modes[t], b.integer)
			b.model.AtMost(charge[t], charging[t].Times(power))
			b.model.AtMost(discharge[t], charging[t].Complement().Times(power))
		}
		b.first.cost.Add(b.Hours*battery.CycleCostPerKWh, discharge[t])
		before = energy[t]
	}
	b.addCycleLimit(i, discharge)
	if b.valued {
		b.first.cost.Add(-battery.ValuePerKWh, before)
	}
	f := &b.first
	f.charging, f.energy = append(f.charging, charging), append(f.energy, energy)
	f.charge, f.discharge = append(f.charge, charge), append(f.discharge, discharge)
}

// addEnergy states a step's energy. A shortfall that is excused costs more than
// anything that could make it up, short of breaking a limit.
func (b *builder) addEnergy(floor float64, battery feeder.Storage) lp.Expr {
	const ofBreach = 0.75
	if !b.excusing {
		return b.model.Var(floor, battery.MaxKWh)
	}
	// Only a low start, or a standing loss, excuses being below the floor itself.
	least := min(floor, battery.MinKWh, battery.InitialKWh*math.Pow(b.Retention(battery), float64(b.Steps)))
	energy, short := b.model.Var(floor, battery.MaxKWh), b.model.Var(0, floor-least)
	b.model.Minimise(short.Times(ofBreach * b.breachPrice / battery.Efficiency))
	return energy.Minus(short)
}

func (b *builder) addCycleLimit(i int, discharge []lp.Expr) {
	battery := b.Feeder.Storage[i]
	if battery.MaxCycles == nil {
		return
	}
	b.model.Section(sectionBattery, i)
	most, first := *battery.MaxCycles*(battery.MaxKWh-battery.MinKWh), 0
	for t := range discharge {
		if b.endsDay(t) || t == b.Steps-1 {
			b.model.AtMost(total(discharge[first:t+1]).Times(b.Hours/battery.Efficiency), lp.Const(most))
			first = t + 1
		}
	}
}

// pinBatteries makes a plan's batteries those of the first stage.
func (b *builder) pinBatteries(plan *Plan) {
	f := &b.first
	for i, battery := range b.Feeder.Storage {
		f.charge, f.discharge = append(f.charge, constants(plan.Charge[i])), append(f.discharge, constants(plan.Discharge[i]))
		f.energy = append(f.energy, constants(plan.Energy[i]))
		f.cost.Add(b.Hours*battery.CycleCostPerKWh, total(f.discharge[i]))
	}
}

// solarCharge returns what the batteries that charge from PV alone take at step t.
func (b *builder) solarCharge(t int) lp.Expr {
	var sum lp.Sum
	for i, battery := range b.Feeder.Storage {
		if battery.SolarOnly() {
			sum.Add(1, b.first.charge[i][t])
		}
	}
	return sum.Expr()
}

// addUnsteadiness returns a charge on each change of a battery's power, too small
// to do more than choose between plans of equal cost.
func (b *builder) addUnsteadiness() lp.Expr {
	const shareOfPrice = 1e-4
	price := b.breachPrice / 1000 // An island may have no other.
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

// SelfConsumption returns a plan's batteries run as most are: charging from the
// scenario's surplus and discharging into its deficit, with no thought of prices.
func (d *Day) SelfConsumption(plan Plan, scenario robust.Matrix) *Plan {
	plan.Charge, plan.Discharge, plan.Energy = d.byBattery(), d.byBattery(), d.byBattery()
	surplus := d.Site().Deviations(scenario)
	for t := range surplus {
		surplus[t] = -surplus[t] - d.NetLoadAt(d.Forecast, t)
	}
	for i, battery := range d.Feeder.Storage {
		energy, drawable := battery.InitialKWh, math.Inf(1)
		if battery.MaxCycles != nil {
			drawable = *battery.MaxCycles * (battery.MaxKWh - battery.MinKWh)
		}
		for t := range d.Steps {
			energy *= d.Retention(battery)
			power := d.PowerAt(battery, t)
			charge := max(min(surplus[t], power, (battery.MaxKWh-energy)/battery.Efficiency/d.Hours), 0)
			discharge := max(min(-surplus[t], power, min(energy-battery.MinKWh, drawable)*battery.Efficiency/d.Hours), 0)
			drawn := d.Hours * discharge / battery.Efficiency
			energy, drawable, surplus[t] = energy+d.Hours*charge*battery.Efficiency-drawn, drawable-drawn, surplus[t]-charge+discharge
			plan.Charge[i][t], plan.Discharge[i][t], plan.Energy[i][t] = charge, discharge, energy
		}
	}
	return &plan
}

func (d *Day) byBattery() robust.Matrix { return robust.NewMatrix(len(d.Feeder.Storage), d.Steps) }
