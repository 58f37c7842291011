package ambiguity_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/testcase"
)

func read(t *testing.T, kind, name, history, forecast string) *inputs {
	f := must(feeder.LoadFile(testcase.Path(t, kind, name, "feeder.yaml")))
	s := settings.Default()
	s.Set = settings.Intervals
	return &inputs{f, must(series.LoadHistory(testcase.Path(t, kind, name, history), f, series.Options{})),
		must(series.LoadForecast(testcase.Path(t, kind, name, forecast), f, series.Options{})), s}
}

func site(t *testing.T, name string) *inputs {
	return read(t, "sites", name, "history.csv", "forecast.csv")
}

func TestOnlySitesUnlikeTheirHistoryAreNamed(t *testing.T) {
	for _, name := range []string{"pv-enlarged", "sunday", "battery-only", "home", "load-only", "demand-charge", "export-limit", "two-rate"} {
		in := site(t, name)
		for _, in.settings.Set = range bothSets {
			sets := must(in.build())
			if warns(sets, drifted) != (name == "pv-enlarged" && in.settings.Set == settings.Intervals) ||
				warns(sets, "no past forecasts") != (name == "sunday") || warns(sets, leftOut) {
				t.Errorf("%s with %s: warnings are %q", name, in.settings.Set, sets.Warnings)
			}
		}
	}
}

func TestAnEnlargedPlantGetsResidualsAtItsNewSize(t *testing.T) {
	const solar, noon = 1, 13
	in := site(t, "pv-enlarged").withDays()
	var older []float64
	for step, at := range in.history.Times[:100*24] {
		if at.Hour() == noon {
			older = append(older, in.history.Actual[solar][step]-in.history.Forecast[solar][step])
		}
	}
	if growth := stat.StdDev(residuals(must(in.build()), solar, noon), nil) / stat.StdDev(older, nil); math.Abs(growth-5) > 1 {
		t.Errorf("the plant grew fivefold and its residuals by %.1f", growth)
	}
}

func TestASundayIsNotGivenTheLoadOfWeekdays(t *testing.T) {
	var peaks []float64
	for _, day := range must(site(t, "sunday").withDays().build()).Training {
		peaks = append(peaks, slices.Max(day.KW[load]))
	}
	if highest := slices.Max(peaks); math.Abs(highest-38) > 3 {
		t.Errorf("the highest load is %v kW, want about 38", highest)
	}
}

func TestTheCorrectionWinsOnRealDaysThatItNeverSaw(t *testing.T) {
	in := read(t, "cases", "cambridge33", "history.parquet", "forecast-2023-06-14.csv").withDays()
	sets := must(in.build())
	var recorded, restated float64
	for _, day := range sets.HeldOut {
		actual, forecast := must(in.history.ActualOn(day.Day)), must(in.history.ForecastOn(day.Day)).KW
		for step := range min(len(actual[0]), len(day.KW[0])) {
			var was, is float64
			for i := range in.feeder.Loads {
				was, is = was+actual[i][step]-forecast[i][step], is+day.KW[i][step]-sets.Days.CentreKW[i][step]
			}
			recorded, restated = recorded+was*was, restated+is*is
		}
	}
	if share := math.Sqrt(restated / recorded); share > 0.9 {
		t.Errorf("%.0f%% of the error in the total load is left", 100*share)
	}
}
