package servicetest

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/replay"
	"gridgap/schemas"
	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
)

func ledgerOf(t *testing.T, out, day string) *evaluate.Ledger {
	event := decode[struct{ Evaluation json.RawMessage }](t, read(t, out, "days", day+".json")).Evaluation
	flowtest.Check(t, flowtest.Validate(event))
	return decode[evaluate.Evaluation](t, string(event)).Ledger
}

// saveShop writes a site that pays 0.1 a kWh and 10 a kW. It is forecast to draw 20 kW, and 40 kW at 18:00.
// From 27 June on that hour has 70 kW, and on 28 June a reading is missing.
func saveShop(t *testing.T) (feeder, history string) {
	rows := []string{"time,shop,shop.forecast,price"}
	for at := time.Date(2025, 6, 1, 0, 0, 0, 0, time.UTC); at.Format(time.DateOnly) <= "2025-07-01"; at = at.Add(time.Hour) {
		forecast, actual := 20, fmt.Sprint(20)
		switch day := at.Format(time.DateOnly); {
		case at.Hour() == 18 && day >= "2025-06-27":
			forecast, actual = 40, "70"
		case at.Hour() == 18:
			forecast, actual = 40, fmt.Sprint(37+at.Day()%7)
		case day == "2025-06-28":
			actual = ""
		}
		rows = append(rows, fmt.Sprintf("%s,%s,%d,0.1", at.Format(time.RFC3339), actual, forecast))
	}
	dir := t.TempDir()
	return flowtest.Save(t, dir, files.File{Name: "feeder.yaml", Data: []byte(`name: shop
timezone: UTC
step: 1h
base_kv: 0.4
root: m
grid: {settlement: metered, max_kw: 200, demand_charge_per_kw: 10}
penalties: {shed_per_kwh: 50}
loads: [{name: shop, bus: m}]
storage: [{name: cell, bus: m, power_kw: 15, max_kwh: 30, initial_kwh: 30, efficiency: 1}]
solver: {rungs: 5, holdout: 0, baselines: "idle,deterministic,cl-igdt-live"}
`)}), flowtest.Save(t, dir, files.File{Name: "history.csv", Data: []byte(strings.Join(rows, "\n"))})
}

// asEarlierRelease takes from a replayed day what was not recorded while all methods shared one state.
func asEarlierRelease(t *testing.T, out, day string) {
	done := decode[map[string]any](t, read(t, out, "days", day+".json"))
	for _, field := range []string{"unserved_kwh", "peak_kw", "demand_charge", "end_kwh"} {
		delete(done["result"].(map[string]any), field)
	}
	delete(done["evaluation"].(map[string]any), "ledger")
	done["question"] = strings.Repeat("0", 64)
	flowtest.Check(t, os.WriteFile(filepath.Join(out, "days", day+".json"), flowtest.JSON(t, done), 0o600))
}

func TestAReplayGivesTheBillThatItsFlowsComeTo(t *testing.T) {
	t.Parallel()
	feeder, history := saveShop(t)
	out := t.TempDir()
	run := func(from, to string) *process {
		p := gridgap(t, "replay", "--feeder", feeder, "--history", history, "--out", out, "--from", from, "--to", to, "--cold")
		p.exits(0)
		return p
	}
	// The later days come first, so they must be done again once the month has an earlier peak.
	run("2025-06-29", "2025-07-01")
	asEarlierRelease(t, out, "2025-07-01")
	earlier := run("2025-06-27", "2025-06-28")
	earlier.says("2025-06-29 settled", "its start has changed")
	earlier.says("2025-07-01 settled", "an earlier release")

	record := decode[replay.Replay](t, read(t, out, "replay.json"))
	months := record.Summary.Months
	if len(months) != 2 || months[0].Days != 3 || months[1].Month != "2025-07" || len(months[0].Bill) != 5 {
		t.Fatalf("the months are %+v", months)
	}
	// A day has 530 kWh, and each month a peak of 70 kW.
	if june, july := months[0].Bill[evaluate.Idle], months[1].Bill[evaluate.Idle]; math.Abs(june-(3*53+700))+math.Abs(july-(53+700)) > 1e-6 {
		t.Errorf("with the battery idle the bills are %v and %v", june, july)
	}
	for _, month := range months {
		for method, bill := range month.Bill {
			var gridKW []float64
			for _, day := range record.Days {
				if day.Outcome != nil && strings.HasPrefix(day.Day, month.Month) {
					gridKW = append(gridKW, ledgerOf(t, out, day.Day).Methods[method].GridKW...)
				}
			}
			want := 10 * slices.Max(gridKW)
			for _, kw := range gridKW {
				want += 0.1 * kw
			}
			if math.Abs(bill-want) > 1e-4 || month.PeakKW[method] != slices.Max(gridKW) {
				t.Errorf("%s in %s: a bill of %v and a peak of %v, from flows that come to %v and %v", method, month.Month, bill, month.PeakKW[method], want, slices.Max(gridKW))
			}
		}
	}
	// Since the gap, each battery has been its method's own.
	for method, summary := range record.Summary.Methods {
		kwh := 30.0
		for _, day := range []string{"2025-06-29", "2025-06-30", "2025-07-01"} {
			for _, kw := range ledgerOf(t, out, day).Methods[method].StorageKW["cell"] {
				kwh += kw
			}
		}
		if math.Abs(summary.EndKWh-kwh) > 1e-4 {
			t.Errorf("%s is left with %v kWh, and its flows leave %v", method, summary.EndKWh, kwh)
		}
	}
}

func TestSolveTakesTheMonthsPeakFromTheHistoryAndStillVerifies(t *testing.T) {
	t.Parallel()
	feeder, history := saveShop(t)
	rows := "time,shop,price\n"
	for hour := range 24 {
		rows += fmt.Sprintf("2025-06-30T%02d:00Z,60,0.1\n", hour)
	}
	dir := t.TempDir()
	forecast := flowtest.Save(t, dir, files.File{Name: "forecast.csv", Data: []byte(rows)})
	solved := gridgap(t, "solve", "--feeder", feeder, "--history", history, "--forecast", forecast, "--json").exits(0)
	s := decode[schemas.Schedule](t, solved)
	if math.Abs(s.NominalCost-0.1*(24*60-30)) > 1e-4 || !strings.Contains(solved, "70.0 kW on 2025-06-27 at 18:00") {
		t.Errorf("60 kW, under a peak of 70 kW, costs %v, with %q", s.NominalCost, s.Warnings)
	}
	gridgap(t, "verify", flowtest.Save(t, dir, files.File{Name: "schedule.json", Data: []byte(solved)}), "--feeder", feeder).exits(0)
}
