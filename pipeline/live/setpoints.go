package live

import (
	"cmp"
	"fmt"
	"math"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
	"gridgap/pipeline/schedule"
)

// setpoints names what a plan and an action have each device do at step t of a scenario.
func setpoints(day *site.Site, plan *site.Plan, scenario robust.Matrix, t int, action site.Action) Step {
	step := Step{
		Time: day.Times[t], GridKW: day.Flow(plan, t, action), BreachKW: action.BreachKW,
		Generators: map[string]Generator{}, Storage: map[string]Battery{}, PV: map[string]Plant{},
	}
	for g, unit := range day.Units {
		var own Generator
		if plan.On[g][t] == site.Yes {
			own = Generator{true, min(max(action.KW[g], unit.MinKW), unit.MaxKW), action.Kvar[g]}
		}
		step.Generators[unit.Name] = own
	}
	for i, store := range day.Stores {
		step.Storage[store.Name] = Battery{plan.StoreKW(i, t), min(plan.Energy[i][t], store.MaxKWh[t])}
	}
	cutbacks := day.ByProfile(day.SharedOut(action, scenario, t))
	surplus := make([]float64, len(day.Network.Nodes()))
	for _, cutback := range rule.AtPlants(day, plan, scenario, t, action).AtNodes {
		step.ShedKW += add(&step.Shed, string(day.Network.Nodes()[cutback.Node]), cutback.ShedKW)
		surplus[cutback.Node] += cutback.CurtailKW
	}
	for i, profile := range day.Profiles {
		if kw := min(surplus[profile.Node], profile.Available(scenario, t)-cutbacks[i]); profile.IsPlant && kw > 0 {
			cutbacks[i], surplus[profile.Node] = cutbacks[i]+kw, surplus[profile.Node]-kw
		}
	}
	for bus, kw := range surplus {
		step.SpillKW += add(&step.Spill, string(day.Network.Nodes()[bus]), kw)
	}
	for i, load := range day.Loads() {
		step.ShedKW += add(&step.Shed, load.Name, cutbacks[i])
	}
	var availableKW []float64
	for p, plant := range day.Plants() {
		step.PV[plant.Name], availableKW = Plant{CurtailKW: cutbacks[len(day.Loads())+p]}, append(availableKW, plant.Available(scenario, t))
	}
	limitPlants(day, &step, availableKW, t)
	step.warn(step.ShedKW, "%.1f kW of load is shed")
	step.warn(step.SpillKW, "%.1f kW is a surplus that no PV can be turned down for, which only the paper's terms allow")
	step.warn(step.BreachKW, "no setpoints keep every limit: these break them by %.1f kW")
	return step
}

// add leaves out the names that have nothing.
func add(byName *map[string]float64, name string, kw float64) float64 {
	if kw <= 0 {
		return 0
	}
	if *byName == nil {
		*byName = map[string]float64{}
	}
	(*byName)[name] += kw
	return kw
}

func (s *Step) warn(kw float64, format string) {
	if kw > tolerance.Visible {
		s.Warnings = append(s.Warnings, fmt.Sprintf(format, kw))
	}
}

// planOf restates some steps as rows by device.
func planOf(steps []Step) schedule.Plan {
	plan := schedule.Plan{
		Generators: map[string]schedule.GeneratorPlan{}, Storage: map[string]schedule.StoragePlan{}, PV: map[string]schedule.PVPlan{},
		Grid: schedule.GridPlan{ImportKW: make([]float64, len(steps)), ExportKW: make([]float64, len(steps))},
	}
	for t, step := range steps {
		plan.Grid.ImportKW[t], plan.Grid.ExportKW[t] = max(step.GridKW, 0), max(-step.GridKW, 0)
		for name, own := range step.Generators {
			rows := plan.Generators[name]
			plan.Generators[name] = schedule.GeneratorPlan{On: at(rows.On, t, own.On), KW: at(rows.KW, t, own.KW)}
		}
		for name, own := range step.Storage {
			rows := plan.Storage[name]
			plan.Storage[name] = schedule.StoragePlan{
				ChargeKW: at(rows.ChargeKW, t, max(own.KW, 0)), DischargeKW: at(rows.DischargeKW, t, max(-own.KW, 0)), EnergyKWh: at(rows.EnergyKWh, t, own.EnergyKWh),
			}
		}
		for name, own := range step.PV {
			rows := plan.PV[name]
			plan.PV[name] = schedule.PVPlan{CurtailKW: at(rows.CurtailKW, t, own.CurtailKW), LimitKW: at(rows.LimitKW, t, own.LimitKW)}
		}
	}
	return plan
}

// at appends a value as step t. A device that joined during the day has zeros before it.
func at[T any](row []T, t int, value T) []T {
	return append(append(row, make([]T, t-len(row))...), value)
}

// ahead returns how the steps after the first will go at the expected deviation, and how the day will end.
func (h *horizon) ahead() (Rest, feeder.State) {
	d, day := h.day, h.rest
	expected := append(make([]float64, h.now), meanOf(h.paths)...)
	scenario := robust.From(d.outlook.usual.Typical(expected), h.now)
	rest := Rest{Times: day.Times[1:], NetLoad: []NetLoad{}}
	steps, actions := []Step{d.steps[len(d.steps)-1]}, []site.Action{h.action}
	for t := 1; t < day.Steps; t++ {
		deviation := expected[h.now+t]
		action := h.Rule.Action(t, deviation)
		levels := h.Rule.Deviations[t]
		if beyond := deviation - math.Max(math.Min(deviation, levels[len(levels)-1]), levels[0]); beyond != 0 {
			action.SetExchange(action.ExtraImport - action.ExtraExport + beyond)
		}
		steps, actions = append(steps, setpoints(day, h.Plan, scenario, t, action)), append(actions, action)
		rest.NetLoad = append(rest.NetLoad, d.netLoad(d.first+h.now+t, deviation))
	}
	rest.Plan, rest.ExpectedCost = planOf(steps[1:]), day.DayCost(h.Plan, actions)
	// A plan's end needs the feeder only for the state that it starts from, which the clamp makes one that fits.
	started, _ := d.request.Feeder.WithState(d.whole.Clamp(day.State()))
	return rest, (&schedule.Schedule{Times: day.Times, Plan: planOf(steps)}).EndState(cmp.Or(started, d.request.Feeder))
}
