//go:build peers

package forecaster_test

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
)

// BenchmarkAccuracy reports each trial's error beside LightGBM's on the same readings, calendar and weather.
func BenchmarkAccuracy(b *testing.B) {
	for _, c := range trials {
		b.Run(c.name, func(b *testing.B) {
			s := c.load(b)
			boosted := slices.Repeat([][]float64{make([]float64, s.end)}, len(s.history.Names))
			boosted[s.summed[0]] = s.lightGBM(b)
			var ours [][]float64
			for b.Loop() {
				ours = s.builtIn()
			}
			shares := s.shares(ours, boosted)
			b.ReportMetric(shares[0], "ours/naive")
			b.ReportMetric(shares[1], "lightgbm/naive")
			b.ReportMetric(shares[0]/shares[1], "ours/lightgbm")
		})
	}
}

// lightGBM returns what testdata/boosted.py forecasts for the sum that is judged, by step of the history.
func (s site) lightGBM(tb testing.TB) []float64 {
	h := s.history
	columns := [][]float64{make([]float64, len(h.Times))}
	for _, i := range s.summed {
		floats.Add(columns[0], h.Actual[i])
	}
	if s.weather != nil {
		weather := s.weather.Weather(h.Times, h.Step).Values
		for _, name := range slices.Sorted(maps.Keys(weather)) {
			columns = append(columns, weather[name])
		}
	}
	var table bytes.Buffer
	for t, at := range h.Times[:s.end] {
		date := time.Date(at.Year(), at.Month(), at.Day(), 0, 0, 0, 0, time.UTC)
		fmt.Fprint(&table, date.Unix()/(24*3600), " ", int(time.Duration(60*at.Hour()+at.Minute())*time.Minute/h.Step))
		for _, column := range columns {
			fmt.Fprint(&table, " ", column[t])
		}
		fmt.Fprintln(&table)
	}
	python := exec.CommandContext(tb.Context(), cmp.Or(os.Getenv("GRIDGAP_PYTHON"), "python3"), "testdata/boosted.py", strconv.Itoa(s.first))
	python.Stdin, python.Stderr = &table, os.Stderr
	forecasts := slices.Repeat([]float64{math.NaN()}, s.first)
	source := s.feeder.Sources()[s.summed[0]]
	for line := range strings.Lines(string(must(python.Output()))) {
		forecasts = append(forecasts, min(max(must(strconv.ParseFloat(strings.TrimSpace(line), 64)), source.MinKW), source.MaxKW))
	}
	return forecasts
}
