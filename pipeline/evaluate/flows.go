package evaluate

import (
	"math"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/schedule"
)

// Ledger is a replayed day in enough detail to work out each method's cost.
type Ledger struct {
	StepHours float64 `json:"step_hours"`
	// The prices are per kWh, by step. The extra ones are for what flows beyond a
	// trade that was bought, and are the same as the others on a metered site.
	ImportPrice      []float64 `json:"import_price"`
	ExportPrice      []float64 `json:"export_price"`
	ExtraImportPrice []float64 `json:"extra_import_price"`
	ExtraExportPrice []float64 `json:"extra_export_price"`
	// BreachPrice is what a method is charged for passing a limit that it could not keep.
	BreachPrice float64          `json:"breach_price"`
	Methods     map[string]Flows `json:"methods"`
}

// Flows is what one method did at each step of a replayed day.
type Flows struct {
	// GridKW is positive on import. BoughtKW is the part of it that was traded the day before.
	GridKW   []float64 `json:"grid_kw"`
	BoughtKW []float64 `json:"bought_kw"`
	// StorageKW is positive on charge.
	StorageKW   map[string][]float64              `json:"storage_kw"`
	Generators  map[string]schedule.GeneratorPlan `json:"generators"`
	ShedKW      []float64                         `json:"shed_kw"`
	CurtailedKW []float64                         `json:"curtailed_kw"`
	BreachKW    []float64                         `json:"breach_kw"`
	// DemandCharge is what the day added to the month's, and Budget what its cost was held against.
	DemandCharge float64 `json:"demand_charge"`
	Budget       float64 `json:"budget"`
	// PeakKW is the highest import of the day, or the month's before it if that is higher.
	PeakKW float64 `json:"peak_kw"`
	// WindowPeakKW is the same within the window of each demand charge that has one.
	WindowPeakKW feeder.Peaks `json:"window_peak_kw,omitempty"`
	// EndState is what the method starts the next day from.
	EndState feeder.State `json:"end_state"`
}

func (b *testbed) ledger() *Ledger {
	ledger := &Ledger{StepHours: b.day.Hours, Methods: map[string]Flows{}}
	ledger.BreachPrice = b.day.BreachPrice
	for _, prices := range b.day.Prices {
		ledger.ImportPrice, ledger.ExtraImportPrice = append(ledger.ImportPrice, prices.Import), append(ledger.ExtraImportPrice, prices.ExtraImport)
		ledger.ExportPrice, ledger.ExtraExportPrice = append(ledger.ExportPrice, prices.Export), append(ledger.ExtraExportPrice, prices.ExtraExport)
	}
	for name, tested := range b.tested {
		ledger.Methods[name] = *tested.days[0].flows
	}
	return ledger
}

func (b *testbed) flowsOf(plan *site.Plan, actions []site.Action) *Flows {
	day, f := b.day, b.Feeder
	flows := &Flows{
		StorageKW: map[string][]float64{}, Generators: map[string]schedule.GeneratorPlan{},
		Budget: b.budget, PeakKW: max(f.Grid.PeakSoFarKW, f.PeaksSoFar()[feeder.AllHours]),
	}
	for t, action := range actions {
		shed, curtailed := day.ShedAndCurtailed(action)
		flows.GridKW, flows.BoughtKW = append(flows.GridKW, rounded(day.Flow(plan, t, action))), append(flows.BoughtKW, rounded(day.Bought(plan, t)))
		flows.ShedKW, flows.CurtailedKW = append(flows.ShedKW, rounded(shed)), append(flows.CurtailedKW, rounded(curtailed))
		flows.BreachKW, flows.PeakKW = append(flows.BreachKW, rounded(action.BreachKW)), max(flows.PeakKW, flows.GridKW[t])
		for g, unit := range day.Units {
			run := flows.Generators[unit.Name]
			flows.Generators[unit.Name] = schedule.GeneratorPlan{On: append(run.On, plan.On[g][t] == site.Yes), KW: append(run.KW, rounded(action.KW[g]))}
		}
		for i, store := range day.Stores {
			flows.StorageKW[store.Name] = append(flows.StorageKW[store.Name], rounded(plan.StoreKW(i, t)))
		}
	}
	asRun := schedule.Plan{Generators: flows.Generators, Storage: map[string]schedule.StoragePlan{}, Grid: schedule.GridPlan{ImportKW: flows.GridKW}}
	for i, store := range day.Stores {
		asRun.Storage[store.Name] = schedule.StoragePlan{EnergyKWh: []float64{rounded(plan.Energy[i][day.Steps-1])}}
	}
	flows.DemandCharge, flows.EndState = day.DemandCost(flows.GridKW...), (&schedule.Schedule{Times: day.Times, Plan: asRun}).EndState(f)
	flows.WindowPeakKW = feeder.State{}.WithPeaks(day.PeaksAfter(flows.GridKW...)).WindowPeakKW
	return flows
}

// rounded drops a solver's noise, so that methods which did the same end in the same state.
func rounded(value float64) float64 { return math.Round(value*1e8)/1e8 + 0 }
