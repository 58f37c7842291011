package audit

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/robust"
)

type subject struct {
	day    *dispatch.Day
	set    robust.Set
	plan   *dispatch.Plan
	policy *dispatch.Policy
}

// sound returns a true certificate in which one unit runs for the first two of four steps.
func sound(t *testing.T) subject {
	t.Helper()
	problem := feedertest.ThreeBus(1, 4)
	f := problem.Feeder
	f.Voltage, f.Grid.MaxKW = feeder.Voltage{MinPU: 0.9, MaxPU: 1.1}, 2000
	f.Lines[0].MaxKW, f.Lines[1].MaxKW = 2000, 2000
	f.Generators = []feeder.Generator{{Name: "unit", Bus: "2", MinKW: 50, MaxKW: 300, RampUpKWPerH: 120, RampDownKWPerH: 120, MaxKvar: 50, CostPerKWh: 0.2}}
	f.Storage = []feeder.Storage{{Name: "cell", Bus: "1", PowerKW: 80, MinKWh: 30, MaxKWh: 150, InitialKWh: 90, Efficiency: 0.9}}
	day, err := dispatch.NewDay(f, problem.Forecast)
	if err != nil {
		t.Fatal(err)
	}
	commitment := day.Uncommitted()
	commitment.On[0] = []dispatch.Choice{dispatch.Yes, dispatch.Yes, dispatch.No, dispatch.No}
	commitment.Exporting = slices.Repeat([]dispatch.Choice{dispatch.No}, 4)
	certificate, err := day.NewPlanner().Certify(t.Context(), dispatch.Fixed(commitment), day.Envelope(problem.Set), day.Envelope(problem.Set).Neighbours())
	if err != nil {
		t.Fatal(err)
	}
	bound, err := Certificate(day, problem.Set, certificate.Plan, certificate.Policy)
	if err != nil || math.Abs(bound-certificate.Bound) > 1e-5 {
		t.Fatalf("the sound certificate of %g audits as %g, %v", certificate.Bound, bound, err)
	}
	return subject{day, problem.Set, certificate.Plan, &certificate.Policy}
}

func TestABadVectorIsRefused(t *testing.T) {
	for want, spoil := range map[string]func(subject){
		"the output of unit":         func(s subject) { s.plan.KW[0][3] = 10 },
		"is NaN":                     func(s subject) { s.plan.Import[1] = math.NaN() },
		"neither on nor off":         func(s subject) { s.plan.On[0][1] = dispatch.Open },
		"during its outage":          func(s subject) { s.day.Feeder.Generators[0].OutageSteps = []int{1} },
		"the time on of unit":        func(s subject) { s.day.Feeder.Generators[0].MinUpH = 3 },
		"the ramp of unit":           func(s subject) { s.plan.KW[0][0], s.plan.KW[0][1] = 300, 50 },
		"overlap of charging":        func(s subject) { s.plan.Charge[0][0], s.plan.Discharge[0][0] = 5, 5 },
		"the stated energy of cell":  func(s subject) { s.plan.Energy[0][2]++ },
		"final energy of cell":       func(s subject) { s.day.Feeder.Storage[0].FinalKWh = new(s.plan.Energy[0][3] + 1) },
		"overlap of import":          func(s subject) { s.plan.Import[0]++; s.plan.Export[0]++ },
		"imbalance of the plan":      func(s subject) { s.plan.Import[2]++ },
		"imbalance of a recourse":    func(s subject) { s.policy.Actions[2][0].ExtraImport += 0.01 },
		"the reactive power of unit": func(s subject) { s.policy.Actions[0][0].Kvar[0] = 51 },
		"the extra import":           func(s subject) { s.policy.Actions[1][0].ExtraImport = s.plan.Import[1] },
		"curtailment at bus":         func(s subject) { s.policy.Actions[1][0].Relief = []dispatch.Relief{{ShedKW: -1}} },
		"no answer":                  func(s subject) { s.policy.Graph[2][0].From = 99 },
		"a price of the bound":       func(s subject) { s.policy.UpPrice[0] = -1 },
		"the voltage floor":          func(s subject) { s.day.Feeder.Voltage.MinPU = 0.9999 },
		"the voltage ceiling":        func(s subject) { s.day.Feeder.Voltage.MaxPU = 0.95 },
		"the line limit":             func(s subject) { s.day.Tree.Lines[2].MaxKW = 1 },
	} {
		s := sound(t)
		spoil(s)
		if _, err := Certificate(s.day, s.set, s.plan, *s.policy); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
