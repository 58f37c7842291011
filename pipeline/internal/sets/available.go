package sets

import (
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

// floors holds straight lines in D. On every day of a set, what a series, all the
// plants or all the loads have at one step is above each of its lines.
type floors struct {
	series        [][]curve.Curve
	plants, loads []curve.Curve
}

func atLeastZero(lines []curve.Curve, low, high float64) curve.Curve {
	return curve.Highest(low, high, append(slices.Clone(lines), curve.Line(0, 0))...)
}

// kinks returns the deviations strictly between low and high at which the plants' floor bends.
// With a level at each, a rule can curtail a site's whole surplus. The loads' floor bends at the same places.
func (f floors) kinks(low, high float64) []float64 {
	knots := atLeastZero(f.plants, low, high).X
	return knots[min(1, len(knots)-1) : len(knots)-1]
}

// fill says what each of a step's levels has available, so that whatever is interpolated between them is there on the day.
func (f floors) fill(day *site.Site, levels []Level) {
	deviations := make([]float64, len(levels))
	for i, level := range levels {
		deviations[i] = level.Deviation
	}
	sorted := slices.Compact(slices.Sorted(slices.Values(deviations)))
	plants, loads, firstPlant := under(sorted, f.plants), under(sorted, f.loads), len(day.Loads())
	series := make([][]float64, len(f.series))
	for s, lines := range f.series {
		series[s] = under(sorted, lines)
	}
	for i := range levels {
		at := slices.Index(sorted, deviations[i])
		if levels[i].PlantsKW = plants[at]; !day.IsPhysical() {
			continue
		}
		available := make([]float64, day.PlantPool()+1)
		for p := range day.Profiles {
			available[p] = day.Profiles[p].Scale * series[day.Profiles[p].Series][at]
		}
		fillPool(available[:firstPlant], &available[day.LoadPool()], loads[at])
		fillPool(available[firstPlant:len(day.Profiles)], &available[day.PlantPool()], plants[at])
		levels[i].Available = available
	}
}

// fillAround is fill for levels in order. Those beyond the set take nothing away from those within it.
func (f floors) fillAround(day *site.Site, levels []Level) {
	for first, end := 0, 1; first < len(levels); first, end = end, end+1 {
		for end < len(levels) && !levels[first].Beyond && !levels[end].Beyond {
			end++
		}
		f.fill(day, levels[first:end])
	}
}

// fillPool gives the pool what the profiles leave of the whole.
func fillPool(profiles []float64, pool *float64, whole float64) {
	parts := 0.0
	for _, kw := range profiles {
		parts += kw
	}
	for i := range profiles {
		profiles[i] *= min(tolerance.Ratio(whole, parts), 1)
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
		if chord := (1-p.Share)*values[p.Below] + p.Share*values[p.Above]; chord > floor.Y[i]+tolerance.Feasible {
			values[p.Below] *= floor.Y[i] / chord
			values[p.Above] *= floor.Y[i] / chord
		}
	}
	return values
}
