package dispatch

import (
	"slices"

	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/robust"
)

// AtPlants moves what the paper's terms curtail at the root to the plants, wherever that keeps the network's limits.
func (d *Day) AtPlants(plan *Plan, scenario robust.Matrix, t int, action Action) Action {
	free := make([]float64, d.Buses())
	for _, plant := range d.Plants() {
		free[plant.Cut.Bus] += plant.OnHand(scenario, t)
	}
	for _, r := range action.Relief {
		free[r.Bus] -= r.CurtailKW
	}
	for bus := 1; bus < d.Buses() && free[0] < 0; bus++ {
		kw, moved := min(free[bus], -free[0]), action
		if kw <= 0 {
			continue
		}
		moved.Relief = append(slices.Clip(action.Relief), Relief{CurtailKW: -kw}, Relief{Bus: bus, CurtailKW: kw})
		devices := d.EffectOf(d.deviceLoads(moved, d.storageLoads(plan, t)))
		if d.broken(d.loadAt(scenario, t).stress, devices, network.UnderVoltage, network.ForwardFlow) == nil {
			action, free[0] = moved, free[0]+kw
		}
	}
	return action
}
