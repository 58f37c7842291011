package replay_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/replay"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
)

// twentyDays replays sets of days at an alpha of 0.8. Unless changed, each day is inside, at these costs.
func twentyDays(t *testing.T, change func(i int, s *schedule.Schedule, e *evaluate.Evaluation)) *replay.Replay {
	t.Helper()
	var days []replay.Day
	for i := range 20 {
		name := fmt.Sprintf("2024-03-%02d", i+1)
		s := &schedule.Schedule{Day: name, Alpha: 0.8, Budget: 150, SetKind: settings.Days, Rule: schedule.Rule{Bound: 140}}
		e := &evaluate.Evaluation{Day: name, Days: []string{name}, Scenarios: 1, Inside: 1, Methods: map[string]evaluate.Method{
			"cl-igdt": {TotalMean: 101}, "cl-igdt-rule": {TotalMean: 102.5}, "tssp-unclipped": {TotalMean: 100},
			"cl-igdt-intervals": {TotalMean: 104}, "self-consumption": {TotalMean: 110},
		}}
		change(i, s, e)
		day, err := replay.Settle(s, e)
		if err != nil {
			t.Fatal(err)
		}
		days = append(days, day)
	}
	return replay.New(north(), days)
}

func TestFindingsOnSetsOfDays(t *testing.T) {
	outside := func(count int) func(int, *schedule.Schedule, *evaluate.Evaluation) {
		return func(i int, _ *schedule.Schedule, e *evaluate.Evaluation) {
			if i < count {
				e.Inside = 0
			}
		}
	}
	costs := func(plan, tssp func(i int) float64) func(int, *schedule.Schedule, *evaluate.Evaluation) {
		return func(i int, _ *schedule.Schedule, e *evaluate.Evaluation) {
			e.Methods["cl-igdt"], e.Methods["tssp-unclipped"] = evaluate.Method{TotalMean: plan(i)}, evaluate.Method{TotalMean: tssp(i)}
		}
	}
	always := func(cost float64) func(int) float64 { return func(int) float64 { return cost } }
	for name, c := range map[string]struct {
		change    func(int, *schedule.Schedule, *evaluate.Evaluation)
		want, not []string
	}{
		"as claimed": {outside(4), []string{
			"inside its set on 16 of 20 days (80.0%), against a mean alpha of 80.0%. That bears", "kept the budget on 20 of 20 days",
			"No day inside its set passed", "the plan's was +1.00% and the rule's +2.50%", "long-run share", "The rule shed no load.",
			"Self-consumption was dearer than CL-IGDT, by 9.00 EUR", "CL-IGDT on intervals was dearer", "Unclipped TSSP was cheaper",
		}, []string{"intervals covered", "each interval", "could keep every limit", "little use"}},
		// Binomial(20, 0.8) gives at most 13 with a chance of 0.087, and at most 12 with 0.032.
		"a little below": {outside(7), []string{"(65.0%), against a mean alpha of 80.0%. That is below the claim"}, []string{"falls short"}},
		"far below":      {outside(8), []string{"(60.0%), against a mean alpha of 80.0%. That falls short"}, nil},
		"a rule that fails": {func(i int, _ *schedule.Schedule, e *evaluate.Evaluation) {
			if i < 9 {
				e.Methods["cl-igdt-rule"] = evaluate.Method{TotalMean: 200, OverBudget: 1, BrokenDays: i % 2}
				e.InsideFailures = i / 7
			}
		}, []string{
			"kept the budget on 11 of 20 days (55.0%), against a mean alpha of 80.0%. That falls short",
			"On 2 days inside the set the rule passed", "On 4 days nothing",
		}, []string{"No day inside"}},
		"advice": {func(_ int, s *schedule.Schedule, _ *evaluate.Evaluation) { s.Advice = []string{"raise the budget"} },
			[]string{"On 20 of 20 days the schedule warned", "was cheaper"}, []string{"was dearer"}},
		"live": {func(i int, _ *schedule.Schedule, e *evaluate.Evaluation) {
			e.Methods["cl-igdt-live"], e.Methods["perfect-foresight"] = evaluate.Method{TotalMean: 100.5}, evaluate.Method{TotalMean: 97.5}
			e.Live = []evaluate.LiveDay{{InsideFailure: i < 3, AC: schedule.ACCase{Passed: i >= 5}}}
		}, []string{
			"The fixed rule was dearer than live operation, by 2.00 EUR", "Unclipped TSSP was cheaper than live operation, by 0.50 EUR",
			"closed 40.0% of the gap", "On 3 days inside the set live operation passed", "passed a limit on 5 days in all",
		}, nil},
		"live that loses": {func(_ int, _ *schedule.Schedule, e *evaluate.Evaluation) {
			e.Methods["cl-igdt-live"], e.Methods["perfect-foresight"] = evaluate.Method{TotalMean: 103}, evaluate.Method{TotalMean: 97.5}
		}, []string{"The fixed rule was cheaper than live operation, by 0.50 EUR"}, []string{"of the gap", "live operation passed"}},
		"a small site":      {costs(always(2.004), always(2)), []string{"by 0.0040 EUR a day", "-0.0040 (-0.0040 to -0.0040)"}, nil},
		"a site that earns": {costs(always(-99), always(-100)), []string{"the plan's was +1.00%"}, nil},
		"costs that cancel": {costs(always(1), func(i int) float64 { return float64(i%2*201 - 100) }), nil, []string{"the plan's was"}},
	} {
		t.Run(name, func(t *testing.T) {
			var text strings.Builder
			if err := twentyDays(t, c.change).WriteTable(&text); err != nil {
				t.Fatal(err)
			}
			for _, want := range c.want {
				if !strings.Contains(text.String(), want) {
					t.Errorf("no %q in\n%s", want, &text)
				}
			}
			for _, not := range c.not {
				if strings.Contains(text.String(), not) {
					t.Errorf("%q in\n%s", not, &text)
				}
			}
		})
	}
}

func TestADayRecordsItsSet(t *testing.T) {
	r := twentyDays(t, func(_ int, _ *schedule.Schedule, e *evaluate.Evaluation) { e.Inside = 0 })
	data, err := json.Marshal(r.Days[0])
	if want := `"set_kind":"days","rule_bound":140,"inside":false,"inside_failures":0`; err != nil || !strings.Contains(string(data), want) {
		t.Errorf("no %s in %s: %v", want, data, err)
	}
}

func TestADayThatRecordsNoSetIsNotCountedAsOutside(t *testing.T) {
	var old replay.Day
	if err := json.Unmarshal([]byte(`{"day":"2024-02-01","status":"settled","alpha":0.7,"coverage":0.75,"realised_cost":{"cl-igdt":100}}`), &old); err != nil {
		t.Fatal(err)
	}
	if s := replay.New(north(), []replay.Day{old}).Summary; s.Inside != nil || !strings.Contains(s.Findings[0], "covered 75.0%") {
		t.Errorf("alone it gives %+v", s)
	}
	s := replay.New(north(), []replay.Day{old, settled(t, 1, 0.5, map[string]float64{"cl-igdt": 100})}).Summary
	if s.Inside.Days != 1 || s.SetKind != settings.Intervals {
		t.Errorf("beside a new day it gives %+v and %s", s.Inside, s.SetKind)
	}
}
