package evaluate

import (
	"errors"
	"math"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/effort"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
	"gridgap/pipeline/synthetic"
	"gridgap/pipeline/uncertainty"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var smallDay = sync.OnceValues(func() (schedule.Request, []ambiguity.Scenario) {
	f := must(synthetic.Feeder(5, time.Hour, 1))
	history, forecast, err := synthetic.Inputs(f, synthetic.Options{Seed: 1, Days: 90})
	s := settings.Default()
	s.Rungs, s.Holdout, s.BudgetMargin = 13, 8, 0.15
	sets := must(ambiguity.Build(f, must(history, err), forecast, s))
	ladder := must(uncertainty.Build(f, forecast, sets, s))
	return schedule.Request{Feeder: f, Forecast: forecast, Ladder: ladder, Training: sets.Training[:15], Settings: s}, sets.HeldOut
})

func smallRequest(t *testing.T) Request {
	day, heldOut := smallDay()
	s := must(solve.Schedule(t.Context(), day)).Schedule
	return Request{Feeder: day.Feeder, Forecast: day.Forecast, Schedule: s, Training: day.Training, Test: heldOut}
}

func TestEveryMethodIsTestedOnTheSameDays(t *testing.T) {
	request := smallRequest(t)
	e := must(Run(t.Context(), request))
	if e.Scenarios != 8 || e.TrainingDays != 15 || len(e.AC.Cases) != 8 || e.IGDTDelta <= 0 || e.IGDTDelta >= 1 {
		t.Fatalf("got %d days, %d training days, %d AC cases and a delta of %g", e.Scenarios, e.TrainingDays, len(e.AC.Cases), e.IGDTDelta)
	}
	for _, name := range Order() {
		m := e.Methods[name]
		if len(m.Totals) != 8 || math.Abs(m.FirstStageCost+m.RecourseMean-m.TotalMean) > 1e-6 {
			t.Fatalf("%s does not add up: %+v", name, m)
		}
		for i, total := range m.Totals {
			if limit := e.Methods[PerfectForesight].Totals[i]; total < limit*(1-effort.Foresight.Gap) {
				t.Errorf("%s costs %g on %s, below perfect foresight's %g", name, total, e.Days[i], limit)
			}
		}
	}
	if own := e.Methods[CLIGDT].FirstStageCost; math.Abs(own-request.Schedule.FirstStageCost) > 1e-4 {
		t.Errorf("the first stage costs %g here and %g in the schedule", own, request.Schedule.FirstStageCost)
	}
	if rule := e.Methods[CLIGDTRule].VersusCLIGDT.Mean; rule < -1e-6 {
		t.Errorf("the rule beats recourse with foresight by %g", -rule)
	}
	if again := must(Run(t.Context(), request)); !reflect.DeepEqual(e, again) {
		t.Error("two evaluations differ")
	}
}

func TestOnItsTrainingDaysTSSPWinsAndSpendingTheSlackGains(t *testing.T) {
	request := smallRequest(t)
	request.Test = request.Training
	e := must(Run(t.Context(), request))
	tssp, spent, unspent := e.Methods[TSSPUnclipped].TotalMean, e.Methods[CLIGDT].TotalMean, e.Methods[CLIGDTUnspent].TotalMean
	if tssp > spent+1e-6 || spent >= unspent {
		t.Errorf("want TSSP <= spent < unspent, got %g, %g and %g", tssp, spent, unspent)
	}
}

func TestNoTestDaysAndAForeignScheduleAreSaidSo(t *testing.T) {
	request := smallRequest(t)
	request.Test = nil
	if e := must(Run(t.Context(), request)); len(e.Methods) != 0 || !strings.Contains(e.Findings[0], "nothing was tested") {
		t.Errorf("got %+v", e)
	}
	request.Schedule.Generators = nil
	if _, err := Run(t.Context(), request); !errors.Is(err, fault.ErrInput) {
		t.Errorf("got %v, want bad input", err)
	}
}

func TestTheTableSaysWhenABaselineWins(t *testing.T) {
	days := func(totals ...float64) []dayRecord {
		records := make([]dayRecord, len(totals))
		for i, total := range totals {
			records[i] = dayRecord{firstStage: 90, total: total, penalised: total > 125}
		}
		return records
	}
	own := days(100, 110, 120, 130)
	e := &Evaluation{Scenarios: 4, AC: &schedule.ACCheck{}, Methods: map[string]Method{
		CLIGDT:        summarise(own, own, 115),
		TSSP:          summarise(days(91, 99, 111, 119), own, 115),
		IGDT:          summarise(days(110, 100, 130, 130), own, 115),
		Deterministic: summarise(days(150, 161, 170, 181), own, 115),
	}}
	// The differences are -9, -11, -9, -11, and Student's t for three degrees of freedom is 3.1824.
	if gap := e.Methods[TSSP].VersusCLIGDT; gap.Mean != -10 || math.Abs(gap.High-(-10+3.1824*1.1547/2)) > 1e-3 {
		t.Errorf("the paired difference is %+v", gap)
	}
	if m := e.Methods[CLIGDT]; m.OverBudget != 2 || m.PenaltyScenarios != 1 || m.Worst5Percent != 130 || m.RecourseMean != 25 {
		t.Errorf("got %+v", m)
	}
	e.Findings = e.findings(&schedule.Schedule{})
	var table strings.Builder
	if err := e.WriteTable(&table); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"loses on mean cost to: TSSP.", "wins on mean cost against: Deterministic.", "apart on mean cost from: IGDT.", "those of: TSSP.", "held on 2 of 4"} {
		if !strings.Contains(table.String(), want) {
			t.Errorf("no %q in\n%s", want, &table)
		}
	}
}

func TestSweep(t *testing.T) {
	day, heldOut := smallDay()
	sweep := must(RunSweep(t.Context(), SweepRequest{Request: day, Gammas: []float64{0.8, 0.2}, Margins: []float64{0.02, 0.15}, Test: heldOut}))
	light, set, tight := sweep.Gammas[0], sweep.Gammas[1], sweep.Margins[0]
	if light.Gamma != 0.2 || light.Alpha <= set.Alpha || tight.Alpha >= set.Alpha || sweep.Margins[1] != set || set.TotalMean <= 0 {
		t.Errorf("got %+v", sweep)
	}
	if _, err := RunSweep(t.Context(), SweepRequest{Request: day, Gammas: []float64{0.5, 1.5}}); !errors.Is(err, fault.ErrInput) {
		t.Errorf("got %v, want bad input", err)
	}
}
