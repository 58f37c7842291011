package dispatch

import (
	"cmp"
	"math"
	"slices"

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
