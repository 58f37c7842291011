//go:build full

package solve_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
	"gridgap/pipeline/verify"
)

func TestFullEveryBudgetAndAlphaSolves(t *testing.T) {
	cases := []referenceCase{paper33, cambridge33, {"ucsd1", "forecast-2020-02-20.csv"}, {"devon1", "forecast-2020-01-15.csv"}}
	for _, c := range cases {
		for _, terms := range []feeder.Settlement{feeder.DayAhead, feeder.Imbalance, feeder.Metered} {
			for _, kind := range []settings.SetKind{settings.Intervals, settings.Days} {
				t.Run(fmt.Sprint(c.name, "/", terms, "/", kind), func(t *testing.T) {
					t.Parallel()
					f, forecast := c.read(t)
					if f.Grid.Settlement = terms; terms == feeder.DayAhead && f.Penalties.CurtailPerKWh == 0 {
						f.Penalties.CurtailPerKWh = f.Penalties.ShedPerKWh // The paper's terms need one.
					}
					options := settings.Default()
					options.Set, options.Effort = kind, settings.EffortQuick // It gives the default's plan, and spares the lower bounds.
					request := requestFor(f, c.history(t, f), forecast, options)
					checkBudgets(t, request, 0.02, 0.05, 0.1, 0.15)
					checkAlphas(t, request, 0.05, 0.5)
				})
			}
		}
	}
}

func checkBudgets(t *testing.T, request schedule.Request, margins ...float64) {
	highest := 0
	for _, request.Settings.BudgetMargin = range margins {
		s := verified(t, request)
		if s == nil {
			continue
		}
		rung := int(math.Round(s.Alpha * float64(request.Ladder.Rungs)))
		t.Logf("margin %g: alpha %.3f (%s)", request.Settings.BudgetMargin, s.Alpha, s.Stopped)
		if rung < highest-1 {
			t.Errorf("at a margin of %g the rung falls from %d to %d", request.Settings.BudgetMargin, highest, rung)
		}
		highest = max(highest, rung)
	}
}

func checkAlphas(t *testing.T, request schedule.Request, alphas ...float64) {
	for _, alpha := range alphas {
		request.Settings.Alpha = &alpha
		if s := verified(t, request); s != nil && s.Alpha < alpha {
			t.Errorf("alpha %g was asked for, and %g given", alpha, s.Alpha)
		}
	}
}

// verified returns nil where there is no schedule, which the paper's case must always have.
func verified(t *testing.T, request schedule.Request) *schedule.Schedule {
	t.Helper()
	result, err := solve.Schedule(t.Context(), request)
	if errors.Is(err, fault.ErrNoSchedule) && request.Feeder.Name != paper33.name {
		t.Log(err)
		return nil
	}
	if err != nil {
		t.Fatal(err)
	}
	checkPublished(t, result.Schedule)
	if _, err := verify.Schedule(request.Feeder, result.Schedule); err != nil {
		t.Error(err)
	}
	return result.Schedule
}
