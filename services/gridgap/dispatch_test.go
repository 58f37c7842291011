package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"gridgap/configs"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/live"
	"gridgap/schemas"
	"gridgap/services/internal/files"
)

const pastDay = "2025-06-10"

// plannedPastDay moves to a starter site with a schedule for its history's last day, and returns that day's rows.
func plannedPastDay(t *testing.T) (header string, rows []string) {
	t.Helper()
	starterSite(t)
	code, text, message := runLine(t, "solve", "--json", "--feeder", "feeder.yaml", "--history", "history.csv", "--forecast", "history.csv", "--day", pastDay, "--effort", "quick")
	if code != exitDone {
		t.Fatalf("exit code %d: %s", code, message)
	}
	save(t, "schedule.json", text)
	all := strings.SplitAfter(contentOf(t, "history.csv"), "\n")
	return all[0], all[len(all)-25 : len(all)-1]
}

func save(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func dispatchLine(measured string, more ...string) []string {
	return append([]string{"dispatch", "--feeder", "feeder.yaml", "--history", "history.csv", "--schedule", "schedule.json", "--measured", measured}, more...)
}

func dispatched(t *testing.T, measured string, more ...string) (d live.Dispatch) {
	t.Helper()
	code, text, message := runLine(t, dispatchLine(measured, append(more, "--json")...)...)
	if code != exitDone || json.Unmarshal([]byte(text), &d) != nil {
		t.Fatalf("exit code %d: %s", code, message)
	}
	return d
}

// withCell replaces the first series' actual value in a row of the starter's history.
func withCell(row, value string) string {
	cells := strings.Split(row, ",")
	cells[1] = value
	return strings.Join(cells, ",")
}

func TestDispatchNeverSeesAhead(t *testing.T) {
	header, rows := plannedPastDay(t)
	whole := dispatched(t, "history.csv")
	if !whole.Complete || len(whole.Steps) != 24 || whole.Cost != whole.Steps[23].CostSoFar || whole.Steps[23].RestsOnEstimates {
		t.Fatalf("got %d steps for %v, complete %v", len(whole.Steps), whole.Cost, whole.Complete)
	}
	save(t, "morning.csv", header+strings.Join(rows[:10], ""))
	if morning := dispatched(t, "morning.csv"); morning.Complete || len(morning.Rest.Times) != 14 || !reflect.DeepEqual(morning.Steps, whole.Steps[:10]) {
		t.Error("a table that stops early gets other answers")
	}
	rewrite(t, "history.csv", func(text string) string {
		for _, row := range rows[10:] {
			text = strings.Replace(text, row, withCell(row, "12"), 1)
		}
		return text
	})
	if changed := dispatched(t, "history.csv"); !reflect.DeepEqual(changed.Steps[:10], whole.Steps[:10]) || reflect.DeepEqual(changed.Steps[10], whole.Steps[10]) {
		t.Error("changing the values from 10:00 on must change that step's answer, and no earlier one")
	}
}

func TestDispatchSaysWhatItEstimated(t *testing.T) {
	header, rows := plannedPastDay(t)
	save(t, "gaps.csv", withColumn("wind", "1", "1")(header+rows[0]+withCell(rows[1], "")+rows[3]+withCell(rows[4], "9e9")+rows[5]))
	d := dispatched(t, "gaps.csv")
	if len(d.Steps) != 6 || len(d.Steps[1].Estimated) != 1 || d.Steps[2].Basis != live.Assumed || len(d.Steps[4].Estimated) != 1 {
		t.Errorf("got %+v", d.Steps)
	}
	_, text, _ := runLine(t, dispatchLine("gaps.csv")...)
	for _, want := range []string{"Dispatch of starter on " + pastDay, "assumed", "after 6 of 24 steps", "on estimated values", "Warning: at 01:00: ", "Warning: at 04:00: ", "not used: wind"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
}

func TestDispatchStartsFromTheMeasuredStateOrTheSchedules(t *testing.T) {
	header, rows := plannedPastDay(t)
	save(t, "first.csv", header+rows[0])
	_, f, err := files.ReadFeeder("feeder.yaml")
	if err != nil {
		t.Fatal(err)
	}
	battery := f.Storage[0]
	opening := func(d live.Dispatch) float64 {
		step := d.Steps[0].Storage[battery.Name]
		return step.EnergyKWh - max(step.KW, 0)*battery.Efficiency - min(step.KW, 0)/battery.Efficiency
	}
	save(t, "state.json", fmt.Sprintf(`{"storage_kwh": {%q: %v}}`, battery.Name, battery.MaxKWh+1))
	d := dispatched(t, "first.csv", "--state", "state.json")
	if math.Abs(opening(d)-battery.MaxKWh) > 1 || !strings.Contains(strings.Join(d.Steps[0].Warnings, "\n"), "just past its limit") {
		t.Errorf("it opens at %v kWh, with %q", opening(d), d.Steps[0].Warnings)
	}

	s := decodeSchedule(t, contentOf(t, "schedule.json"))
	s.StartState = feeder.State{StorageKWh: map[string]float64{battery.Name: battery.InitialKWh}}
	save(t, "schedule.json", encoded(t, s))
	rewrite(t, "feeder.yaml", replacing(`initial_kwh: \d+`, fmt.Sprint("initial_kwh: ", battery.MaxKWh)))
	if got := opening(dispatched(t, "first.csv")); math.Abs(got-battery.InitialKWh) > 1 {
		t.Errorf("it opens at %v kWh, and start_state has %v", got, battery.InitialKWh)
	}
}

func encoded(t *testing.T, s schemas.Schedule) string {
	t.Helper()
	data, err := json.Marshal(s)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestDispatchRefusesFilesThatDoNotFit(t *testing.T) {
	plannedPastDay(t)
	s := decodeSchedule(t, contentOf(t, "schedule.json"))
	s.WorstCaseBound -= 50
	save(t, "forged.json", encoded(t, s))
	save(t, "evaluation.json", `{"schema": "gridgap.evaluation/v1"}`)
	save(t, "absurd.json", `{"storage_kwh": {"battery": 1e6}}`)
	save(t, "demo.yaml", string(configs.Demo()))
	for want, c := range map[string]struct {
		code int
		args []string
	}{
		"has no actual value on " + pastDay:   {exitBadInput, dispatchLine("forecast.csv")},
		"absent.csv":                          {exitBadInput, dispatchLine("absent.csv")},
		"this is not a schedule":              {exitBadInput, dispatchLine("history.csv", "--schedule", "evaluation.json")},
		"demo33":                              {exitBadInput, dispatchLine("history.csv", "--feeder", "demo.yaml")},
		"absurd.json: state of battery":       {exitBadInput, dispatchLine("history.csv", "--state", "absurd.json")},
		"has no day before":                   {exitBadInput, dispatchLine("history.csv", "--history", "forecast.csv")},
		`"furlongs" is not a known unit`:      {exitBadInput, dispatchLine("history.csv", "--measured-unit", "furlongs")},
		"forged.json: the schedule's proof d": {exitNoSchedule, dispatchLine("history.csv", "--schedule", "forged.json")},
	} {
		if code, output, message := runLine(t, c.args...); code != c.code || output != "" || !strings.Contains(message, want) {
			t.Errorf("exit code %d with %q and %q, want %d with %q", code, output, message, c.code, want)
		}
	}
}
