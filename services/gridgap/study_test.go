package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/replay"
	"gridgap/pipeline/study"
)

func resultIn[T any](tb testing.TB, path string) (result T) {
	tb.Helper()
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, &result)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

// inSunnyShop moves to a folder with uneven readings, and a site that meets both its limits and a price below zero.
func inSunnyShop(t *testing.T) {
	t.Chdir(t.TempDir())
	meter := "time,load,solar\n"
	for hour := range 24 * 34 {
		at := time.Date(2025, 5, 1, hour, 0, 0, 0, time.UTC)
		sun := max(40*math.Sin(float64(at.Hour()-6)*math.Pi/12), 0) * (0.8 + 0.2*math.Sin(float64(hour/24)))
		meter += fmt.Sprintf("%s,%.2f,%.2f\n", at.Format(time.RFC3339), 15+4*math.Sin(float64(hour*hour%97)), sun)
	}
	for name, content := range map[string]string{"meter.csv": meter, "feeder.yaml": `name: shop
step: 1h
grid: {max_kw: 40, max_export_kw: 10}
tariff:
  import: [{price: 0.3, from: "16:00", to: "21:00"}, {price: 0.1}]
  export: [{price: -0.02, from: "12:00", to: "14:00"}, {price: 0.04}]
  demand: [{per_kw: 2}, {per_kw: 10, from: "16:00", to: "21:00"}]
storage: [{name: battery, power_kw: 10, max_kwh: 30, cycle_cost_per_kwh: 0.01}]
pv: [{name: solar, capacity_kw: 40}]
loads: [{name: load}]
`} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func TestAStudyHasAReplaysBillsAndKeepsToItsOwnFolder(t *testing.T) {
	inSunnyShop(t)
	const days = " --feeder feeder.yaml --history meter.csv --from 2025-06-01 --to 2025-06-02"
	enter := func(line string, wantCode int, want string) {
		t.Helper()
		if code, output, notes := typed(t, line); code != wantCode || !strings.Contains(output+notes, want) {
			t.Fatalf("gridgap %s: exit code %d, and no %q in\n%s%s", line, code, want, output, notes)
		}
	}
	enter("study --battery 10kW/30kWh --out study"+days, exitDone, "2 of 2 days")
	enter("replay --effort quick --baselines cl-igdt-live,idle --out replay"+days, exitDone, "2 days settled")
	s, bills := resultIn[study.Study](t, "study/study.json"), resultIn[replay.Replay](t, "replay/replay.json").Summary.Months[0].Bill
	for method, bill := range map[string]float64{evaluate.Idle: s.Without.Bill, evaluate.CLIGDTLive: s.Sizes[0].Bill} {
		if math.Abs(bill-bills[method]) > 0.01 {
			t.Errorf("the bill is %g, and that of %s in a replay %g", bill, method, bills[method])
		}
	}

	enter("study --battery 10kW/30kWh --price-per-kwh 300 --out study"+days, exitDone, "Going on from")
	if page, _ := os.ReadFile("study/report.html"); !strings.Contains(string(page), "When it has paid for itself") {
		t.Error("the report has no payback")
	}
	for _, other := range []string{"10kW/40kWh --out study", "10kW/30kWh --unit W --out study", "10kW/30kWh --premium 0.1 --out study", "10kW/30kWh --out replay"} {
		enter("study --battery "+other+days, exitBadInput, "other inputs or settings")
	}
	enter("study --battery 10kW --out other"+days, exitBadInput, "a power and an energy")
}
