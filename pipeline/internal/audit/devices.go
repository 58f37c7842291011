package audit

import (
	"math"
	"slices"

	"gridgap/pipeline/internal/site"
)

func (a *auditor) isOn(g, t int) bool {
	if t < 0 {
		initial := a.Units[g].Start
		return initial != nil && initial.On
	}
	return a.plan.On[g][t] == site.Yes
}

// share is 1 for a unit that is on, and otherwise 0.
func (a *auditor) share(g, t int) float64 {
	if a.isOn(g, t) {
		return 1
	}
	return 0
}

func (a *auditor) checkUnits() {
	for g, unit := range a.Units {
		a.checkTimes(g, unit)
		for t := 0; t < a.Steps && !a.IsTraded(); t++ {
			kw := a.plan.KW[g][t]
			a.checkOutput(g, t, kw)
			a.checkRamp(g, t, a.plan.KW[g][max(t-1, 0)], kw)
		}
	}
}

// checkTimes checks outages, and minimum up and down times.
func (a *auditor) checkTimes(g int, unit site.Unit) {
	held := math.Inf(1)
	if unit.Start != nil && unit.Start.Hours > 0 {
		held = unit.Start.Hours
	}
	for t := range a.Steps {
		on, was, out := a.isOn(g, t), a.isOn(g, t-1), unit.Out[t]
		switch {
		case a.plan.On[g][t] == site.Open:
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
	unit, share := &a.Units[g], a.share(g, t)
	a.within(t, "the output of", unit.Name, share*unit.MinKW, kw, share*unit.MaxKW)
}

// checkRamp checks the move into step t. At step 0 it starts from the carried state.
func (a *auditor) checkRamp(g, t int, before, kw float64) {
	unit := &a.Units[g]
	if unit.Out[t] || t == 0 && unit.Start == nil {
		return
	}
	if t == 0 {
		before = unit.Start.KW
	}
	down, up := unit.RampDownKWPerH*a.Hours, unit.RampUpKWPerH*a.Hours
	if a.isOn(g, t) != a.isOn(g, t-1) {
		down, up = max(down, unit.MinKW), max(up, unit.MinKW)
	}
	a.within(t, "the ramp of", unit.Name, -down, kw-before, up)
}

func (a *auditor) checkStores() {
	for i, store := range a.Stores {
		energy, recovered, drawn := store.StartKWh, store.StartKWh, 0.0
		kept := math.Pow(1-store.LossPerH, a.Hours)
		for t := range a.Steps {
			charge, discharge := a.plan.Charge[i][t], a.plan.Discharge[i][t]
			a.within(t, "the charging of", store.Name, 0, charge, store.MaxChargeKW[t])
			a.within(t, "the discharging of", store.Name, 0, discharge, store.MaxDischargeKW[t])
			a.within(t, "the overlap of charging and discharging of", store.Name, 0, min(charge, discharge), 0)
			drawn += a.Hours * discharge / store.Efficiency
			energy = kept*energy + a.Hours*(charge*store.Efficiency-discharge/store.Efficiency-store.DrainKW[t])
			recovered = min(kept*recovered+a.Hours*(a.recoveryKW(store, t)*store.Efficiency-store.DrainKW[t]), store.MaxKWh[t])
			a.within(t, "the energy of", store.Name, min(store.MinKWh[t], recovered), energy, store.MaxKWh[t])
			a.within(t, "the stated energy of", store.Name, energy, a.plan.Energy[i][t], energy)
			a.within(t, "the target or final energy of", store.Name, store.TargetKWh[t], energy, math.Inf(1))
		}
		a.within(a.Steps-1, "the day's energy drawn from", store.Name, 0, drawn, store.MaxDrawnKWh)
	}
}

// recoveryKW returns how hard a store that is below its minimum must charge.
func (a *auditor) recoveryKW(store site.Store, t int) float64 {
	kw := store.MaxChargeKW[t]
	if importKW, _ := a.limits(t); a.IsPhysical() {
		kw = min(kw, max(importKW-a.NetLoadAt(a.Forecast, t), 0)/float64(len(a.Stores)))
	}
	if !store.Recovers {
		return 0
	}
	return kw
}

// checkCouplings checks the plan and the policy against each coupling.
func (a *auditor) checkCouplings() {
	for _, c := range a.Couplings {
		excess := func(t int, action site.Action) float64 {
			kw := -c.MaxKW[t]
			for _, w := range c.Charge {
				kw += w.PerKW * a.plan.Charge[w.Index][t]
			}
			for _, w := range c.Discharge {
				kw += w.PerKW * a.plan.Discharge[w.Index][t]
			}
			for _, w := range c.Output {
				kw += w.PerKW * action.KW[w.Index]
			}
			return kw
		}
		if c.PlusPlants {
			a.checkPlants(func(t int, action site.Action) float64 { return excess(t, action) + a.curtailed(t, action) })
			continue
		}
		for t := range a.Steps {
			most := slices.Max(a.along(t, func(action site.Action) float64 { return excess(t, action) }).Y)
			if !a.IsTraded() {
				most = max(most, excess(t, a.planned(t)))
			}
			a.within(t, "the power beyond the limit of", c.Name, math.Inf(-1), most, 0)
		}
	}
}
