package rule

import (
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
)

// CostOfDeviations returns what a plan's policy pays for a deviation at each step.
// A step with only one level is taken to pass its deviation on to the grid.
func CostOfDeviations(day *site.Site, plan *site.Plan, policy Policy) (cost sets.DeviationCost) {
	along := func(t int, measure func(site.Action) float64) (c curve.Curve) {
		for i, deviation := range policy.Deviations[t] {
			c.Add(deviation, measure(policy.Actions[t][i]))
		}
		return c
	}
	for t := range policy.Deviations {
		costs := curve.Line(0, day.Hours*day.Prices[t].ExtraImport)
		if len(policy.Deviations[t]) > 1 {
			costs = along(t, func(a site.Action) float64 { return day.ActionCost(t, a) })
		}
		cost.Steps = append(cost.Steps, costs.Plus(-costs.At(0)))
	}
	for _, demand := range day.Demands {
		if !demand.Applies() {
			continue
		}
		peak := sets.Peak{Window: demand.Window, Steps: slices.Repeat([]curve.Curve{curve.Line(0, 0)}, day.Steps)}
		for t, counts := range demand.Counts {
			if !counts {
				continue
			}
			peak.Steps[t] = along(t, func(a site.Action) float64 { return demand.PerKW * (day.Flow(plan, t, a) - demand.PaidKW) })
			if len(policy.Deviations[t]) == 1 {
				peak.Steps[t] = curve.Line(peak.Steps[t].Y[0], demand.PerKW)
			}
		}
		cost.Peaks = append(cost.Peaks, peak)
	}
	return cost
}
