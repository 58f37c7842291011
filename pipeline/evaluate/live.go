package evaluate

import (
	"context"

	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/live"
)

// replanned feeds each day to the dispatcher a step at a time, and prices the setpoints as every method's actions are.
type replanned struct{ follower *live.Follower }

func (m *replanned) prepare(_ context.Context, b *testbed) (err error) {
	m.follower, err = live.New(live.Request{Feeder: b.Feeder, Schedule: b.Schedule, Training: b.Training, Exact: true})
	return err
}

func (m *replanned) operate(ctx context.Context, b *testbed, scenario site.Scenario) (operated, error) {
	followed, err := m.follower.Run(ctx, b.measurementsOf(scenario))
	if err != nil {
		return operated{}, err
	}
	plan, actions := b.asPlan(followed.Steps)
	return operated{site.Outcome{Cost: b.day.DayCost(plan, actions), Actions: actions}, b.plan, plan, followed}, nil
}

func liveDayOf(steps []live.Step) *LiveDay {
	day := &LiveDay{StorageKW: map[string][]float64{}}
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

func (b *testbed) measurementsOf(scenario robust.Matrix) []live.Measurement {
	measurements := make([]live.Measurement, b.day.Steps)
	for t, start := range b.day.Times {
		measurements[t] = live.Measurement{Time: start, KW: map[string]float64{}}
		for s, source := range b.day.Series {
			measurements[t].KW[source.Name] = scenario[s][t]
		}
	}
	return measurements
}

// asPlan returns the published plan with the stores as they were run, and each step's action.
func (b *testbed) asPlan(steps []live.Step) (*site.Plan, []site.Action) {
	day, plan := b.day, *b.plan
	rows := func() robust.Matrix { return robust.NewMatrix(len(day.Stores), len(steps)) }
	plan.Charge, plan.Discharge, plan.Energy = rows(), rows(), rows()
	actions := make([]site.Action, len(steps))
	for t, step := range steps {
		for i, store := range day.Stores {
			own := step.Storage[store.Name]
			plan.Charge[i][t], plan.Discharge[i][t], plan.Energy[i][t] = max(own.KW, 0), max(-own.KW, 0), own.EnergyKWh
		}
		action := &actions[t]
		for _, unit := range day.Units {
			action.KW, action.Kvar = append(action.KW, step.Generators[unit.Name].KW), append(action.Kvar, step.Generators[unit.Name].Kvar)
		}
		action.SetExchange(step.GridKW - b.day.Bought(&plan, t))
		action.BreachKW = step.BreachKW
		b.addCutbacks(action, step)
	}
	return &plan, actions
}

func (b *testbed) addCutbacks(action *site.Action, step live.Step) {
	physical := b.day.IsPhysical()
	for i, profile := range b.day.Profiles {
		kw := step.Shed[profile.Name]
		if profile.IsPlant {
			kw = step.PV[profile.Name].CurtailKW
		}
		if kw > 0 && physical {
			action.Cutbacks = append(action.Cutbacks, site.Cutback{Profile: i, KW: kw})
		} else if kw > 0 && profile.IsPlant {
			action.AtNodes = append(action.AtNodes, site.NodeCutback{Node: profile.Node, CurtailKW: kw})
		}
	}
	if physical {
		return
	}
	for bus, name := range b.day.Network.Nodes() {
		if shed, spill := step.Shed[string(name)], step.Spill[string(name)]; shed+spill > 0 {
			action.AtNodes = append(action.AtNodes, site.NodeCutback{Node: bus, ShedKW: shed, CurtailKW: spill})
		}
	}
}
