package search

import (
	"slices"

	"gridgap/pipeline/internal/site"
)

// rounded returns a commitment near a relaxation's plan. A unit runs wherever its
// share reaches the threshold, and for as long as its minimum times then ask.
func rounded(d *site.Site, plan *site.Plan, threshold float64) site.Commitment {
	commitment := d.Uncommitted()
	for g, unit := range d.Units {
		on := commitment.On[g]
		for t := range on {
			on[t] = site.Choose(plan.Share(g, t) >= threshold)
		}
		for _, run := range runs(on) {
			if on[run.first] == site.Yes {
				fill(on[run.first:min(run.first+d.StepsFor(unit.MinUpH), d.Steps)], site.Yes)
			}
		}
		for _, run := range runs(on) {
			if run.first > 0 && run.end < d.Steps && run.end-run.first < d.StepsFor(unit.MinDownH) {
				fill(on[run.first:run.end], site.Yes)
			}
		}
	}
	for t := range commitment.Exporting {
		commitment.Exporting[t] = site.Choose(d.IsDirected(t) && plan.Export[t] > plan.Import[t])
	}
	return commitment
}

// around returns the commitment that keeps what the given ones agree on, and
// opens the rest and the steps within reach of a start or a stop. A MILP over it
// is far smaller than the whole, and seldom worse.
func around(d *site.Site, reach int, commitments ...site.Commitment) site.Commitment {
	kept := commitments[0].Clone()
	kept.Charging = d.Uncommitted().Charging
	loosen := func(own, other []site.Choice, reach int) {
		for t, choice := range other {
			if choice != own[t] {
				own[t] = site.Open
			}
		}
		for _, run := range runs(other)[1:] {
			fill(own[max(run.first-reach, 0):min(run.first+reach, d.Steps)], site.Open)
		}
	}
	for _, other := range commitments {
		for g := range kept.On {
			loosen(kept.On[g], other.On[g], reach)
		}
		loosen(kept.Exporting, other.Exporting, 0)
	}
	return kept
}

// run is the steps [first, end) over which a choice stays the same.
type run struct {
	first, end int
}

func runs(choices []site.Choice) []run {
	var all []run
	for first := 0; first < len(choices); {
		length := slices.IndexFunc(choices[first:], func(c site.Choice) bool { return c != choices[first] })
		if length < 0 {
			length = len(choices) - first
		}
		all, first = append(all, run{first, first + length}), first+length
	}
	return all
}

func fill(choices []site.Choice, choice site.Choice) {
	for t := range choices {
		choices[t] = choice
	}
}
