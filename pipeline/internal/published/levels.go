package published

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
	"gridgap/pipeline/schedule"
)

// Plan is a plan on its day and its set, which is what a rule's actions are written and read against.
type Plan struct {
	*site.Site
	Plan *site.Plan
	Set  sets.Set
}

// unbought is the planned flow that the models count as part of the recourse.
func (p Plan) unbought(t int) float64 {
	return p.Plan.Import[t] - p.Plan.Export[t] - p.Bought(p.Plan, t)
}

func (p Plan) record(byName *map[string][]float64, name string, t int, kw float64) {
	if kw <= 0 {
		return
	}
	if *byName == nil {
		*byName = map[string][]float64{}
	}
	if (*byName)[name] == nil {
		(*byName)[name] = make([]float64, p.Steps)
	}
	(*byName)[name][t] += kw
}

func (p Plan) fromState(deviations []float64, actions []site.Action) schedule.RuleState {
	state := schedule.RuleState{
		DeviationKW: deviations,
		Generators:  map[string]schedule.Setpoints{},
		ShedKW:      map[string][]float64{},
		CurtailKW:   map[string][]float64{},
	}
	scenario := p.Set.Typical(deviations)
	for t, action := range actions {
		action.SetExchange(action.ExtraImport - action.ExtraExport - p.unbought(t))
		state.ExtraImportKW = append(state.ExtraImportKW, action.ExtraImport)
		state.ExtraExportKW = append(state.ExtraExportKW, action.ExtraExport)
		for g, unit := range p.Units {
			own := state.Generators[unit.Name]
			state.Generators[unit.Name] = schedule.Setpoints{KW: append(own.KW, action.KW[g]), Kvar: append(own.Kvar, action.Kvar[g])}
		}
		for _, at := range action.AtNodes {
			p.record(&state.ShedKW, string(p.Network.Nodes()[at.Node]), t, at.ShedKW)
			p.record(&state.CurtailKW, string(p.Network.Nodes()[at.Node]), t, at.CurtailKW)
		}
		if action.BreachKW > 0 {
			if state.BreachKW == nil {
				state.BreachKW = make([]float64, p.Steps)
			}
			state.BreachKW[t] = action.BreachKW
		}
	}
	if p.IsPhysical() {
		p.addCuts(&state, scenario, actions)
	} else {
		state.SpillKW, state.ImpossibleShedKW = p.beyondBuses(state.CurtailKW, scenario, true), p.beyondBuses(state.ShedKW, scenario, false)
	}
	return state
}

// beyondBuses returns the cutback that is more than each bus's plants, or loads, have.
// At the root cutback eases no limit, so it may come from anywhere on the feeder.
func (p Plan) beyondBuses(cutback map[string][]float64, scenario robust.Matrix, ofPlants bool) (beyond map[string][]float64) {
	for name, row := range cutback {
		bus := p.Network.Node(feeder.Bus(name))
		for t, kw := range row {
			for _, profile := range p.Profiles {
				if profile.IsPlant == ofPlants && (bus == 0 || profile.Node == bus) {
					kw -= profile.Available(scenario, t)
				}
			}
			if kw > tolerance.Visible {
				p.record(&beyond, name, t, kw)
			}
		}
	}
	return beyond
}

func (p Plan) addCuts(state *schedule.RuleState, scenario robust.Matrix, actions []site.Action) {
	if !slices.ContainsFunc(actions, func(a site.Action) bool { return len(a.Cutbacks) > 0 }) {
		return
	}
	state.Cuts = &schedule.Cuts{DeviceKW: map[string][]float64{}}
	curtailed := robust.NewMatrix(len(p.Plants()), p.Steps)
	for t, action := range actions {
		cuts, shared := p.ByProfile(action), p.shownCuts(action, scenario, t)
		state.Cuts.AnyLoadKW, state.Cuts.AnyPVKW = append(state.Cuts.AnyLoadKW, cuts[p.LoadPool()]), append(state.Cuts.AnyPVKW, cuts[p.PlantPool()])
		for i, profile := range p.Profiles {
			p.record(&state.Cuts.DeviceKW, profile.Name, t, cuts[i])
			if bus := string(p.Network.Nodes()[profile.Node]); profile.IsPlant {
				p.record(&state.CurtailKW, bus, t, shared[i])
				curtailed[i-len(p.Loads())][t] = shared[i]
			} else {
				p.record(&state.ShedKW, bus, t, shared[i])
			}
		}
	}
	if len(state.CurtailKW) > 0 {
		state.PV = fromCurtailment(p.Site, curtailed, scenario)
	}
}

