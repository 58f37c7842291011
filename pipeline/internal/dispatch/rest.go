package dispatch

import (
	"cmp"
	"math"
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/robust"
)

// These envelopes are for a day that has begun. Their first step is measured, and has one level.

// RestEnvelope prepares what is left of a set of days. Its levels must include those at which the bill bends.
func (d *Day) RestEnvelope(set *dayset.Set, levels [][]float64) *Envelope {
	return d.dayEnvelope(set, func(t int, kinks []float64) []float64 {
		ends := []float64{set.Lower[t], set.Upper[t]}
		if t == 0 {
			return ends
		}
		return withLevels(withLevels(ends, kinks), levels[t])
	})
}

// BilledEnvelope prepares what is left of a set of intervals, with the paths' bill in place of Gamma.
func (d *Day) BilledEnvelope(set robust.Set, paths *dayset.Set, levels [][]float64) *Envelope {
	e := d.Envelope(set)
	for t := 1; t < d.Steps; t++ {
		lower, upper := e.ends(t)
		for _, deviation := range levels[t] {
			known := slices.ContainsFunc(e.loads[t], func(l stepLoad) bool { return math.Abs(l.deviation-deviation) < noiseKW })
			if deviation > lower && deviation < upper && !known {
				e.addLevel(d, t, deviation)
			}
		}
		if d.needsFloors() {
			d.allowCuts(e.loads[t], d.intervalFloors(e, set, t))
		}
	}
	for t, loads := range e.loads {
		slices.SortStableFunc(loads, func(a, b stepLoad) int { return cmp.Compare(a.deviation, b.deviation) })
		e.loads[t] = slices.CompactFunc(loads, func(a, b stepLoad) bool { return a.deviation == b.deviation })
	}
	e.days = paths
	return e
}

// AdviceEnvelope prepares a rule that promises nothing: every level may break a limit, at a price.
func (d *Day) AdviceEnvelope(usual *dayset.Set, levels [][]float64) *Envelope {
	e := d.dayEnvelope(usual, func(t int, _ []float64) []float64 {
		if t == 0 {
			return []float64{usual.Lower[t]}
		}
		return withLevels(nil, levels[t])
	})
	for _, loads := range e.loads {
		for i := range loads {
			loads[i].beyond = true
		}
	}
	return e
}

func (e *Envelope) isAdvice() bool {
	return !slices.ContainsFunc(e.loads[0], func(l stepLoad) bool { return !l.beyond })
}

// Anticipate watches the limits that a like plan's rule meets on an envelope, which saves the solves that would find them.
func (p *Planner) Anticipate(plan *Plan, rule Rule, envelope *Envelope) {
	const near = 1e-3
	for t, loads := range envelope.loads {
		var met []limit
		for _, load := range loads {
			action, _ := rule.Action(t, load.deviation)
			devices := p.EffectOf(p.deviceLoads(action, p.storageLoads(plan, t)))
			met = append(met, p.brokenBy(-near, load.stress, devices, network.UnderVoltage, network.ForwardFlow, network.ReverseFlow)...)
		}
		if limits := p.watch[t].commonest(met); len(limits) > 0 {
			p.watch[t] = p.watching(slices.Concat(p.watch[t].limits, limits)...)
		}
	}
}

// Keepable returns a commitment as near to the given one as the units' state
// allows. A start or a stop waits until the minimum time and the ramp permit it.
func (d *Day) Keepable(wanted Commitment) Commitment {
	const slack = 1e-5
	kept := wanted.Clone()
	for g, unit := range d.Feeder.Generators {
		on, held, lowest, ramps := false, math.Inf(1), 0.0, d.Ramps(unit)
		if state := unit.Initial; state != nil {
			on, held, lowest = state.On, cmp.Or(state.Hours, held), state.KW
		}
		for t, choice := range kept.On[g] {
			next := choice == Yes
			switch {
			case d.isOut(g, t):
				next = false
			case on && !next:
				next = held < unit.MinUpH-slack || lowest > ramps.Stop+slack
			case !on && next:
				next = held >= unit.MinDownH-slack
			}
			if next != on {
				held, lowest = 0, 0
			}
			on, held, lowest, kept.On[g][t] = next, held+d.Hours, max(lowest-ramps.Down, unit.MinKW), Choose(next)
		}
	}
	return kept
}

