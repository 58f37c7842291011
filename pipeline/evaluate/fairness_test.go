package evaluate

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
)

// drawnRequest schedules a short day, and tests it on the forecast and on a day far outside any set.
func drawnRequest(t *testing.T, kind settings.SetKind) Request {
	problem := feedertest.ThreeBus(1, 4)
	day := schedule.Request{Feeder: problem.Feeder, Forecast: problem.Forecast, Ladder: problem.Ladder, Settings: settings.Default()}
	day.Settings.Set, day.Settings.Rungs, day.Settings.BudgetExtra = kind, problem.Ladder.Rungs, new(60.0)
	day.Ladder.Days = problem.Fit(problem.Past(1, 40))
	for _, past := range problem.Past(0, 6) {
		day.Training = append(day.Training, ambiguity.Scenario{Day: past.Date, KW: past.KW})
	}
	surge := feedertest.Between(problem.Forecast.KW, robust.Matrix{slices.Repeat([]float64{1500}, 4), problem.Forecast.KW[1]}, 1)
	return Request{
		Feeder: day.Feeder, Forecast: day.Forecast, Ladder: day.Ladder, Training: day.Training, Schedule: must(solve.Schedule(t.Context(), day)).Schedule,
		Test: []ambiguity.Scenario{{Day: "quiet", KW: problem.Forecast.KW}, {Day: "surge", KW: surge}},
	}
}

func TestNoMethodLearnsFromTheTestDays(t *testing.T) {
	for _, kind := range []settings.SetKind{settings.Intervals, settings.Days} {
		request := drawnRequest(t, kind)
		both := must(Run(t.Context(), request))
		request.Test = request.Test[:1]
		alone := must(Run(t.Context(), request))
		for name, m := range alone.Methods {
			if with := both.Methods[name].Totals[0]; m.Totals[0] != with {
				t.Errorf("%s: %s costs %g on a day tested alone, and %g beside another", kind, name, m.Totals[0], with)
			}
		}
		if len(alone.Methods) < 8 {
			t.Errorf("%s: only %d methods were tested", kind, len(alone.Methods))
		}
	}
}

func TestADayInsideTheSetThatPassesTheBoundIsReported(t *testing.T) {
	for _, kind := range []settings.SetKind{settings.Intervals, settings.Days} {
		request := drawnRequest(t, kind)
		e := must(Run(t.Context(), request))
		rule := e.Methods[CLIGDTRule]
		if e.Inside != 0.5 || e.InsideFailures != 0 || rule.OverBudget != 1 || rule.PenaltyScenarios != 1 {
			t.Errorf("%s: %g of the days are inside, %d of them fail, and the rule has %+v", kind, e.Inside, e.InsideFailures, rule)
		}
		request.Schedule.Rule.Bound = rule.Totals[0] - 0.01
		if e := must(Run(t.Context(), request)); !strings.Contains(strings.Join(e.Findings, " "), "On 1 day inside the set the rule passed its bound") {
			t.Errorf("%s: got %q", kind, e.Findings)
		}
	}
}

func TestLoadThatIsShedIsCountedAndSaid(t *testing.T) {
	request := drawnRequest(t, settings.Days)
	e := must(Run(t.Context(), request))
	rule := e.Methods[CLIGDTRule]
	if rule.UnservedDays != 1 || rule.UnservedKWh < 1 || math.Abs(rule.UnservedKWh-2*rule.ShedKWh) > 1e-6 || e.InsideUnservedDays != 0 {
		t.Fatalf("a quiet day and a surge give %+v, with %d days shed inside the set", rule, e.InsideUnservedDays)
	}
	var table strings.Builder
	if err := e.WriteTable(&table); err != nil {
		t.Fatal(err)
	}
	kwh := words.Energy(rule.UnservedKWh)
	for _, want := range []string{"The rule shed " + kwh + " kWh of load, on 1 of 2 days, 0 of them inside the set.", "1 (" + kwh + ")", "linear model"} {
		if !strings.Contains(table.String(), want) {
			t.Errorf("no %q in\n%s", want, &table)
		}
	}
}

func TestAPanicInAMethodIsAnError(t *testing.T) {
	request := drawnRequest(t, settings.Intervals)
	request.Progress = func(schedule.Progress) { panic("no display") }
	if e, err := Run(t.Context(), request); e != nil || err == nil || !strings.Contains(err.Error(), "panic: no display") {
		t.Errorf("got %v and %v", e, err)
	}
}

func TestAWinIsAnnouncedOnlyWhereThereIsNoAdvice(t *testing.T) {
	const days, budget = 20, 100
	// held returns days of which so many are within the budget.
	held := func(count int, extra float64) []dayRecord {
		records := slices.Repeat([]dayRecord{{total: budget + 1 + extra}}, days)
		for i := range count {
			records[i].total -= 2
		}
		return records
	}
	for name, c := range map[string]struct {
		schedule       schedule.Schedule
		byPlan, byRule int
		wins           bool
	}{
		"a sound result":            {schedule.Schedule{}, 15, 0, true},
		"advice from the solver":    {schedule.Schedule{Advice: []string{"alpha is 0"}}, 15, 15, false},
		"a budget that rarely held": {schedule.Schedule{}, 9, 9, false},
		"days as alpha says":        {schedule.Schedule{DaySet: &schedule.DaySet{}, Alpha: 0.7}, 15, 15, true},
		"fewer days than alpha":     {schedule.Schedule{DaySet: &schedule.DaySet{}, Alpha: 0.95}, 20, 12, false},
	} {
		own := held(c.byPlan, 0)
		e := &Evaluation{Scenarios: days, AC: &schedule.ACCheck{}, Methods: map[string]Method{
			CLIGDT: summarise(own, own, budget), CLIGDTRule: summarise(held(c.byRule, 0), own, budget), Deterministic: summarise(held(c.byPlan, 50), own, budget),
		}}
		e.Advice = e.advice(&c.schedule)
		if findings := strings.Join(e.findings(&c.schedule), " "); strings.Contains(findings, "wins") != c.wins {
			t.Errorf("%s: got %q", name, findings)
		}
	}
}