// shownCuts returns an action's kW at each profile. They add up to its cuts, even
// where the scenario has less to cut than the days that the rule is for.
func (p Plan) shownCuts(action site.Action, scenario robust.Matrix, t int) []float64 {
	shared := p.SharedOut(action, scenario, t)
	cuts := p.ByProfile(shared)
	spread := func(profiles []float64, missing float64) {
		if missing > tolerance.Visible {
			floats.AddConst(missing/float64(len(profiles)), profiles)
		}
	}
	shed, curtailed := p.ShedAndCurtailed(action)
	shownShed, shownCurtailed := p.ShedAndCurtailed(shared)
	spread(cuts[:len(p.Loads())], shed-shownShed)
	spread(cuts[len(p.Loads()):len(p.Profiles)], curtailed-shownCurtailed)
	return cuts
}

func (p Plan) profileNamed(name string) int {
	return slices.IndexFunc(p.Profiles, func(o site.Profile) bool { return o.Name == name })
}

func (p Plan) fits(state schedule.RuleState) bool {
	rows := [][]float64{state.DeviationKW, state.ExtraImportKW, state.ExtraExportKW}
	for _, unit := range p.Units {
		rows = append(rows, state.Generators[unit.Name].KW, state.Generators[unit.Name].Kvar)
	}
	for _, byBus := range []map[string][]float64{state.ShedKW, state.CurtailKW} {
		for bus, kw := range byBus {
			if rows = append(rows, kw); p.Network.Node(feeder.Bus(bus)) < 0 {
				return false
			}
		}
	}
	if state.BreachKW != nil {
		rows = append(rows, state.BreachKW)
	}
	if cuts := state.Cuts; cuts != nil {
		rows = append(rows, cuts.AnyLoadKW, cuts.AnyPVKW)
		for name, kw := range cuts.DeviceKW {
			if rows = append(rows, kw); p.profileNamed(name) < 0 {
				return false
			}
		}
	}
	return complete(p.Site, rows...)
}

func (p Plan) toAction(state schedule.RuleState, t int) site.Action {
	action := site.Action{ExtraImport: state.ExtraImportKW[t], ExtraExport: state.ExtraExportKW[t]}
	if p.IsMetered() {
		action.SetExchange(action.ExtraImport - action.ExtraExport + p.unbought(t))
	}
	for _, unit := range p.Units {
		own := state.Generators[unit.Name]
		action.KW, action.Kvar = append(action.KW, own.KW[t]), append(action.Kvar, own.Kvar[t])
	}
	if state.BreachKW != nil {
		action.BreachKW = state.BreachKW[t]
	}
	cut := func(profile int, kw float64) {
		if kw != 0 {
			action.Cutbacks = append(action.Cutbacks, site.Cutback{Profile: profile, KW: kw})
		}
	}
	if cuts := state.Cuts; cuts != nil {
		for _, name := range sortedKeys(cuts.DeviceKW) {
			cut(p.profileNamed(name), cuts.DeviceKW[name][t])
		}
		cut(p.LoadPool(), cuts.AnyLoadKW[t])
		cut(p.PlantPool(), cuts.AnyPVKW[t])
	}
	cutBack := func(bus string, shed, curtail float64) {
		if !p.IsPhysical() && (shed != 0 || curtail != 0) {
			action.AtNodes = append(action.AtNodes, site.NodeCutback{Node: p.Network.Node(feeder.Bus(bus)), ShedKW: shed, CurtailKW: curtail})
		}
	}
	for _, bus := range sortedKeys(state.ShedKW) {
		cutBack(bus, state.ShedKW[bus][t], 0)
	}
	for _, bus := range sortedKeys(state.CurtailKW) {
		cutBack(bus, 0, state.CurtailKW[bus][t])
	}
	return action
}
