package solve_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
	"gridgap/pipeline/uncertainty"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

const village = `
name: village
base_kv: 10
root: 0
grid: {max_kw: 2000}
penalties: {shed_per_kwh: 3, curtail_per_kwh: 3}
loads: [{name: homes, bus: 1}]
lines: [{from: 0, to: 1, r_ohm: 1, x_ohm: 1, max_kw: 3000}]
`

const (
	chp  = "generators: [{name: chp, bus: 1, min_kw: 120, max_kw: 1200, ramp_up_kw_per_h: 250, ramp_down_kw_per_h: 250, cost_per_kwh: 0.3, start_cost: 50}]\n"
	cell = "storage: [{name: cell, bus: 1, power_kw: 100, min_kwh: 140, max_kwh: 700, efficiency: 0.9}]\n"
)

// flatDay returns a day of constant load and price on a feeder with one series,
// whose interval grows evenly to a fifth of the load either way.
func flatDay(yaml string, kw, price float64) schedule.Request {
	return flatDayOn("2025-06-01", must(feeder.Parse("village.yaml", []byte(yaml))), kw, price)
}

func flatDayOn(day string, f *feeder.Feeder, kw, price float64) schedule.Request {
	times := must(series.DayTimes(f, day))
	flat := func(value float64) []float64 { return slices.Repeat([]float64{value}, len(times)) }
	s := settings.Default()
	s.Rungs = 8
	ladder := &uncertainty.Ladder{Rungs: s.Rungs, Gamma: s.Gamma, Cap: 0.9, CapSeries: "homes"}
	for rung := range s.Rungs {
		reach := 0.2 * kw * ladder.Alpha(rung)
		ladder.Boxes = append(ladder.Boxes, uncertainty.Box{Lower: [][]float64{flat(kw - reach)}, Upper: [][]float64{flat(kw + reach)}})
	}
	forecast := &series.Forecast{Day: day, Times: times, KW: [][]float64{flat(kw)}, Price: flat(price)}
	return schedule.Request{Feeder: f, Forecast: forecast, Ladder: ladder, Settings: s}
}

// forecastOnly cuts the ladder to rung 0, so that the schedule is the nominal plan.
func forecastOnly(request schedule.Request) schedule.Request {
	request.Ladder.Boxes = request.Ladder.Boxes[:1]
	return request
}

func solved(t *testing.T, request schedule.Request) *schedule.Schedule {
	t.Helper()
	result, err := solve.Schedule(t.Context(), request)
	if err != nil {
		t.Fatal(err)
	}
	checkPublished(t, result.Schedule)
	return result.Schedule
}

func checkPublished(t *testing.T, s *schedule.Schedule) {
	t.Helper()
	if err := feedertest.Refusal(s.Warnings); err != nil {
		t.Error(err)
	}
	if !slices.IsSorted([]float64{s.LowerBound, s.WorstCaseBound, s.Budget}) || s.WorstCaseFound > s.WorstCaseBound || s.Rule.Bound < s.WorstCaseBound {
		t.Errorf("bounds out of order: lower %g, found %g, proved %g, rule %g, budget %g", s.LowerBound, s.WorstCaseFound, s.WorstCaseBound, s.Rule.Bound, s.Budget)
	}
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if math.Abs(got-want) > 1e-4*math.Abs(want)+1e-5 {
		t.Errorf("%s is %g, want %g", what, got, want)
	}
}

func warns(s *schedule.Schedule, words string) bool {
	return slices.ContainsFunc(s.Warnings, func(warning string) bool { return strings.Contains(warning, words) })
}

func withoutClocks(s *schedule.Schedule) *schedule.Schedule {
	for i := range s.Search {
		s.Search[i].Seconds = 0
	}
	return s
}

const instant = settings.Duration(time.Nanosecond)
