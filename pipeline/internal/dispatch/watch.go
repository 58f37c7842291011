package dispatch

import (
	"slices"

	"gridgap/pipeline/internal/network"
)

// breachTolerance is the excess, in kW or scaled voltage, that counts as none.
const breachTolerance = 1e-5

type limit = network.Limit

// watchlist holds the network limits that a solution has broken at one step.
// Models state these alone: of the thousands of limits, a few dozen ever bind.
type watchlist struct {
	limits []limit
	valves []valve
	// freeKvar is set once a voltage ceiling is watched. Until then the most
	// reactive power is always the best, and needs no variable.
	freeKvar bool
}

// watching returns the watchlist of some limits. It is never changed afterwards.
func (d *Day) watching(limits ...limit) watchlist {
	return watchlist{
		limits:   limits,
		valves:   d.relief.valves(d.Network, limits),
		freeKvar: slices.ContainsFunc(limits, func(l limit) bool { return l.Kind == network.OverVoltage }),
	}
}

// commonest returns, of each kind, the new limit that most copies broke.
// Neighbouring buses break together, and one row usually mends them all.
func (w watchlist) commonest(broken []limit) []limit {
	counts := map[limit]int{}
	var commonest [network.Kinds]limit
	for _, l := range broken {
		if !slices.Contains(w.limits, l) {
			if counts[l]++; counts[l] > counts[commonest[l.Kind]] {
				commonest[l.Kind] = l
			}
		}
	}
	return slices.DeleteFunc(commonest[:], func(l limit) bool { return counts[l] == 0 })
}

// IsCongested reports whether any model so far has met a voltage or line limit.
func (p *Planner) IsCongested() bool {
	return slices.ContainsFunc(p.watch, func(w watchlist) bool { return len(w.limits) > 0 })
}

// Lessons counts the limits and battery modes that solutions have broken so far.
func (p *Planner) Lessons() int {
	count := 0
	for t, w := range p.watch {
		if count += len(w.limits); p.exclusive[t] {
			count++
		}
	}
	return count
}

// broken returns the most broken limit of each of the kinds.
func (d *Day) broken(load network.Stress, devices network.Effect, kinds ...network.Kind) []limit {
	return d.brokenBy(breachTolerance, load, devices, kinds...)
}

func (d *Day) brokenBy(least float64, load network.Stress, devices network.Effect, kinds ...network.Kind) []limit {
	var limits []limit
	for _, kind := range kinds {
		worst, most := limit{}, least
		for bus := 1; bus < d.Buses(); bus++ {
			l := limit{Kind: kind, Bus: bus}
			if excess := load.On(l) + devices.On(l) - d.Capacity.On(l); excess > most {
				worst, most = l, excess
			}
		}
		if worst.Bus > 0 {
			limits = append(limits, worst)
		}
	}
	return limits
}

// settleKvar lowers the action's reactive power, which is free, to the middle of
// the range that keeps every voltage in bounds. It returns the limits to watch
// if there is no such range, or if a line is overloaded.
func (d *Day) settleKvar(action *Action, on []float64, load network.Stress, storage []network.Tap) []limit {
	if d.Buses() == 1 && len(on) == 0 {
		return nil
	}
	var lowering []network.Tap
	for g, unit := range d.Feeder.Generators {
		lowering = append(lowering, network.Tap{Bus: d.UnitBus[g], Kvar: action.Kvar[g] - on[g]*unit.MinKvar})
	}
	load, devices := d.relief.allowFor(*action, load), d.EffectOf(d.deviceLoads(*action, storage))
	if limits := d.broken(load, devices, network.UnderVoltage, network.ForwardFlow, network.ReverseFlow); limits != nil {
		return limits
	}

	least, most := 0.0, 1.0
	var ceiling, floor []limit
	for bus, fall := range d.EffectOf(lowering).Drop {
		high, low := limit{Kind: network.OverVoltage, Bus: bus}, limit{Kind: network.UnderVoltage, Bus: bus}
		over := load.On(high) - devices.Drop[bus] - d.Capacity.On(high)
		if over > breachTolerance && over > least*fall {
			least, ceiling = over/max(fall, 1e-12), []limit{high}
		}
		room := max(d.Capacity.On(low)-load.On(low)-devices.Drop[bus], 0)
		if room < most*fall {
			most, floor = room/fall, []limit{low}
		}
	}
	if least > most {
		return append(ceiling, floor...)
	}
	for g, unit := range d.Feeder.Generators {
		action.Kvar[g] -= (least + most) / 2 * (action.Kvar[g] - on[g]*unit.MinKvar)
	}
	return nil
}
