package ambiguity

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

const (
	// A series has drifted if all but one of its last recentDays days erred by
	// driftFactor times more than nine in ten of at least minOlderDays before.
	recentDays   = 5
	minOlderDays = 10
	driftFactor  = 2
	// minDriftShare is the part of the feeder's recent errors that a series must
	// have, so that one building of many does not raise the alarm.
	minDriftShare = 0.2
)

// dailySizes returns each complete day's mean distance from the centre, the latest first.
func dailySizes(days table, centre []float64) []float64 {
	var sizes []float64
	for age, row := range days {
		if days.complete(age) {
			var size average
			for step, kw := range row {
				size.add(math.Abs(kw - centre[step]))
			}
			sizes = append(sizes, size.value())
		}
	}
	return sizes
}

// driftWarning names the series whose recent errors do not fit their older
// ones, given the dailySizes of each.
func (b *builder) driftWarning(sizes [][]float64, remedy string) []string {
	recent, older, total := make([]float64, len(sizes)), make([]float64, len(sizes)), 0.0
	for i, daily := range sizes {
		if len(daily) >= recentDays+minOlderDays {
			recent[i] = slices.Sorted(slices.Values(daily[:recentDays]))[1]
			older[i] = stat.Quantile(0.9, stat.Empirical, slices.Sorted(slices.Values(daily[recentDays:])), nil)
			total += recent[i]
		}
	}
	return b.naming("recent errors do not fit the older ones, so alpha may overstate the confidence; "+remedy, func(i int) string {
		if recent[i] <= driftFactor*older[i] || recent[i] < minDriftShare*total {
			return ""
		}
		return fmt.Sprintf("%s (lately %.3g kW or more, earlier seldom over %.3g)", b.sources[i].Name, recent[i], older[i])
	})
}
