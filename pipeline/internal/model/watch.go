package model

import (
	"slices"

	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

// watchlist holds the network limits that a solution has broken at one step. Models state
// these alone: of the thousands of limits, a few dozen ever bind. Its lists are never changed.
type watchlist struct {
	limits   []watched
	cutbacks []cutback
	// freeKvar is unset while the most reactive power is always the best, and needs no variable.
	freeKvar bool
}

// watched is a limit with its row.
type watched struct {
	network.Limit
	perKW, perKvar []float64
}

func limitsOf(all []watched) (limits []network.Limit) {
	for _, l := range all {
		limits = append(limits, l.Limit)
	}
	return limits
}

// watching returns a watchlist with more limits.
func (p *Planner) watching(w watchlist, limits ...network.Limit) watchlist {
	w.freeKvar = w.freeKvar || !p.Network.KvarOnlyRaisesVoltages()
	for _, l := range limits {
		perKW, perKvar := p.Network.Row(l)
		w.limits, w.freeKvar = append(slices.Clip(w.limits), watched{l, perKW, perKvar}), w.freeKvar || l.Kind == network.OverVoltage
	}
	w.cutbacks = p.cutbacksFor(w.limits)
	return w
}

// learn watches, of each kind, the new limit that was broken most often at step t, and reports
// whether there was any. Neighbouring buses break together, and one row usually mends them all.
func (p *Planner) learn(t int, broken []network.Limit) bool {
	counts := map[network.Limit]int{}
	var commonest [network.Kinds]network.Limit
	for _, l := range broken {
		if !slices.ContainsFunc(p.watch[t].limits, func(known watched) bool { return known.ID == l.ID }) {
			if counts[l]++; counts[l] > counts[commonest[l.Kind]] {
				commonest[l.Kind] = l
			}
		}
	}
	if len(counts) > 0 {
		p.watch[t] = p.watching(p.watch[t], slices.DeleteFunc(commonest[:], func(l network.Limit) bool { return l.PerKW == 0 })...)
	}
	return len(counts) > 0
}

// IsCongested reports whether any model so far has met a voltage or line limit.
func (p *Planner) IsCongested() bool {
	return slices.ContainsFunc(p.watch, func(w watchlist) bool { return len(w.limits) > 0 })
}

// Learned counts the limits and store modes that solutions have broken so far.
func (p *Planner) Learned() (count int) {
	for t, w := range p.watch {
		if count += len(w.limits); p.exclusive[t] {
			count++
		}
	}
	return count
}

// Anticipate watches the limits that a like plan's rule meets on an envelope, which saves the solves that would find them.
func (p *Planner) Anticipate(plan *site.Plan, like rule.Rule, envelope *sets.Envelope) {
	for t, levels := range envelope.Levels {
		var met []network.Limit
		for _, level := range levels {
			devices := p.Network.Effect(p.DeviceLoads(plan, t, like.Action(t, level.Deviation)))
			met = append(met, p.Overloaded(-tolerance.Visible, level.Stress, devices, network.OverVoltage)...)
		}
		p.learn(t, met)
	}
}

// watchBreaches reads every copy's action and checks it, and the plan, against
// the whole network. It reports whether that added limits to the watchlists.
func (b *builder) watchBreaches(point lp.Point, plan *site.Plan) (added bool) {
	broken := make([][]network.Limit, b.Steps)
	for t := 0; t < b.Steps && b.first.output != nil && !b.IsTraded(); t++ {
		planned := b.Network.Effect(b.DeviceLoads(plan, t, b.PlannedAction(plan, t)))
		broken[t] = b.Overloaded(tolerance.Feasible, b.Expected[t].Stress, planned, network.UnderVoltage, network.OverVoltage)
	}
	for _, r := range b.copies {
		r.action = b.readAction(point, r)
		broken[r.step] = append(broken[r.step], b.settleKvar(plan, r, readRow(point, robust.Column(b.first.on, r.step), lp.Point.Value))...)
	}
	for t, limits := range broken {
		added = len(limits) > 0 && b.learn(t, limits) || added
	}
	return added
}

// settleKvar lowers a copy's reactive power, which is free, to the middle of the range that keeps
// every voltage in bounds. It returns the limits to watch if there is no such range, or if another is broken.
func (b *builder) settleKvar(plan *site.Plan, r *recourseStep, on []float64) []network.Limit {
	if !b.HasLines() && len(on) == 0 {
		return nil
	}
	stress, devices := b.withPools(r.Stress, r.action), b.Network.Effect(b.DeviceLoads(plan, r.step, r.action))
	if !b.Network.KvarOnlyRaisesVoltages() {
		return b.Overloaded(tolerance.Feasible, stress, devices)
	}
	if limits := b.Overloaded(tolerance.Feasible, stress, devices, network.OverVoltage); limits != nil {
		return limits
	}
	lowering := make([]network.Load, len(on))
	for g := range on {
		lowering[g] = network.Load{Node: b.Units[g].Node, Kvar: r.action.Kvar[g] - on[g]*b.Units[g].MinKvar}
	}
	least, most, falls := 0.0, 1.0, b.Network.Effect(lowering).Drop
	var ceiling, floor []network.Limit
	for id, l := range b.Network.Limits() {
		if !l.IsVoltage() {
			continue
		}
		over, fall := stress[id]+devices.On(l)-l.Capacity, falls[l.At]
		if l.Kind == network.OverVoltage && over > tolerance.Feasible && over > least*fall {
			least, ceiling = over/max(fall, 1e-12), []network.Limit{l}
		} else if room := max(-over, 0); l.Kind == network.UnderVoltage && room < most*fall {
			most, floor = room/fall, []network.Limit{l}
		}
	}
	if least > most {
		return append(ceiling, floor...)
	}
	for g, load := range lowering {
		r.action.Kvar[g] -= (least + most) / 2 * load.Kvar
	}
	return nil
}
