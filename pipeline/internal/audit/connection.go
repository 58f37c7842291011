package audit

import (
	"math"

	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
)

// limits returns the most that the connection may import and export at step t.
func (a *auditor) limits(t int) (importKW, exportKW float64) {
	return min(a.Grid.ImportKW(), quoted(a.Quoted.ImportLimit, t, math.Inf(1))), min(a.Grid.ExportKW(), quoted(a.Quoted.ExportLimit, t, math.Inf(1)))
}

// quoted returns a step of a series that the forecast may not have.
func quoted(row []float64, t int, otherwise float64) float64 {
	if row == nil {
		return otherwise
	}
	return row[t]
}

// flow returns the net import under an action. A meter's plan buys nothing.
func (a *auditor) flow(t int, action site.Action) float64 {
	kw := action.ExtraImport - action.ExtraExport
	if !a.IsMetered() {
		kw += a.plan.Import[t] - a.plan.Export[t]
	}
	return kw
}

// planned returns the plan itself as a step's action.
func (a *auditor) planned(t int) site.Action {
	action := site.Action{KW: robust.Column(a.plan.KW, t), Kvar: make([]float64, len(a.Units))}
	if a.IsMetered() {
		action.ExtraImport, action.ExtraExport = a.plan.Import[t], a.plan.Export[t]
	}
	for p, kw := range robust.Column(a.plan.Curtail, t) {
		action.Cutbacks = append(action.Cutbacks, site.Cutback{Profile: len(a.Profiles) - len(a.plan.Curtail) + p, KW: kw})
	}
	return action
}

func (a *auditor) checkTrade() {
	for t := range a.Steps {
		imports, exports, planned := a.plan.Import[t], a.plan.Export[t], a.planned(t)
		if a.IsTraded() {
			bought := a.BoughtKW[t]
			a.within(t, "the import bought from", "the grid", max(bought, 0), imports, max(bought, 0))
			a.within(t, "the export sold to", "the grid", max(-bought, 0), exports, max(-bought, 0))
			continue
		}
		importKW, exportKW := a.limits(t)
		a.within(t, "the import from", "the grid", 0, imports, importKW)
		a.within(t, "the export to", "the grid", 0, exports, exportKW)
		a.within(t, "the overlap of import and export at", "the grid", 0, min(imports, exports), 0)
		for p, plant := range a.Plants() {
			most := plant.Available(a.Forecast, t)
			if !a.IsPhysical() {
				most = 0
			}
			a.within(t, "the planned curtailment of", plant.Name, 0, a.plan.Curtail[p][t], most)
		}
		a.within(t, "the imbalance of", "the plan", 0, a.surplus(t, planned), 0)
	}
}

// surplus returns how far an action's supply exceeds the forecast's net load.
func (a *auditor) surplus(t int, action site.Action) float64 {
	shed, curtailed := a.cutBack(action)
	supply := a.flow(t, action) + shed - curtailed
	for _, kw := range action.KW {
		supply += kw
	}
	for i := range a.Stores {
		supply += a.plan.Discharge[i][t] - a.plan.Charge[i][t]
	}
	return supply - a.NetLoadAt(a.Forecast, t)
}

func (a *auditor) checkExchange(t int, action site.Action) {
	more, less := math.Inf(1), math.Inf(1)
	if grid := a.Grid; !a.IsPhysical() {
		more, less = grid.ExtraImport*a.plan.Import[t], grid.ExtraExport*a.plan.Export[t]
	}
	a.within(t, "the extra import from", "the grid", 0, action.ExtraImport, more)
	a.within(t, "the extra export to", "the grid", 0, action.ExtraExport, less)
	importKW, exportKW := a.limits(t)
	a.within(t, "the flow through", "the connection", -exportKW, a.flow(t, action), importKW)
}