// Holding returns the rest of a day with the floors that the whole day had, as far as a plan
// reaches them. Its own floors would excuse a standing loss afresh at every step.
func (d *Day) Holding(whole *Day, plan *Plan) *Day {
	rest := *d
	rest.held = d.byBattery()
	for i, battery := range whole.Feeder.Storage {
		for t, floor := range whole.Floors(battery)[whole.Steps-d.Steps:] {
			rest.held[i][t] = min(floor, battery.MinKWh, plan.Energy[i][t])
		}
	}
	return &rest
}

// AtPlants moves what the paper's terms curtail at the root to the plants, wherever that keeps the network's limits.
func (d *Day) AtPlants(plan *Plan, scenario robust.Matrix, t int, action Action) Action {
	free := make([]float64, d.Buses())
	for _, plant := range d.Plants() {
		free[plant.Cut.Bus] += plant.OnHand(scenario, t)
	}
	for _, r := range action.Relief {
		free[r.Bus] -= r.CurtailKW
	}
	for bus := 1; bus < d.Buses() && free[0] < 0; bus++ {
		kw, moved := min(free[bus], -free[0]), action
		if kw <= 0 {
			continue
		}
		moved.Relief = append(slices.Clip(action.Relief), Relief{CurtailKW: -kw}, Relief{Bus: bus, CurtailKW: kw})
		devices := d.EffectOf(d.deviceLoads(moved, d.storageLoads(plan, t)))
		if d.broken(d.loadAt(scenario, t).stress, devices, network.UnderVoltage, network.ForwardFlow) == nil {
			action, free[0] = moved, free[0]+kw
		}
	}
	return action
}

// From returns the plan's steps from first on.
func (p *Plan) From(first int) *Plan {
	return &Plan{
		Commitment: Commitment{On: robust.From(p.On, first), Exporting: p.Exporting[first:], Charging: robust.From(p.Charging, first)},
		KW:         robust.From(p.KW, first), Curtail: robust.From(p.Curtail, first),
		Charge: robust.From(p.Charge, first), Discharge: robust.From(p.Discharge, first), Energy: robust.From(p.Energy, first),
		Import: p.Import[first:], Export: p.Export[first:],
	}
}

// Bends returns the levels of step t without which the rule would be another.
func (r Rule) Bends(t int) []float64 {
	type part struct {
		kind  string
		place int
	}
	parts := map[part][]float64{}
	for i, action := range r.Actions[t] {
		add := func(kind string, place int, kw float64) {
			key := part{kind, place}
			if parts[key] == nil {
				parts[key] = make([]float64, len(r.Actions[t]))
			}
			parts[key][i] += kw
		}
		add("exchange", 0, action.ExtraImport-action.ExtraExport)
		for g := range action.KW {
			add("kW", g, action.KW[g])
			add("kvar", g, action.Kvar[g])
		}
		for _, relief := range action.Relief {
			add("shed", relief.Bus, relief.ShedKW)
			add("curtail", relief.Bus, relief.CurtailKW)
		}
		for _, cut := range action.Cuts {
			add("cut", cut.Outlet, cut.KW)
		}
	}
	var bends []float64
	for _, kw := range parts {
		bends = append(bends, curve.Curve{X: r.Deviations[t], Y: kw}.Bends()...)
	}
	slices.Sort(bends)
	return slices.Compact(bends)
}

// From returns the rule's steps from first on.
func (r Rule) From(first int) Rule {
	return Rule{r.Deviations[first:], r.Actions[first:], r.Lower[first:], r.Upper[first:], r.AnySwing}
}
