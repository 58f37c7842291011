package series_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/series"
)

var (
	counter  = options{Readings: []string{"counter"}}
	onChange = options{Readings: []string{"on-change"}}
)

// logged is a table with a row every so many minutes from midnight UTC on 14 June 2024.
func logged(header string, minutes int, rows ...string) string {
	lines := []string{"time," + header}
	for i, row := range rows {
		if row != "skip" {
			lines = append(lines, midnight.Add(time.Duration(i*minutes)*time.Minute).Format(time.RFC3339)+","+row)
		}
	}
	return joined(lines) + "\n"
}

func wantValues(t *testing.T, table *series.Table, name, want string) {
	t.Helper()
	one, _ := table.Series(name)
	if got := strings.Trim(fmt.Sprint(one.Actual), "[]"); got != want {
		t.Errorf("%s is %s, want %s", name, got, want)
	}
}

func TestCounters(t *testing.T) {
	for name, c := range map[string]struct{ readings, want, warning string }{
		"steady":          {"8000.1 8000.2 8000.4 8000.4", "0.2 0.4 0", ""},
		"a reset":         {"100 101 102 1 2", "2 2 NaN 2", "is reset"},
		"a reset at rest": {"0 1 2 2 0 0 1", "2 2 0 0 0 2", ""},
		"a stray zero":    {"100 101 0 103 104", "2 NaN NaN 2", "is reset"},
		"a new meter":     {"1 2 3 9000 9001", "2 2 NaN 2", "leaps"},
		"a blank":         {"1 2 n/a 5 6", "2 3 3 2", ""},
		"a long gap":      {"1 2 skip skip 9 10", "2 NaN NaN NaN 2", "long gap"},
		"a still night":   {"1 2 skip skip 2 3", "2 0 0 0 2", ""},
	} {
		t.Run(name, func(t *testing.T) {
			table := read(t, logged("shop [kWh]", 30, strings.Fields(c.readings)...), nil, counter)
			wantValues(t, table, "shop", c.want)
			if got := joined(table.Warnings()); !strings.Contains(got, c.warning) || c.warning == "" && got != "" {
				t.Errorf("warnings: %s", got)
			}
		})
	}
}

func TestACounterAtAnyStampsKeepsItsEnergy(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 50 {
		lines, wh := []string{"time,shop [Wh]", "2024-06-14T00:00:00Z,5000000"}, 0
		for at := 0; at < 86400; {
			at, wh = min(at+1+random.IntN(3000), 86400), wh+100+random.IntN(900)
			lines = append(lines, fmt.Sprintf("%s,%d", midnight.Add(time.Duration(at)*time.Second).Format(time.RFC3339), 5000000+wh))
		}
		shop, _ := read(t, joined(lines), hourly(), counter).Series("shop")
		if hours, kwh := countAndSum(shop.Actual); hours != 24 || math.Abs(kwh-float64(wh)/1000) > 1e-6 {
			t.Fatalf("%d hours hold %v kWh of %d Wh", hours, kwh, wh)
		}
	}
}

func rising(from, by float64) []string {
	var rows []string
	for i := range 25 {
		rows = append(rows, fmt.Sprint(from+by*float64(i)))
	}
	return rows
}

func TestACounterIsNeverTakenForEnergyAStep(t *testing.T) {
	for _, text := range []string{
		logged("shop [kWh]", 60, rising(0, 2)...),
		logged("shop [kWh]", 60, slices.Concat(rising(0, 2), rising(0, 2))...),
		logged("shop", 60, rising(8000, 2)...),
	} {
		_, err := series.Read("in", []byte(text), hourly(), options{})
		wantRefusal(t, err, "--readings counter", "--readings mean")
		wantParts(t, printed(read(t, text, hourly(), counter)), "2024-06-14T05:00:00Z,shop,2,")
		if shop, _ := read(t, text, hourly(), options{Readings: []string{"mean"}}).Series("shop"); shop.Actual[5]-shop.Actual[0] != 10 {
			t.Errorf("as means: %v", shop.Actual)
		}
	}
	wantParts(t, joined(read(t, logged("shop [kWh]", 15, "500", "501", "502", "503"), nil, options{}).Warnings()), "--readings counter")
	if morning := read(t, logged("roof [kWh]", 15, rising(0, 2)...), nil, options{}); morning.Warnings() != nil {
		t.Errorf("a sunrise warns: %v", morning.Warnings())
	}
}

