package dispatch

import (
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/robust"
)

// stepLoad is what the uncertain series ask of one step's recourse.
type stepLoad struct {
	// deviation is the net load beyond the forecast's.
	deviation float64
	// stress is the most that the series put on each limit.
	stress network.Stress
	// onHand is the least that can be cut at each outlet, and then from each pool.
	// It is nil where relief has no limit.
	onHand []float64
	// pv is the least that all the plants give.
	pv float64
	// beyond marks a level outside the set, which serves a mean and no bound.
	beyond bool
}

func (d *Day) scenarioLoads(scenario robust.Matrix) []stepLoad {
	loads := make([]stepLoad, d.Steps)
	for t := range loads {
		loads[t] = d.loadAt(scenario, t)
	}
	return loads
}

func (d *Day) loadAt(scenario robust.Matrix, t int) stepLoad {
	e, stress := d.EffectOf(d.SeriesLoads(make([]network.Tap, 0, len(d.Outlets)), scenario, t)), d.NewStress()
	for bus := range d.Buses() {
		stress[network.UnderVoltage][bus], stress[network.OverVoltage][bus] = e.Drop[bus], -e.Drop[bus]
		stress[network.ForwardFlow][bus], stress[network.ReverseFlow][bus] = e.Flow[bus], -e.Flow[bus]
	}
	load := stepLoad{deviation: d.NetLoadAt(scenario, t) - d.NetLoadAt(d.Forecast, t), stress: stress}
	for _, plant := range d.Plants() {
		load.pv += plant.OnHand(scenario, t)
	}
	if d.IsPhysical() {
		load.onHand = make([]float64, d.CurtailPool()+1)
		for i, outlet := range d.Outlets {
			load.onHand[i] = outlet.OnHand(scenario, t)
		}
	}
	return load
}

// dayLoad is a [WeightedDay] as the recourse sees it.
type dayLoad struct {
	steps  []stepLoad
	weight float64
}

func (d *Day) allLoads(days []WeightedDay) []dayLoad {
	loads := make([]dayLoad, len(days))
	for i, day := range days {
		loads[i] = dayLoad{d.scenarioLoads(day.Scenario), day.Weight}
	}
	return loads
}

// storageLoads returns the net load that the plan's batteries draw at step t.
func (d *Day) storageLoads(plan *Plan, t int) []network.Tap {
	taps := make([]network.Tap, len(plan.Charge))
	for b := range taps {
		taps[b] = network.Tap{Bus: d.BatteryBus[b], KW: plan.Charge[b][t] - plan.Discharge[b][t]}
	}
	return taps
}

// deviceLoads adds an action's net loads to the batteries'. It leaves out the pools, which have no bus.
func (d *Day) deviceLoads(action Action, storage []network.Tap) []network.Tap {
	taps := storage[:len(storage):len(storage)]
	for g, bus := range d.UnitBus {
		taps = append(taps, network.Tap{Bus: bus, KW: -action.KW[g], Kvar: -action.Kvar[g]})
	}
	for _, relief := range action.Relief {
		taps = append(taps, network.Tap{Bus: relief.Bus, KW: relief.CurtailKW - relief.ShedKW})
	}
	for _, cut := range action.Cuts {
		if cut.Outlet < len(d.Outlets) {
			per := d.Outlets[cut.Outlet].Cut
			taps = append(taps, network.Tap{Bus: per.Bus, KW: per.KW * cut.KW, Kvar: per.Kvar * cut.KW})
		}
	}
	return taps
}

// BusLoads returns each bus's net load in one step of a scenario, under a plan and an action.
func (d *Day) BusLoads(plan *Plan, scenario robust.Matrix, t int, action Action) (kw, kvar []float64) {
	kw, kvar = make([]float64, d.Buses()), make([]float64, d.Buses())
	action = d.SharedOut(action, scenario, t)
	for _, load := range d.SeriesLoads(d.deviceLoads(action, d.storageLoads(plan, t)), scenario, t) {
		kw[load.Bus] += load.KW
		kvar[load.Bus] += load.Kvar
	}
	return kw, kvar
}
