package main

import (
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/synthetic"
)

func TestInitWritesFilesThatAreReadBack(t *testing.T) {
	t.Chdir(t.TempDir())
	var output strings.Builder
	if code := run(t.Context(), []string{"init", "new/my grid"}, &environment{stdout: &output, stderr: &output}); code != exitDone ||
		!strings.Contains(output.String(), "gridgap run --feeder 'new/my grid/feeder.yaml'") {
		t.Fatalf("exit code %d, output %q", code, &output)
	}
	f, err := feeder.LoadFile("new/my grid/feeder.yaml")
	if err != nil {
		t.Fatal(err)
	}
	history, err := series.LoadHistory("new/my grid/history.csv", f, series.Options{})
	if err != nil {
		t.Fatal(err)
	}
	forecast, err := series.LoadForecast("new/my grid/forecast.csv", f, series.Options{})
	if err != nil {
		t.Fatal(err)
	}
	wantHistory, wantForecast, err := synthetic.Inputs(f, synthetic.Options{Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(history.Forecast, wantHistory.Forecast) || !reflect.DeepEqual(forecast.KW, wantForecast.KW) {
		t.Error("the files do not hold the synthetic data")
	}
	if warnings := append(history.Quality(f).Warnings(), forecast.Warnings...); len(warnings) > 0 {
		t.Errorf("the sample data draws warnings: %q", warnings)
	}
}

func TestInitNeverOverwrites(t *testing.T) {
	mine := filepath.Join(t.TempDir(), "forecast.csv")
	if err := os.WriteFile(mine, []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, dir := range []string{filepath.Dir(mine), mine} {
		var message strings.Builder
		code := run(t.Context(), []string{"init", dir}, &environment{stdout: io.Discard, stderr: &message})
		content, _ := os.ReadFile(mine)
		entries, _ := os.ReadDir(filepath.Dir(mine))
		if code != exitBadInput || !strings.Contains(message.String(), mine) || string(content) != "mine" || len(entries) != 1 {
			t.Errorf("init %s: exit code %d, message %q, files %v, content %q", dir, code, &message, entries, content)
		}
	}
}

func TestTheStartersFirstScheduleIsOfUse(t *testing.T) {
	if s := decodeSchedule(t, solvedStarter(t)); s.Settlement != feeder.Metered || s.DaySet == nil || s.Alpha < 0.6 || len(s.Advice) > 0 {
		t.Errorf("a set of %s under %s has alpha %v and the advice %q", s.SetKind, s.Settlement, s.Alpha, s.Advice)
	}
}
