package uncertainty

import (
	"slices"
	"sort"
)

// span is an interval around the forecast, as the range of a sorted sample
// that lies in it.
type span struct{ below, upTo int }

// ends returns the interval itself.
func (s span) ends(sample []float64, forecast float64) (low, high float64) {
	if s.below == s.upTo {
		return forecast, forecast
	}
	return min(forecast, sample[s.below]), max(forecast, sample[s.upTo-1])
}

// narrowestPath returns the intervals that lead from the forecast to the whole
// sample, one observation at a time, with the least sum of widths.
//
// What an observation adds to the width is paid again by every later interval.
// So each side is cut into runs that are best taken whole, and of the two next
// runs the one that adds less for each observation goes first. No run ends
// among equal observations.
func narrowestPath(sample []float64, forecast float64) []span {
	below, _ := slices.BinarySearch(sample, forecast)
	upTo := sort.Search(len(sample), func(k int) bool { return sample[k] > forecast })
	left := runsOf(below, func(k int) float64 { return forecast - sample[below-1-k] })
	right := runsOf(len(sample)-upTo, func(k int) float64 { return sample[upTo+k] - forecast })

	at := span{below, upTo}
	path := append(make([]span, 0, len(sample)+1), at)
	for len(left)+len(right) > 0 {
		side, move := &right, span{0, 1}
		if len(right) == 0 || len(left) > 0 && left[0].slope() <= right[0].slope() {
			side, move = &left, span{-1, 0}
		}
		for range (*side)[0].count {
			at = span{at.below + move.below, at.upTo + move.upTo}
			path = append(path, at)
		}
		*side = (*side)[1:]
	}
	return path
}

// run is some neighbouring observations on one side, and the width that they add.
type run struct {
	count int
	width float64
}

func (r run) slope() float64 { return r.width / float64(r.count) }

// runsOf returns the edges of the lower convex hull of one side's distances
// from the forecast, nearest first. Their slopes rise.
func runsOf(count int, distance func(k int) float64) []run {
	var runs []run
	reached := 0.0
	for k := range count {
		next := run{1, distance(k) - reached}
		for len(runs) > 0 && runs[len(runs)-1].slope() > next.slope() {
			last := runs[len(runs)-1]
			runs, next = runs[:len(runs)-1], run{last.count + next.count, last.width + next.width}
		}
		runs, reached = append(runs, next), distance(k)
	}
	return runs
}
