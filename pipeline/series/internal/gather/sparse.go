package gather

import (
	"math"
	"slices"

	"gridgap/pipeline/series/internal/track"
)

// splitSparse gives a group of its own to each field that has a longer step
// than its rows, as hourly prices have beside quarter-hourly loads. Its blank
// cells are then no gaps.
func (r *tableReader) splitSparse(g *group) []*group {
	groups := []*group{g}
	g.fields = slices.DeleteFunc(g.fields, func(f *field) bool {
		points := sparsePoints(g.times, f.values, f.twin > 0)
		if points == nil || f.reading != Means {
			return false
		}
		own := &group{times: g.times, local: g.local, rows: g.rows, fields: []*field{f}}
		own.keep(points)
		r.note("%s has a value every %d min and blanks between, so that is its step", f.origin, track.CommonGap(own.times, 0)/60)
		groups = append(groups, own)
		return true
	})
	return groups
}

// sparsePoints returns the points on the hour or half-hour, if no others have a value.
// A second column under the same header is reason enough to think so.
func sparsePoints(times []int64, values []float64, hasTwin bool) []int {
	fewest := 12
	if hasTwin {
		fewest = 2
	}
	for _, step := range []int64{3600, 1800} {
		filled, offStep := 0, false
		for i := 0; i < len(values) && !offStep; i++ {
			if !math.IsNaN(values[i]) {
				filled, offStep = filled+1, times[i]%step != 0
			}
		}
		if offStep || filled < fewest || filled > len(values)/2+1 {
			continue
		}
		var points []int
		for i, at := range times {
			if at%step == 0 {
				points = append(points, i)
			}
		}
		if len(points) < len(times) {
			return points
		}
	}
	return nil
}
