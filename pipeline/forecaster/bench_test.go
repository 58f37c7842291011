//go:build unix

package forecaster_test

import (
	"fmt"
	"io"
	"syscall"
	"testing"
	"time"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/engine"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/forecaster"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
	"gridgap/pipeline/synthetic"
	"gridgap/pipeline/testcase"
	"gridgap/pipeline/uncertainty"
)

// BenchmarkPastForecasts sets two years of forecasts beside the solve, from the sets on, that they are made for.
func BenchmarkPastForecasts(b *testing.B) {
	b.Run("one-series", func(b *testing.B) {
		f := must(feeder.LoadFile(testcase.Path(b, "cases", "ucsd1", "feeder.yaml")))
		given := must(series.LoadForecast(testcase.Path(b, "cases", "ucsd1", "forecast-2020-02-20.csv"), f, series.Options{}))
		given.KW[0] = nil
		besideSolve(b, f, must(series.LoadHistory(testcase.Path(b, "cases", "ucsd1", "history.parquet"), f, series.Options{})), given)
	})
	// With no network to slow the solve, this is the hardest case of its size.
	b.Run("1000-series-on-one-bus", func(b *testing.B) {
		file := "name: estate\ntimezone: UTC\nstep: 1h\ngrid: {max_kw: 20000}\nstorage: [{name: battery, power_kw: 2000, max_kwh: 8000}]\nloads:\n"
		for i := range 1000 {
			file += fmt.Sprintf("  - {name: load%d, nominal_kw: 10}\n", i)
		}
		f := must(feeder.Parse("estate.yaml", []byte(file)))
		history, given, err := synthetic.Inputs(f, synthetic.Options{Days: 730})
		clear(must(given, err).KW)
		besideSolve(b, f, history, given)
	})
}

func besideSolve(b *testing.B, f *feeder.Feeder, h *series.History, given *series.Forecast) {
	must(engine.Setup(b.Context(), io.Discard))
	var forecasting, solving spent
	for b.Loop() {
		var past *series.History
		var err error
		r := schedule.Request{Feeder: f, Settings: must(settings.Resolve(f.Solver))}
		forecasting.on(func() { past, r.Forecast, err = forecaster.New(f, h, nil).Complete(given, 0) })
		solving.on(func() {
			sets := must(ambiguity.Build(f, must(past, err), r.Forecast, r.Settings))
			r.Ladder, r.Training = must(uncertainty.Build(f, r.Forecast, sets, r.Settings)), sets.Training
			must(solve.Schedule(b.Context(), r))
		})
	}
	b.ReportMetric(forecasting.cpu.Seconds()/float64(b.N), "forecast-cpu-s")
	b.ReportMetric(solving.cpu.Seconds()/float64(b.N), "solve-cpu-s")
	b.ReportMetric(forecasting.cpu.Seconds()/solving.cpu.Seconds(), "cpu/solve")
	b.ReportMetric(forecasting.wall.Seconds()/solving.wall.Seconds(), "time/solve")
}

type spent struct{ wall, cpu time.Duration }

func (s *spent) on(work func()) {
	cpu := func() time.Duration {
		var usage syscall.Rusage
		must(0, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	began, before := time.Now(), cpu()
	work()
	s.wall, s.cpu = s.wall+time.Since(began), s.cpu+cpu()-before
}
