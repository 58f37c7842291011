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

// Envelope is a set as a policy sees it: a few levels of net load at each step,
// each with the stress to allow for and the relief on hand. Interpolated between
// two levels, those cover every way of sharing the deviation out between the buses.
type Envelope struct {
	loads [][]stepLoad
	// days is the set if it is one of days. The other fields are for intervals.
	days  *dayset.Set
	gamma float64
	// down and up are each series' reach, indexed [step][series].
	down, up robust.Matrix
	// patterns, if set, are the only prices that a policy may mix.
	patterns []Credits
}

// Envelope prepares a set of intervals for the policy bound.
func (d *Day) Envelope(set robust.Set) *Envelope {
	e := &Envelope{gamma: set.Gamma, down: robust.NewMatrix(d.Steps, len(d.Sources)), up: robust.NewMatrix(d.Steps, len(d.Sources))}
	centres := d.scenarioLoads(set.Centre)
	for t, centre := range centres {
		levels := make([]stepLoad, Levels)
		for level := range levels {
			levels[level] = stepLoad{deviation: centre.deviation, stress: d.NewStress()}
		}
		for s := range d.Sources {
			e.down[t][s], e.up[t][s] = d.Reach(set, s, t)
			levels[Low].deviation -= e.down[t][s]
			levels[High].deviation += e.up[t][s]
		}
		e.loads = append(e.loads, levels)
	}
	allow := func(t int, l limit, margins [Levels]float64) {
		for level, margin := range margins {
			// Where the set reaches one way only, an end is the centre, and either may be interpolated from.
			if math.Abs(e.offset(t, Level(level))) < noiseKW {
				margin = max(margin, margins[Expected])
			}
			e.loads[t][level].stress[l.Kind][l.Bus] = centres[t].stress.On(l) + margin
		}
	}
	for bus := 1; bus < d.Buses(); bus++ {
		for _, kind := range []network.Kind{network.UnderVoltage, network.ForwardFlow} {
			rates := d.stressRates(limit{Kind: kind, Bus: bus})
			for t := range e.loads {
				far, middle, near := cover(rates, e.down[t], e.up[t])
				allow(t, limit{Kind: kind, Bus: bus}, [Levels]float64{far, middle, near})
				// The mirror limit is stressed by low load in just the same way.
				far, middle, near = cover(rates, e.up[t], e.down[t])
				allow(t, limit{Kind: kind + 1, Bus: bus}, [Levels]float64{near, middle, far})
			}
		}
	}
	for t := 0; t < d.Steps && d.needsFloors(); t++ {
		floors := d.intervalFloors(e, set, t)
		for _, kink := range floors.kinks(e.ends(t)) {
			e.addLevel(d, t, kink)
		}
		d.allowCuts(e.loads[t], floors)
	}
	return e
}

// ends returns the lowest and the highest deviation of the set at step t.
func (e *Envelope) ends(t int) (lower, upper float64) {
	if e.days != nil {
		return e.days.Lower[t], e.days.Upper[t]
	}
	return e.loads[t][Low].deviation, e.loads[t][High].deviation
}

// nameOf returns what a node is called from model to model, for a warm start.
// The ends of a set of days move from rung to rung, past levels that stay.
func (e *Envelope) nameOf(t int, node Node) int {
	if e.days == nil {
		return node.ID
	}
	switch deviation := e.loads[t][node.Level].deviation; deviation {
	case 0:
		return 0
	case e.days.Lower[t]:
		return 1
	case e.days.Upper[t]:
		return 2
	default:
		return int(math.Float64bits(deviation) >> 1)
	}
}

// offset returns how far a level lies from the centre of a set of intervals.
func (e *Envelope) offset(t int, level Level) float64 {
	return e.loads[t][level].deviation - e.loads[t][Expected].deviation
}

// addLevel puts a level between the centre and an end, with the stress that they imply there.
func (e *Envelope) addLevel(d *Day, t int, deviation float64) {
	centre, end := e.loads[t][Expected], e.loads[t][High]
	if deviation < centre.deviation {
		end = e.loads[t][Low]
	}
	if min(math.Abs(deviation-centre.deviation), math.Abs(deviation-end.deviation)) < noiseKW {
		return
	}
	level, share := stepLoad{deviation: deviation, stress: d.NewStress()}, (deviation-centre.deviation)/(end.deviation-centre.deviation)
	for kind, stresses := range level.stress {
		for bus := range stresses {
			stresses[bus] = (1-share)*centre.stress[kind][bus] + share*end.stress[kind][bus]
		}
	}
	e.loads[t] = append(e.loads[t], level)
}

