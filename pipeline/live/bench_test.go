package live_test

import (
	"encoding/json"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/live"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
	"gridgap/pipeline/testcase"
	"gridgap/pipeline/uncertainty"
)

// BenchmarkLiveStep sets a step against the solve of its day's schedule, lower bounds left out.
// The day stays inside its set, where a step is dearest, and is read and stored at each step.
func BenchmarkLiveStep(b *testing.B) {
	for _, c := range []struct {
		name, day string
		set       settings.SetKind
	}{
		{"ucsd1", "2019-06-12", settings.Days}, {"ucsd1", "2020-02-20", settings.Days},
		{"cambridge33", "2023-06-14", settings.Days}, {"cambridge33", "2023-06-14", settings.Intervals},
	} {
		b.Run(c.name+"/"+c.day+"/"+string(c.set), func(b *testing.B) {
			f, s := must(feeder.LoadFile(testcase.Path(b, "cases", c.name, "feeder.yaml"))), settings.Default()
			history := must(series.LoadHistory(testcase.Path(b, "cases", c.name, "history.parquet"), f, series.Options{}))
			forecast := must(history.ForecastOn(c.day))
			s.Set = c.set
			sets := must(ambiguity.Build(f, history, forecast, s))
			day := schedule.Request{Feeder: f, Forecast: forecast, Ladder: must(uncertainty.Build(f, forecast, sets, s)), Training: sets.Training, Settings: s, BracketLater: true}
			for b.Loop() {
				began := time.Now()
				r := live.Request{Feeder: f, Schedule: must(solve.Schedule(b.Context(), day)).Schedule, Training: sets.Training}
				solving, steps := time.Since(began).Seconds(), timeSteps(b, r)
				b.ReportMetric(solving, "schedule-s")
				b.ReportMetric(slices.Max(steps), "slowest-s")
				b.ReportMetric(slices.Max(steps)/solving, "slowest/schedule")
				b.ReportMetric(stat.Mean(steps, nil)/solving, "mean/schedule")
			}
		})
	}
}

func timeSteps(b *testing.B, r live.Request) (seconds []float64) {
	stored := []byte("{}")
	for _, m := range withMoreLoad(r, 0) {
		began, before := time.Now(), live.Progress{}
		if err := json.Unmarshal(stored, &before); err != nil {
			b.Fatal(err)
		}
		after, receipt, err := must(live.New(r)).Step(b.Context(), before, m)
		if err != nil || after.Steps[receipt.Step].Basis != live.Replanned || !after.Steps[receipt.Step].Inside {
			b.Fatalf("got %+v, %v", after.Steps, err)
		}
		stored = must(json.Marshal(after))
		seconds = append(seconds, time.Since(began).Seconds())
	}
	return seconds
}
