package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
)

const eveningTariff = `tariff:
  import: [{price: 0.3, from: "16:00", to: "21:00"}, {price: 0.1}]
  demand: [{per_kw: 2}, {per_kw: 10, from: "16:00", to: "21:00"}]
`

// inShop moves to a folder with a tariff, and three weeks of a shop that draws 10 kW, and 20 from 16:00 to 21:00.
func inShop(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	text := "Date,Usage [kWh]\n"
	for at := time.Date(2025, 5, 24, 0, 0, 0, 0, time.UTC); at.Month() == time.May || at.Day() < 15; at = at.Add(time.Hour) {
		kw := 10
		if at.Hour() >= 16 && at.Hour() < 21 {
			kw = 20
		}
		text += fmt.Sprintf("%s,%d\n", at.Add(time.Hour).Format("2006-01-02 15:04"), kw)
	}
	for name, content := range map[string]string{"meter.csv": text, "tariff.yaml": eveningTariff, "rate.json": `{"name": "A-1", "energyratestructure": [[{"rate": 0.2}]], "mincharge": 9}`} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func typed(t *testing.T, line string) (code int, stdout, stderr string) {
	t.Helper()
	var out, notices strings.Builder
	code = run(t.Context(), strings.Fields(line), &environment{stdout: &out, stderr: &notices})
	return code, out.String(), notices.String()
}

func TestAMeterExportAndATariffGiveTheNextDaysSchedule(t *testing.T) {
	inShop(t)
	code, output, notes := typed(t, "init shop --history meter.csv --stamps end --tariff tariff.yaml --billing-day 15 --battery 5kW/100kWh --timezone Asia/Tokyo")
	const command = "--feeder shop/feeder.yaml --history meter.csv --stamps end"
	if code != exitDone || !strings.Contains(output, "gridgap run "+command+" --out shop/out") || !strings.Contains(notes, "The load is Usage") {
		t.Fatalf("exit code %d, output %q, notes %q", code, output, notes)
	}
	code, output, notes = typed(t, "solve --json "+command)
	if code != exitDone {
		t.Fatal(notes)
	}
	// A billing month begins. The battery takes 5 kW off the evening, and charges for that below the 15 kW that are left.
	const want = 0.3*5*15 + 0.1*(19*10+25/0.95/0.95) + 2*15 + 10*15
	if s := decodeSchedule(t, output); s.Day != "2025-06-15" || math.Abs(s.NominalCost-want) > 0.01 || slices.Max(s.Grid.ImportKW) > 15.01 {
		t.Errorf("%s costs %v, want %v, with imports of %v", s.Day, s.NominalCost, want, s.Grid.ImportKW)
	}
}

func TestInitRefusesWhatItCannotUseAndWritesNothing(t *testing.T) {
	inShop(t)
	for flags, want := range map[string]string{
		"--battery 5kW/10kWh":                         "give it with --history",
		"--history meter.csv --battery 5kW":           "such as 100kW/400kWh",
		"--history meter.csv --timezone +09:00":       "--timezone must be an IANA zone",
		"--history meter.csv --holidays Mars":         `"Mars"`,
		"--history meter.csv --billing-day 32":        "must be a day of the month",
		"--history meter.csv --tariff meter.csv":      "meter.csv: line 1",
		"--history meter.csv --column load=Verbrauch": "Verbrauch",
		"--history none.csv":                          "no such file",
	} {
		code, _, message := typed(t, "init shop "+flags)
		if _, err := os.Stat("shop"); code != exitBadInput || !strings.Contains(message, want) || err == nil {
			t.Errorf("%s: exit code %d, message %q, want %q", flags, code, message, want)
		}
	}
}

func TestAnImportedTariffCanBeAppendedToAFeeder(t *testing.T) {
	inShop(t)
	code, block, notes := typed(t, "tariff import rate.json")
	f, err := feeder.Parse("f.yaml", []byte("name: shop\ngrid: {max_kw: 30}\nloads: [{name: shop}]\n"+block))
	if code != exitDone || err != nil || *f.Tariff.Import[0].Price != 0.2 || !strings.Contains(notes, "9 $/month") || !strings.Contains(block, "# The tariff is A-1") {
		t.Errorf("exit code %d, %v, output %q, notes %q", code, err, block, notes)
	}
}
