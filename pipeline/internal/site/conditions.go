package site

import (
	"slices"

	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/tolerance"
)

// Conditions is what the uncertain series ask of one step's recourse.
type Conditions struct {
	// Deviation is the net load beyond the forecast's.
	Deviation float64
	// Stress is the most that the series put on each of the network's limits.
	Stress []float64
	// Available is the least that can be cut back at each profile, and then from each pool.
	// It is nil where cutbacks have no limit.
	Available []float64
	// PlantsKW is the least that all the plants give.
	PlantsKW float64
}

// ConditionsOf returns each step of a scenario.
func (s *Site) ConditionsOf(scenario Scenario) []Conditions {
	steps := make([]Conditions, s.Steps)
	for t := range steps {
		steps[t] = s.ConditionsAt(scenario, t)
	}
	return steps
}

// ConditionsAt returns one step of a scenario.
func (s *Site) ConditionsAt(scenario Scenario, t int) Conditions {
	effect, limits := s.Network.Effect(s.SeriesLoads(make([]network.Load, 0, len(s.Profiles)), scenario, t)), s.Network.Limits()
	c := Conditions{Deviation: s.NetLoadAt(scenario, t) - s.NetLoadAt(s.Forecast, t), Stress: make([]float64, len(limits))}
	for id, l := range limits {
		c.Stress[id] = effect.On(l)
	}
	if s.IsPhysical() {
		c.Available = make([]float64, s.PlantPool()+1)
	}
	for i := range s.Profiles {
		kw := s.Profiles[i].Available(scenario, t)
		if s.Profiles[i].IsPlant {
			c.PlantsKW += kw
		}
		if c.Available != nil {
			c.Available[i] = kw
		}
	}
	return c
}

// NeedsAvailable reports whether any limit depends on what the plants and the loads have.
func (s *Site) NeedsAvailable() bool { return s.IsPhysical() || s.HasPlantCoupling() }

// DeviceLoads returns the net loads of a plan's stores and an action. It leaves out the pools, which have no node.
func (s *Site) DeviceLoads(plan *Plan, t int, action Action) []network.Load {
	loads := make([]network.Load, 0, len(s.Stores)+len(s.Units))
	for i := range s.Stores {
		loads = append(loads, network.Load{Node: s.Stores[i].Node, KW: plan.StoreKW(i, t)})
	}
	for g := range s.Units {
		loads = append(loads, network.Load{Node: s.Units[g].Node, KW: -action.KW[g], Kvar: -action.Kvar[g]})
	}
	for _, at := range action.AtNodes {
		loads = append(loads, network.Load{Node: at.Node, KW: at.CurtailKW - at.ShedKW})
	}
	for _, cutback := range action.Cutbacks {
		if cutback.Profile < len(s.Profiles) {
			per := s.Profiles[cutback.Profile].PerCutback
			loads = append(loads, network.Load{Node: per.Node, KW: per.KW * cutback.KW, Kvar: per.Kvar * cutback.KW})
		}
	}
	return loads
}

// NodeLoads returns each node's net load in one step of a scenario, under a plan and an action.
func (s *Site) NodeLoads(plan *Plan, scenario Scenario, t int, action Action) (kw, kvar []float64) {
	kw, kvar = make([]float64, len(s.Network.Nodes())), make([]float64, len(s.Network.Nodes()))
	for _, load := range s.SeriesLoads(s.DeviceLoads(plan, t, s.SharedOut(action, scenario, t)), scenario, t) {
		kw[load.Node] += load.KW
		kvar[load.Node] += load.Kvar
	}
	return kw, kvar
}

// Overloaded returns, of each kind but those passed over, the limit that the series' stress
// and the devices' effect take furthest past its capacity, if that is by more than least.
func (s *Site) Overloaded(least float64, stress []float64, devices network.Effect, passedOver ...network.Kind) (limits []network.Limit) {
	var worst [network.Kinds]network.Limit
	most := [network.Kinds]float64{least, least, least, least}
	for id, l := range s.Network.Limits() {
		if excess := stress[id] + devices.On(l) - l.Capacity; excess > most[l.Kind] {
			worst[l.Kind], most[l.Kind] = l, excess
		}
	}
	for kind := range network.Kinds {
		if most[kind] > least && !slices.Contains(passedOver, kind) {
			limits = append(limits, worst[kind])
		}
	}
	return limits
}

// Allows reports whether an action can be taken in step t of a scenario, after the units gave the outputs before.
// It checks the ramps, the cutbacks, the couplings and the network.
func (s *Site) Allows(plan *Plan, scenario Scenario, t int, before []float64, action Action) bool {
	now, shared, ok := s.ConditionsAt(scenario, t), s.SharedOut(action, scenario, t), true
	atMost := func(a, b float64) { ok = ok && a <= b+tolerance.Feasible }
	for g, kw := range action.KW {
		least, most := s.Reachable(plan, g, t, before)
		atMost(least, kw)
		atMost(kw, min(most, s.Ceiling(plan, g, t)))
	}
	shed, curtailed := s.ShedAndCurtailed(shared)
	askedToShed, askedToCurtail := s.ShedAndCurtailed(action)
	atMost(askedToShed+askedToCurtail+action.BreachKW, shed+curtailed)
	for _, cutback := range shared.Cutbacks {
		atMost(cutback.KW, now.Available[cutback.Profile])
	}
	if s.IsPhysical() {
		now.PlantsKW -= curtailed
	}
	for _, c := range s.Couplings {
		kw := weighted(c.Charge, func(i int) float64 { return plan.Charge[i][t] }) +
			weighted(c.Discharge, func(i int) float64 { return plan.Discharge[i][t] }) + weighted(c.Output, func(g int) float64 { return action.KW[g] })
		atMost(kw, c.LimitKW(t, now))
	}
	return ok && s.Overloaded(tolerance.Feasible, now.Stress, s.Network.Effect(s.DeviceLoads(plan, t, shared))) == nil
}

func weighted(weights []Weight, kw func(index int) float64) (sum float64) {
	for _, w := range weights {
		sum += w.PerKW * kw(w.Index)
	}
	return sum
}

// LimitKW returns the coupling's limit at step t, before any plant is curtailed.
func (c Coupling) LimitKW(t int, now Conditions) float64 {
	if c.PlusPlants {
		return c.MaxKW[t] + now.PlantsKW
	}
	return c.MaxKW[t]
}
