package model

import (
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/site"
)

// recourseStep is one copy of a step's real-time decisions.
type recourseStep struct {
	site.Conditions
	id, step                 int
	output, kvar             []lp.Expr
	extraImport, extraExport lp.Expr
	// cutbacks follows the watchlist's, and shed and curtail add them up.
	cutbacks      []lp.Expr
	shed, curtail lp.Expr
	// breach adds up, in kW, the limits that a lenient copy breaks.
	lenient bool
	breach  lp.Sum
	cost    lp.Expr
	// These are the rows that a scenario moves. limits follows the watched limits, caps the
	// cutbacks if the builder is shifting, and onPlants the couplings that depend on the plants.
	balance                lp.Row
	limits, caps, onPlants []lp.Row
	// action is filled in from a solution.
	action site.Action
}

// addRecourse completes one copy of step t around the units' output, which the
// caller has tied to the neighbouring steps. id tells the copies apart.
func (b *builder) addRecourse(id, t int, output []lp.Expr, now site.Conditions, lenient bool) *recourseStep {
	r := &recourseStep{id: id, step: t, Conditions: now, output: output, lenient: lenient}
	exchange := b.addExchange(r)
	b.addCutbacks(id, r)
	b.addBalance(id, r)
	b.addCouplings(r)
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

func (b *builder) addCutbacks(id int, r *recourseStep) {
	for _, v := range b.watch[r.step].cutbacks {
		b.model.Section(sectionCutback, id, r.step, v.id)
		var kw lp.Expr
		if most := v.most(r.Conditions); b.shifting && v.profiles != nil {
			kw = b.model.Var(0, lp.Infinity)
			r.caps = append(r.caps, b.model.Row(-lp.Infinity, kw, most))
		} else {
			kw = b.model.Var(0, most)
		}
		if r.cutbacks = append(r.cutbacks, kw); v.curtails {
			r.curtail = r.curtail.Plus(kw)
		} else {
			r.shed = r.shed.Plus(kw)
		}
	}
}

// addBalance makes the recourse meet what the trade and the stores leave of the net load.
func (b *builder) addBalance(id int, r *recourseStep) {
	b.model.Section(sectionCutback, id, r.step)
	change := total(r.output).Minus(b.first.need[r.step]).
		Plus(r.extraImport).Minus(r.extraExport).
		Plus(r.shed).Minus(r.curtail)
	if b.IsPhysical() {
		change = change.Plus(b.leeway(r)).Minus(b.leeway(r))
	}
	r.balance = b.model.Row(r.Deviation, change, r.Deviation)
}

func (b *builder) addCouplings(r *recourseStep) {
	for _, c := range b.Couplings {
		taken := b.coupled(c, r.step, r.output).Minus(b.leeway(r))
		if c.PlusPlants && b.IsPhysical() {
			taken = taken.Plus(r.curtail)
		}
		if row := b.model.Row(-lp.Infinity, taken, c.LimitKW(r.step, r.Conditions)); c.PlusPlants {
			r.onPlants = append(r.onPlants, row)
		}
	}
}

func (b *builder) addReactive(id int, r *recourseStep) {
	b.model.Section(sectionKvar, id, r.step)
	r.kvar = make([]lp.Expr, len(r.output))
	for g := range b.Units {
		unit, on := &b.Units[g], b.first.on[g][r.step]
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
		b.model.Section(sectionLimit, id, r.step, int(l.Kind), l.At)
		stress := lp.Sum(b.activeStress(r.step, l, r.output))
		for g, kvar := range r.kvar {
			stress.Add(-l.perKvar[b.Units[g].Node], kvar)
		}
		for v, kw := range r.cutbacks {
			stress.Add(watch.cutbacks[v].stress[i], kw)
		}
		if r.lenient {
			stress.Add(-l.PerKW, b.leeway(r))
		}
		r.limits = append(r.limits, b.model.Row(-lp.Infinity, stress.Expr(), l.Capacity-r.Stress[l.ID]))
	}
}

// activeStress returns what the units' and the stores' kW put on a limit.
func (b *builder) activeStress(t int, l watched, output []lp.Expr) lp.Expr {
	var stress lp.Sum
	for g := range b.Units {
		stress.Add(-l.perKW[b.Units[g].Node], output[g])
	}
	for i := range b.Stores {
		stress.Add(l.perKW[b.Stores[i].Node], b.first.charge[i][t])
		stress.Add(-l.perKW[b.Stores[i].Node], b.first.discharge[i][t])
	}
	return stress.Expr()
}

func (b *builder) recourseCost(r *recourseStep, exchange lp.Expr) lp.Expr {
	var cost lp.Sum
	for g := range b.Units {
		cost.Add(b.Hours*b.Units[g].CostPerKWh, r.output[g])
	}
	cost.Add(b.Hours, exchange)
	cost.Add(b.Hours*b.Penalties.ShedPerKWh, r.shed)
	cost.Add(b.Hours*b.Penalties.CurtailPerKWh, r.curtail)
	cost.Add(b.Hours*b.BreachPrice, r.breach.Expr())
	return cost.Expr()
}

// addScenario adds a whole day's recourse for one scenario, and returns its cost.
func (b *builder) addScenario(id int, steps []site.Conditions, lenient bool) lp.Expr {
	var cost lp.Sum
	var before []lp.Expr
	for t, now := range steps {
		b.model.Section(sectionRecourse, id, t)
		output := b.addOutputs(t)
		b.addRamps(t, before, output)
		cost.Add(1, b.addRecourse(id, t, output, now, lenient).cost)
		before = output
	}
	cost.Add(1, b.addDemandCharges(id, b.copies[len(b.copies)-len(steps):], nil))
	return cost.Expr()
}
