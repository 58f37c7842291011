package ambiguity

import (
	"math"
	"slices"
)

const (
	// A series rests by nature, as a works does at weekends, if its flat days come
	// in at least minRests spells, and a new one begins every restEvery days or sooner.
	minRests  = 4
	restEvery = 14
)

// withoutDeadDays returns a series' values with the days of a dead or stuck
// meter missing, and the number of those days. It does not change actual.
func withoutDeadDays(actual []float64, days []*day, plannedKW []float64) ([]float64, int) {
	var flat []*day
	metered, spells, wasFlat := 0, 0, false
	for _, d := range days {
		values := actual[d.first:][:len(d.slots)]
		if !isWellMetered(values) {
			continue
		}
		metered++
		if !isFlat(values) {
			wasFlat = false
			continue
		}
		if !wasFlat {
			spells++
		}
		flat, wasFlat = append(flat, d), true
	}
	constant := len(flat) == metered || 2*len(flat) >= metered && isFlat(plannedKW)
	rests := spells >= minRests && spells*restEvery >= metered
	if len(flat) == 0 || constant || rests {
		return actual, 0
	}
	alive := slices.Clone(actual)
	for _, d := range flat {
		for i := range d.slots {
			alive[d.first+i] = math.NaN()
		}
	}
	return alive, len(flat)
}

// isWellMetered reports whether a day has enough readings to be called flat. A
// PV plant's night alone is not enough.
func isWellMetered(values []float64) bool {
	known := 0
	for _, kw := range values {
		if isKnown(kw) {
			known++
		}
	}
	return 4*known > 3*len(values)
}

func isFlat(values []float64) bool {
	first := values[max(slices.IndexFunc(values, isKnown), 0)]
	return !slices.ContainsFunc(values, func(kw float64) bool { return isKnown(kw) && kw != first })
}
