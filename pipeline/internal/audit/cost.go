package audit

import (
	"math"

	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
)

// prices works out a step's four prices from what was quoted. docs/model.md has the table.
func (a *auditor) prices(t int) (p site.Prices) {
	grid, price := a.Grid, a.Quoted.Price[t]
	p.Import = quoted(a.Quoted.ImportPrice, t, price)
	p.Export = quoted(a.Quoted.ExportPrice, t, price-grid.ExportDiscount*math.Abs(price))
	p.ExtraImport = p.Import + grid.RecourseImportPremium*math.Abs(p.Import)
	p.ExtraExport = p.Export - (grid.RecourseExportDiscount-grid.ExportDiscount)*math.Abs(quoted(a.Quoted.ExportPrice, t, price))
	if a.IsPhysical() {
		p.ExtraImport, p.ExtraExport = max(p.ExtraImport, p.Export), min(p.ExtraExport, p.Import)
	}
	return p
}

// committedCost returns what no recourse changes: the steps gone by, the trade, wear and starts.
func (a *auditor) committedCost() float64 {
	cost := a.SunkCost
	for t := range a.Steps {
		if p := a.prices(t); !a.IsTraded() && !a.IsMetered() {
			cost += a.Hours * (p.Import*a.plan.Import[t] - p.Export*a.plan.Export[t])
		}
		for i, store := range a.Stores {
			cost += a.Hours * store.WearPerKWh * a.plan.Discharge[i][t]
		}
		for g, unit := range a.Units {
			if a.isOn(g, t) && !a.isOn(g, t-1) {
				cost += unit.StartCost
			}
		}
	}
	return cost
}

// actionCost returns an action's cost in a form that interpolation cannot pass. Where a meter
// pays more for export than for import, the true cost is the lower of two straight lines, so
// either is above it: the plan's direction picks one.
func (a *auditor) actionCost(t int, action site.Action) float64 {
	p := a.prices(t)
	switch {
	case !a.IsMetered():
	case p.Export <= p.Import:
		p.ExtraImport, p.ExtraExport = p.Import, p.Export
	case a.plan.Exporting[t] == site.Yes:
		p.ExtraImport, p.ExtraExport = p.Export, p.Export
	default:
		p.ExtraImport, p.ExtraExport = p.Import, p.Import
	}
	shed, curtailed := a.cutBack(action)
	rate := p.ExtraImport*action.ExtraImport - p.ExtraExport*action.ExtraExport + a.Penalties.ShedPerKWh*shed + a.Penalties.CurtailPerKWh*curtailed
	for g, kw := range action.KW {
		rate += a.Units[g].CostPerKWh * kw
	}
	return a.Hours * rate
}

// worstDemandCharges returns the most that each charge can come to in its window, less what
// a cap on the cost of deviations has paid for it at the given price. One with no peaks has paid nothing.
func (a *auditor) worstDemandCharges(capped sets.DeviationCost, price float64) (total float64) {
	for _, demand := range a.Demands {
		paid, added := capped.PeakIn(demand.Window), 0.0
		for t, counts := range demand.Counts {
			if !counts {
				continue
			}
			flow, peak := a.along(t, func(action site.Action) float64 { return a.flow(t, action) }), none
			if paid != nil {
				peak = paid[t]
			}
			for _, deviation := range knots(flow, peak) {
				added = max(added, demand.PerKW*(flow.At(deviation)-demand.PaidKW)-price*peak.At(deviation))
			}
		}
		total += added
	}
	return total
}
