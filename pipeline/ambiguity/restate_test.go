package ambiguity_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"gridgap/pipeline/ambiguity"
)

// wander gives the load an error that lasts from day to day, and ends at 8 kW.
func (in *inputs) wander() *inputs {
	random := rand.New(rand.NewPCG(2, 2))
	in.rewrite(in.history.Actual[load], func(at time.Time, _ float64) float64 {
		days := in.forecast.Times[0].Sub(at).Hours() / 24
		return 30 + 8*math.Cos(days/10) + random.NormFloat64()
	})
	return in
}

// residuals returns the counted days' distances from the centre at a step.
func residuals(sets *ambiguity.Sets, series, step int) []float64 {
	var kw []float64
	for _, day := range sets.Days.Counted {
		kw = append(kw, day.KW[series][step]-sets.Days.CentreKW[series][step])
	}
	return kw
}

func TestALastingErrorIsCorrected(t *testing.T) {
	for _, day := range []string{"2024-06-12", "2024-03-31", "2024-10-27", "2024-04-02"} {
		in := newInputs(day, 300, 1, 30*time.Minute).withDays().wander()
		sets := must(in.build())
		centre := sets.Days.CentreKW[load]
		if len(centre) != len(in.forecast.Times) || slices.Min(centre) < 41 || slices.Max(centre) > 45 {
			t.Errorf("%s: the centre is %v, want about 43", day, centre)
		}
		var tested []float64
		for _, scenario := range sets.HeldOut {
			tested = append(tested, scenario.KW[load][20])
		}
		if mean, spread := stat.MeanStdDev(tested, nil); math.Abs(mean-43) > 2 || spread > 2.5 {
			t.Errorf("%s: held-out days lie at %.1f ± %.1f kW, where the forecast's errors spread by 5.7", day, mean, spread)
		}
	}
}

func TestNoiseIsNotCorrected(t *testing.T) {
	for _, days := range []int{10, 30, 60, 400} {
		in := newInputs("2024-06-12", days, 20, time.Hour).withDays()
		if sets := must(in.build()); !reflect.DeepEqual(sets.Days.CentreKW, in.forecast.KW) {
			t.Errorf("%d days of noise moved the centre", days)
		}
	}
}

func TestTheCentreUsesOnlyWhatIsKnownAtNoon(t *testing.T) {
	in := hourly("2024-06-12", 300).withDays().wander()
	before := must(in.build())
	if !slices.Contains(pastDates(before.Days.Counted), "2024-06-11") {
		t.Fatal("the last day is fitted, so take another seed")
	}
	noon := in.forecast.Times[0].Add(-12 * time.Hour)
	for _, from := range []time.Time{noon, noon.Add(-time.Hour)} {
		in.rewrite(in.history.Actual[load], func(at time.Time, kw float64) float64 {
			if at.Before(from) {
				return kw
			}
			return kw + 5
		})
		if same := reflect.DeepEqual(must(in.build()).Days.CentreKW, before.Days.CentreKW); same != from.Equal(noon) {
			t.Errorf("with other values from %v on, the centre being the same is %v", from, same)
		}
	}
}

func TestAHistoryThatEndsEarlyIsNotCorrectedFromWhatItLacks(t *testing.T) {
	in := hourly("2024-06-12", 300).withDays().wander()
	in.history = in.history.Before(in.forecast.Times[0].AddDate(0, 0, -20))
	sets := must(in.build())
	if spread := stat.StdDev(residuals(sets, load, 12), nil); !slices.Equal(sets.Days.CentreKW[load], in.forecast.KW[load]) || spread < 5 {
		t.Errorf("the centre is %v, with residuals of %.1f kW", sets.Days.CentreKW[load], spread)
	}
}

func TestAnErrorCodeDoesNotSteerTheCentre(t *testing.T) {
	in := hourly("2024-06-12", 300).withDays().wander()
	in.feeder.Loads[load].Exports = true
	in.history.Actual[load][299*24+3] = 65535
	if centre := must(in.build()).Days.CentreKW[load]; slices.Max(centre) > 70 {
		t.Errorf("the centre is %v", centre)
	}
}

func TestPVIsNotCorrectedAtNight(t *testing.T) {
	in := hourly("2024-06-12", 300).withDays().wander().forecastRoof()
	copy(in.history.Actual[roof], in.history.Actual[load])
	in.forecast.KW[roof][0] = 0
	if centre := must(in.build()).Days.CentreKW[roof]; centre[0] != 0 || centre[12] < 40 {
		t.Errorf("the centre is %v", centre)
	}
}

