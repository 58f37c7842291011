package series_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"gridgap/pipeline/series"
)

func wantNoWarning(t *testing.T, warnings []string) {
	t.Helper()
	if len(warnings) > 0 {
		t.Errorf("unexpected warnings: %q", warnings)
	}
}

func TestAnOffsetInAHeaderOrATitle(t *testing.T) {
	for zone, want := range map[string]string{
		"(UTC +1)": "11:00", "(GMT +10:00)": "02:00", "(UTC−5)": "17:00", "UTC – 03:30": "15:30", "UTC+5.5": "06:30", "UTC+5,75": "06:15", "GMT+5.30": "06:30",
		"utc + 2h": "10:00", "(+01:00)": "11:00", "UTC+0100": "11:00", "UTC±0": "12:00", "UTC - 5 min": "12:00", "UTC - 2024": "12:00", "(UTC)": "12:00",
	} {
		for _, header := range []string{"time " + zone + ";shop", "Times in " + zone + "\ntime;shop"} {
			if got := printed(read(t, header+"\n2024-06-14 12:00;1\n", hourly(), options{})); !strings.HasPrefix(got, "2024-06-14T"+want) {
				t.Errorf("%q gives %s", header, got)
			}
		}
	}
	for _, zone := range []string{"UTC+25", "UTC+5.2"} {
		text := "time (" + zone + "),shop\n2024-06-14 12:00,1\n"
		_, err := series.Read("in", []byte(text), hourly(), options{})
		wantRefusal(t, err, zone, "--timezone")
		wantParts(t, printed(read(t, text, hourly(), options{Timezone: "UTC+5.5"})), "T06:30")
	}
}

func TestTheNotesSayWhatAnAbbreviationStandsFor(t *testing.T) {
	for _, c := range []struct{ header, stamp, utc, note string }{
		{"Time (EST)", "12:00", "17:00", "EST, which is UTC-05:00 all year"},
		{"Time (CET)", "12:00", "10:00", "CET, which is UTC+01:00 and in summer UTC+02:00"},
		{"Time", "12:00 CET", "11:00", "own offsets (UTC+01:00"},
	} {
		table := read(t, c.header+",shop\n2024-07-14 "+c.stamp+",1\n", nil, options{})
		wantBrief(t, table, "shop "+c.utc+"=1")
		wantParts(t, joined(table.Notes()), c.note)
	}
}

func TestEndStampsWithOffsetsAreWarnedOf(t *testing.T) {
	stamps := func(shift time.Duration, zone *time.Location) string {
		rows := days("2024-03-30", 2, time.Hour, "", "time,shop", func(_ int, at time.Time) string { return at.Add(shift).In(zone).Format(time.RFC3339) + ",1" })
		return strings.ReplaceAll(rows, "\n,", "\n")
	}
	berlin := hourly().Location()
	wantParts(t, joined(read(t, stamps(time.Hour, berlin), nil, options{}).Warnings()), "--stamps end")
	wantNoWarning(t, read(t, stamps(0, berlin), nil, options{}).Warnings())
	wantNoWarning(t, read(t, stamps(time.Hour, time.UTC), hourly(), options{}).Warnings()) // whole days in UTC
	halves := "time,shop\n2024-06-13T22:30Z,1\n2024-06-13T23:00Z,1\n2024-06-13T23:30Z,1\n2024-06-14T22:00Z,1\n"
	wantParts(t, joined(read(t, halves, hourly(), options{}).Warnings()), "--stamps end")
}

func TestCostsAndOtherMeasuresArePassedOver(t *testing.T) {
	for _, header := range []string{"Cost [EUR]", "cost_eur", "Amount (EUR)", "Import [kvarh]", "Q kVAr", "Reactive import", "Gas [m³]"} {
		table := read(t, quarters("time,use [kWh],"+header, "@,1,0.3"), nil, options{Series: "shop"})
		wantSums(t, table, 8)
		wantParts(t, joined(table.Notes()), "no power, energy or price", header)
	}
	for _, header := range []string{"Cost [EUR/kWh]", "Price [EUR]", "Spot [EUR]"} {
		table := read(t, quarters("time,use [kWh],"+header, "@,1,0.3"), nil, options{})
		wantParts(t, printed(table), ",price,0.3,")
		if doubted := strings.Contains(joined(table.Warnings()), "sums paid"); doubted != (header == "Spot [EUR]") {
			t.Errorf("%s: warnings %q", header, table.Warnings())
		}
	}
	_, err := series.Read("in", []byte(quarters("time,Import [kvarh]", "@,1")), nil, options{})
	wantRefusal(t, err, "kvarh")
}

