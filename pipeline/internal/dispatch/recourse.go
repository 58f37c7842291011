package dispatch

import (
	"gridgap/pipeline/internal/lp"
)

// recourseStep is one copy of a step's real-time decisions.
type recourseStep struct {
	id, step                 int
	load                     stepLoad
	output, kvar             []lp.Expr
	extraImport, extraExport lp.Expr
	// relief follows the step's valves, and shed and curtail add it up.
	relief        []lp.Expr
	shed, curtail lp.Expr
	// breach adds up, in kW, the limits that a lenient copy breaks.
	lenient bool
	breach  lp.Sum
	cost    lp.Expr
	// These are the rows that a scenario moves. limits follows the watched limits,
	// caps the valves if the builder is shifting, and sun is there if a battery needs it.
	balance      lp.Row
	limits, caps []lp.Row
	sun          []lp.Row
	// action is filled in from a solution.
	action Action
}

// addRecourse completes one copy of step t around the units' output, which the
// caller has tied to the neighbouring steps. id tells the copies apart.
func (b *builder) addRecourse(id, t int, output []lp.Expr, load stepLoad, lenient bool) *recourseStep {
	r := &recourseStep{id: id, step: t, load: load, output: output, lenient: lenient}
	exchange := b.terms.addExchange(b, r)
	b.addRelief(id, r)
	b.addBalance(id, r)
	b.addSolarCharging(r)
	b.addReactive(id, r)
	b.addNetworkLimits(id, r)
	r.cost = b.recourseCost(r, exchange)
	b.copies = append(b.copies, r)
	return r
}

// leeway returns how far a copy breaks one limit, in kW: not at all unless it is lenient.
func (b *builder) leeway(r *recourseStep) lp.Expr {
	if !r.lenient {
		return lp.Expr{}
	}
	kw := b.model.Var(0, lp.Infinity)
	r.breach.Add(1, kw)
	return kw
}

func (b *builder) addRelief(id int, r *recourseStep) {
	for _, v := range b.watch[r.step].valves {
		b.model.Section(sectionRelief, id, r.step, v.id)
		var kw lp.Expr
		if most := b.relief.most(v, r.load); b.shifting && v.outlets != nil {
			kw = b.model.Var(0, lp.Infinity)
			r.caps = append(r.caps, b.model.Row(-lp.Infinity, kw, most))
		} else {
			kw = b.model.Var(0, most)
		}
		if r.relief = append(r.relief, kw); v.curtails {
			r.curtail = r.curtail.Plus(kw)
		} else {
			r.shed = r.shed.Plus(kw)
		}
	}
}

// addBalance makes the recourse meet what the trade and the batteries leave of the net load.
func (b *builder) addBalance(id int, r *recourseStep) {
	b.model.Section(sectionRelief, id, r.step)
	change := total(r.output).Minus(b.first.need[r.step]).
		Plus(r.extraImport).Minus(r.extraExport).
		Plus(r.shed).Minus(r.curtail)
	if b.IsPhysical() {
		change = change.Plus(b.leeway(r)).Minus(b.leeway(r))
	}
	r.balance = b.model.Row(r.load.deviation, change, r.load.deviation)
}

// addSolarCharging keeps the batteries that may not draw from the grid within the PV that is used.
func (b *builder) addSolarCharging(r *recourseStep) {
	if !b.HasSolarOnly() {
		return
	}
	taken := b.solarCharge(r.step).Minus(b.leeway(r))
	if b.IsPhysical() {
		taken = taken.Plus(r.curtail)
	}
	r.sun = append(r.sun, b.model.Row(-lp.Infinity, taken, r.load.pv))
}

func (b *builder) addReactive(id int, r *recourseStep) {
	b.model.Section(sectionKvar, id, r.step)
	r.kvar = make([]lp.Expr, len(r.output))
	for g, unit := range b.Feeder.Generators {
		on := b.first.on[g][r.step]
		r.kvar[g] = on.Times(unit.MaxKvar)
		if b.watch[r.step].freeKvar {
			r.kvar[g] = r.kvar[g].Minus(b.model.UpTo(on.Times(unit.MaxKvar - unit.MinKvar)))
		}
	}
}

// addNetworkLimits states the watched voltage and line limits.
func (b *builder) addNetworkLimits(id int, r *recourseStep) {
	defer b.lazy(b.model.NextRow())
	watch := b.watch[r.step]
	for i, l := range watch.limits {
		b.model.Section(sectionLimit, id, r.step, int(l.Kind), l.Bus)
		stress := lp.Sum(b.activeStress(r.step, l, r.output))
		for g, kvar := range r.kvar {
			stress.Add(-b.PerUnitKvar[g].On(l), kvar)
		}
		for v, kw := range r.relief {
			stress.Add(watch.valves[v].stress[i], kw)
		}
		if r.lenient {
			stress.Add(-b.StressPerKW(l), b.leeway(r))
		}
		r.limits = append(r.limits, b.model.Row(-lp.Infinity, stress.Expr(), b.Capacity.On(l)-r.load.stress.On(l)))
	}
}

// activeStress returns what the units' and the batteries' kW put on a limit.
func (b *builder) activeStress(t int, l limit, output []lp.Expr) lp.Expr {
	var stress lp.Sum
	for g, bus := range b.UnitBus {
		stress.Add(-b.PerKW[bus].On(l), output[g])
	}
	for i, bus := range b.BatteryBus {
		stress.Add(b.PerKW[bus].On(l), b.first.charge[i][t])
		stress.Add(-b.PerKW[bus].On(l), b.first.discharge[i][t])
	}
	return stress.Expr()
}

func (b *builder) recourseCost(r *recourseStep, exchange lp.Expr) lp.Expr {
	var cost lp.Sum
	for g, unit := range b.Feeder.Generators {
		cost.Add(b.Hours*unit.CostPerKWh, r.output[g])
	}
	cost.Add(b.Hours, exchange)
	cost.Add(b.Hours*b.Feeder.Penalties.ShedPerKWh, r.shed)
	cost.Add(b.Hours*b.Feeder.Penalties.CurtailPerKWh, r.curtail)
	cost.Add(b.Hours*b.breachPrice, r.breach.Expr())
	return cost.Expr()
}

// addScenario adds a whole day's recourse for one scenario, and returns its cost.
func (b *builder) addScenario(id int, loads []stepLoad, lenient bool) lp.Expr {
	var cost lp.Sum
	var before []lp.Expr
	for t, load := range loads {
		b.model.Section(sectionRecourse, id, t)
		output := b.addOutputs(t)
		b.addRamps(t, before, output)
		cost.Add(1, b.addRecourse(id, t, output, load, lenient).cost)
		before = output
	}
	cost.Add(1, b.addDemandCharges(id, b.copies[len(b.copies)-len(loads):], nil))
	return cost.Expr()
}
