package series_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
)

// steady is n hourly days from 14 June 2024 with the same cells in every row.
func steady(n int, header, row string) string {
	return days("2024-06-14", n, time.Hour, wallClock, "time,"+header, func(int, time.Time) string { return row })
}

func replayed(t *testing.T, text string, f *feeder.Feeder) (*series.Forecast, error) {
	t.Helper()
	history, err := read(t, text, f, options{}).History(f)
	if err != nil {
		return nil, err
	}
	return history.ForecastOn("2024-06-14")
}

func TestLimitsByStep(t *testing.T) {
	f := hourly()
	text := steady(1, "shop,shop.forecast,roof,roof.forecast,price,Import Limit [MW],export_limit", "1,1,2,2,0.2,0.07,20")
	forecast := must(forecastOf(t, text, f))
	if forecast.ImportLimit[23] != 70 || forecast.ExportLimit[0] != 20 {
		t.Errorf("got %v and %v", forecast.ImportLimit, forecast.ExportLimit)
	}
	wantSameForecast(t, must(replayed(t, text, f)), forecast)
	wantSameForecast(t, must(must(forecast.Table(f)).Forecast(f)), forecast)
	for _, cell := range []string{"-20", ""} {
		bad := strings.Replace(text, "13:00,1,1,2,2,0.2,0.07,20", "13:00,1,1,2,2,0.2,0.07,"+cell, 1)
		_, err := forecastOf(t, bad, f)
		wantRefusal(t, err, "export_limit", "2024-06-14T13:00+02:00")
		_, err = replayed(t, bad, f)
		wantRefusal(t, err, "export_limit", "2024-06-14T13:00+02:00")
	}
	_, err := forecastOf(t, strings.ReplaceAll(text, ",20\n", ",\n"), f)
	wantRefusal(t, err, "export_limit", "2024-06-14T00:00+02:00")
}

func TestALimitIsNeitherAveragedNorAnEnergy(t *testing.T) {
	text := days("2024-06-14", 1, 15*time.Minute, wallClock, "time,shop,roof,price,export_limit", func(i int, _ time.Time) string {
		return fmt.Sprintf("1,1,0.2,%d", []int{50, 20, 40, 50}[i%4])
	})
	forecast := must(read(t, text, hourly(), options{Units: []string{"kWh"}}).Forecast(hourly()))
	if forecast.ExportLimit[5] != 20 || forecast.KW[0][5] != 4 {
		t.Errorf("got %v and %v", forecast.ExportLimit[5], forecast.KW[0][5])
	}
	wantParts(t, joined(forecast.Warnings), "export_limit (by its least value)", "a limit is no energy")
}

func TestWhenPriceIsOptional(t *testing.T) {
	loadOnly, island, backfeeding, oneWay := hourly(), hourly(), hourly(), hourly()
	oneWay.Grid = feeder.Grid{MaxImportKW: new(50.0)}
	loadOnly.PV, island.Grid = nil, feeder.Grid{}
	backfeeding.PV, backfeeding.Loads[0].Exports = nil, true
	const refused = -1
	for name, c := range map[string]struct {
		f           *feeder.Feeder
		header, row string
		price       float64
	}{
		"both prices":             {hourly(), ",import_price,export_price", ",0.3,0.1", 0.3},
		"all three":               {hourly(), ",import_price,export_price,price", ",0.3,0.1,0.2", 0.2},
		"nothing to export with":  {loadOnly, ",import_price", ",0.3", 0.3},
		"no way out":              {oneWay, ",import_price", ",0.3", 0.3},
		"one way, no price":       {oneWay, "", "", refused},
		"an island":               {island, "", "", 0},
		"PV with no export price": {hourly(), ",import_price", ",0.3", refused},
		"a load that exports":     {backfeeding, ",import_price", ",0.3", refused},
		"no import price":         {loadOnly, ",export_price", ",0.1", refused},
	} {
		t.Run(name, func(t *testing.T) {
			text := steady(1, "shop,shop.forecast,roof,roof.forecast"+c.header, "1,1,2,2"+c.row)
			for _, forecastFrom := range []func(*testing.T, string, *feeder.Feeder) (*series.Forecast, error){forecastOf, replayed} {
				got, err := forecastFrom(t, text, c.f)
				if c.price == refused {
					wantRefusal(t, err, "price")
				} else if err != nil || !slices.Equal(got.Price, slices.Repeat([]float64{c.price}, 24)) || strings.Contains(joined(got.Warnings), "is zero") {
					t.Errorf("got %+v, %v", got, err)
				}
			}
		})
	}
}

func TestALoneBatteryNeedsOnlyPrices(t *testing.T) {
	f := hourly()
	f.Loads, f.PV, f.Storage = nil, nil, []feeder.Storage{{Name: "battery"}}
	forecast := must(forecastOf(t, steady(1, "price", "0.2"), f))
	if len(forecast.KW) != 0 || len(forecast.Price) != 24 {
		t.Errorf("got %+v", forecast)
	}
	wantSameForecast(t, must(replayed(t, steady(1, "price", "0.2"), f)), forecast)
	history := must(read(t, steady(1, "site", "5"), f, options{}).History(f)).Before(forecast.Times[0])
	if len(history.Times) != 0 || history.Step != time.Hour || series.CheckScale(history, forecast) != nil {
		t.Errorf("got %+v", history)
	}
	wantParts(t, joined(history.Warnings), "not used: site")
}

