package series_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
)

type options = series.Options

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// small is a feeder in Berlin with the series shop and roof.
func small(step time.Duration) *feeder.Feeder {
	return &feeder.Feeder{
		Name: "small", Timezone: "Europe/Berlin", Step: settings.Duration(step), Grid: feeder.Grid{MaxKW: 1000},
		Loads: []feeder.Load{{Name: "shop", Bus: "2", PowerFactor: 1}},
		PV:    []feeder.PV{{Name: "roof", Bus: "2", CapacityKW: 500}},
	}
}

func hourly() *feeder.Feeder { return small(time.Hour) }

func read(t *testing.T, text string, f *feeder.Feeder, o options) *series.Table {
	t.Helper()
	table, err := series.Read("in.csv", []byte(text), f, o)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

// printed returns a table's rows as CSV, without the header.
func printed(table *series.Table) string {
	var out strings.Builder
	if err := table.WriteCSV(&out); err != nil {
		panic(err)
	}
	_, rows, _ := strings.Cut(out.String(), "\n")
	return rows
}

func wantRefusal(t *testing.T, err error, parts ...string) {
	t.Helper()
	if !errors.Is(err, fault.ErrInput) {
		t.Fatalf("got %v, want an input fault", err)
	}
	wantParts(t, err.Error(), parts...)
}

func wantParts(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q lacks %q", text, part)
		}
	}
}

func joined(lines []string) string { return strings.Join(lines, "\n") }

// days returns a wide table from a local midnight in Berlin on, with stamps
// spelt by layout. row gives the cells after each stamp.
func days(first string, n int, step time.Duration, layout, header string, row func(i int, at time.Time) string) string {
	start := must(time.ParseInLocation(time.DateOnly, first, hourly().Location()))
	lines := []string{header}
	for i, at := 0, start; at.Before(start.AddDate(0, 0, n)); i, at = i+1, at.Add(step) {
		lines = append(lines, at.Format(layout)+","+row(i, at))
	}
	return joined(lines) + "\n"
}

// plainDay is an hourly forecast for small, in which shop counts the steps from 100.
func plainDay(day, layout string) string {
	return days(day, 1, time.Hour, layout, "time,shop,roof,price", func(i int, _ time.Time) string { return fmt.Sprintf("%d,5,0.2", 100+i) })
}

func countAndSum(values []float64) (n int, sum float64) {
	for _, value := range values {
		if !math.IsNaN(value) {
			n, sum = n+1, sum+value
		}
	}
	return n, sum
}
