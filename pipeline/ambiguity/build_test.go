package ambiguity_test

import (
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/fault"
)

const load, roof = 0, 1

func warns(sets *ambiguity.Sets, text string) bool {
	return strings.Contains(strings.Join(sets.Warnings, "\n"), text)
}

func TestThePlannedDayAndLaterHaveNoEffect(t *testing.T) {
	for _, in := range []*inputs{hourly("2024-06-12", 90), hourly("2024-06-12", 90).withDays().wander()} {
		spoilTheFuture(t, in)
	}
}

func spoilTheFuture(t *testing.T, in *inputs) {
	t.Helper()
	want := must(in.build())
	in.history.Forecast[roof] = slices.Repeat([]float64{math.NaN()}, len(in.history.Times))
	for _, spoiled := range []float64{1e6, -5, math.NaN()} {
		for _, values := range slices.Concat(in.history.Actual, in.history.Forecast) {
			in.rewrite(values, func(at time.Time, kw float64) float64 {
				if at.Before(in.forecast.Times[0]) {
					return kw
				}
				return spoiled
			})
		}
		if !reflect.DeepEqual(must(in.build()), want) {
			t.Errorf("values of %v from the planned day on changed the sets", spoiled)
		}
	}
}

func TestHeldOutDaysReachNeitherSamplesNorTraining(t *testing.T) {
	in := hourly("2024-06-12", 400)
	before := must(in.build())
	held := dates(before.HeldOut)
	for _, values := range in.history.Actual {
		in.rewrite(values, func(at time.Time, kw float64) float64 {
			if slices.Contains(held, at.Format(time.DateOnly)) {
				return kw + 3
			}
			return kw
		})
	}
	after := must(in.build())
	if !reflect.DeepEqual(after.Series, before.Series) || !reflect.DeepEqual(after.Training, before.Training) {
		t.Error("changing the held-out days changed the samples or the training days")
	}
	if reflect.DeepEqual(after.HeldOut, before.HeldOut) {
		t.Error("changing the held-out days left their scenarios as they were")
	}
}

func TestHowManyDaysAreHeldOut(t *testing.T) {
	for _, c := range []struct{ days, asked, held, training int }{
		{400, 100, 100, 100}, {300, 100, 100, 100}, {299, 100, 99, 100}, {90, 100, 30, 60},
		{90, 10, 10, 80}, {90, 0, 0, 90}, {400, 150, 150, 100}, {400, 1000, 200, 100}, {2, 100, 0, 2},
	} {
		in := hourly("2024-06-12", c.days)
		in.settings.Holdout = c.asked
		sets := must(in.build())
		if len(sets.HeldOut) != c.held || len(sets.Training) != c.training || len(sets.Series[load].Samples[12]) != c.days-c.held {
			t.Errorf("%+v: held %d, training %d, sampled %d", c, len(sets.HeldOut), len(sets.Training), len(sets.Series[load].Samples[12]))
		}
		if warns(sets, "held out") != (c.held < c.asked) {
			t.Errorf("%+v: warnings are %q", c, sets.Warnings)
		}
	}
}

func TestDrawsAreSeededAndSpread(t *testing.T) {
	in := hourly("2024-06-12", 600)
	sets := must(in.build())
	widestGap := func(days []string) int {
		days = slices.Sorted(slices.Values(append([]string{"2022-10-21", "2024-06-12"}, days...)))
		widest := 0
		for i := range days[1:] {
			widest = max(widest, int(must(time.Parse(time.DateOnly, days[i+1])).Sub(must(time.Parse(time.DateOnly, days[i]))).Hours()/24))
		}
		return widest
	}
	if gap := widestGap(dates(sets.HeldOut)); gap > 12 {
		t.Errorf("%d days pass with none held out", gap)
	}
	for n := 2; n <= len(sets.Training); n++ {
		if gap := widestGap(dates(sets.Training[:n])); gap > 2*600/n+12 {
			t.Errorf("the first %d training days leave a gap of %d days", n, gap)
		}
	}
	if all := slices.Compact(slices.Sorted(slices.Values(dates(slices.Concat(sets.Training, sets.HeldOut))))); len(all) != 200 {
		t.Errorf("the 200 scenarios come from %d days", len(all))
	}
	in.settings.Seed++
	if slices.Equal(dates(must(in.build()).HeldOut), dates(sets.HeldOut)) {
		t.Error("another seed holds out the same days")
	}
}

func TestADayWithAGapIsSampledButNeverAScenario(t *testing.T) {
	in := hourly("2024-06-12", 30)
	in.settings.Holdout = 0
	in.history.Forecast[load][24*3+7] = math.NaN()
	sets := must(in.build())
	if samples := sets.Series[load].Samples; len(samples[7]) != 29 || len(samples[8]) != 30 {
		t.Errorf("sample sizes at 07:00 and 08:00 are %d and %d, want 29 and 30", len(samples[7]), len(samples[8]))
	}
	if len(sets.Training) != 29 || slices.Contains(dates(sets.Training), "2024-05-16") {
		t.Errorf("training days are %v", dates(sets.Training))
	}
	if limit, name := sets.Cap(); limit != ambiguity.Cap(29) || name != "load0" || !warns(sets, "load0 has only 29 samples") {
		t.Errorf("the cap is %v by %s, with warnings %q", limit, name, sets.Warnings)
	}
}

