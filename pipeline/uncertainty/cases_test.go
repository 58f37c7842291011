package uncertainty_test

import (
	"reflect"
	"slices"
	"testing"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/testcase"
	"gridgap/pipeline/uncertainty"
)

func TestReferenceIntervalsCoverTheirSamplesWhateverTheRungs(t *testing.T) {
	for _, c := range []struct {
		name, forecast string
		basis          ambiguity.Basis
	}{
		{"paper33", "forecast.csv", ambiguity.Values},
		{"cambridge33", "forecast-2023-06-14.csv", ambiguity.Errors},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := must(feeder.LoadFile(testcase.Path(t, "cases", c.name, "feeder.yaml")))
			history := must(series.LoadHistory(testcase.Path(t, "cases", c.name, "history.parquet"), f, series.Options{}))
			forecast := must(series.LoadForecast(testcase.Path(t, "cases", c.name, c.forecast), f, series.Options{}))
			s := settings.Default()
			s.Holdout, s.Rungs, s.Set = 0, 21, settings.Intervals
			sets := must(ambiguity.Build(f, history, forecast, s))
			coarse := must(uncertainty.Build(f, forecast, sets, s))
			s.Rungs = 47 * 21
			fine := must(uncertainty.Build(f, forecast, sets, s))

			load8 := slices.IndexFunc(sets.Series, func(s ambiguity.Series) bool { return s.Name == "load8" })
			if got := sets.Series[load8].Basis; got != c.basis {
				t.Errorf("basis is %s, want %s", got, c.basis)
			}
			var outcomes []float64
			for _, observed := range sets.Series[load8].Samples[11] {
				outcomes = append(outcomes, c.basis.Restate(observed, forecast.KW[load8][11], f.Sources()[load8]))
			}
			band := ambiguity.NewBand(len(outcomes))
			for rung, box := range coarse.Boxes[1:] {
				if !reflect.DeepEqual(box, fine.Boxes[47*(rung+1)]) {
					t.Errorf("rung %d changes with more rungs", rung+1)
				}
				if got := coverage(outcomes, band, [2]float64{box.Lower[load8][11], box.Upper[load8][11]}); got < coarse.Alpha(rung+1) {
					t.Errorf("rung %d covers only %v", rung+1, got)
				}
			}
		})
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
