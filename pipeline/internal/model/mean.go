package model

import (
	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/effort"
	"gridgap/pipeline/internal/lp"
)

// meanOf returns the rule's mean cost. A day's cost is linear in the levels'
// costs, so no day needs a recourse of its own.
func (b *builder) meanOf(policy *policyModel, days [][]float64) lp.Expr {
	// unseen keeps a level that no day came near from being wasteful.
	const unseen = 1e-5
	var mean lp.Sum
	for t, copies := range policy.copies {
		weights := make([]float64, len(copies))
		for _, day := range days {
			place := curve.Locate(policy.deviations[t], day[t])
			weights[place.Below] += (1 - place.Share) / float64(len(days))
			weights[place.Above] += place.Share / float64(len(days))
		}
		for i, r := range copies {
			mean.Add(max(weights[i], unseen), r.cost)
		}
	}
	if !b.HasDemandCharge() {
		return mean.Expr()
	}
	// Or the rule would shed at just the levels where a past day peaked.
	for t, copies := range policy.copies {
		b.model.Section(sectionPeak, t, 0)
		for i := 1; i < len(copies); i++ {
			b.model.AtMost(copies[i-1].shed, copies[i].shed)
		}
	}
	// A demand charge is no sum over steps. It takes a row a day and step, so a sample serves.
	sampled := min(len(days), effort.PeakRows/b.Steps)
	for i := range sampled {
		for _, demand := range b.Demands {
			var flows []lp.Expr
			for t, deviation := range days[i*len(days)/sampled] {
				if demand.Counts[t] {
					flows = append(flows, policy.between(t, deviation, b.flow))
				}
			}
			mean.Add(1/float64(sampled), b.addPeak(-1-i, demand, flows, demand.PaidKW))
		}
	}
	return mean.Expr()
}

// between interpolates some part of a step's copies, which must follow rising levels.
func (m *policyModel) between(t int, deviation float64, part func(*recourseStep) lp.Expr) lp.Expr {
	place := curve.Locate(m.deviations[t], deviation)
	return part(m.copies[t][place.Below]).Times(1-place.Share).PlusTimes(place.Share, part(m.copies[t][place.Above]))
}
