package rule

import (
	"math"
	"slices"

	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

// Absorb lets the stores take up what the first step curtails: they discharge less, and then
// charge more. A plan cannot see the use of that energy, since its later steps answer no error.
//
// The later steps stay as they are, and the extra energy fits beside them. The step costs no more
// and keeps its limits, so whatever was proved of the plan and its rule still holds.
func Absorb(day *site.Site, plan *site.Plan, scenario site.Scenario, action site.Action) (*site.Plan, site.Action) {
	for i := range day.Stores {
		_, curtailedKW := day.ShedAndCurtailed(action)
		most := min(curtailedKW, absorbableKW(day, plan, i))
		// A line may have room for less than all of it.
		for _, kw := range []float64{most, min(most, plan.Discharge[i][0])} {
			if kw < tolerance.Zero {
				break
			}
			fuller := day.RunStores(*plan, func(store, t int, _ *site.Plan) site.Wish {
				wish := day.AsPlanned(plan, store, t)
				if store == i && t == 0 {
					wish.KW += kw
				}
				return wish
			})
			if brighter := withLessCurtailed(day, action, 1-kw/curtailedKW); day.Allows(fuller, scenario, 0, nil, brighter) {
				plan, action = fuller, brighter
				break
			}
		}
	}
	return plan, action
}

// absorbableKW returns how far the power of store i can rise in the first step before some step overfills it.
func absorbableKW(day *site.Site, plan *site.Plan, i int) float64 {
	store, roomKWh := day.Stores[i], math.Inf(1)
	for t, kwh := range plan.Energy[i] {
		roomKWh = min(roomKWh, (store.MaxKWh[t]-kwh)/math.Pow(day.Retention(i), float64(t)))
	}
	savedKW := min(plan.Discharge[i][0], roomKWh/day.Drawn(i, 1))
	return savedKW + min(store.MaxChargeKW[0]-plan.Charge[i][0], (roomKWh-day.Drawn(i, savedKW))/store.Efficiency/day.Hours)
}

// withLessCurtailed keeps a share of what an action curtails at each place.
func withLessCurtailed(day *site.Site, action site.Action, share float64) site.Action {
	action.AtNodes, action.Cutbacks = slices.Clone(action.AtNodes), slices.Clone(action.Cutbacks)
	for i := range action.AtNodes {
		action.AtNodes[i].CurtailKW *= share
	}
	for i, cutback := range action.Cutbacks {
		if day.Curtails(cutback.Profile) {
			action.Cutbacks[i].KW *= share
		}
	}
	return action
}

// AtPlants moves what the paper's terms curtail at the root to the plants, wherever that keeps the network's limits.
func AtPlants(day *site.Site, plan *site.Plan, scenario site.Scenario, t int, action site.Action) site.Action {
	free := make([]float64, len(day.Network.Nodes()))
	for _, plant := range day.Plants() {
		free[plant.Node] += plant.Available(scenario, t)
	}
	for _, at := range action.AtNodes {
		free[at.Node] -= at.CurtailKW
	}
	for node := 1; node < len(free) && free[0] < 0; node++ {
		kw, moved := min(free[node], -free[0]), action
		if kw <= 0 {
			continue
		}
		moved.AtNodes = append(slices.Clip(action.AtNodes), site.NodeCutback{CurtailKW: -kw}, site.NodeCutback{Node: node, CurtailKW: kw})
		devices := day.Network.Effect(day.DeviceLoads(plan, t, moved))
		if day.Overloaded(tolerance.Feasible, day.ConditionsAt(scenario, t).Stress, devices, network.OverVoltage, network.ReverseFlow) == nil {
			action, free[0] = moved, free[0]+kw
		}
	}
	return action
}
