//go:build full

package verify_test

import (
	"math"
	"testing"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
	"gridgap/pipeline/testcase"
	"gridgap/pipeline/uncertainty"
)

func TestFullRealDaysInsideTheSetKeepTheLimitsByTheManual(t *testing.T) {
	for _, c := range []struct {
		name, day string
		alpha     *float64
	}{{"ucsd1", "2020-02-20", nil}, {"ucsd1", "2019-06-12", new(0.95)}, {"devon1", "2020-01-15", nil}} {
		t.Run(c.name+"/"+c.day, func(t *testing.T) {
			path := func(file string) string { return testcase.Path(t, "cases", c.name, file) }
			f, options := feedertest.Must(feeder.LoadFile(path("feeder.yaml"))), settings.Default()
			options.Alpha = c.alpha
			forecast := feedertest.Must(series.LoadForecast(path("forecast-"+c.day+".csv"), f, series.Options{}))
			sets := feedertest.Must(ambiguity.Build(f, feedertest.Must(series.LoadHistory(path("history.parquet"), f, series.Options{})), forecast, options))
			request := schedule.Request{Feeder: f, Forecast: forecast, Ladder: feedertest.Must(uncertainty.Build(f, forecast, sets, options)), Training: sets.Training, Settings: options}
			s := throughJSON(t, feedertest.Must(solve.Schedule(t.Context(), request)).Schedule)
			checkShownCuts(t, s)

			opened := feedertest.Must(published.Open(f, forecast, s))
			day, set, inside := opened.Site, opened.Set, 0
			for _, past := range feedertest.Must(published.ToScenarios(day, append(sets.Training, sets.HeldOut...))) {
				if !set.Contains(past) {
					continue
				}
				inside++
				for step, action := range byTheManual(f, s, past) {
					outlets, gridKW := outletsAt(f, past, step)
					for _, cut := range action.Cutbacks {
						if o := outlets[cut.Profile]; o.isPV {
							gridKW += math.Min(cut.KW, max(o.kw, 0))
						} else {
							gridKW -= math.Min(cut.KW, max(o.kw, 0))
						}
					}
					for _, battery := range s.Storage {
						gridKW += battery.ChargeKW[step] - battery.DischargeKW[step]
					}
					if gridKW > day.ImportLimit[step]+0.01 || -gridKW > day.ExportLimit[step]+0.01 {
						t.Fatalf("at step %d, with %+v, the grid carries %g kW", step, outlets, gridKW)
					}
				}
			}
			if inside < 50 {
				t.Errorf("only %d days are inside the set", inside)
			}
		})
	}
}
