package solve_test

import (
	"context"
	"encoding/csv"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
	"gridgap/pipeline/synthetic"
	"gridgap/pipeline/uncertainty"
)

func requestFor(f *feeder.Feeder, history *series.History, forecast *series.Forecast, s settings.Settings) schedule.Request {
	sets := must(ambiguity.Build(f, history, forecast, s))
	return schedule.Request{Feeder: f, Forecast: forecast, Ladder: must(uncertainty.Build(f, forecast, sets, s)), Training: sets.Training, Settings: s}
}

func smallDay(t *testing.T) schedule.Request { return smallDayOf(t, settings.Intervals) }

func smallDayOf(t *testing.T, kind settings.SetKind) schedule.Request {
	t.Helper()
	f := must(synthetic.Feeder(5, time.Hour, 1))
	history, forecast, err := synthetic.Inputs(f, synthetic.Options{Seed: 1, Days: 90})
	if err != nil {
		t.Fatal(err)
	}
	s := settings.Default()
	s.Set, s.Rungs, s.Holdout, s.BudgetMargin = kind, 21, 0, 0.15
	request := requestFor(f, history, forecast, s)
	request.Training = request.Training[:min(15, len(request.Training))]
	return request
}

func TestTheSearchStopsAtTheBudget(t *testing.T) {
	// Each rung adds 0.8 * 24 * 25 kW * 3 = 1,440 of curtailment to the worst case.
	request := flatDay(village, 1000, 0.1)
	request.Settings.BudgetExtra = new(5000.0)
	s := solved(t, request)
	if s.Alpha != 3.0/8 || s.AlphaUpper == nil || *s.AlphaUpper != 4.0/8 || s.Stopped != schedule.Converged {
		t.Fatalf("got alpha %g to %v, %s; want rung 3 certified and rung 4 refuted", s.Alpha, s.AlphaUpper, s.Stopped)
	}
	near(t, "the bound", s.WorstCaseBound, 2400+3*1440)
	near(t, "the lower bound", s.LowerBound, s.WorstCaseBound)

	request.Settings.BudgetExtra = new(1e6)
	if s := solved(t, request); s.Alpha != 7.0/8 || s.AlphaUpper != nil || s.Stopped != schedule.HistoryCap || !warns(s, "history of homes") {
		t.Errorf("with no real budget got alpha %g, %s and %q", s.Alpha, s.Stopped, s.Warnings)
	}
	request.Settings.BudgetExtra = new(0.0)
	if s := solved(t, request); s.Alpha != 0 || !warns(s, "forecast alone") {
		t.Errorf("with no margin got alpha %g and %q", s.Alpha, s.Warnings)
	}
}

func TestTheSameInputGivesTheSameSchedule(t *testing.T) {
	request := smallDay(t)
	first := withoutClocks(solved(t, request))
	// Slowing the progress calls changes how the two sides interleave.
	request.Progress = func(schedule.Progress) { time.Sleep(2 * time.Millisecond) }
	if second := withoutClocks(solved(t, request)); first.Alpha == 0 || first.Unspent == nil || !reflect.DeepEqual(first, second) {
		t.Errorf("two runs differ, or did nothing:\n%+v\n%+v", first.Search, second.Search)
	}
}

func TestAnyWarmStartLeavesTheBracketTrue(t *testing.T) {
	request := smallDay(t)
	request.Settings.SpendSlack = false
	cold := must(solve.Schedule(t.Context(), request))
	misleading := &schedule.WarmStart{On: [][]bool{make([]bool, 24)}, Exporting: slices.Repeat([]bool{true}, 24)}
	for _, value := range []float64{-1e9, math.NaN()} {
		misleading.Cuts = append(misleading.Cuts, slices.Repeat([][]float64{slices.Repeat([]float64{value}, 24)}, len(request.Forecast.KW)))
	}
	for name, warm := range map[string]*schedule.WarmStart{"own": cold.Warm, "misleading": misleading, "misshapen": {Cuts: [][][]float64{{{1}}}, On: [][]bool{{true}}}} {
		request.Warm = warm
		s := solved(t, request)
		if s.AlphaUpper == nil || s.Alpha >= *cold.Schedule.AlphaUpper || *s.AlphaUpper <= cold.Schedule.Alpha {
			t.Errorf("the %s start gives %g to %v, and a cold one %g to %g", name, s.Alpha, s.AlphaUpper, cold.Schedule.Alpha, *cold.Schedule.AlphaUpper)
		}
	}
}