func TestARowASeriesMayBeNamedByItsOtherText(t *testing.T) {
	table := read(t, `entity_id,type,unit,2024-06-14T00:00Z,2024-06-14T01:00Z,2024-06-14T02:00Z,2024-06-14T03:00Z
sensor.in,grid,kWh,1,2,3,4
sensor.in_cost,grid_cost,EUR,0.3,0.6,0.9,1.2
,calculated_use,kWh,2,2,2,2
`, nil, options{})
	wantSums(t, table, 10, 8)
	wantParts(t, printed(table), ",calculated_use,")
}

func TestAFormulaWithNoResultIsNoValue(t *testing.T) {
	yes := true
	// results are what is stored for the formulas in the cells, nil for nothing.
	book := func(toCalculate bool, results map[string]any) []byte {
		b := must(excelize.OpenReader(strings.NewReader(workbook(nil, append(cleanSheet[:3:3], []any{"Total"})))))
		for cell, result := range results {
			must(0, b.SetCellValue("Sheet1", cell, result))
			must(0, b.SetCellFormula("Sheet1", cell, "Z1*2"))
		}
		if toCalculate {
			must(0, b.SetCalcProps(&excelize.CalcPropsOptions{FullCalcOnLoad: &yes}))
		}
		return must(b.WriteToBuffer()).Bytes()
	}
	for place, data := range map[string][]byte{
		`row 2, column "shop"`: book(true, map[string]any{"B2": 0, "B3": 0}),
		`row 3, column "shop"`: book(false, map[string]any{"B3": nil}),
		`row 3, column "time"`: book(false, map[string]any{"A3": nil}),
	} {
		_, err := series.Read("in", data, hourly(), options{})
		wantRefusal(t, err, place, "formula with no stored result")
	}
	wantSums(t, must(series.Read("in", book(true, map[string]any{"B2": 0, "B3": 7}), hourly(), options{})), 7)
	wantSums(t, must(series.Read("in", book(false, map[string]any{"B2": 0}), hourly(), options{})), 2)
	wantSums(t, must(series.Read("in", book(true, map[string]any{"B4": 0}), hourly(), options{})), 1236.5)
}

func TestAnExportPriceWithItsSignTurnedWarns(t *testing.T) {
	for sign, want := range map[float64]int{-1: 1, 1: 0} {
		text := days("2024-06-14", 1, time.Hour, wallClock, "time,shop,roof,import_price,export_price", func(i int, _ time.Time) string {
			return fmt.Sprintf("1,1,%v,%v", 0.2+float64(i)/100, sign*float64(i)/100-0.3)
		})
		if warnings := must(forecastOf(t, text, hourly())).Warnings; strings.Count(joined(warnings), "export_price=-HEADER") != want {
			t.Errorf("with the sign %v: %q", sign, warnings)
		}
	}
}

func TestPricesThatRepeatTheDayBeforeWarn(t *testing.T) {
	for name, c := range map[string]struct {
		level func(day int) int
		want  int
	}{
		"stale":        {func(day int) int { return min(day, 8) }, 1},
		"fresh":        {func(day int) int { return day }, 0},
		"a tariff":     {func(int) int { return 0 }, 0},
		"with weekend": {func(day int) int { return day % 7 / 5 }, 0},
	} {
		table := read(t, days("2024-06-05", 10, time.Hour, wallClock, "time,shop,roof,price", func(i int, _ time.Time) string {
			return fmt.Sprintf("1,1,0.%d%02d", c.level(i/24), i%24)
		}), hourly(), options{Day: "2024-06-14"})
		if got := series.RepeatedPrices(must(table.History(hourly())), must(table.Forecast(hourly()))); len(got) != c.want {
			t.Errorf("%s: %q", name, got)
		}
	}
}

func TestWeatherKeepsItsUnits(t *testing.T) {
	text := quarters("time,Temperature (°C),irradiance [W/m²],gust (km/h)", "@,21,800,7")
	table := read(t, text, nil, options{Columns: map[string]string{"wind_speed": "gust (km/h)"}})
	wantParts(t, printed(table), ",temperature,21,", ",irradiance,800,", ",wind_speed,7,")
	wantNoWarning(t, table.Warnings())
}
