package track

import (
	"math"
	"slices"
)

// Overlay returns earlier with the values of later laid over it. A missing
// value in later erases nothing. Where later is steadily coarser, the finer
// points that it covers take its value.
func Overlay(earlier, later Track) Track {
	merged := Track{Name: earlier.Name, Times: union(earlier.Times, later.Times)}
	merged.Actual = merged.layer(earlier.Times, earlier.Actual, later.Times, later.Actual)
	merged.Forecast = merged.layer(earlier.Times, earlier.Forecast, later.Times, later.Forecast)
	for _, hole := range slices.Concat(earlier.Holes, later.Holes) {
		if len(merged.Holes) < MostHoles && merged.isOpen(hole) {
			merged.Holes = append(merged.Holes, hole)
		}
	}
	return merged
}

// SideBySide puts two series on the times of both. The coarser holds its value over the finer's.
func SideBySide(leftTimes []int64, left []float64, rightTimes []int64, right []float64) (times []int64, onLeft, onRight []float64) {
	both := Track{Times: union(leftTimes, rightTimes)}
	return both.Times, both.layer(leftTimes, left, nil, nil), both.layer(rightTimes, right, nil, nil)
}

// isOpen reports whether a hole has no value in t, and is not yet among its holes.
func (t Track) isOpen(hole Hole) bool {
	values := t.Actual
	if hole.InForecast {
		values = t.Forecast
	}
	i, found := slices.BinarySearch(t.Times, hole.Time)
	return found && math.IsNaN(At(values, i)) &&
		!slices.ContainsFunc(t.Holes, func(h Hole) bool { return h.Time == hole.Time && h.InForecast == hole.InForecast })
}

// Replaced counts the values of earlier that differ in merged, which is an [Overlay] on it.
func Replaced(earlier, merged Track) int {
	replaced, at := 0, 0
	for i, time := range earlier.Times {
		for merged.Times[at] < time {
			at++
		}
		for _, side := range [...][2][]float64{{earlier.Actual, merged.Actual}, {earlier.Forecast, merged.Forecast}} {
			if was := At(side[0], i); !math.IsNaN(was) && was != side[1][at] {
				replaced++
			}
		}
	}
	return replaced
}

func (t Track) layer(underTimes []int64, under []float64, overTimes []int64, over []float64) []float64 {
	if under == nil && over == nil {
		return nil
	}
	values := Missing(len(t.Times))
	t.paint(values, underTimes, under)
	t.paint(values, overTimes, over)
	return values
}

// paint writes each of source at its time, and at the times within its step.
func (t Track) paint(values []float64, times []int64, source []float64) {
	if source == nil {
		return
	}
	at := 0
	for _, run := range Cadence(times, 1) {
		hold := int64(1)
		if run.To-run.From > steadyRun && run.Step <= longestHold {
			hold = run.Step
		}
		for i := run.From; i < run.To; i++ {
			end := times[i] + hold
			if i+1 < len(times) {
				end = min(end, times[i+1])
			}
			for ; at < len(t.Times) && t.Times[at] < end; at++ {
				if t.Times[at] >= times[i] && !math.IsNaN(source[i]) {
					values[at] = source[i]
				}
			}
		}
	}
}

func union(a, b []int64) []int64 {
	all := slices.Concat(a, b)
	slices.Sort(all)
	return slices.Compact(all)
}
