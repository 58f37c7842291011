package audit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/dispatch"
)

// node is a policy's action for one deviation.
type node struct {
	dispatch.Node
	dispatch.Action
	deviation float64
}

// gatherNodes keeps the nodes within the set, lowest first. They must reach both its ends.
func (a *auditor) gatherNodes() {
	a.nodes = make([][]node, a.Steps)
	for t, nodes := range a.policy.Graph {
		lower, upper := a.region.ends(t)
		for i, n := range nodes {
			if deviation := a.policy.Deviations[t][n.Level]; deviation >= lower-toleranceLevel && deviation <= upper+toleranceLevel {
				a.nodes[t] = append(a.nodes[t], node{n, a.policy.Actions[t][i], deviation})
			}
		}
		inside := a.nodes[t]
		slices.SortStableFunc(inside, func(m, n node) int { return cmp.Compare(m.deviation, n.deviation) })
		if len(inside) == 0 || !(inside[0].deviation <= lower+toleranceLevel && inside[len(inside)-1].deviation >= upper-toleranceLevel) {
			a.fail(t, "the policy has no answer to deviations of %.6g and %.6g kW, the ends of the set", lower, upper)
		}
	}
}

// along returns the most that some measure of the interpolated action can be, for each deviation.
func (a *auditor) along(t int, measure func(dispatch.Action) float64) curve.Curve {
	var c curve.Curve
	for _, n := range a.nodes[t] {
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
	for t, nodes := range a.nodes {
		next := map[string][]int{}
		for _, junctions := range reachable {
			after := map[float64][]int{}
			for _, n := range nodes {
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
	for t, nodes := range a.nodes {
		for _, n := range nodes {
			for g, unit := range a.Feeder.Generators {
				a.checkOutput(g, t, n.KW[g])
				share := a.plan.Share(g, t)
				a.within(t, "the reactive power of", unit.Name, share*unit.MinKvar, n.Kvar[g], share*unit.MaxKvar)
				if t == 0 {
					a.checkRamp(g, t, 0, n.KW[g])
				}
			}
			a.checkExchange(t, n.Action)
			a.checkKindOfRelief(t, n.Action)
			a.within(t, "the imbalance of", "a recourse", 0, a.surplus(t, n.Action)-n.deviation, 0)
		}
	}
}

func (a *auditor) checkExchange(t int, action dispatch.Action) {
	more, less := math.Inf(1), math.Inf(1)
	if grid := a.Feeder.Grid; !a.IsPhysical() {
		more, less = grid.ExtraImport*a.plan.Import[t], grid.ExtraExport*a.plan.Export[t]
	}
	a.within(t, "the extra import from", "the grid", 0, action.ExtraImport, more)
	a.within(t, "the extra export to", "the grid", 0, action.ExtraExport, less)
	a.within(t, "the flow through", "the connection", -a.ExportLimit[t], a.Flow(a.plan, t, action), a.ImportLimit[t])
}

// costAlongLine returns an action's cost in a form that interpolation cannot
// pass. Where a meter pays more for export than for import, the true bill is the
// lower of two straight lines, so either is above it: the plan's direction picks one.
func (a *auditor) costAlongLine(t int, action dispatch.Action) float64 {
	prices := a.Prices[t]
	if !a.IsMetered() || prices.Export <= prices.Import {
		return a.ActionCost(t, action)
	}
	price, flow := prices.Import, action.ExtraImport-action.ExtraExport
	if a.plan.Exporting[t] == dispatch.Yes {
		price = prices.Export
	}
	action.SetExchange(0)
	return a.ActionCost(t, action) + a.Hours*price*flow
}

func (a *auditor) worstCost() float64 { return a.CommittedCost(a.plan) + a.region.worstRecourse(a) }

// worstDemandCharges returns the most that each charge can come to in its window, less
// what a bill has paid for it at the given price. A bill with no peaks has paid nothing.
func (a *auditor) worstDemandCharges(bill dayset.Tariff, price float64) (total float64) {
	for _, charge := range a.Feeder.DemandCharges() {
		billed, added := bill.PeakIn(charge.Name()), 0.0
		for t, counts := range a.Feeder.InWindow(charge.Window, a.Times) {
			if !counts {
				continue
			}
			flow, peak := a.along(t, func(action dispatch.Action) float64 { return a.Flow(a.plan, t, action) }), curve.Line(0, 0)
			if billed != nil {
				peak = billed[t]
			}
			for _, deviation := range knots(flow, peak) {
				added = max(added, charge.PerKW*(flow.At(deviation)-charge.PeakSoFarKW)-price*peak.At(deviation))
			}
		}
		total += added
	}
	return total
}
