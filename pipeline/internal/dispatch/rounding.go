package dispatch

import "slices"

// Rounded returns a commitment near a relaxation's plan. A unit runs wherever its
// share reaches the threshold, and for as long as its minimum times then ask.
func (d *Day) Rounded(plan *Plan, threshold float64) Commitment {
	commitment := d.Uncommitted()
	for g, unit := range d.Feeder.Generators {
		on := commitment.On[g]
		for t := range on {
			on[t] = Choose(plan.Share(g, t) >= threshold)
		}
		for _, run := range runs(on) {
			if on[run.first] == Yes {
				fill(on[run.first:min(run.first+d.stepsFor(unit.MinUpH), d.Steps)], Yes)
			}
		}
		for _, run := range runs(on) {
			if run.first > 0 && run.end < d.Steps && run.end-run.first < d.stepsFor(unit.MinDownH) {
				fill(on[run.first:run.end], Yes)
			}
		}
	}
	for t := range commitment.Exporting {
		commitment.Exporting[t] = Choose(d.IsDirected(t) && plan.Export[t] > plan.Import[t])
	}
	return commitment
}

// Around returns the commitment that keeps what the given ones agree on, and
// opens the rest and the steps within reach of a start or a stop. A MILP over it
// is far smaller than the whole, and seldom worse.
func (d *Day) Around(reach int, commitments ...Commitment) Commitment {
	around := commitments[0].Clone()
	around.Charging = d.Uncommitted().Charging
	loosen := func(kept, other []Choice, reach int) {
		for t, choice := range other {
			if choice != kept[t] {
				kept[t] = Open
			}
		}
		for _, run := range runs(other)[1:] {
			fill(kept[max(run.first-reach, 0):min(run.first+reach, d.Steps)], Open)
		}
	}
	for _, other := range commitments {
		for g := range around.On {
			loosen(around.On[g], other.On[g], reach)
		}
		loosen(around.Exporting, other.Exporting, 0)
	}
	return around
}

// run is the steps [first, end) over which a choice stays the same.
type run struct {
	first, end int
}

func runs(choices []Choice) []run {
	var all []run
	for first := 0; first < len(choices); {
		length := slices.IndexFunc(choices[first:], func(c Choice) bool { return c != choices[first] })
		if length < 0 {
			length = len(choices) - first
		}
		all, first = append(all, run{first, first + length}), first+length
	}
	return all
}

func fill(choices []Choice, choice Choice) {
	for t := range choices {
		choices[t] = choice
	}
}
