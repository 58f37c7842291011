package search

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/settings"
)

// withTanks uses what the primitives can say beyond today's kinds of device. Two stores only take
// power, 10 kW each, and are drained of 22 kWh in the last step. They share a fuse of 15 kW.
func withTanks() (feedertest.Problem, *site.Site) {
	problem := feedertest.ThreeBus(1, 4)
	f, row := problem.Feeder, func(kw float64) []float64 { return slices.Repeat([]float64{kw}, 4) }
	f.Step, f.Storage, f.Generators, f.Lines, f.PV = settings.Duration(time.Hour), nil, nil, nil, nil
	f.Grid, f.Loads = feeder.Grid{Settlement: feeder.Metered, MaxKW: 2000}, []feeder.Load{{Name: "a", Bus: "0", PowerFactor: 1}, {Name: "b", Bus: "0", PowerFactor: 1}}
	problem.Forecast.Price, problem.Forecast.ExportPrice = []float64{0.1, 0.4, 0.2, 0.3}, nil
	day := problem.Day()
	for _, name := range []string{"left", "right"} {
		day.Stores = append(day.Stores, site.Store{
			Place: site.Place{Name: name}, MaxChargeKW: row(10), MaxDischargeKW: row(0), MinKWh: row(0), MaxKWh: []float64{5, 40, 40, 40},
			TargetKWh: row(0), DrainKW: []float64{0, 0, 0, 22}, Efficiency: 1, MaxDrawnKWh: math.Inf(1), Recovers: true,
		})
	}
	day.Couplings = []site.Coupling{{Name: "the fuse", Charge: []site.Weight{{Index: 0, PerKW: 1}, {Index: 1, PerKW: 1}}, MaxKW: row(15)}}
	return problem, day
}

func TestDrainsBoundsByStepAndCouplingsWorkInEveryLayer(t *testing.T) {
	problem, day := withTanks()
	nominal := must(SolveNominal(t.Context(), day))
	plan := nominal.Certificate.Plan
	// The 44 kWh come in the cheapest steps: 10 as they hold no more, then 15 and 15 by the fuse, and 4 in the dearest.
	for step, want := range []float64{10, 4, 15, 15} {
		if got := plan.StoresKW(step); math.Abs(got-want) > 1e-6 {
			t.Errorf("at step %d the stores take %g kW, want %g", step, got, want)
		}
	}
	simulated := day.RunStores(*plan, func(i, step int, _ *site.Plan) site.Wish { return day.AsPlanned(plan, i, step) })
	for i, energy := range simulated.Energy {
		if !slices.EqualFunc(energy, plan.Energy[i], func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
			t.Errorf("the simulator gives %v, and the model %v", energy, plan.Energy[i])
		}
	}
	for _, p := range []Problem{problemOf(problem, nominal, 1), daysOf(problem, nominal, 1, 1)} {
		if result := must(unrefused(Run(t.Context(), p))); result.Certified == 0 {
			t.Error("no rung is certified")
		}
	}

	day.Couplings[0].MaxKW[2] -= 0.01
	point := on(nominal.Planner(), robust.Set{Centre: day.Forecast, Lower: day.Forecast, Upper: day.Forecast})
	if err := Audit(day, point, nominal.Certificate); err == nil || !strings.Contains(err.Error(), "the fuse") || day.Allows(plan, day.Forecast, 2, nil, day.PlannedAction(plan, 2)) {
		t.Errorf("the audit and the simulator must refuse a smaller fuse, but the audit says %v", err)
	}
}
