package dispatch

import (
	"math"
	"slices"

	"gridgap/pipeline/internal/robust"
)

// Absorb lets the batteries take up the PV that the first step turns down: they discharge less,
// and then charge more. A plan cannot see the use of that energy, since its later steps answer no error.
//
// The later steps stay as they are, and the extra energy fits beside them. The step costs no more
// and keeps its limits, so whatever was proved of the plan and its rule still holds.
func (p *Planner) Absorb(plan *Plan, action Action, scenario robust.Matrix) (*Plan, Action) {
	load := p.loadAt(scenario, 0)
	for i := range p.Feeder.Storage {
		_, curtailedKW := p.Relieved(action)
		most := min(curtailedKW, p.absorbableKW(plan, i))
		// A line may have room for less than all of it.
		for _, kw := range []float64{most, min(most, plan.Discharge[i][0])} {
			if kw < noiseKW {
				break
			}
			fuller, brighter := p.withMorePower(plan, i, kw), p.withLessCurtailed(action, 1-kw/curtailedKW)
			if p.newFollower(fuller, Rule{}).allows(0, brighter, load, scenario) {
				plan, action = fuller, brighter
				break
			}
		}
	}
	return plan, action
}

// absorbableKW returns how far battery i's power can rise in the first step before some step overfills it.
func (d *Day) absorbableKW(plan *Plan, i int) float64 {
	battery, roomKWh := d.Feeder.Storage[i], math.Inf(1)
	for t, kwh := range plan.Energy[i] {
		roomKWh = min(roomKWh, (battery.MaxKWh-kwh)/math.Pow(d.Retention(battery), float64(t)))
	}
	savedKW := min(plan.Discharge[i][0], roomKWh*battery.Efficiency/d.Hours)
	roomKWh -= d.Hours * savedKW / battery.Efficiency
	return savedKW + min(d.PowerAt(battery, 0)-plan.Charge[i][0], roomKWh/battery.Efficiency/d.Hours)
}

func (d *Day) withMorePower(plan *Plan, i int, kw float64) *Plan {
	fuller, battery := *plan, d.Feeder.Storage[i]
	for _, rows := range []*robust.Matrix{&fuller.Charge, &fuller.Discharge, &fuller.Energy} {
		*rows = slices.Clone(*rows)
		(*rows)[i] = slices.Clone((*rows)[i])
	}
	savedKW := min(kw, plan.Discharge[i][0])
	fuller.Discharge[i][0] -= savedKW
	fuller.Charge[i][0] += kw - savedKW
	extraKWh := d.Hours * (savedKW/battery.Efficiency + (kw-savedKW)*battery.Efficiency)
	for t := range fuller.Energy[i] {
		fuller.Energy[i][t] += extraKWh
		extraKWh *= d.Retention(battery)
	}
	return &fuller
}

// withLessCurtailed keeps a share of what an action curtails at each place.
func (d *Day) withLessCurtailed(action Action, share float64) Action {
	action.Relief, action.Cuts = slices.Clone(action.Relief), slices.Clone(action.Cuts)
	for i := range action.Relief {
		action.Relief[i].CurtailKW *= share
	}
	for i, cut := range action.Cuts {
		if d.Curtails(cut.Outlet) {
			action.Cuts[i].KW *= share
		}
	}
	return action
}
