package solve_test

import (
	"math"
	"testing"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
	"gridgap/pipeline/testcase"
)

type referenceCase struct {
	name, forecast string
}

var (
	paper33     = referenceCase{"paper33", "forecast.csv"}
	cambridge33 = referenceCase{"cambridge33", "forecast-2023-06-14.csv"}
)

func (c referenceCase) read(tb testing.TB) (*feeder.Feeder, *series.Forecast) {
	f := must(feeder.LoadFile(testcase.Path(tb, "cases", c.name, "feeder.yaml")))
	return f, must(series.LoadForecast(testcase.Path(tb, "cases", c.name, c.forecast), f, series.Options{}))
}

func (c referenceCase) history(tb testing.TB, f *feeder.Feeder) *series.History {
	return must(series.LoadHistory(testcase.Path(tb, "cases", c.name, "history.parquet"), f, series.Options{}))
}

func TestNominalCostsMatchTheReference(t *testing.T) {
	for c, want := range map[referenceCase]float64{
		paper33:     207082.91,
		cambridge33: 11711.98,
		{"cambridge33", "forecast-2023-03-26.csv"}: 12275.11,
		{"cambridge33", "forecast-2023-10-29.csv"}: 6607.38,
		{"cambridge33", "forecast-2023-07-02.csv"}: 988.88,
	} {
		s := solved(t, nominalOf(c.read(t)))
		if math.Abs(s.NominalCost/want-1) > 2e-4 {
			t.Errorf("%v: the nominal cost is %.2f, want %.2f", c, s.NominalCost, want)
		}
		if thin := warns(s, "--budget-extra"); thin != (want < 1000) {
			t.Errorf("%v: got the warnings %q", c, s.Warnings)
		}
	}
}

// BenchmarkWarmStart solves days of cambridge33 cold, and again from the day before.
func BenchmarkWarmStart(b *testing.B) {
	f, _ := cambridge33.read(b)
	history := cambridge33.history(b, f)
	for b.Loop() {
		var warm *schedule.WarmStart
		var coldSeconds, warmSeconds float64
		for _, day := range []string{"2023-06-12", "2023-06-13", "2023-06-14", "2023-06-15"} {
			request := requestFor(f, history, must(history.ForecastOn(day)), settings.Default())
			request.Settings.SpendSlack = false
			timed := func(start *schedule.WarmStart, total *float64) *schedule.WarmStart {
				request.Warm = start
				began := b.Elapsed()
				result := must(solve.Schedule(b.Context(), request))
				s, seconds := result.Schedule, (b.Elapsed() - began).Seconds()
				b.Logf("%s warm=%-5t %5.1f s, alpha %.3f to %.3f", day, start != nil, seconds, s.Alpha, *s.AlphaUpper)
				*total += seconds
				return result.Warm
			}
			if warm == nil {
				warm = timed(nil, new(0.0))
				continue
			}
			timed(nil, &coldSeconds)
			warm = timed(warm, &warmSeconds)
		}
		b.ReportMetric(warmSeconds/coldSeconds, "warm/cold")
	}
}
