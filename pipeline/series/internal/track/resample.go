package track

import (
	"math"
	"slices"
)

// longestHold is the longest that one value stands for on finer steps, in
// seconds. Sparser data is taken to have gaps.
const longestHold = 3600

// Grid is a sequence of steps. Step i runs from Edges[i] to Edges[i+1].
type Grid struct {
	Edges []int64
	Step  int64
	// Coverage is the share of a step that values must cover for it to have a mean.
	Coverage float64
	// Least gives a step the least of its values and not their mean, as a limit needs.
	Least bool
}

// Resample returns the mean of values over each step of the grid, weighted by
// time. Each value lasts for its run's step, or until the next time if sooner.
func (g Grid) Resample(times []int64, runs []Run, values []float64) []float64 {
	if values == nil {
		return nil
	}
	means := Missing(len(g.Edges) - 1)
	first, _ := slices.BinarySearch(times, g.Edges[0]-max(longestHold, g.Step))
	run := 0
	for step := range means {
		from, to := g.Edges[step], g.Edges[step+1]
		mean, covered := 0.0, int64(0)
		for ; first < len(times) && times[first] < to; first++ {
			for first >= runs[run].To {
				run++
			}
			end := times[first] + g.Hold(runs[run].Step)
			if first+1 < len(times) {
				end = min(end, times[first+1])
			}
			if overlap := min(end, to) - max(times[first], from); overlap > 0 && !math.IsNaN(values[first]) {
				covered += overlap
				mean = blend(mean, values[first], overlap, covered, g.Least)
			}
			if end > to {
				break
			}
		}
		if float64(covered) >= g.Coverage*float64(to-from) {
			means[step] = mean
		}
	}
	return means
}

// blend adds a value that lasts for overlap to the mean, or the least, of a step
// that is now covered for so long. A running mean returns a constant exactly,
// which a sum does not.
func blend(sofar, value float64, overlap, covered int64, least bool) float64 {
	if least && covered > overlap {
		return min(sofar, value)
	}
	return sofar + (value-sofar)*(float64(overlap)/float64(covered))
}

// Hold returns how long a value lasts on the grid, given the step of its run.
func (g Grid) Hold(step int64) int64 {
	if step > max(longestHold, g.Step) {
		return g.Step
	}
	return step
}
