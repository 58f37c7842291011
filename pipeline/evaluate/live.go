package evaluate

import (
	"context"

	"gridgap/pipeline/internal/accheck"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/live"
)

// testLive feeds each day to the dispatcher a step at a time. It then prices the
// setpoints as it does every method's actions, and runs the AC power flow on them.
func (b *bench) testLive(ctx context.Context) ([]dayRecord, error) {
	follower, err := live.New(live.Request{Feeder: b.Feeder, Schedule: b.Schedule, Training: b.Training, Exact: true})
	if err != nil {
		return nil, err
	}
	var records []dayRecord
	for i, scenario := range b.test {
		followed, err := follower.Run(ctx, b.measurementsOf(scenario))
		if err != nil {
			return nil, err
		}
		plan, actions := b.asPlan(followed.Steps)
		checker, err := accheck.New(b.Feeder, b.day, plan)
		if err == nil {
			err = checker.Add(b.Test[i].Day, scenario, actions)
		}
		if err != nil {
			return nil, err
		}
		r := b.record(plan, scenario, dispatch.Outcome{Cost: b.day.DayCost(plan, actions), Actions: actions})
		r.firstStage = b.day.FirstStageCost(b.plan)
		records = append(records, r)
		failed := r.broken || passes(r.total, b.Schedule.Rule.Bound) || !checker.Result().Passed
		day := liveDayOf(followed.Steps)
		day.Day, day.AC, day.InsideFailure = b.Test[i].Day, checker.Result().Cases[0], followed.Inside && failed
		b.live = append(b.live, day)
	}
	return records, nil
}

func liveDayOf(steps []live.Step) LiveDay {
	day := LiveDay{StorageKW: map[string][]float64{}}
	for _, step := range steps {
		if day.GridKW = append(day.GridKW, step.GridKW); step.Basis != live.Replanned {
			day.ByRule++
		}
		for name, battery := range step.Storage {
			day.StorageKW[name] = append(day.StorageKW[name], battery.KW)
		}
	}
	return day
}

func (b *bench) measurementsOf(scenario robust.Matrix) []live.Measurement {
	measurements := make([]live.Measurement, b.day.Steps)
	for t, start := range b.day.Times {
		measurements[t] = live.Measurement{Time: start, KW: map[string]float64{}}
		for s, source := range b.day.Sources {
			measurements[t].KW[source.Name] = scenario[s][t]
		}
	}
	return measurements
}

// asPlan returns the published plan with the batteries as they were run, and each step's action.
func (b *bench) asPlan(steps []live.Step) (*dispatch.Plan, []dispatch.Action) {
	f, plan := b.day.Feeder, *b.plan
	rows := func() robust.Matrix { return robust.NewMatrix(len(f.Storage), len(steps)) }
	plan.Charge, plan.Discharge, plan.Energy = rows(), rows(), rows()
	actions := make([]dispatch.Action, len(steps))
	for t, step := range steps {
		for i, battery := range f.Storage {
			own := step.Storage[battery.Name]
			plan.Charge[i][t], plan.Discharge[i][t], plan.Energy[i][t] = max(own.KW, 0), max(-own.KW, 0), own.EnergyKWh
		}
		action := &actions[t]
		for _, unit := range f.Generators {
			action.KW, action.Kvar = append(action.KW, step.Generators[unit.Name].KW), append(action.Kvar, step.Generators[unit.Name].Kvar)
		}
		action.SetExchange(step.GridKW - b.day.Bought(&plan, t))
		action.BreachKW = step.BreachKW
		b.addRelief(action, step)
	}
	return &plan, actions
}

func (b *bench) addRelief(action *dispatch.Action, step live.Step) {
	physical := b.day.IsPhysical()
	for i, outlet := range b.day.Outlets {
		kw := step.Shed[outlet.Name]
		if outlet.IsPV {
			kw = step.PV[outlet.Name].CurtailKW
		}
		if kw > 0 && physical {
			action.Cuts = append(action.Cuts, dispatch.Cutback{Outlet: i, KW: kw})
		} else if kw > 0 && outlet.IsPV {
			action.Relief = append(action.Relief, dispatch.Relief{Bus: outlet.Cut.Bus, CurtailKW: kw})
		}
	}
	if physical {
		return
	}
	for bus, name := range b.day.Tree.Buses {
		if shed, spill := step.Shed[string(name)], step.Spill[string(name)]; shed+spill > 0 {
			action.Relief = append(action.Relief, dispatch.Relief{Bus: bus, ShedKW: shed, CurtailKW: spill})
		}
	}
}
