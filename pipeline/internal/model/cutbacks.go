package model

import (
	"encoding/binary"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/site"
)

// cutback is one variable of shedding or curtailment.
type cutback struct {
	// id names it from model to model.
	id       int
	curtails bool
	// stress is what a kW puts on each watched limit.
	stress []float64
	// It acts on some profiles or, under the paper's terms, at a node and with no limit.
	profiles []int
	node     int
}

// cutbacksFor returns the fewest variables that lose nothing on the watched limits.
func (p *Planner) cutbacksFor(limits []watched) (cutbacks []cutback) {
	stressOf := func(perKW func(watched) float64) []float64 {
		stress := make([]float64, len(limits))
		for i, l := range limits {
			stress[i] = perKW(l)
		}
		return stress
	}
	if !p.IsPhysical() {
		for _, node := range p.Network.Spanning(limitsOf(limits)) {
			cutbacks = append(cutbacks,
				cutback{id: 2 * node, node: node, stress: stressOf(func(l watched) float64 { return -l.perKW[node] })},
				cutback{id: 2*node + 1, node: node, curtails: true, stress: stressOf(func(l watched) float64 { return l.perKW[node] })})
		}
		return undominated(cutbacks)
	}
	// Profiles that the limits cannot tell apart share a variable.
	type likeness struct {
		curtails bool
		stress   string
	}
	alike := map[likeness]int{}
	for i := range p.PlantPool() + 1 {
		stress := stressOf(func(l watched) float64 {
			if i >= len(p.Profiles) {
				return p.poolStress()[i-p.LoadPool()][l.ID]
			}
			return p.Profiles[i].Effect.On(l.Limit)
		})
		bits, _ := binary.Append(nil, binary.LittleEndian, stress) // Floats always encode.
		key := likeness{p.Curtails(i), string(bits)}
		if _, seen := alike[key]; !seen {
			alike[key], cutbacks = len(cutbacks), append(cutbacks, cutback{id: i, curtails: key.curtails, stress: stress})
		}
		cutbacks[alike[key]].profiles = append(cutbacks[alike[key]].profiles, i)
	}
	return cutbacks
}

// undominated leaves out each cutback that another of its kind matches or beats on every limit.
func undominated(cutbacks []cutback) (kept []cutback) {
	beats := func(a, b cutback) bool {
		for i, stress := range a.stress {
			if stress > b.stress[i] {
				return false
			}
		}
		return a.curtails == b.curtails
	}
	for _, c := range cutbacks {
		if !slices.ContainsFunc(kept, func(k cutback) bool { return beats(k, c) }) {
			kept = append(slices.DeleteFunc(kept, func(k cutback) bool { return beats(c, k) }), c)
		}
	}
	return kept
}

// worstStress returns the most that cutting back a kW at any of the profiles can put on each limit.
func worstStress(limits []network.Limit, profiles []site.Profile) []float64 {
	worst := make([]float64, len(limits))
	for i, profile := range profiles {
		for id, l := range limits {
			if stress := profile.Effect.On(l); i == 0 || stress > worst[id] {
				worst[id] = stress
			}
		}
	}
	return worst
}

// withPools adds to the series' stress that of an action's cutbacks from the pools, which may fall anywhere.
func (p *Planner) withPools(stress []float64, action site.Action) []float64 {
	for _, c := range action.Cutbacks {
		if c.Profile >= p.LoadPool() {
			stress = floats.AddScaledTo(make([]float64, len(stress)), stress, c.KW, p.poolStress()[c.Profile-p.LoadPool()])
		}
	}
	return stress
}

func (c cutback) most(now site.Conditions) (kw float64) {
	if c.profiles == nil {
		return lp.Infinity
	}
	for _, profile := range c.profiles {
		kw += now.Available[profile]
	}
	return kw
}

// record writes the variable's kW into an action.
func (c cutback) record(action *site.Action, now site.Conditions, kw float64) {
	switch {
	case c.profiles == nil && c.curtails:
		action.AtNodes = append(action.AtNodes, site.NodeCutback{Node: c.node, CurtailKW: kw})
	case c.profiles == nil:
		action.AtNodes = append(action.AtNodes, site.NodeCutback{Node: c.node, ShedKW: kw})
	}
	share := min(kw/c.most(now), 1)
	for _, profile := range c.profiles {
		if available := now.Available[profile]; available > 0 {
			action.Cutbacks = append(action.Cutbacks, site.Cutback{Profile: profile, KW: available * share})
		}
	}
}
