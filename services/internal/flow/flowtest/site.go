// Package flowtest holds what the services' tests share: a small synthetic site, and
// an audit of everything that a pipeline has stored.
package flowtest

import (
	"bytes"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/synthetic"
	"gridgap/schemas"
	"gridgap/services/internal/files"
)

// Day returns the nth day after the site's history ends, from 0.
func Day(n int) string {
	return time.Date(2025, time.June, 11+n, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
}

// Site is a synthetic feeder and its data.
type Site struct {
	Feeder *feeder.Feeder
	tb     testing.TB
}

// SiteOf returns an hourly site named "north", with that many buses.
func SiteOf(tb testing.TB, buses int) Site {
	tb.Helper()
	f := Must(synthetic.Feeder(buses, time.Hour, 1))(tb)
	f.Name = "north"
	f.Solver = settings.Overrides{Rungs: new(5), Holdout: new(2), SpendSlack: new(false)}
	return Site{f, tb}
}

// NewSite returns a three-bus site that leaves the solver little to decide: its
// network never binds, its one unit always pays, and its budget is wide.
func NewSite(tb testing.TB) Site {
	tb.Helper()
	s := SiteOf(tb, 3)
	f, unit := s.Feeder, &s.Feeder.Generators[0]
	f.Solver.Gamma, f.Solver.BudgetMargin, f.Solver.Tolerance = new(1.0), new(2.0), new(0.2)
	f.Grid.MaxKW = 1000
	unit.MinKW, unit.MaxKW, unit.RampUpKWPerH, unit.RampDownKWPerH, unit.StartCost, unit.CostPerKWh = 0, 40, 40, 40, 0, 0.05
	for i := range f.Lines {
		f.Lines[i].ROhm, f.Lines[i].XOhm = 1, 1
	}
	return s
}

// Must ends a test on an error, as in Must(f())(t).
func Must[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		Check(tb, err)
		return value
	}
}

// Check ends a test on an error.
func Check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func (s Site) file(name string, write func(io.Writer) error) files.File {
	s.tb.Helper()
	var data bytes.Buffer
	Check(s.tb, write(&data))
	return files.File{Name: name, Data: data.Bytes()}
}

// FeederFile returns the feeder as YAML.
func (s Site) FeederFile() files.File {
	return files.File{Name: "feeder.yaml", Data: Must(s.Feeder.YAML())(s.tb)}
}

// HistoryTable returns that many days of history, which end where a day begins.
func (s Site) HistoryTable(before string, days int) *series.Table {
	return Must(synthetic.Generate(s.Feeder, synthetic.Options{Day: before, Days: days}))(s.tb).History
}

// HistoryFile is [Site.HistoryTable] as Parquet.
func (s Site) HistoryFile(before string, days int) files.File {
	return s.file("history.parquet", s.HistoryTable(before, days).WriteParquet)
}

// ForecastFile returns a day's forecast as CSV.
func (s Site) ForecastFile(day string) files.File {
	return s.file("forecast.csv", Must(synthetic.Generate(s.Feeder, synthetic.Options{Day: day, Days: 1}))(s.tb).Forecast.WriteCSV)
}

// Forecast returns a day's forecast as an event, with its loads and PV scaled.
func (s Site) Forecast(day string, scale float64) schemas.Forecast {
	_, forecast, err := synthetic.Inputs(s.Feeder, synthetic.Options{Day: day, Days: 1})
	Check(s.tb, err)
	event := schemas.Forecast{Schema: schemas.ForecastV1, Day: day, Series: map[string]schemas.Values{series.Price: forecast.Price}}
	for i, source := range s.Feeder.Sources() {
		for _, kw := range forecast.KW[i] {
			event.Series[source.Name] = append(event.Series[source.Name], kw*scale)
		}
	}
	return event
}

// JSON encodes a value.
func JSON(tb testing.TB, value any) []byte {
	tb.Helper()
	return Must(json.Marshal(value))(tb)
}

// Save writes a file into a folder, and returns its path.
func Save(tb testing.TB, dir string, file files.File) string {
	tb.Helper()
	path := filepath.Join(dir, file.Name)
	Check(tb, os.MkdirAll(filepath.Dir(path), 0o750))
	Check(tb, os.WriteFile(path, file.Data, 0o600))
	return path
}

// Eventually waits for a condition, for as long as even a loaded machine could need.
func Eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	for began := time.Now(); !holds(); time.Sleep(min(max(time.Since(began)/20, 2*time.Millisecond), 250*time.Millisecond)) {
		if time.Since(began) > 3*time.Minute {
			tb.Fatalf("gave up waiting for %s", what)
		}
	}
}
