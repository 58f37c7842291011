package verify_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/search"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
	"gridgap/pipeline/verify"
)

// requestFor asks for a schedule with a budget so far above the nominal cost.
func requestFor(problem feedertest.Problem, kind settings.SetKind, extra float64) schedule.Request {
	s := settings.Default()
	s.Rungs, s.Set, s.BudgetExtra, s.ACMarginWithDays, s.Premium = problem.Ladder.Rungs, kind, &extra, false, 0.05
	request := schedule.Request{Feeder: problem.Feeder, Forecast: problem.Forecast, Ladder: problem.Ladder, Settings: s}
	if kind == settings.Days && len(problem.Forecast.KW) > 0 {
		request.Ladder.Days = problem.Fit(problem.Past(1, 60))
	}
	for _, day := range problem.Past(0, 4) {
		request.Training = append(request.Training, ambiguity.Scenario{Day: day.Date, KW: day.KW})
	}
	return request
}

func throughJSON(t *testing.T, s *schedule.Schedule) *schedule.Schedule {
	t.Helper()
	if err := feedertest.Refusal(s.Warnings); err != nil {
		t.Error(err)
	}
	var read schedule.Schedule
	if err := json.Unmarshal(feedertest.Must(json.Marshal(s)), &read); err != nil {
		t.Fatal(err)
	}
	return &read
}

// daysInside returns corners of a schedule's set, and days between them.
func daysInside(t *testing.T, problem feedertest.Problem, s *schedule.Schedule) []robust.Matrix {
	const corners = 12
	random, days := rand.New(rand.NewPCG(1, 1)), []robust.Matrix{problem.Forecast.KW}
	opened := feedertest.Must(published.Open(problem.Feeder, problem.Forecast, s))
	corner := opened.Intervals.Maximiser
	if set, ofDays := opened.Set.(*sets.Days); ofDays {
		corner = func(gradient robust.Matrix) robust.Matrix {
			return feedertest.Skewed(set, search.Region(t.Context(), set).Maximiser(gradient), random)
		}
		for _, past := range problem.Past(2, corners) {
			if set.Contains(past.KW) {
				days = append(days, past.KW)
			}
		}
	}
	for range corners {
		next := corner(problem.Gradient(random))
		days = append(days, next, feedertest.Between(next, days[random.IntN(len(days))], random.Float64()))
	}
	return days
}

// checkPromise lives days of the set by the rule as published, and by Follow.
func checkPromise(t *testing.T, problem feedertest.Problem, s *schedule.Schedule) {
	day := problem.Day()
	plan, planner := feedertest.Must(published.ToPlan(day, s.Plan)), model.NewPlanner(day)
	rule, _, err := published.Plan{Site: day, Plan: plan}.ToRule(s)
	if err != nil {
		t.Fatal(err)
	}
	check := func(how string, scenario robust.Matrix, actions []site.Action) float64 {
		cost, err := live(problem, s.Plan, scenario, actions)
		if err != nil || cost > s.Rule.Bound+0.01 {
			t.Fatalf("%s, %v costs %g against a bound of %g, and breaks: %v", how, scenario, cost, s.Rule.Bound, err)
		}
		return cost
	}
	checkShownCuts(t, s)
	for _, scenario := range daysInside(t, problem, s) {
		check("by the manual", scenario, byTheManual(problem.Feeder, s, scenario))
		followed := feedertest.Must(planner.Follow(t.Context(), plan, rule, scenario))
		for step, action := range followed.Actions {
			followed.Actions[step] = day.SharedOut(action, scenario, step)
		}
		if cost := check("followed", scenario, followed.Actions); followed.BreaksLimits() || math.Abs(cost-followed.Cost) > 0.01 {
			t.Fatalf("followed, %v costs %g, but is said to be %+v", scenario, cost, followed)
		}
	}
}

func checkRandomSchedules(t *testing.T, kind settings.SetKind) {
	seeds, certified := feedertest.Draws(0, 30), 0
	for _, seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			problem := feedertest.Forked(seed, 3+int(seed%2))
			if err := problem.Feeder.Validate(); err != nil {
				t.Fatal(err)
			}
			request := requestFor(problem, kind, []float64{15, 60, 200, 1000}[seed/6%4])
			if request.Settings.SpendSlack = seed%7 != 0; seed%5 == 0 && len(problem.Forecast.KW) > 0 {
				request.Settings.Alpha, request.Settings.BudgetExtra = new(0.5), nil
			}
			result, err := solve.Schedule(t.Context(), request)
			if errors.Is(err, fault.ErrNoSchedule) {
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			s := throughJSON(t, result.Schedule)
			proved, err := verify.Schedule(problem.Feeder, s)
			if err != nil || math.Abs(proved.WorstCase-s.WorstCaseBound)+math.Abs(proved.Rule-s.Rule.Bound) > 1e-4 {
				t.Fatalf("bounds of %g and %g verify as %+v, %v", s.WorstCaseBound, s.Rule.Bound, proved, err)
			}
			if checkPromise(t, problem, s); s.Alpha > 0 {
				certified++
			}
		})
	}
	if certified < len(seeds)/2 {
		t.Errorf("only %d of %d feeders have an alpha above 0", certified, len(seeds))
	}
}

func TestSchedulesForIntervalsVerifyAndKeepTheirPromise(t *testing.T) {
	checkRandomSchedules(t, settings.Intervals)
}

func TestSchedulesForDaysVerifyAndKeepTheirPromise(t *testing.T) {
	checkRandomSchedules(t, settings.Days)
}
