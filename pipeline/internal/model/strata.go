package model

import (
	"cmp"
	"math"
	"slices"

	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
)

// weightedDay is a scenario's steps, and its share of a mean.
type weightedDay struct {
	steps  []site.Conditions
	weight float64
}

func (p *Planner) evenly(days []site.Scenario) (weighted []weightedDay) {
	for _, day := range days {
		weighted = append(weighted, weightedDay{p.ConditionsOf(day), 1 / float64(len(days))})
	}
	return weighted
}

// strataEnds are closest in the tails, where the cost of an error bends.
var strataEnds = []float64{0.02, 0.07, 0.17, 0.32, 0.5, 0.68, 0.83, 0.93, 0.98, 1}

// strata sums up many days in a few. At each step it ranks the days by net load,
// and each stratum takes the mean of one band of ranks. That keeps every step's
// spread, and loses how the steps of a day follow each other.
func (p *Planner) strata(days []robust.Matrix) []weightedDay {
	ranked := make([][]robust.Matrix, p.Steps)
	for t := range ranked {
		ranked[t] = slices.SortedStableFunc(slices.Values(days), func(a, b robust.Matrix) int {
			return cmp.Compare(p.NetLoadAt(a, t), p.NetLoadAt(b, t))
		})
	}
	var strata []weightedDay
	first := 0
	for _, share := range strataEnds {
		end := int(math.Round(share * float64(len(days))))
		if end == first {
			continue
		}
		mean := robust.NewMatrix(len(p.Series), p.Steps)
		for t := range ranked {
			for _, day := range ranked[t][first:end] {
				for s := range mean {
					mean[s][t] += day[s][t] / float64(end-first)
				}
			}
		}
		strata, first = append(strata, weightedDay{p.ConditionsOf(mean), float64(end-first) / float64(len(days))}), end
	}
	return strata
}
