package audit

import (
	"cmp"
	"fmt"
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

// arc is a policy's action for one deviation.
type arc struct {
	rule.Arc
	site.Action
	deviation float64
}

// gatherArcs keeps the arcs within the set, lowest first. They must reach both its ends.
func (a *auditor) gatherArcs() {
	a.arcs = make([][]arc, a.Steps)
	for t, arcs := range a.policy.Graph {
		lower, upper := a.region.ends(t)
		for i, n := range arcs {
			if deviation := a.policy.Deviations[t][n.Level]; deviation >= lower-tolerance.Rounding && deviation <= upper+tolerance.Rounding {
				a.arcs[t] = append(a.arcs[t], arc{n, a.policy.Actions[t][i], deviation})
			}
		}
		inside := a.arcs[t]
		slices.SortStableFunc(inside, func(m, n arc) int { return cmp.Compare(m.deviation, n.deviation) })
		if len(inside) == 0 || !(inside[0].deviation <= lower+tolerance.Rounding && inside[len(inside)-1].deviation >= upper-tolerance.Rounding) {
			a.fail(t, "the policy has no answer to deviations of %.6g and %.6g kW, the ends of the set", lower, upper)
		}
	}
}

// along returns the most that some measure of the interpolated action can be, for each deviation.
func (a *auditor) along(t int, measure func(site.Action) float64) curve.Curve {
	var c curve.Curve
	for _, n := range a.arcs[t] {
		c.Add(n.deviation, measure(n.Action))
	}
	return c
}

// knots returns the deviations at which a policy's curve, or any of the others, bends.
func knots(policy curve.Curve, others ...curve.Curve) []float64 {
	return curve.Knots(policy.X[0], policy.X[len(policy.X)-1], append(others[:len(others):len(others)], policy)...)
}

// checkEverySequence checks that the graph has a path for every sequence of
// levels, by following each set of junctions that a prefix can lead to.
func (a *auditor) checkEverySequence() {
	reachable := map[string][]int{"": {0}}
	for t, arcs := range a.arcs {
		next := map[string][]int{}
		for _, junctions := range reachable {
			after := map[float64][]int{}
			for _, n := range arcs {
				if after[n.deviation] = slices.Clip(after[n.deviation]); slices.Contains(junctions, n.From) {
					after[n.deviation] = append(after[n.deviation], n.To)
				}
			}
			for _, set := range after {
				if len(set) == 0 {
					a.fail(t, "the policy has no answer to some deviations")
					return
				}
				slices.Sort(set)
				set = slices.Compact(set)
				next[fmt.Sprint(set)] = set
			}
		}
		reachable = next
	}
}

func (a *auditor) checkActions() {
	for t, arcs := range a.arcs {
		for _, n := range arcs {
			for g, unit := range a.Units {
				a.checkOutput(g, t, n.KW[g])
				share := a.share(g, t)
				a.within(t, "the reactive power of", unit.Name, share*unit.MinKvar, n.Kvar[g], share*unit.MaxKvar)
				if t == 0 {
					a.checkRamp(g, t, 0, n.KW[g])
				}
			}
			a.checkExchange(t, n.Action)
			a.checkKindOfCutback(t, n.Action)
			a.within(t, "the imbalance of", "a recourse", 0, a.surplus(t, n.Action)-n.deviation, 0)
		}
	}
}
