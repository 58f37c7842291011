package servicetest

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/synthetic"
	"gridgap/pipeline/testcase"
	"gridgap/services/internal/flow/flowtest"
)

// dayCase is the three files of one day.
type dayCase struct{ feeder, history, forecast string }

func (c dayCase) flags(more ...string) []string {
	return append([]string{"--feeder", c.feeder, "--history", c.history, "--forecast", c.forecast}, more...)
}

func reference(tb testing.TB, name string) dayCase {
	forecasts := map[string]string{"paper33": "forecast.csv", "cambridge33": "forecast-2023-06-14.csv", "ucsd1": "forecast-2019-06-12.csv"}
	path := func(file string) string { return testcase.Path(tb, "cases", name, file) }
	return dayCase{path("feeder.yaml"), path("history.parquet"), path(forecasts[name])}
}

func writeFeeder(tb testing.TB, f *feeder.Feeder) string {
	path := filepath.Join(tb.TempDir(), "feeder.yaml")
	flowtest.Check(tb, os.WriteFile(path, flowtest.Must(f.YAML())(tb), 0o600))
	return path
}

func writeCase(tb testing.TB, f *feeder.Feeder, history, forecast *series.Table) dayCase {
	dir := tb.TempDir()
	c := dayCase{writeFeeder(tb, f), filepath.Join(dir, "history.parquet"), filepath.Join(dir, "forecast.csv")}
	flowtest.Check(tb, history.WriteFile(c.history))
	flowtest.Check(tb, forecast.WriteFile(c.forecast))
	return c
}

func generated(tb testing.TB, buses int) dayCase {
	f := flowtest.Must(synthetic.Feeder(buses, time.Hour, 1))(tb)
	data := flowtest.Must(synthetic.Generate(f, synthetic.Options{Seed: 1}))(tb)
	return writeCase(tb, f, data.History, data.Forecast)
}

// unlimited puts the network's limits out of reach.
func (c dayCase) unlimited(tb testing.TB) (dayCase, *feeder.Feeder) {
	f := flowtest.Must(feeder.LoadFile(c.feeder))(tb)
	f.Voltage = feeder.Voltage{MinPU: 0.6, MaxPU: 1.4}
	for i := range f.Lines {
		f.Lines[i].MaxKW = 10 * f.Grid.MaxKW
	}
	c.feeder = writeFeeder(tb, f)
	return c, f
}

// quartered interpolates an hourly case to quarter-hours. Prices hold for their hour.
func (c dayCase) quartered(tb testing.TB) dayCase {
	f := flowtest.Must(feeder.LoadFile(c.feeder))(tb)
	quarter := func(path string) *series.Table {
		table := flowtest.Must(series.ReadFile(path, f, series.Options{}))(tb)
		var all []series.Series
		for _, name := range table.Names() {
			hourly, _ := table.Series(name)
			fine := series.Series{Name: name, Actual: quarters(hourly.Actual, name != series.Price), Forecast: quarters(hourly.Forecast, name != series.Price)}
			for _, hour := range hourly.Times {
				for q := range 4 {
					fine.Times = append(fine.Times, hour.Add(time.Duration(q)*15*time.Minute))
				}
			}
			all = append(all, fine)
		}
		return flowtest.Must(series.NewTable(table.Name(), all...))(tb)
	}
	history, forecast := quarter(c.history), quarter(c.forecast)
	f.Step = settings.Duration(15 * time.Minute)
	return writeCase(tb, f, history, forecast)
}

// quarters reads four values an hour off the line through the hours' middles, or repeats each.
func quarters(hourly []float64, smooth bool) (fine []float64) {
	for i, value := range hourly {
		before, after := hourly[max(i-1, 0)], hourly[min(i+1, len(hourly)-1)]
		if !smooth {
			before, after = value, value
		}
		fine = append(fine, (3*before+5*value)/8, (before+7*value)/8, (7*value+after)/8, (5*value+3*after)/8)
	}
	return slices.Clip(fine)
}