func TestReadingsThatDoNotFitAreRefused(t *testing.T) {
	for _, c := range []struct{ text, readings, want string }{
		{logged("shop [kWh]", 60, "1", "3", "2", "4", "1"), "counter", "no running total"},
		{logged("shop [kW]", 60, "1", "2"), "shop=counter", "a counter is in an energy"},
		{logged("shop [kWh]", 60, "1", "2"), "on-change", "--readings counter"},
		{logged("shop [kWh]", 60, "1"), "counter", "too few readings"},
		{logged("shop [kWh]", 1, "1", "2", "3") + "2124-06-14T00:00Z,4\n", "counter", "stray date"},
		{clean, "sum", "--readings is"},
	} {
		_, err := series.Read("in", []byte(c.text), hourly(), options{Readings: []string{c.readings}})
		wantRefusal(t, err, c.want)
	}
	wantParts(t, joined(read(t, clean, hourly(), options{Readings: []string{"shpo=counter"}}).Warnings()), "no series shpo")
}

func TestOnlyAMetersOwnCountIsDifferenced(t *testing.T) {
	text := logged("shop [kWh],shop.forecast,roof [kW],price", 60, "10,7,5,0.2", "12,7,5,0.2", "15,7,5,0.2")
	byKey := hourly()
	byKey.Readings = map[string]string{"shop": "counter"}
	ends := counter
	ends.Stamps = "end"
	for _, table := range []*series.Table{read(t, text, hourly(), counter), read(t, text, byKey, options{})} {
		wantParts(t, printed(table), "T00:00:00Z,shop,2,7\n", "T01:00:00Z,shop,3,7\n", "roof,5,", "price,0.2,")
		// What gridgap wrote is not differenced again.
		if again := read(t, written(table.WriteParquet), byKey, options{}); printed(again) != printed(table) {
			t.Errorf("read again:\n%s", printed(again))
		}
	}
	wantParts(t, printed(read(t, text, hourly(), ends)), "2024-06-14T00:00:00Z,shop,2,", "2024-06-13T23:00:00Z,roof,5,")

	path := filepath.Join(folder(t, map[string]string{"day.csv": plainDay("2024-06-14", wallClock)}), "day.csv")
	if forecast := must(series.LoadForecast(path, byKey, options{})); forecast.KW[0][3] != 103 {
		t.Errorf("the forecast was taken for a count: %v", forecast.KW[0])
	}
}

func TestACounterRunsOnFromFileToFile(t *testing.T) {
	dir := folder(t, map[string]string{"a.csv": logged("shop [kWh]", 60, "1", "2"), "b.csv": logged("shop [kWh]", 60, "skip", "skip", "5", "9")})
	wantValues(t, must(series.ReadFile(dir, nil, counter)), "shop", "1 3 4")
}

func TestLogsOfChanges(t *testing.T) {
	long := "entity,state,last_changed\nshop,2,2024-06-14T00:00:00Z\nroof,1,2024-06-14T00:00:00Z\nshop,9,2024-06-14T01:30:00.1Z\nshop,4,2024-06-14T01:30:00.3Z\n" +
		"shop,unavailable,2024-06-14T03:00:00Z\nshop,6,2024-06-14T04:00:00Z\nshop,0,2024-06-14T05:00:00Z\n"
	table := read(t, long, hourly(), options{})
	wantValues(t, table, "shop", "2 3 4 NaN 6")
	wantValues(t, table, "roof", "1 1 1 1 1")

	wide := read(t, logged("shop,roof,export_limit", 30, "2,1,50", ",3,20", "skip", "skip", "unknown,,", "skip", "1,,"), hourly(), onChange)
	wantValues(t, wide, "shop", "2 2 NaN")
	wantValues(t, wide, "roof", "2 3 3")
	wantValues(t, wide, "export_limit", "20 20 20")

	india := hourly()
	india.Timezone = "Asia/Kolkata"
	history := must(read(t, logged("shop,roof", 30, "1,0", "2,0", "skip", "4,0", "skip", "0,0"), india, onChange).History(india))
	if got := history.Actual[0][6:8]; !slices.Equal(got, []float64{2, 4}) {
		t.Errorf("at half-past UTC: %v", got)
	}
}

func TestAnUndeclaredLogOfChangesNamesTheFlag(t *testing.T) {
	var rows []string
	for i := range 20 {
		rows = append(append(rows, "1,1"), slices.Repeat([]string{"skip"}, i)...)
	}
	table := read(t, logged("shop,roof", 1, rows...), hourly(), options{})
	wantParts(t, joined(table.Warnings()), "--readings on-change")
	_, err := table.History(hourly())
	wantRefusal(t, err, "--readings on-change")
}

func TestACounterWithNoUnitIsNotTakenForAWrongUnit(t *testing.T) {
	f := hourly()
	text := days("2024-06-01", 10, time.Hour, wallClock, "time,shop,roof", func(i int, _ time.Time) string { return fmt.Sprint(100*i, ",5") })
	history := must(read(t, text, f, options{}).History(f))
	wantParts(t, joined(history.Warnings), "--readings counter")
	wantRefusal(t, series.CheckScale(history, must(forecastOf(t, plainDay("2024-06-14", wallClock), f))), "--readings shop=counter")
}
