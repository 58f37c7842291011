package audit

import (
	"math"
	"slices"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/dispatch"
)

func (a *auditor) isOn(g, t int) bool {
	if t < 0 {
		initial := a.Feeder.Generators[g].Initial
		return initial != nil && initial.On
	}
	return a.plan.On[g][t] == dispatch.Yes
}

func (a *auditor) checkUnits() {
	for g, unit := range a.Feeder.Generators {
		a.checkTimes(g, unit)
		for t := 0; t < a.Steps && !a.IsTraded(); t++ {
			kw := a.plan.KW[g][t]
			a.checkOutput(g, t, kw)
			a.checkRamp(g, t, a.plan.KW[g][max(t-1, 0)], kw)
		}
	}
}

// checkTimes checks outages, and minimum up and down times.
func (a *auditor) checkTimes(g int, unit feeder.Generator) {
	held := math.Inf(1)
	if unit.Initial != nil && unit.Initial.Hours > 0 {
		held = unit.Initial.Hours
	}
	for t := range a.Steps {
		on, was, out := a.isOn(g, t), a.isOn(g, t-1), slices.Contains(unit.OutageSteps, t)
		switch {
		case a.plan.On[g][t] == dispatch.Open:
			a.fail(t, "%s is neither on nor off", unit.Name)
		case on && out:
			a.fail(t, "%s runs during its outage", unit.Name)
		case on && !was:
			a.within(t, "the time off of", unit.Name, unit.MinDownH, held, math.Inf(1))
		case !on && was && !out:
			a.within(t, "the time on of", unit.Name, unit.MinUpH, held, math.Inf(1))
		}
		if on != was {
			held = 0
		}
		held += a.Hours
	}
}

func (a *auditor) checkOutput(g, t int, kw float64) {
	unit, share := a.Feeder.Generators[g], a.plan.Share(g, t)
	a.within(t, "the output of", unit.Name, share*unit.MinKW, kw, share*unit.MaxKW)
}

// checkRamp checks the move into step t. At step 0 it starts from the carried state.
func (a *auditor) checkRamp(g, t int, before, kw float64) {
	unit := a.Feeder.Generators[g]
	if slices.Contains(unit.OutageSteps, t) || t == 0 && unit.Initial == nil {
		return
	}
	if t == 0 {
		before = unit.Initial.KW
	}
	down, up := unit.RampDownKWPerH*a.Hours, unit.RampUpKWPerH*a.Hours
	if a.isOn(g, t) != a.isOn(g, t-1) {
		down, up = max(down, unit.MinKW), max(up, unit.MinKW)
	}
	a.within(t, "the ramp of", unit.Name, -down, kw-before, up)
}

func (a *auditor) checkBatteries() {
	for i, battery := range a.Feeder.Storage {
		energy, recovered, drawn := battery.InitialKWh, battery.InitialKWh, 0.0
		kept, targets := math.Pow(1-battery.LossPerH, a.Hours), a.Targets(battery)
		for t := range a.Steps {
			charge, discharge, power := a.plan.Charge[i][t], a.plan.Discharge[i][t], battery.PowerKW
			if slices.Contains(battery.OutageSteps, t) {
				power = 0
			}
			a.within(t, "the charging of", battery.Name, 0, charge, power)
			a.within(t, "the discharging of", battery.Name, 0, discharge, power)
			a.within(t, "the overlap of charging and discharging of", battery.Name, 0, min(charge, discharge), 0)
			drawn += a.Hours * discharge / battery.Efficiency
			energy = kept*energy + a.Hours*(charge*battery.Efficiency-discharge/battery.Efficiency)
			recovered = min(kept*recovered+a.Hours*a.RecoveryKW(battery, t)*battery.Efficiency, battery.MaxKWh)
			a.within(t, "the energy of", battery.Name, min(battery.MinKWh, recovered), energy, battery.MaxKWh)
			a.within(t, "the stated energy of", battery.Name, energy, a.plan.Energy[i][t], energy)
			a.within(t, "the target or final energy of", battery.Name, targets[t], energy, math.Inf(1))
		}
		if battery.MaxCycles != nil {
			a.within(a.Steps-1, "the day's energy drawn from", battery.Name, 0, drawn, *battery.MaxCycles*(battery.MaxKWh-battery.MinKWh))
		}
	}
}

func (a *auditor) checkTrade() {
	for t := range a.Steps {
		imports, exports, planned := a.plan.Import[t], a.plan.Export[t], a.PlannedAction(a.plan, t)
		if a.IsTraded() {
			bought := a.KeptKW(t)
			a.within(t, "the import bought from", "the grid", max(bought, 0), imports, max(bought, 0))
			a.within(t, "the export sold to", "the grid", max(-bought, 0), exports, max(-bought, 0))
			continue
		}
		a.within(t, "the import from", "the grid", 0, imports, a.ImportLimit[t])
		a.within(t, "the export to", "the grid", 0, exports, a.ExportLimit[t])
		a.within(t, "the overlap of import and export at", "the grid", 0, min(imports, exports), 0)
		pv := 0.0
		for p, plant := range a.Plants() {
			most := plant.OnHand(a.Forecast, t)
			if pv += most; !a.IsPhysical() {
				most = 0
			}
			a.within(t, "the planned curtailment of", plant.Name, 0, a.plan.Curtail[p][t], most)
		}
		a.within(t, "the planned power taken from", "all the plants", 0, a.pvTaken(t, planned), pv)
		a.within(t, "the imbalance of", "the plan", 0, a.surplus(t, planned), 0)
	}
}

// surplus returns how far an action's supply exceeds the forecast's net load.
func (a *auditor) surplus(t int, action dispatch.Action) float64 {
	shed, curtailed := a.Relieved(action)
	supply := a.Flow(a.plan, t, action) + shed - curtailed
	for _, kw := range action.KW {
		supply += kw
	}
	for i := range a.Feeder.Storage {
		supply += a.plan.Discharge[i][t] - a.plan.Charge[i][t]
	}
	return supply - a.NetLoadAt(a.Forecast, t)
}
