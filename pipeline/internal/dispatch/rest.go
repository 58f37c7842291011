package dispatch

import (
	"cmp"
	"math"
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/robust"
)

// These carry a plan and its rule over to the rest of their day.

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
