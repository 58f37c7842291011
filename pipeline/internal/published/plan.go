// Package published has every stored form of the solver's results. It translates between
// the primitives, which go by position, and a schedule's rows, which go by name.
package published

import (
	"slices"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/schedule"
)

// FromPlan names a plan's devices.
func FromPlan(day *site.Site, plan *site.Plan) schedule.Plan {
	named := schedule.Plan{
		Generators: map[string]schedule.GeneratorPlan{},
		Storage:    map[string]schedule.StoragePlan{},
		Grid:       schedule.GridPlan{ImportKW: plan.Import, ExportKW: plan.Export},
	}
	if day.IsPhysical() {
		named.PV = fromCurtailment(day, plan.Curtail, day.Forecast)
	}
	if day.IsMetered() && slices.Contains(plan.Exporting, site.Yes) {
		named.Grid.Exporting = FromChoices(plan.Exporting)
	}
	for g, unit := range day.Units {
		named.Generators[unit.Name] = schedule.GeneratorPlan{On: FromChoices(plan.On[g]), KW: plan.KW[g]}
	}
	for i, store := range day.Stores {
		named.Storage[store.Name] = schedule.StoragePlan{ChargeKW: plan.Charge[i], DischargeKW: plan.Discharge[i], EnergyKWh: plan.Energy[i]}
	}
	return named
}

// fromCurtailment gives each plant the limit that turns it down by so much in a scenario.
func fromCurtailment(day *site.Site, curtail, scenario robust.Matrix) map[string]schedule.PVPlan {
	named := map[string]schedule.PVPlan{}
	for p, plant := range day.Plants() {
		limits := slices.Repeat([]float64{plant.CapacityKW}, day.Steps)
		for t, kw := range curtail[p] {
			if kw > 0 {
				limits[t] = max(plant.Available(scenario, t)-kw, 0)
			}
		}
		named[plant.Name] = schedule.PVPlan{CurtailKW: curtail[p], LimitKW: limits}
	}
	return named
}

// ToPlan reads a schedule's plan back, and refuses one made for another feeder or day.
func ToPlan(day *site.Site, named schedule.Plan) (*site.Plan, error) {
	if !complete(day, named.Grid.ImportKW, named.Grid.ExportKW) {
		return nil, misfit(day, "the grid")
	}
	plan := &site.Plan{Commitment: day.Uncommitted(), Import: named.Grid.ImportKW, Export: named.Grid.ExportKW}
	for t, kw := range plan.Export {
		plan.Exporting[t] = site.Choose(day.IsDirected(t) && kw > 0 && !day.IsMetered())
	}
	if named.Grid.Exporting != nil {
		if plan.Exporting = ToChoices(named.Grid.Exporting); len(plan.Exporting) != day.Steps {
			return nil, misfit(day, "the grid")
		}
	}
	plan.Curtail = robust.NewMatrix(len(day.Plants()), day.Steps)
	for p, plant := range day.Plants() {
		if own, given := named.PV[plant.Name]; given {
			if plan.Curtail[p] = own.CurtailKW; !complete(day, own.CurtailKW) {
				return nil, misfit(day, plant.Name)
			}
		}
	}
	for g, unit := range day.Units {
		own := named.Generators[unit.Name]
		if len(own.On) != day.Steps || !complete(day, own.KW) {
			return nil, misfit(day, unit.Name)
		}
		plan.On[g], plan.KW = ToChoices(own.On), append(plan.KW, own.KW)
	}
	for _, store := range day.Stores {
		own := named.Storage[store.Name]
		if !complete(day, own.ChargeKW, own.DischargeKW, own.EnergyKWh) {
			return nil, misfit(day, store.Name)
		}
		plan.Charge, plan.Discharge = append(plan.Charge, own.ChargeKW), append(plan.Discharge, own.DischargeKW)
		plan.Energy = append(plan.Energy, own.EnergyKWh)
	}
	return plan, nil
}

// FromChoices turns settled choices into booleans.
func FromChoices(choices []site.Choice) []bool {
	values := make([]bool, len(choices))
	for t, choice := range choices {
		values[t] = choice == site.Yes
	}
	return values
}

// ToChoices turns booleans into settled choices.
func ToChoices(values []bool) []site.Choice {
	choices := make([]site.Choice, len(values))
	for t, value := range values {
		choices[t] = site.Choose(value)
	}
	return choices
}

func complete(day *site.Site, rows ...[]float64) bool {
	for _, row := range rows {
		if len(row) != day.Steps {
			return false
		}
	}
	return true
}

func misfit(day *site.Site, what string) error {
	return fault.Input("the schedule does not have %d steps for %s of feeder %s", day.Steps, what, day.Name)
}
