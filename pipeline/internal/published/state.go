package published

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/schedule"
)

// visibleKW is the least spill or impossible shedding worth naming.
const visibleKW = 1e-3

// Plan is a plan on its day, which is what a rule's actions are read against.
type Plan struct {
	*dispatch.Day
	Plan *dispatch.Plan
	// Typical returns the scenario that stands for some deviations. Only writing needs it.
	Typical func(deviations []float64) robust.Matrix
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

func (p Plan) fromState(deviations []float64, actions []dispatch.Action) schedule.RuleState {
	state := schedule.RuleState{
		DeviationKW: deviations,
		Generators:  map[string]schedule.Setpoints{},
		ShedKW:      map[string][]float64{},
		CurtailKW:   map[string][]float64{},
	}
	scenario := p.Typical(deviations)
	for t, action := range actions {
		action.SetExchange(action.ExtraImport - action.ExtraExport - p.unbought(t))
		state.ExtraImportKW = append(state.ExtraImportKW, action.ExtraImport)
		state.ExtraExportKW = append(state.ExtraExportKW, action.ExtraExport)
		for g, unit := range p.Feeder.Generators {
			own := state.Generators[unit.Name]
			state.Generators[unit.Name] = schedule.Setpoints{KW: append(own.KW, action.KW[g]), Kvar: append(own.Kvar, action.Kvar[g])}
		}
		for _, relief := range action.Relief {
			p.record(&state.ShedKW, string(p.Tree.Buses[relief.Bus]), t, relief.ShedKW)
			p.record(&state.CurtailKW, string(p.Tree.Buses[relief.Bus]), t, relief.CurtailKW)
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

// beyondBuses returns the relief that is more than each bus's plants, or loads, have.
// At the root relief eases no limit, so it may come from anywhere on the feeder.
func (p Plan) beyondBuses(relief map[string][]float64, scenario robust.Matrix, ofPV bool) (beyond map[string][]float64) {
	for name, row := range relief {
		bus := p.Tree.Index(feeder.Bus(name))
		for t, kw := range row {
			for _, outlet := range p.Outlets {
				if outlet.IsPV == ofPV && (bus == 0 || outlet.Cut.Bus == bus) {
					kw -= outlet.OnHand(scenario, t)
				}
			}
			if kw > visibleKW {
				p.record(&beyond, name, t, kw)
			}
		}
	}
	return beyond
}

func (p Plan) addCuts(state *schedule.RuleState, scenario robust.Matrix, actions []dispatch.Action) {
	if !slices.ContainsFunc(actions, func(a dispatch.Action) bool { return len(a.Cuts) > 0 }) {
		return
	}
	state.Cuts = &schedule.Cuts{DeviceKW: map[string][]float64{}}
	curtailed := robust.NewMatrix(len(p.Plants()), p.Steps)
	for t, action := range actions {
		cuts, shared := p.CutsByOutlet(action), p.shownCuts(action, scenario, t)
		state.Cuts.AnyLoadKW, state.Cuts.AnyPVKW = append(state.Cuts.AnyLoadKW, cuts[p.ShedPool()]), append(state.Cuts.AnyPVKW, cuts[p.CurtailPool()])
		for i, outlet := range p.Outlets {
			p.record(&state.Cuts.DeviceKW, outlet.Name, t, cuts[i])
			if bus := string(p.Tree.Buses[outlet.Cut.Bus]); outlet.IsPV {
				p.record(&state.CurtailKW, bus, t, shared[i])
				curtailed[i-len(p.Feeder.Loads)][t] = shared[i]
			} else {
				p.record(&state.ShedKW, bus, t, shared[i])
			}
		}
	}
	if len(state.CurtailKW) > 0 {
		state.PV = fromCurtailment(p.Day, curtailed, scenario)
	}
}

// shownCuts returns an action's kW at each outlet. They add up to its cuts, even
// where the scenario has less to cut than the days that the rule is for.
func (p Plan) shownCuts(action dispatch.Action, scenario robust.Matrix, t int) []float64 {
	shared := p.SharedOut(action, scenario, t)
	cuts := p.CutsByOutlet(shared)
	spread := func(outlets []float64, missing float64) {
		if missing > visibleKW {
			floats.AddConst(missing/float64(len(outlets)), outlets)
		}
	}
	shed, curtailed := p.Relieved(action)
	shownShed, shownCurtailed := p.Relieved(shared)
	spread(cuts[:len(p.Feeder.Loads)], shed-shownShed)
	spread(cuts[len(p.Feeder.Loads):len(p.Outlets)], curtailed-shownCurtailed)
	return cuts
}

func (p Plan) outletNamed(name string) int {
	return slices.IndexFunc(p.Outlets, func(o network.Outlet) bool { return o.Name == name })
}

func (p Plan) fits(state schedule.RuleState) bool {
	rows := [][]float64{state.DeviationKW, state.ExtraImportKW, state.ExtraExportKW}
	for _, unit := range p.Feeder.Generators {
		rows = append(rows, state.Generators[unit.Name].KW, state.Generators[unit.Name].Kvar)
	}
	for _, byBus := range []map[string][]float64{state.ShedKW, state.CurtailKW} {
		for bus, kw := range byBus {
			if rows = append(rows, kw); p.Tree.Index(feeder.Bus(bus)) < 0 {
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
			if rows = append(rows, kw); p.outletNamed(name) < 0 {
				return false
			}
		}
	}
	return complete(p.Day, rows...)
}

func (p Plan) toAction(state schedule.RuleState, t int) dispatch.Action {
	action := dispatch.Action{ExtraImport: state.ExtraImportKW[t], ExtraExport: state.ExtraExportKW[t]}
	if p.IsMetered() {
		action.SetExchange(action.ExtraImport - action.ExtraExport + p.unbought(t))
	}
	for _, unit := range p.Feeder.Generators {
		own := state.Generators[unit.Name]
		action.KW, action.Kvar = append(action.KW, own.KW[t]), append(action.Kvar, own.Kvar[t])
	}
	if state.BreachKW != nil {
		action.BreachKW = state.BreachKW[t]
	}
	cut := func(outlet int, kw float64) {
		if kw != 0 {
			action.Cuts = append(action.Cuts, dispatch.Cutback{Outlet: outlet, KW: kw})
		}
	}
	if cuts := state.Cuts; cuts != nil {
		for _, name := range sortedKeys(cuts.DeviceKW) {
			cut(p.outletNamed(name), cuts.DeviceKW[name][t])
		}
		cut(p.ShedPool(), cuts.AnyLoadKW[t])
		cut(p.CurtailPool(), cuts.AnyPVKW[t])
	}
	relieve := func(bus string, shed, curtail float64) {
		if !p.IsPhysical() && (shed != 0 || curtail != 0) {
			action.Relief = append(action.Relief, dispatch.Relief{Bus: p.Tree.Index(feeder.Bus(bus)), ShedKW: shed, CurtailKW: curtail})
		}
	}
	for _, bus := range sortedKeys(state.ShedKW) {
		relieve(bus, state.ShedKW[bus][t], 0)
	}
	for _, bus := range sortedKeys(state.CurtailKW) {
		relieve(bus, 0, state.CurtailKW[bus][t])
	}
	return action
}