func TestATimeLimitPublishesWhatIsProved(t *testing.T) {
	request := smallDay(t)
	request.Settings.TimeLimit = instant
	s := solved(t, request)
	if s.Stopped != schedule.TimeLimit || s.Alpha != 0 || s.AlphaUpper != nil || !warns(s, "time limit") {
		t.Errorf("got alpha %g, %s and %q", s.Alpha, s.Stopped, s.Warnings)
	}
	near(t, "the bound", s.WorstCaseBound, s.NominalCost)

	request.Settings.Alpha = new(0.5)
	if s := solved(t, request); s.Stopped != schedule.TimeLimit || s.Alpha != 11.0/21 || s.Budget != s.WorstCaseBound {
		t.Errorf("at a fixed alpha got %g, %s, and a budget of %g for a bound of %g", s.Alpha, s.Stopped, s.Budget, s.WorstCaseBound)
	}
}

func TestCancellingIsAnErrorAndNotASchedule(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	request := smallDay(t)
	request.Progress = func(step schedule.Progress) {
		if step.Activity == "certified" {
			cancel()
		}
	}
	if result, err := solve.Schedule(ctx, request); result != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %v and %v", result, err)
	}
}

func TestTheACMarginMendsABreachAndShowsItsCost(t *testing.T) {
	request := flatDay(village+chp, 1500, 0.1)
	request.Feeder.Lines[0].ROhm, request.Feeder.Lines[0].XOhm = 4, 2
	request.Settings.Alpha = new(0.25)
	plain := solved(t, request)
	if plain.AC.Passed || !warns(plain, "the voltage falls to 0.94") {
		t.Fatalf("want a breach and its warning, got %s and %q", plain.AC, plain.Warnings)
	}
	request.Settings.ACMargin = true
	s := solved(t, request)
	margin := s.AC.Margin
	if !s.AC.Passed || warns(s, "AC power flow") || margin == nil || margin.RaiseMinPU <= 0 || margin.RaiseMinPU > 0.005 {
		t.Fatalf("got %s with a margin of %+v", s.AC, margin)
	}
	if margin.WorstCaseBoundWithout != plain.WorstCaseBound || s.WorstCaseBound <= plain.WorstCaseBound {
		t.Errorf("the margin takes the bound from %g to %g, and reports %g", plain.WorstCaseBound, s.WorstCaseBound, margin.WorstCaseBoundWithout)
	}
}

func TestTheCSVHasARowAStepAndKeepsNamesAsText(t *testing.T) {
	request := forecastOnly(flatDay(village+chp+cell, 1500, 1))
	request.Feeder.Generators[0].Name = "=1+1"
	var text strings.Builder
	if err := solved(t, request).WriteCSV(&text); err != nil {
		t.Fatal(err)
	}
	rows := must(csv.NewReader(strings.NewReader(text.String())).ReadAll())
	header := "time,price,grid.import_kw,grid.export_kw,'=1+1.on,'=1+1.kw,cell.charge_kw,cell.discharge_kw,cell.energy_kwh"
	if len(rows) != 25 || strings.Join(rows[0], ",") != header || strings.Join(rows[2], ",") != "2025-06-01T01:00:00Z,1,300,0,1,1200,0,0,140" {
		t.Errorf("got\n%s", &text)
	}
}
