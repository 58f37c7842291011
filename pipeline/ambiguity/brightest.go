package ambiguity

import (
	"math"
	"slices"
)

const (
	// sunDays is short enough for the sun's path to change little, and long enough to hold a clear day.
	sunDays       = 21
	fewestSunDays = 7
)

// brightest returns, for each PV series with enough recent days, the most that it
// gave at each time of day, or its forecast where that is more.
func (b *builder) brightest(heldOut []Scenario) (byName map[string][]float64) {
	recent := slices.DeleteFunc(slices.Clone(b.days), func(d *day) bool {
		return d.age(b.planned) > sunDays || slices.ContainsFunc(heldOut, func(s Scenario) bool { return s.Day == d.name() })
	})
	for i, source := range b.sources {
		if !source.IsPV {
			continue
		}
		most, seen := slices.Clone(b.forecast.KW[i]), make([]int, len(b.planned.slots))
		for _, d := range recent {
			for t, step := range d.stepsLike(b.planned) {
				if kw := b.observed[i].actual[step]; !math.IsNaN(kw) {
					most[t], seen[t] = max(most[t], kw), seen[t]+1
				}
			}
		}
		if slices.Min(seen) < fewestSunDays {
			continue
		}
		if byName == nil {
			byName = map[string][]float64{}
		}
		byName[source.Name] = most
	}
	return byName
}
