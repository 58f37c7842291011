package ambiguity_test

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
)

func (in *inputs) withDays() *inputs {
	in.settings.Set = settings.Days
	return in
}

func pastDates(days []ambiguity.PastDay) []string {
	var names []string
	for _, day := range days {
		names = append(names, day.Day)
	}
	return names
}

// shift adds kw to every series on the given days.
func (in *inputs) shift(days []string, kw float64) {
	for _, values := range in.history.Actual {
		in.rewrite(values, func(at time.Time, was float64) float64 {
			if slices.Contains(days, at.Format(time.DateOnly)) {
				return was + kw
			}
			return was
		})
	}
}

// forecastRoof gives the PV plant past forecasts too.
func (in *inputs) forecastRoof() *inputs {
	in.history.Forecast[roof] = slices.Clone(in.history.Forecast[load])
	return in
}

func TestCompleteDaysAreHeldOutFittedOrCounted(t *testing.T) {
	for _, c := range []struct{ days, held, fitted int }{{1, 0, 0}, {8, 1, 2}, {10, 3, 2}, {30, 10, 6}, {60, 20, 13}, {400, 100, 100}, {700, 100, 150}} {
		sets := must(hourly("2024-06-12", c.days).forecastRoof().withDays().build())
		held, fitted, counted := dates(sets.HeldOut), pastDates(sets.Days.Fitted), pastDates(sets.Days.Counted)
		all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(held, fitted, counted))))
		if len(held) != c.held || len(fitted) != c.fitted || len(counted) != c.days-c.held-c.fitted || len(all) != c.days {
			t.Errorf("%+v: %d held out, %d fitted and %d counted, of %d days", c, len(held), len(fitted), len(counted), len(all))
		}
		if !slices.IsSorted(fitted) || !slices.IsSorted(counted) || len(held) > 0 && slices.Max(held) >= "2024-06-05" {
			t.Errorf("%+v: held out %v, fitted %v, counted %v", c, held, fitted, counted)
		}
	}
	if sets := must(hourly("2024-06-12", 30).build()); sets.Days != nil {
		t.Error("intervals have days too")
	}
}

func TestSamplesAndTrainingAreTheRestatedDays(t *testing.T) {
	in := hourly("2024-06-12", 90).withDays()
	in.settings.Holdout = 0
	sets := must(in.build())
	past := slices.Concat(sets.Days.Fitted, sets.Days.Counted)
	for _, scenario := range sets.Training {
		day := past[slices.Index(pastDates(past), scenario.Day)]
		if !slices.Equal(scenario.KW[load], day.KW[load]) || !slices.Equal(scenario.KW[roof], day.KW[roof]) {
			t.Fatalf("%s is %v in training and %v as a past day", day.Day, scenario.KW, day.KW)
		}
	}
	for _, day := range past {
		for i, set := range sets.Series {
			kw := day.KW[i][9]
			if set.Basis != ambiguity.Errors || !slices.ContainsFunc(set.Samples[9], func(e float64) bool { return math.Abs(35+e-kw) < 1e-6 }) {
				t.Fatalf("%v kW on %s is not among the %s of %s", kw, day.Day, set.Basis, set.Name)
			}
		}
		if slices.Max(day.KW[roof]) > 50 {
			t.Fatalf("%s has PV above its capacity: %v", day.Day, day.KW[roof])
		}
	}
	var back ambiguity.Sets
	if err := json.Unmarshal(must(json.Marshal(sets)), &back); err != nil || !reflect.DeepEqual(&back, sets) {
		t.Errorf("the sets changed on the way through JSON: %v", err)
	}
}

func TestHeldOutDaysReachNoOtherDay(t *testing.T) {
	in := hourly("2024-06-12", 400).withDays().wander()
	before := must(in.build())
	in.shift(dates(before.HeldOut), 3)
	after := must(in.build())
	if reflect.DeepEqual(after.HeldOut, before.HeldOut) {
		t.Error("changing the held-out days left their scenarios as they were")
	}
	if after.HeldOut = before.HeldOut; !reflect.DeepEqual(after, before) {
		t.Error("changing the held-out days changed something else")
	}
}

func TestAFeederWithNoSeriesHasOneOutcome(t *testing.T) {
	for _, in := range []*inputs{hourly("2024-06-12", 0), hourly("2024-06-12", 0).withDays()} {
		in.feeder.Loads, in.feeder.PV, in.forecast.KW, in.history = nil, nil, nil, &series.History{}
		sets := must(in.build())
		only := []ambiguity.Scenario{{Day: "2024-06-12", KW: [][]float64{}}}
		if limit, _ := sets.Cap(); limit != 1 || len(sets.Series) != 0 || sets.Days != nil ||
			!reflect.DeepEqual(sets.Training, only) || !reflect.DeepEqual(sets.HeldOut, only) {
			t.Errorf("got %+v with a cap of %v", sets, limit)
		}
	}
}
