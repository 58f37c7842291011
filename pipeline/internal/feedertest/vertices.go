package feedertest

import (
	"math"
	"slices"

	"gridgap/pipeline/internal/robust"
)

// Vertices lists points of a set that include every vertex: each series takes
// whole steps either way, and at most one fractional step.
func Vertices(set robust.Set) []robust.Matrix {
	points := []robust.Matrix{nil}
	for s := range set.Centre {
		var longer []robust.Matrix
		own := paths(set, s)
		for _, point := range points {
			for _, path := range own {
				longer = append(longer, append(slices.Clip(point), path))
			}
		}
		points = longer
	}
	return points
}

// Between returns the scenario that lies a share of the way from a to b.
func Between(a, b robust.Matrix, share float64) robust.Matrix {
	mixed := make(robust.Matrix, len(a))
	for s := range a {
		for t, kw := range a[s] {
			mixed[s] = append(mixed[s], kw+share*(b[s][t]-kw))
		}
	}
	return mixed
}

func paths(set robust.Set, s int) [][]float64 {
	steps := len(set.Centre[s])
	whole, fraction := math.Modf(set.Gamma * float64(steps))
	var all [][]float64
	var extend func(path []float64, whole int, fraction float64)
	extend = func(path []float64, whole int, fraction float64) {
		t := len(path)
		if t == steps {
			// A path with budget to spare lies between others.
			if whole == 0 && fraction == 0 {
				all = append(all, path)
			}
			return
		}
		centre := set.Centre[s][t]
		extend(append(path[:t:t], centre), whole, fraction)
		for _, edge := range []float64{set.Lower[s][t], set.Upper[s][t]} {
			if whole > 0 {
				extend(append(path[:t:t], edge), whole-1, fraction)
			}
			if fraction > 0 {
				extend(append(path[:t:t], centre+fraction*(edge-centre)), whole, 0)
			}
		}
	}
	extend(nil, int(whole), fraction)
	return all
}
