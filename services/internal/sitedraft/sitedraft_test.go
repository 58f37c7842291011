package sitedraft

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
)

// The site draws 4 kW by night and 6 by day, and its roof gives 9 from 10:00 to 15:00.
func siteAt(hour int) (loadKW, pvKW float64) {
	if hour >= 10 && hour < 15 {
		return 6, 9
	}
	return 4, 0
}

// export writes three days, with a row for each step.
func export(t *testing.T, header string, step time.Duration, row func(loadKW, pvKW float64) []any) string {
	t.Helper()
	text := "time," + header + "\n"
	for at := time.Date(2025, 6, 2, 0, 0, 0, 0, time.UTC); at.Day() < 5; at = at.Add(step) {
		cells := row(siteAt(at.Hour()))
		text += at.Format("2006-01-02 15:04") + fmt.Sprintf(strings.Repeat(",%v", len(cells)), cells...) + "\n"
	}
	path := filepath.Join(t.TempDir(), "meter.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func drafted(t *testing.T, request Request) (*feeder.Feeder, *Draft) {
	t.Helper()
	request.Timezone = "Europe/Oslo"
	draft, err := New(request)
	if err != nil {
		t.Fatal(err)
	}
	f, err := feeder.Parse("feeder.yaml", draft.YAML)
	if err != nil {
		t.Fatal(err)
	}
	return f, draft
}

func TestHoweverASiteIsMeteredItsNetLoadIsFound(t *testing.T) {
	channels := func(l, p float64) []any { return []any{max(l-p, 0), max(p-l, 0), p, l} }
	for header, c := range map[string]struct {
		row   func(loadKW, pvKW float64) []any
		hasPV bool
	}{
		"shop,roof":                          {func(l, p float64) []any { return []any{l, p} }, true},
		"shop,Solar":                         {func(l, p float64) []any { return []any{l, -p} }, true},
		"hall,office,pv1,pv2,Temperature":    {func(l, p float64) []any { return []any{l - 1, 1, p / 3, 2 * p / 3, 21} }, true},
		"hall,Total,Production":              {func(l, p float64) []any { return []any{1, l, p} }, true},
		"Net":                                {func(l, p float64) []any { return []any{l - p} }, false},
		"shop,PV":                            {func(l, p float64) []any { return []any{l - p, p} }, true},
		"Delivered [kWh],Received [kWh]":     {func(l, p float64) []any { return []any{max(l-p, 0) / 2, max(p-l, 0) / 2} }, false},
		"Consumption,Export":                 {func(l, p float64) []any { return []any{max(l-p, 0), min(l-p, 0)} }, false},
		"Grid import,Grid export,Generation": {func(l, p float64) []any { return channels(l, p)[:3] }, true},
		"GridSupply,Feed-In,Generation,Consumption": {channels, true},
	} {
		path := export(t, header, 30*time.Minute, c.row)
		f, draft := drafted(t, Request{Export: path})
		history, err := series.LoadHistory(path, f, series.Options{})
		if err != nil {
			t.Fatalf("%s: %v", header, err)
		}
		for step, at := range history.Times {
			loadKW, pvKW := siteAt(at.Hour())
			netKW := 0.0
			for s, source := range f.Sources() {
				netKW += source.Taps[0].KW * history.Actual[s][step]
			}
			if !(math.Abs(netKW-loadKW+pvKW) < 1e-9) {
				t.Fatalf("%s: at %v the net load is %v, by\n%s", header, at, netKW, draft.YAML)
			}
		}
		if hasPV := len(f.PV) == 1 && f.PV[0].CapacityKW == 9; hasPV != c.hasPV || f.Loads[0].Exports == c.hasPV || f.Step.Hours() != 0.5 {
			t.Errorf("%s gives\n%s", header, draft.YAML)
		}
	}
}

func TestTheStepFollowsTheReadingsAndTheTariff(t *testing.T) {
	lateEvening := feeder.Tariff{Demand: []feeder.DemandCharge{{PerKW: 10, Window: feeder.Window{From: "16:30"}}}}
	for _, c := range []struct {
		readings, want time.Duration
		tariff         feeder.Tariff
	}{{5 * time.Minute, 15 * time.Minute, lateEvening}, {time.Hour, time.Hour, feeder.Tariff{}}, {time.Hour, 30 * time.Minute, lateEvening}} {
		path := export(t, "shop", c.readings, func(l, _ float64) []any { return []any{l} })
		f, _ := drafted(t, Request{Export: path, Tariff: c.tariff, BatteryKW: 10, BatteryKWh: 20})
		if time.Duration(f.Step) != c.want || f.Grid.MaxKW != 20 || f.Storage[0].MaxKWh != 20 {
			t.Errorf("%+v: got %+v", c, f)
		}
	}
}

func TestNamedColumnsWinAndAPriceInTheExportIsKept(t *testing.T) {
	path := export(t, "a,Total,price", time.Hour, func(l, _ float64) []any { return []any{l, 100, 0.3} })
	f, draft := drafted(t, Request{Export: path, Options: series.Options{Columns: map[string]string{"load": "a"}}})
	if f.Columns["load"] != "a" || f.Loads[0].NominalKW != 6 || f.Tariff.HasPrices() || !draft.NeedsPrices || !strings.Contains(strings.Join(draft.Notes, "\n"), "Not used: Total.") {
		t.Errorf("got %q and\n%s", draft.Notes, draft.YAML)
	}
}
