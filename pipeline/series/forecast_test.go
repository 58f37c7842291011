package series_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
)

const wallClock = "2006-01-02 15:04"

func wantSameForecast(t *testing.T, got, want *series.Forecast) {
	t.Helper()
	same := got.Day == want.Day && slices.EqualFunc(got.Times, want.Times, time.Time.Equal) && slices.EqualFunc(got.KW, want.KW, slices.Equal) &&
		slices.Equal(got.Price, want.Price) && slices.Equal(got.ImportPrice, want.ImportPrice) && slices.Equal(got.ExportPrice, want.ExportPrice) &&
		slices.Equal(got.ImportLimit, want.ImportLimit) && slices.Equal(got.ExportLimit, want.ExportLimit)
	if !same {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}

func forecastOf(t *testing.T, text string, f *feeder.Feeder) (*series.Forecast, error) {
	t.Helper()
	return read(t, text, f, options{}).Forecast(f)
}

func TestEveryStepOfAClockChangeSurvivesStorage(t *testing.T) {
	f := hourly()
	for day, steps := range map[string]int{"2023-03-26": 23, "2023-10-29": 25} {
		forecast := must(forecastOf(t, plainDay(day, wallClock), f))
		if len(forecast.Times) != steps || forecast.KW[0][3] != 103 || forecast.KW[0][steps-1] != float64(99+steps) {
			t.Fatalf("%s: %v", day, forecast.KW[0])
		}
		table := must(forecast.Table(f))
		for _, write := range []func(io.Writer) error{table.WriteParquet, table.WriteArrow, table.WriteCSV} {
			var stored bytes.Buffer
			must(0, write(&stored))
			wantSameForecast(t, must(forecastOf(t, stored.String(), f)), forecast)
		}
		var published series.Forecast
		must(0, json.Unmarshal(must(json.Marshal(forecast)), &published))
		wantSameForecast(t, &published, forecast)
	}
}

func TestDayTimesWhereClocksChangeAtMidnight(t *testing.T) {
	for _, c := range []struct {
		zone, day, first string
		steps            int
	}{
		{"America/Santiago", "2023-09-03", "01:00-03:00", 23},
		{"America/Santiago", "2023-04-01", "00:00-03:00", 25},
		{"America/Havana", "2023-11-05", "00:00-04:00", 25},
		{"Asia/Kolkata", "2023-11-05", "00:00+05:30", 24},
	} {
		f := hourly()
		f.Timezone = c.zone
		if times := must(series.DayTimes(f, c.day)); len(times) != c.steps || times[0].Format("15:04Z07:00") != c.first {
			t.Errorf("%s %s: %d steps from %s", c.zone, c.day, len(times), times[0])
		}
	}
}

func TestAPriceSpikeStaysAtNoon(t *testing.T) {
	text := days("2024-06-14", 1, 15*time.Minute, wallClock, "time,shop,roof,price", func(i int, _ time.Time) string {
		if i == 48 {
			return "0.7,0,4.25"
		}
		return "0.7,0,0.25"
	})
	fine, coarse := must(forecastOf(t, text, small(15*time.Minute))), must(forecastOf(t, text, hourly()))
	if !slices.Equal(fine.Price[47:50], []float64{0.25, 4.25, 0.25}) || fine.Warnings != nil {
		t.Errorf("quarter-hours: %v, %v", fine.Price[47:50], fine.Warnings)
	}
	if !slices.Equal(coarse.Price[11:14], []float64{0.25, 1.25, 0.25}) || !slices.Equal(coarse.KW[0], slices.Repeat([]float64{0.7}, 24)) {
		t.Errorf("hours: %v, %v", coarse.Price[11:14], coarse.KW[0])
	}
	wantParts(t, joined(coarse.Warnings), "every 15 min were averaged", "1 h")

	_, err := forecastOf(t, strings.Replace(text, "2024-06-14 13:15,0.7,0,0.25\n", "", 1), hourly())
	wantRefusal(t, err, "2024-06-14T13:00+02:00")
}

func TestHourlyValuesFillFinerSteps(t *testing.T) {
	forecast := must(forecastOf(t, plainDay("2024-06-14", wallClock), small(15*time.Minute)))
	if got := forecast.KW[0]; len(got) != 96 || got[3] != 100 || got[4] != 101 || got[95] != 123 {
		t.Errorf("got %v", got)
	}
	wantParts(t, joined(forecast.Warnings), "repeated over")
}

func TestZeroPricesWarnAndMissingOnesAreRefused(t *testing.T) {
	day := plainDay("2024-06-14", wallClock)
	wantParts(t, joined(must(forecastOf(t, strings.ReplaceAll(day, "0.2", "0"), hourly())).Warnings), "every price on 2024-06-14 is zero")
	for _, step := range []time.Duration{time.Hour, 15 * time.Minute} {
		_, err := forecastOf(t, strings.Replace(day, "2024-06-14 13:00,113,5,0.2\n", "", 1), small(step))
		wantRefusal(t, err, "2024-06-14T13:00+02:00")
	}
	_, err := forecastOf(t, strings.Replace(day, "113,5,0.2", "113,5,", 1), hourly())
	wantRefusal(t, err, "price for 2024-06-14T13:00+02:00")
	_, err = forecastOf(t, strings.ReplaceAll(day, "0.2", ""), hourly())
	wantRefusal(t, err, `line 2, column "price"`)
}

func TestAForecastBeyondWhatIsPhysicalWarns(t *testing.T) {
	forecast := must(forecastOf(t, strings.Replace(plainDay("2024-06-14", wallClock), "112,5,", "-1,501,", 1), hourly()))
	wantParts(t, joined(forecast.Warnings), "shop (-1 kW at 12:00)", "roof (501 kW at 12:00)")
}

func TestACellWithNoNumber(t *testing.T) {
	for _, cell := range []string{"NaN", "Inf", "-inf", "", "#N/A", "1e999"} {
		table := read(t, strings.Replace(plainDay("2024-06-14", wallClock), "105,", cell+",", 1), hourly(), options{})
		_, err := table.Forecast(hourly())
		wantRefusal(t, err, "in.csv", `line 7, column "shop"`, cell)

		history := must(table.History(hourly()))
		if n, _ := countAndSum(history.Actual[0]); n != 23 {
			t.Errorf("%q: the history has %d values", cell, n)
		}
		wantParts(t, joined(history.Warnings), "dropped 1 cell", `line 7, column "shop"`)
	}
}

func TestEnergyAndPriceUnits(t *testing.T) {
	text := days("2024-06-14", 1, 15*time.Minute, wallClock, "time,shop,roof [W],price", func(int, time.Time) string { return "25,1500,31.46" })
	forecast := must(read(t, text, hourly(), options{Units: []string{"kWh", "EUR/MWh"}}).Forecast(hourly()))
	if forecast.KW[0][7] != 100 || forecast.KW[1][7] != 1.5 || forecast.Price[7] != 0.03146 {
		t.Errorf("got %v, %v and %v", forecast.KW[0][7], forecast.KW[1][7], forecast.Price[7])
	}
}

func TestAForecastOutOfScaleIsRefused(t *testing.T) {
	f, day := hourly(), plainDay("2024-06-14", wallClock)
	history := must(read(t, plainDay("2024-06-13", wallClock), f, options{}).History(f))
	check := func(unit string) error {
		return series.CheckScale(history, must(read(t, day, f, options{Units: []string{unit}}).Forecast(f)))
	}
	wantRefusal(t, check("MW"), "shop", "times", "--forecast-unit")
	wantRefusal(t, check("roof=MW"), "roof", "1000 times")
	wantRefusal(t, check("W"), "times as much")
	wantRefusal(t, check("per-Wh"), "prices", "1000 times")
	for _, plausible := range []string{"kW", "roof=W"} {
		if err := check(plausible); err != nil {
			t.Error(err)
		}
	}
}

func TestUnequalCountsAreNamed(t *testing.T) {
	day := plainDay("2024-06-14", wallClock)
	_, err := forecastOf(t, day+"2024-06-15 00:00,,5,\n", hourly())
	wantRefusal(t, err, "shop has 24 values but roof has 25")
	_, err = forecastOf(t, strings.Replace(plainDay("2023-10-29", wallClock), "124,", ",", 1), hourly())
	wantRefusal(t, err, "shop has 24 values for the day's 25 steps")
}

func TestOneDayOfSeveral(t *testing.T) {
	f := hourly()
	text := plainDay("2024-06-13", wallClock) + plainDay("2024-06-14", wallClock)
	_, err := forecastOf(t, text, f)
	wantRefusal(t, err, "--day")
	wantSameForecast(t, must(read(t, text, f, options{Day: "2024-06-14"}).Forecast(f)), must(forecastOf(t, plainDay("2024-06-14", wallClock), f)))
	_, err = read(t, text, f, options{Day: "2024-06-15"}).Forecast(f)
	wantRefusal(t, err, "does not cover 2024-06-15")
}

func TestTheFeedersColumnsAndSharedSeries(t *testing.T) {
	f := hourly()
	f.PV = []feeder.PV{{Name: "east", Series: "sun", CapacityKW: 9}, {Name: "west", Series: "sun", Scale: 2, CapacityKW: 18}}
	f.Columns = map[string]string{"shop": "Laden [MW]", "sun": "PV forecast_kW", "price": "Spot"}
	text := days("2024-06-14", 1, time.Hour, time.RFC3339, "time,Laden [MW],PV forecast_kW,Spot,Export Price", func(i int, _ time.Time) string {
		return fmt.Sprintf("0.5,%d,0.2,0.05", i)
	})
	// A table that was read before its feeder was known gives the same.
	for _, reader := range []*feeder.Feeder{f, nil} {
		got := must(read(t, text, reader, options{}).Forecast(f))
		if len(got.KW) != 2 || got.KW[0][3] != 500 || got.KW[1][3] != 3 || got.Price[3] != 0.2 || got.ExportPrice[3] != 0.05 || got.ImportPrice != nil {
			t.Errorf("got %+v", got)
		}
	}
	_, err := forecastOf(t, text, hourly())
	wantRefusal(t, err, "no series shop, roof", "Laden", "--column shop=HEADER")
}

func TestHourlyPricesBesideQuarterHourlyLoads(t *testing.T) {
	text := days("2024-06-14", 1, 15*time.Minute, wallClock, "time,shop,roof [kWh],price", func(i int, _ time.Time) string {
		if i%4 != 0 {
			return "1,,"
		}
		return fmt.Sprintf("1,8,%d", i/4)
	})
	forecast := must(forecastOf(t, text, small(15*time.Minute)))
	if !slices.Equal(forecast.Price[6:10], []float64{1, 1, 2, 2}) || forecast.KW[1][5] != 8 {
		t.Errorf("got %v and %v", forecast.Price, forecast.KW[1])
	}
	_, err := forecastOf(t, strings.Replace(text, "1,8,13", "1,8,", 1), hourly())
	wantRefusal(t, err, `line 54, column "price"`)
}
