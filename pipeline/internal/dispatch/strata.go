package dispatch

import (
	"cmp"
	"math"
	"slices"

	"gridgap/pipeline/internal/robust"
)

// WeightedDay is a scenario and its share of a mean.
type WeightedDay struct {
	Scenario robust.Matrix
	Weight   float64
}

// Evenly gives each of the days the same weight.
func Evenly(days []robust.Matrix) []WeightedDay {
	weighted := make([]WeightedDay, len(days))
	for i, day := range days {
		weighted[i] = WeightedDay{day, 1 / float64(len(days))}
	}
	return weighted
}

// strataEnds are closest in the tails, where the cost of an error bends.
var strataEnds = []float64{0.02, 0.07, 0.17, 0.32, 0.5, 0.68, 0.83, 0.93, 0.98, 1}

// Strata sums up many days in a few. At each step it ranks the days by net load,
// and each stratum takes the mean of one band of ranks. That keeps every step's
// spread, and loses how the steps of a day follow each other.
func (d *Day) Strata(days []robust.Matrix) []WeightedDay {
	ranked := make([][]robust.Matrix, d.Steps)
	for t := range ranked {
		ranked[t] = slices.SortedStableFunc(slices.Values(days), func(a, b robust.Matrix) int {
			return cmp.Compare(d.NetLoadAt(a, t), d.NetLoadAt(b, t))
		})
	}
	var strata []WeightedDay
	first := 0
	for _, share := range strataEnds {
		end := int(math.Round(share * float64(len(days))))
		if end == first {
			continue
		}
		mean := robust.NewMatrix(len(d.Sources), d.Steps)
		for t := range ranked {
			for _, day := range ranked[t][first:end] {
				for s := range mean {
					mean[s][t] += day[s][t] / float64(end-first)
				}
			}
		}
		strata, first = append(strata, WeightedDay{mean, float64(end-first) / float64(len(days))}), end
	}
	return strata
}
