//go:build peers

package main

import (
	"cmp"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/pipeline/testcase"
)

const simbenchGrid, simbenchDay = "1-MV-rural--0-sw", "2016-12-14"

// simbenchNoon prints each device's mean kW, as SimBench itself works it out, in
// the hour from noon on the day before, which is the example's forecast.
const simbenchNoon = `
import json, sys, simbench
net = simbench.get_simbench_net(sys.argv[1])
noon = net.profiles["load"].time.str.startswith("13.12.2016 12:")
mw = simbench.get_absolute_values(net, profiles_instead_of_study_cases=True)
json.dump({net[kind].name[i]: 1000 * x for kind in ("load", "sgen") for i, x in mw[kind, "p_mw"][noon].mean().items()}, sys.stdout)`

func TestPeerTheManualSchedulesASimBenchGrid(t *testing.T) {
	folder := t.TempDir()
	python := func(args ...string) []byte {
		command := exec.CommandContext(t.Context(), cmp.Or(os.Getenv("GRIDGAP_PYTHON"), "python3"), append(args, simbenchGrid)...)
		command.Dir, command.Stderr = folder, t.Output()
		output, err := command.Output()
		if err != nil {
			t.Fatal(err)
		}
		return output
	}
	python(filepath.Join(testcase.Root(t), "docs", "examples", "simbench_export.py"))
	code, text, notes := runFeeder(t, "import", filepath.Join(folder, simbenchGrid+".json"))
	if code != exitDone {
		t.Fatal(notes)
	}
	file := savedFeeder(t, "feeder.yaml", strings.Replace(text, "timezone: UTC", "timezone: Europe/Berlin", 1))
	year := filepath.Join(folder, simbenchGrid+".csv")
	checkNoon(t, file, year, python("-c", simbenchNoon))

	var out, notices strings.Builder
	args := []string{"solve", "--feeder", file, "--history", year, "--forecast", year, "--day", simbenchDay, "--json"}
	var got schedule.Schedule
	if code := run(t.Context(), args, &environment{stdout: &out, stderr: &notices}); code != exitDone || json.Unmarshal([]byte(out.String()), &got) != nil {
		t.Fatalf("exit code %d: %s", code, &notices)
	}
	if got.Alpha <= 0 || got.WorstCaseBound > got.Budget || got.AC == nil || !got.AC.Passed || len(got.AC.Buses) != 95 {
		t.Errorf("got α %v, a bound of %v in a budget of %v, and the AC check %+v", got.Alpha, got.WorstCaseBound, got.Budget, got.AC)
	}
}

func checkNoon(t *testing.T, file, year string, reference []byte) {
	t.Helper()
	f, err := feeder.LoadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	forecast, err := series.LoadForecast(year, f, series.Options{Day: simbenchDay})
	if err != nil {
		t.Fatal(err)
	}
	var wantKW map[string]float64
	if err := json.Unmarshal(reference, &wantKW); err != nil || len(wantKW) != len(f.Loads)+len(f.PV)+len(f.Generators) {
		t.Fatalf("SimBench has %d devices: %v", len(wantKW), err)
	}
	sources := f.Sources()
	check := func(device, name string, scale float64) {
		i := slices.IndexFunc(sources, func(s feeder.Source) bool { return s.Name == name })
		if kw := cmp.Or(scale, 1) * forecast.KW[i][12]; math.Abs(kw-wantKW[device]) > 1e-3 {
			t.Errorf("%s is forecast at %v kW, want %v", device, kw, wantKW[device])
		}
	}
	for _, load := range f.Loads {
		check(load.Name, load.Series, load.Scale)
	}
	for _, plant := range f.PV {
		check(plant.Name, plant.Series, plant.Scale)
	}
}
