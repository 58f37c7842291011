// Package robust holds the parts of F-PC&CG that know nothing of feeders: the
// budgeted set, the ascent for cuts, the C&CG loop and the Fibonacci search.
package robust

import (
	"cmp"
	"math"
	"slices"
)

// Region is any set of scenarios that a cut can pick a point from.
type Region interface {
	// Maximiser returns a point of the region that is far along the gradient.
	Maximiser(gradient Matrix) Matrix
}

// Set is U(alpha). Each series moves from Centre towards Lower or Upper by a
// share at each step, and its shares add up to at most Gamma times the steps.
type Set struct {
	Centre, Lower, Upper Matrix
	Gamma                float64
}

// Maximiser returns the point of the set with the greatest gradient·u. It is
// what makes a cut parametric: one gradient gives a scenario at every alpha.
func (s Set) Maximiser(gradient Matrix) Matrix {
	point := make(Matrix, len(s.Centre))
	var moves, gains []float64
	for i, centre := range s.Centre {
		moves, gains = moves[:0], gains[:0]
		for t, slope := range gradient[i] {
			move := s.Upper[i][t] - centre[t]
			if slope < 0 {
				move = s.Lower[i][t] - centre[t]
			}
			moves, gains = append(moves, move), append(gains, slope*move)
		}
		point[i] = slices.Clone(centre)
		for t, share := range Spend(gains, s.Gamma) {
			point[i][t] += share * moves[t]
		}
	}
	return point
}

// Spend returns the shares in [0, 1], adding up to at most gamma*len(gains),
// that collect the most gain.
func Spend(gains []float64, gamma float64) []float64 {
	order := make([]int, len(gains))
	for t := range order {
		order[t] = t
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(gains[b], gains[a]) })
	shares := make([]float64, len(gains))
	left := gamma * float64(len(gains))
	for _, t := range order {
		if left <= 0 || gains[t] <= 0 {
			break
		}
		shares[t] = min(left, 1)
		left--
	}
	return shares
}

// Gap returns how far upper is above lower, relative to their size.
func Gap(lower, upper float64) float64 {
	if math.IsInf(lower, -1) {
		return math.Inf(1)
	}
	return (upper - lower) / max(math.Abs(lower), 1e-6)
}

// Encloses reports whether the set's intervals contain those of another of the same shape.
func (s Set) Encloses(inner Set) bool {
	for i := range s.Lower {
		for t := range s.Lower[i] {
			if !(s.Lower[i][t] <= inner.Lower[i][t] && inner.Upper[i][t] <= s.Upper[i][t]) {
				return false
			}
		}
	}
	return true
}

// Contains reports whether a scenario keeps every interval and the Gamma budget.
func (s Set) Contains(scenario Matrix) bool {
	const rounding = 1e-9
	for i, values := range scenario {
		spent := 0.0
		for t, kw := range values {
			move, room := kw-s.Centre[i][t], s.Upper[i][t]-s.Centre[i][t]
			if move < 0 {
				move, room = -move, s.Centre[i][t]-s.Lower[i][t]
			}
			if !(move <= room+rounding) {
				return false
			}
			if move > rounding {
				spent += move / room
			}
		}
		if spent > s.Gamma*float64(len(values))+rounding {
			return false
		}
	}
	return true
}
