package dispatch

import (
	"slices"

	"gridgap/pipeline/internal/curve"
)

// stepFloors holds straight lines in the net deviation. On every day of a set,
// what a series, all the PV or all the load has at one step is above each of its lines.
type stepFloors struct {
	series   [][]curve.Curve
	pv, load []curve.Curve
}

// needsFloors reports whether any limit depends on what the plants and the loads have.
func (d *Day) needsFloors() bool { return d.IsPhysical() || d.HasSolarOnly() }

func atLeastZero(lines []curve.Curve, low, high float64) curve.Curve {
	return curve.Highest(low, high, append(slices.Clone(lines), curve.Line(0, 0))...)
}

// kinks returns the deviations strictly between low and high at which the floor
// of all the PV bends. With a level at each, a rule can curtail a site's whole
// surplus. The floor of all the load bends at the same places.
func (f stepFloors) kinks(low, high float64) []float64 {
	knots := atLeastZero(f.pv, low, high).X
	return knots[min(1, len(knots)-1) : len(knots)-1]
}

// allowCuts fills in what each of a step's levels has on hand, so that whatever
// is interpolated between them is there on the day.
func (d *Day) allowCuts(levels []stepLoad, floors stepFloors) {
	deviations := make([]float64, len(levels))
	for i, level := range levels {
		deviations[i] = level.deviation
	}
	sorted := slices.Compact(slices.Sorted(slices.Values(deviations)))
	pv, load := under(sorted, floors.pv), under(sorted, floors.load)
	series := make([][]float64, len(floors.series))
	for s, lines := range floors.series {
		series[s] = under(sorted, lines)
	}
	for i := range levels {
		at := slices.Index(sorted, deviations[i])
		if levels[i].pv = pv[at]; !d.IsPhysical() {
			continue
		}
		onHand := make([]float64, d.CurtailPool()+1)
		for o, outlet := range d.Outlets {
			onHand[o] = outlet.Scale * series[outlet.Series][at]
		}
		fillPool(onHand[:len(d.Feeder.Loads)], &onHand[d.ShedPool()], load[at])
		fillPool(onHand[len(d.Feeder.Loads):len(d.Outlets)], &onHand[d.CurtailPool()], pv[at])
		levels[i].onHand = onHand
	}
}

// fillPool gives the pool what the outlets leave of the whole.
func fillPool(outlets []float64, pool *float64, whole float64) {
	parts := 0.0
	for _, kw := range outlets {
		parts += kw
	}
	for i := range outlets {
		outlets[i] *= min(ratio(whole, parts), 1)
	}
	*pool = max(whole-parts, 0)
}

// under returns values at the levels whose interpolation is never above the
// highest of the lines and zero.
func under(levels []float64, lines []curve.Curve) []float64 {
	floor := atLeastZero(lines, levels[0], levels[len(levels)-1])
	values := make([]float64, len(levels))
	for i, deviation := range levels {
		values[i] = floor.At(deviation)
	}
	for i, kink := range floor.X {
		p := curve.Locate(levels, kink)
		if chord := (1-p.Share)*values[p.Below] + p.Share*values[p.Above]; chord > floor.Y[i]+breachTolerance {
			values[p.Below] *= floor.Y[i] / chord
			values[p.Above] *= floor.Y[i] / chord
		}
	}
	return values
}
