package sets

import (
	"cmp"
	"slices"

	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/site"
)

// rate is the drop or the flow at a limit, per kW of one series' net load.
type rate struct {
	series int
	perKW  float64
}

// ratesOn returns the series' rates for a limit, least first.
func ratesOn(layout *site.Layout, l network.Limit) []rate {
	rates := make([]rate, len(layout.Series))
	for s := range rates {
		rates[s] = rate{s, layout.Series[s].Effect.Reading(l) / layout.NetLoad[s]}
	}
	slices.SortFunc(rates, func(a, b rate) int { return cmp.Compare(a.perKW, b.perKW) })
	return rates
}

// margins returns the stress to allow for at the low, centre and high levels.
func margins(rates []rate, l network.Limit, down, up []float64) (m [MainLevels]float64) {
	if l.Sign() > 0 {
		m[Low], m[Centre], m[High] = cover(rates, down, up)
	} else { // Low load stresses the mirror limit in just the same way.
		m[High], m[Centre], m[Low] = cover(rates, up, down)
	}
	return m
}

// cover returns the stress to allow for at the three levels, when each series can
// ease a limit by its away and load it by its toward.
//
// For any slope m the stress is at most m*D + I(m), where D is the net deviation
// and I(m) sums max((rate-m)*toward, (m-rate)*away). On the loaded side m is the
// least rate, which is exact at that end. On the other side it is the greatest m
// whose I is no larger, so that both lines pass through the middle level.
func cover(rates []rate, away, toward []float64) (far, middle, near float64) {
	var allAway, allToward, exactFar float64
	slope, moving := 0.0, false
	for _, r := range rates {
		if !moving && away[r.series]+toward[r.series] > 0 {
			slope, moving = r.perKW, true
		}
		allAway, allToward = allAway+away[r.series], allToward+toward[r.series]
		exactFar, near = exactFar-r.perKW*away[r.series], near+r.perKW*toward[r.series]
	}
	middle = near - slope*allToward

	// I is convex, with a kink at each rate: follow it until it is back at middle.
	below, rise := 0.0, -allToward
	for _, r := range rates {
		if r.perKW > slope {
			next := below - rise*(r.perKW-slope)
			if next < 0 {
				return middle - (slope+below/rise)*allAway, middle, near
			}
			below, slope = next, r.perKW
		}
		rise += away[r.series] + toward[r.series]
	}
	return exactFar, middle, near
}
