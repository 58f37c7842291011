package live

import (
	"fmt"
	"math"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/schedule"
)

// visibleKW is the least shedding, spill or breach worth naming.
const visibleKW = 1e-3

// setpoints names what a plan and an action have each device do at step t of a scenario.
func setpoints(day *dispatch.Day, plan *dispatch.Plan, scenario robust.Matrix, t int, action dispatch.Action) Step {
	step := Step{
		Time: day.Times[t], GridKW: day.Flow(plan, t, action), BreachKW: action.BreachKW,
		Generators: map[string]Generator{}, Storage: map[string]Battery{}, PV: map[string]Plant{},
	}
	for g, unit := range day.Feeder.Generators {
		var own Generator
		if plan.On[g][t] == dispatch.Yes {
			own = Generator{true, min(max(action.KW[g], unit.MinKW), unit.MaxKW), action.Kvar[g]}
		}
		step.Generators[unit.Name] = own
	}
	for i, battery := range day.Feeder.Storage {
		step.Storage[battery.Name] = Battery{plan.Charge[i][t] - plan.Discharge[i][t], min(plan.Energy[i][t], battery.MaxKWh)}
	}
	cuts := day.CutsByOutlet(day.SharedOut(action, scenario, t))
	surplus := make([]float64, day.Buses())
	for _, relief := range day.AtPlants(plan, scenario, t, action).Relief {
		step.ShedKW += add(&step.Shed, string(day.Tree.Buses[relief.Bus]), relief.ShedKW)
		surplus[relief.Bus] += relief.CurtailKW
	}
	for i, outlet := range day.Outlets {
		if kw := min(surplus[outlet.Cut.Bus], outlet.OnHand(scenario, t)-cuts[i]); outlet.IsPV && kw > 0 {
			cuts[i], surplus[outlet.Cut.Bus] = cuts[i]+kw, surplus[outlet.Cut.Bus]-kw
		}
	}
	for bus, kw := range surplus {
		step.SpillKW += add(&step.Spill, string(day.Tree.Buses[bus]), kw)
	}
	for i, load := range day.Feeder.Loads {
		step.ShedKW += add(&step.Shed, load.Name, cuts[i])
	}
	var availableKW []float64
	for p, plant := range day.Plants() {
		step.PV[plant.Name], availableKW = Plant{CurtailKW: cuts[len(day.Feeder.Loads)+p]}, append(availableKW, plant.OnHand(scenario, t))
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
	if kw > visibleKW {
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
func (m *moment) ahead() (Rest, feeder.State) {
	j, day := m.journey, m.day
	expected := append(make([]float64, m.now), meanOf(m.paths)...)
	scenario := robust.From(j.outlook.usual.Typical(expected), m.now)
	rest := Rest{Times: day.Times[1:], NetLoad: []NetLoad{}}
	steps, actions := []Step{j.steps[len(j.steps)-1]}, []dispatch.Action{m.action}
	for t := 1; t < day.Steps; t++ {
		deviation := expected[m.now+t]
		action, _ := m.Rule.Action(t, deviation)
		levels := m.Rule.Deviations[t]
		if beyond := deviation - math.Max(math.Min(deviation, levels[len(levels)-1]), levels[0]); beyond != 0 {
			action.SetExchange(action.ExtraImport - action.ExtraExport + beyond)
		}
		steps, actions = append(steps, setpoints(day, m.Plan, scenario, t, action)), append(actions, action)
		rest.NetLoad = append(rest.NetLoad, j.netLoad(j.first+m.now+t, deviation))
	}
	rest.Plan, rest.ExpectedCost = planOf(steps[1:]), day.DayCost(m.Plan, actions)
	return rest, (&schedule.Schedule{Times: day.Times, Plan: planOf(steps)}).EndState(day.Feeder)
}
