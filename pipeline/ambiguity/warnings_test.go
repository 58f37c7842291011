package ambiguity_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"gridgap/pipeline/settings"
)

const drifted, leftOut = "recent errors do not fit", "are left out"

var bothSets = []settings.SetKind{settings.Intervals, settings.Days}

// flatten makes the load, and its forecast, read kw throughout the chosen days.
func (in *inputs) flatten(kw float64, chosen func(day int) bool) *inputs {
	for step := range in.history.Times {
		if chosen(step / 24) {
			in.history.Actual[load][step], in.history.Forecast[load][step] = kw, kw
		}
	}
	return in
}

func TestADeadMetersDaysAreLeftOut(t *testing.T) {
	for _, set := range bothSets {
		for _, kw := range []float64{0, 27} {
			in := hourly("2024-06-12", 60).forecastRoof().flatten(kw, func(day int) bool { return day >= 5 && day < 45 })
			in.settings.Set, in.settings.Holdout, in.forecast.KW[load][0] = set, 0, 30
			in.history.Actual[load][10*24] = math.NaN()
			sets := must(in.build())
			if len(sets.Series[load].Samples[12]) != 20 || len(sets.Series[roof].Samples[12]) != 60 || len(sets.Training) != 20 ||
				!warns(sets, leftOut+": load0 (40 of 60 days)") {
				t.Errorf("%s at %v kW: %d samples, with warnings %q", set, kw, len(sets.Series[load].Samples[12]), sets.Warnings)
			}
			if in.history.Actual[load][20*24] != kw {
				t.Error("the history itself was changed")
			}
		}
	}
}

func TestDaysThatAreFlatByNatureStay(t *testing.T) {
	for name, chosen := range map[string]func(int) bool{
		"constant":           func(int) bool { return true },
		"mostly constant":    func(day int) bool { return day > 10 },
		"closed at weekends": func(day int) bool { return day%7 < 2 },
	} {
		for _, set := range bothSets {
			in := hourly("2024-06-12", 60).flatten(35, chosen)
			in.settings.Set, in.settings.Holdout = set, 0
			if sets := must(in.build()); len(sets.Series[load].Samples[12]) != 60 || warns(sets, leftOut) {
				t.Errorf("%s with %s: %d samples, with warnings %q", name, set, len(sets.Series[load].Samples[12]), sets.Warnings)
			}
		}
	}
}

func TestANightAloneIsNoDeadDay(t *testing.T) {
	in := hourly("2024-06-12", 60)
	copy(in.history.Actual[roof], slices.Concat(make([]float64, 6), slices.Repeat([]float64{math.NaN()}, 18)))
	if sets := must(in.build()); warns(sets, leftOut) {
		t.Errorf("warnings are %q", sets.Warnings)
	}
}

func TestRecentErrorsUnlikeTheOlderAreNamedUnlessScalingMendsThem(t *testing.T) {
	unmended := hourly("2024-06-12", 120).withDays().enlarge(1)
	for step, kw := range unmended.history.Forecast[load] {
		unmended.history.Actual[load][step] += 35 - kw
		unmended.history.Forecast[load][step] = 35
	}
	oneOfMany := newInputs("2024-06-12", 120, 20, time.Hour).enlarge(1)
	for name, c := range map[string]struct {
		in   *inputs
		want bool
	}{
		"intervals":     {hourly("2024-06-12", 120).enlarge(1), true},
		"scaled days":   {hourly("2024-06-12", 120).withDays().enlarge(1), false},
		"unscaled days": {unmended, true},
		"same errors":   {hourly("2024-06-12", 120).enlarge(0), false},
		"one of many":   {oneOfMany, false},
	} {
		if sets := must(c.in.build()); warns(sets, drifted) != c.want || warns(sets, "--history-days to the days since the change: load0") != c.want {
			t.Errorf("%s: warnings are %q", name, sets.Warnings)
		}
	}
}

func TestIntervalsOnValuesAreNamed(t *testing.T) {
	if sets := must(hourly("2024-06-16", 60).weekly().build()); !warns(sets, "no past forecasts") || !warns(sets, "load0, roof") {
		t.Errorf("warnings are %q", sets.Warnings)
	}
	if sets := must(hourly("2024-06-16", 60).forecastRoof().build()); warns(sets, "past forecasts") {
		t.Errorf("warnings are %q", sets.Warnings)
	}
}