func TestScenariosAreRestatedAndClipped(t *testing.T) {
	in := hourly("2024-06-12", 1)
	copy(in.history.Actual[load], []float64{32.1, 0})
	copy(in.history.Actual[roof], []float64{12.5, 70, -1})
	in.forecast.KW[load][1] = 10
	sets := must(in.build())
	got := sets.Training[0].KW
	if !slices.Equal(got[load][:2], []float64{37.1, 0}) || !slices.Equal(got[roof][:3], []float64{12.5, 50, 0}) {
		t.Errorf("got load %v and PV %v", got[load][:2], got[roof][:3])
	}
	if sets.Series[load].Basis != ambiguity.Errors || sets.Series[roof].Basis != ambiguity.Values || !warns(sets, "negative") {
		t.Errorf("bases are %s and %s, with warnings %q", sets.Series[load].Basis, sets.Series[roof].Basis, sets.Warnings)
	}
}

func TestAFewPastForecastsDoNotDisplaceALongHistory(t *testing.T) {
	for days, want := range map[int]ambiguity.Basis{5: ambiguity.Values, 40: ambiguity.Errors} {
		in := hourly("2024-06-12", 200)
		in.rewrite(in.history.Forecast[load], func(at time.Time, kw float64) float64 {
			if at.Before(in.forecast.Times[0].AddDate(0, 0, -days)) {
				return math.NaN()
			}
			return kw
		})
		if sets := must(in.build()); sets.Series[load].Basis != want || warns(sets, "past values instead: load0") != (want == ambiguity.Values) {
			t.Errorf("%d days of forecasts: basis %s, warnings %q", days, sets.Series[load].Basis, sets.Warnings)
		}
	}
}

func TestStepsMatchByLocalTimeAcrossClockChanges(t *testing.T) {
	for day, steps := range map[string]int{"2024-03-31": 92, "2024-10-27": 100, "2024-04-02": 96, "2024-10-29": 96} {
		in := newInputs(day, 20, 1, 15*time.Minute)
		in.settings.Holdout = 0
		clock := func(at time.Time, _ float64) float64 { return float64(at.Hour()) + float64(at.Minute())/60 }
		in.rewrite(in.history.Actual[roof], clock)
		sets := must(in.build())
		if len(sets.Series[roof].Samples) != steps || len(sets.Training) != 20 {
			t.Fatalf("%s: %d steps and %d training days", day, len(sets.Series[roof].Samples), len(sets.Training))
		}
		for step, at := range in.forecast.Times {
			want := clock(at, 0)
			if sample := sets.Series[roof].Samples[step]; sample[0] != want || sample[len(sample)-1] != want {
				t.Errorf("%s: the sample for %v is %v", day, at, sample)
			}
			for _, scenario := range sets.Training {
				missingHour := scenario.Day == "2024-03-31" && at.Hour() == 2
				if got := scenario.KW[roof][step]; got != want && (!missingHour || math.Abs(got-want) > 0.5) {
					t.Errorf("%s: %s gives the value of hour %v for %v", day, scenario.Day, got, at)
				}
			}
		}
	}
}

func TestWindows(t *testing.T) {
	for _, c := range []struct {
		historyDays, seasonDays, want int
		first                         string
	}{
		{10, 0, 10, "2023-12-26"},
		{730, 10, 10 + 21 + 11, "2022-01-05"},
		{400, 10, 10 + 21, "2022-12-26"},
	} {
		in := hourly("2024-01-05", 800)
		in.settings.Holdout, in.settings.HistoryDays, in.settings.SeasonDays = 0, c.historyDays, c.seasonDays
		if days := dates(must(in.build()).Training); len(days) != c.want || slices.Min(days) != c.first {
			t.Errorf("%+v: got %d days from %s", c, len(days), slices.Min(days))
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, spoil := range map[string]func(*inputs){
		"no day before 2024-06-12": func(in *inputs) { in.history = hourly("2024-07-12", 5).history },
		"no day near enough":       func(in *inputs) { in.history = hourly("2020-06-12", 5).history },
		"other series":             func(in *inputs) { in.history.Names[load] = "other" },
		"not one local day":        func(in *inputs) { in.forecast.KW[roof] = in.forecast.KW[roof][:23] },
		"forecast of load0":        func(in *inputs) { in.forecast.KW[load] = slices.Repeat([]float64{35000}, 24) },
		"history-days":             func(in *inputs) { in.settings.HistoryDays = 0 },
		"no value of roof at 13:00": func(in *inputs) {
			for step := 13; step < len(in.history.Times); step += 24 {
				in.history.Actual[roof][step] = math.NaN()
			}
		},
	} {
		in := hourly("2024-06-12", 30)
		spoil(in)
		if _, err := in.build(); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want bad input with %q", err, want)
		}
	}
}

func TestSetsSurviveJSONAndStayCompact(t *testing.T) {
	sets := must(hourly("2024-10-27", 250).build())
	var back ambiguity.Sets
	if err := json.Unmarshal(must(json.Marshal(sets)), &back); err != nil || !reflect.DeepEqual(&back, sets) {
		t.Fatalf("the sets changed on the way through JSON: %v", err)
	}
	values := 2 * 25 * (250 - len(sets.HeldOut))
	if size := len(must(json.Marshal(sets.Series))); size > 2*values {
		t.Errorf("%d values take %d bytes", values, size)
	}
}

func BenchmarkBuild330Series96Steps(b *testing.B) {
	in := newInputs("2024-06-12", 730, 329, 15*time.Minute)
	for _, in.settings.Set = range bothSets {
		b.Run(string(in.settings.Set), func(b *testing.B) {
			for b.Loop() {
				must(in.build())
			}
		})
	}
}