func TestEveryUnusedColumnIsNamed(t *testing.T) {
	f := hourly()
	text := steady(1, "shop,roof,price,sell_price,Feed-in cap,rooof,shop.forcast,shop2,status,blank,issued,Air [°C]", "1,2,0.2,0.02,5,3,1,4,ok,,2024-06-01,20")
	table := read(t, text, f, options{})
	for _, warnings := range [][]string{must(table.Forecast(f)).Warnings, must(table.History(f)).Warnings} {
		wantParts(t, joined(warnings), "sell_price (did you mean export_price?)", "Feed-in cap (did you mean export_limit?)",
			"rooof (did you mean roof?)", "shop.forcast (did you mean shop.forecast?)", "shop2. ", `"status"`, `"blank"`, `"issued"`, "Air")
	}
	both := steady(1, "shop,shop.forecast,roof,price,price.forecast,export_price", "1,1,2,0.2,0.3,")
	wantParts(t, joined(must(forecastOf(t, both, f)).Warnings), "the actual values of shop", "export_price (empty)")
}

func TestAHistoryMayKeepItsPricesForecasts(t *testing.T) {
	f := hourly()
	const header, row = "shop,roof,price,price.forecast,export_price,export_price.forecast", "1,2,0.2,0.3,0.1,0.15"
	if h := must(read(t, steady(1, header, row), f, options{}).History(f)); len(h.Warnings) > 0 || h.Price[0] != 0.2 {
		t.Errorf("the price is %v, with the warnings %q", h.Price[0], h.Warnings)
	}
	more := steady(1, header+",import_limit,import_limit.forecast,wind", row+",50,40,7")
	wantParts(t, joined(must(read(t, more, f, options{}).History(f)).Warnings), "not used: wind, the forecasts of import_limit.")
}

func TestTheStepsAhead(t *testing.T) {
	f := hourly()
	text := days("2024-06-14", 10, time.Hour, wallClock, "time,shop,shop.forecast,roof,roof.forecast,import_price,export_price,export_limit",
		func(i int, _ time.Time) string { return fmt.Sprintf("1,%d,2,2,0.3,0.1,20", i) })
	for hours, text := range map[int]string{
		7 * 24: text,
		30:     strings.Replace(text, ",54,2,2,0.3,0.1,20", ",54,2,2,0.3,0.1,", 1),
		0:      strings.Replace(text, "1,24,", "1,,", 1),
	} {
		table := read(t, text, f, options{Day: "2024-06-14"})
		forecast, history := must(table.Forecast(f)), must(table.History(f))
		past := must(history.ForecastAheadOn("2024-06-14", 9*24*time.Hour))
		if hours == 0 {
			if forecast.Ahead != nil || past.Ahead != nil {
				t.Errorf("steps after a gap were kept: %+v, %+v", forecast.Ahead, past.Ahead)
			}
			continue
		}
		ahead := forecast.Ahead
		if len(ahead.Times) != hours || ahead.Day != "2024-06-15" || ahead.KW[0][hours-1] != float64(23+hours) || ahead.Price[0] != 0.3 || len(ahead.ExportLimit) != hours {
			t.Fatalf("want %d hours, got %+v", hours, ahead)
		}
		var stored series.Forecast
		must(0, json.Unmarshal(must(json.Marshal(forecast)), &stored))
		var written bytes.Buffer
		must(0, must(forecast.Table(f)).WriteParquet(&written))
		for _, same := range []*series.Forecast{past, &stored, must(read(t, written.String(), f, options{Day: "2024-06-14"}).Forecast(f))} {
			wantSameForecast(t, same.Ahead, ahead)
		}
		if short := must(history.ForecastAheadOn("2024-06-14", 6*time.Hour)); len(short.Ahead.Times) != 6 || must(history.ForecastOn("2024-06-14")).Ahead != nil {
			t.Errorf("six hours ahead gave %d steps, or none gave some", len(short.Ahead.Times))
		}
	}
}

func TestQualityWithNoFeeder(t *testing.T) {
	text := days("2024-06-14", 6, time.Hour, time.RFC3339, "time,shop,roof,price", func(i int, at time.Time) string {
		shop, roof := fmt.Sprint(i+1), 0
		if i >= 100 && i < 130 {
			shop = "0"
		} else if i == 5 {
			shop = ""
		}
		if at.Hour() > 6 && at.Hour() < 20 && at.Day() != 16 {
			roof = at.Hour()
		}
		return fmt.Sprintf("%s,%d,0.2", shop, roof)
	})
	want := []series.Findings{{Name: "shop", Values: 143, Missing: 1, LongestGap: 1, Dead: 30, Samples: 5}, {Name: "roof", Values: 144, Samples: 6}}
	if got := must(read(t, text, nil, options{}).Quality()); !slices.Equal(got.Series, want) {
		t.Errorf("got %+v", got.Series)
	}
}