func TestNothingIsFittedToCountedDays(t *testing.T) {
	in := hourly("2024-06-12", 3000).withDays().wander().forecastRoof()
	in.settings.HistoryDays = 3000
	before := must(in.build())
	// A day is also a regressor for the two weeks after it, so those must hold no fitted day.
	fitted := append(pastDates(before.Days.Fitted), "2024-06-12")
	idle := slices.DeleteFunc(pastDates(before.Days.Counted), func(day string) bool {
		next, _ := slices.BinarySearch(fitted, day)
		return fitted[next] <= must(time.Parse(time.DateOnly, day)).AddDate(0, 0, 14).Format(time.DateOnly)
	})
	in.shift(idle, 9)
	after := must(in.build())
	if !reflect.DeepEqual(after.Days.CentreKW, before.Days.CentreKW) || !reflect.DeepEqual(after.Days.Fitted, before.Days.Fitted) {
		t.Error("changing counted days changed the centre or the fitted days")
	}
	if reflect.DeepEqual(after.Days.Counted, before.Days.Counted) {
		t.Errorf("changing %d counted days left them as they were", len(idle))
	}
	in.shift(fitted[:50], 9)
	if reflect.DeepEqual(must(in.build()).Days.CentreKW, before.Days.CentreKW) {
		t.Error("changing fitted days left the centre as it was")
	}
}

// enlarge makes the load five times as large from ten days ago, with errors of
// 1 kW at first that grow by the given power.
func (in *inputs) enlarge(power float64) *inputs {
	random := rand.New(rand.NewPCG(3, 3))
	for step, at := range in.history.Times {
		size := 1.0
		if !at.Before(in.forecast.Times[0].AddDate(0, 0, -10)) {
			size = 5
		}
		in.history.Forecast[load][step] = 7 * size
		in.history.Actual[load][step] = 7*size + math.Pow(size, power)*random.NormFloat64()
	}
	return in
}

func TestResidualsGrowWithTheForecastOnlyIfErrorsDid(t *testing.T) {
	for _, power := range []float64{0, 0.5, 1} {
		sets := must(hourly("2024-06-12", 120).withDays().enlarge(power).build())
		if got, want := stat.StdDev(residuals(sets, load, 12), nil), math.Pow(5, power); math.Abs(got/want-1) > 0.25 {
			t.Errorf("power %v: residuals spread by %.2f kW, want %.2f", power, got, want)
		}
	}
}

func TestAFailedForecastIsNotScaledUp(t *testing.T) {
	in := hourly("2024-06-12", 120).withDays().enlarge(1)
	in.settings.Holdout = 0
	in.history.Forecast[load][40*24+12] = 0
	if top := slices.Max(must(in.build()).Series[load].Samples[12]); top > 35 {
		t.Errorf("an error of 7 kW became %v kW", top)
	}
}

// weekly gives the load no past forecasts, and 100 kW but for 30 kW on Sundays.
func (in *inputs) weekly() *inputs {
	random := rand.New(rand.NewPCG(4, 4))
	in.history.Forecast[load] = nil
	in.rewrite(in.history.Actual[load], func(at time.Time, _ float64) float64 {
		kw := 100.0
		if at.Weekday() == time.Sunday {
			kw = 30
		}
		return kw * (0.95 + 0.1*random.Float64())
	})
	return in
}

func TestWithNoPastForecastsDaysAreComparedWithTheWeekBefore(t *testing.T) {
	// Weekdays differ by up to 10 kW, which a long enough history scales to under 5.
	for days, limit := range map[int]float64{14: 45, 30: 45, 60: 45, 120: 40} {
		sets := must(hourly("2024-06-16", days).withDays().weekly().build())
		highest := 0.0
		for _, scenario := range slices.Concat(sets.Training, sets.HeldOut) {
			highest = max(highest, slices.Max(scenario.KW[load]))
		}
		if highest < 36 || highest > limit || !warns(sets, "a week before") {
			t.Errorf("%d days: a Sunday of 35 kW reaches %v kW, with warnings %q", days, highest, sets.Warnings)
		}
	}
	if sets := must(hourly("2024-06-16", 10).withDays().weekly().build()); len(sets.Training) != 7 || !warns(sets, "too short") {
		t.Errorf("10 days give %d training days, with warnings %q", len(sets.Training), sets.Warnings)
	}
}