// intervalFloors finds the least that loads or plants can have: their own lower
// ends, or more where the other series could not make up the deviation alone.
func (d *Day) intervalFloors(e *Envelope, set robust.Set, t int) stepFloors {
	lower, upper := e.ends(t)
	// A part has a power at the centre, and reaches in net load, of which perNet kW are its own.
	type part struct{ centre, down, up float64 }
	lines := func(p part, perNet float64) []curve.Curve {
		if perNet > 0 {
			return []curve.Curve{curve.Line(p.centre-perNet*p.down, 0), curve.Line(p.centre+perNet*(p.up-upper), perNet)}
		}
		return []curve.Curve{curve.Line(p.centre+perNet*p.up, 0), curve.Line(p.centre-perNet*(p.down+lower), perNet)}
	}
	var floors stepFloors
	var pv, load part
	for s, source := range d.Sources {
		own, whole := part{set.Centre[s][t], e.down[t][s], e.up[t][s]}, &load
		if source.IsPV {
			whole = &pv
		}
		*whole = part{whole.centre + math.Abs(d.NetLoad[s])*own.centre, whole.down + own.down, whole.up + own.up}
		floors.series = append(floors.series, lines(own, 1/d.NetLoad[s]))
	}
	floors.pv, floors.load = lines(pv, -1), lines(load, 1)
	return floors
}

// rate is the stress on a limit per kW of one series' net load.
type rate struct {
	series int
	perKW  float64
}

// stressRates returns the series' rates for a limit, least first.
func (d *Day) stressRates(l limit) []rate {
	rates := make([]rate, len(d.Sources))
	for s := range rates {
		rates[s] = rate{s, d.PerSeries[s].On(l) / d.NetLoad[s]}
	}
	slices.SortFunc(rates, func(a, b rate) int { return cmp.Compare(a.perKW, b.perKW) })
	return rates
}

// cover returns the stress to allow for at the three levels, when each series can
// ease a limit by its away and load it by its toward.
//
// For any slope m the stress is at most m*D + I(m), where D is the net deviation
// and I(m) sums max((rate-m)*toward, (m-rate)*away). On the loaded side m is the
// least rate, which is exact at that end. On the other side it is the greatest m
// whose I is no larger, so that both lines pass through the middle level.
func cover(rates []rate, away, toward []float64) (far, middle, near float64) {
	var allAway, allToward, exactFar float64
	slope, moving := 0.0, false
	for _, r := range rates {
		if !moving && away[r.series]+toward[r.series] > 0 {
			slope, moving = r.perKW, true
		}
		allAway, allToward = allAway+away[r.series], allToward+toward[r.series]
		exactFar, near = exactFar-r.perKW*away[r.series], near+r.perKW*toward[r.series]
	}
	middle = near - slope*allToward

	// I is convex, with a kink at each rate: follow it until it is back at middle.
	below, rise := 0.0, -allToward
	for _, r := range rates {
		if r.perKW > slope {
			next := below - rise*(r.perKW-slope)
			if next < 0 {
				return middle - (slope+below/rise)*allAway, middle, near
			}
			below, slope = next, r.perKW
		}
		rise += away[r.series] + toward[r.series]
	}
	return exactFar, middle, near
}

// Along returns the scenario with the given deviations in which every series goes
// the same share of its way. It ignores Gamma's budget.
func (d *Day) Along(set robust.Set, deviations []float64) robust.Matrix {
	scenario := robust.NewMatrix(len(d.Sources), d.Steps)
	for t, deviation := range deviations {
		offset := deviation - d.NetLoadAt(set.Centre, t) + d.NetLoadAt(d.Forecast, t)
		reaches, whole := make([]float64, len(d.Sources)), 0.0
		for s := range reaches {
			down, up := d.Reach(set, s, t)
			if reaches[s] = up; offset < 0 {
				reaches[s] = down
			}
			whole += reaches[s]
		}
		for s, reach := range reaches {
			scenario[s][t] = set.Centre[s][t] + min(max(ratio(offset, whole), -1), 1)*reach/d.NetLoad[s]
		}
	}
	return scenario
}

// Highest returns the scenario with every series at its highest net load all day.
func (d *Day) Highest(set robust.Set) robust.Matrix {
	return d.Along(set, slices.Repeat([]float64{math.Inf(1)}, d.Steps))
}
