package feeder_test

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
)

const shop = `name: shop
timezone: America/Los_Angeles
step: 30m
grid: {max_kw: 100}
loads: [{name: shop}]
storage: [{name: battery, power_kw: 20, max_kwh: 40}]
`

const shopTariff = `tariff:
  holidays: [US, 2025-07-07, 08-15]
  import:
    - {price: 0.34, months: [6, 7, 8, 9], days: weekdays, from: "16:00", to: "21:00"}
    - {price: 0.08, from: "22:30", to: "06:00"}
    - {price: 0.11, days: [sun]}
    - {spot_times: 1.2, plus: 0.1}
  export: [{price: 0.04}]
  demand:
    - {per_kw: 20}
    - {per_kw: 12, days: weekdays, from: "16:00", to: "21:00", peak_so_far_kw: 30}
  billing_day: 15
`

func at(t *testing.T, f *feeder.Feeder, clock string) time.Time {
	t.Helper()
	local, err := time.ParseInLocation("2006-01-02 15:04", clock, f.Location())
	if err != nil {
		t.Fatal(err)
	}
	return local.UTC()
}

func TestTheFirstRowThatFitsGivesThePrice(t *testing.T) {
	f := parse(t, shop+shopTariff)
	const marked = 1.2*0.05 + 0.1
	for clock, want := range map[string]float64{
		"2025-07-01 15:30": marked, "2025-07-01 16:00": 0.34, "2025-07-01 20:30": 0.34, "2025-07-01 21:00": marked,
		"2025-07-01 22:00": marked, "2025-07-01 22:30": 0.08, "2025-07-02 05:30": 0.08, "2025-07-02 06:00": marked,
		"2025-05-30 17:00": marked, // A Friday before the season.
		"2025-07-05 17:00": marked, // A Saturday.
		"2025-07-06 17:00": 0.11,   // A Sunday.
		"2025-07-06 23:00": 0.08,
		"2025-07-04 17:00": 0.11, // Holidays count as Sundays: one from the calendar,
		"2026-07-03 17:00": 0.11, // the Friday that makes up for a Saturday's,
		"2025-07-07 17:00": 0.11, // a date,
		"2026-07-07 17:00": 0.34,
		"2028-08-15 17:00": 0.11, // and a day of every year.
		"2025-03-09 06:00": 0.11, // The clocks have gone forward.
	} {
		imports, exports, err := f.TariffPrices([]time.Time{at(t, f, clock)}, []float64{0.05})
		if err != nil || math.Abs(imports[0]-want) > 1e-12 || exports[0] != 0.04 {
			t.Errorf("%s: got %v and %v (%v), want %v and 0.04", clock, imports, exports, err, want)
		}
	}
	if _, _, err := f.TariffPrices([]time.Time{at(t, f, "2025-07-01 12:00")}, nil); err == nil || !strings.Contains(err.Error(), "row 4 of tariff.import is a markup") {
		t.Errorf("without a spot price: %v", err)
	}
}

func TestADirectionWithNoRows(t *testing.T) {
	for tariff, want := range map[string][2][]float64{
		"{holidays: de-by}":        {nil, nil},
		"{import: [{price: 0.3}]}": {{0.3}, {0}},
		"{export: [{plus: -0.5}]}": {nil, {1.5}},
	} {
		imports, exports, err := parse(t, shop+"tariff: "+tariff).TariffPrices([]time.Time{{}}, []float64{2})
		if got := [2][]float64{imports, exports}; err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v (%v), want %v", tariff, got, err, want)
		}
	}
}

func TestBadTariffsAreRefusedByName(t *testing.T) {
	for tariff, want := range map[string]string{
		"{import: [{price: 1, days: weekdays}]}":                 "line 7: tariff.import has no row for 00:00 on a Saturday in January",
		"{export: [{price: 1, to: '23:30'}]}":                    "tariff.export has no row for 23:30 on a Monday in January",
		"{import: [{price: 1, months: [1, 2, 3]}]}":              "on a Monday in April",
		"{import: [{days: weekdays}]}":                           "row 1 of tariff.import: price is missing",
		"{import: [{price: 1, plus: 1}]}":                        "cannot go with",
		"{import: [{price: 1, from: '16:15'}]}":                  "from (16:15) falls inside a step of 30 minutes",
		"{import: [{price: 1, from: 4pm}]}":                      "must be a local time",
		"{import: [{price: 1, from: '04:00', to: '04:00'}]}":     "the same as from",
		"{import: [{price: 1, months: [0]}]}":                    "0 is not a month",
		"{import: [{price: 1, months: []}]}":                     "months is empty",
		"{import: [{price: 1, days: workdays}]}":                 `not "workdays"`,
		"{import: [{price: 1, days: holidays}, {price: 2}]}":     "does not say which",
		"{import: [{price: 1, form: '04:00'}]}":                  `did you mean "from"`,
		"{holidays: Narnia}":                                     "DE-BY",
		"{holidays: [2025-02-30]}":                               "2025-02-30",
		"{demand: [{per_kw: 1}, {days: weekdays}]}":              "row 2 of tariff.demand: per_kw must be above 0",
		"{demand: [{per_kw: 1, peak_so_far_kw: -1}]}":            "peak_so_far_kw must be 0 or more",
		"{demand: [{per_kw: 1, also: [{to: '25:00'}]}]}":         "row 1 of tariff.demand: entry 1 of also: to must be a local time",
		"{demand: [{per_kw: 1, also: [{also: [{}]}]}]}":          `unknown key "also"`,
		"{billing_day: 32}":                                      "billing_day must be a day of the month",
		"{demand: [" + strings.Repeat("{per_kw: 1},", 49) + "]}": "the limit is 48",
	} {
		if _, err := feeder.Parse("f.yaml", []byte(shop+"tariff: "+tariff)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", tariff, err, want)
		}
	}
}

func TestARowThatNeverAppliesGetsAWarning(t *testing.T) {
	f := parse(t, shop+"tariff: {import: [{price: 1}, {price: 2, days: weekdays}]}")
	if len(f.Warnings) != 1 || !strings.Contains(f.Warnings[0], "row 2 of tariff.import has no effect") {
		t.Errorf("got %q", f.Warnings)
	}
}

func TestASiteWithOneMeterIsWrittenAsShortlyAsItWasRead(t *testing.T) {
	f := parse(t, shop+shopTariff)
	// Half an hour of shedding must cost more than the 32 a kW that it could save.
	if f.Grid.Terms() != feeder.Metered || f.Penalties.ShedPerKWh != 100+2*32/0.5 || f.Warnings != nil {
		t.Errorf("got %s, shedding at %v, and %q", f.Grid.Terms(), f.Penalties.ShedPerKWh, f.Warnings)
	}
	text, err := f.YAML()
	if err != nil {
		t.Fatal(err)
	}
	if again := parse(t, string(text)); !reflect.DeepEqual(f, again) {
		t.Errorf("%s\nread back as %+v, not %+v", text, again, f)
	}
	for _, key := range []string{"bus", "root", "base_kv", "voltage", "shed", "discount", "power_factor"} {
		if strings.Contains(string(text), key) {
			t.Errorf("%s is in\n%s", key, text)
		}
	}
}

func TestBillingMonths(t *testing.T) {
	for _, c := range []struct {
		billingDay int
		day, want  string
	}{
		{0, "2025-03-31", "2025-03-01"}, {15, "2025-01-14", "2024-12-15"}, {15, "2025-01-15", "2025-01-15"},
		{31, "2025-02-27", "2025-01-31"}, {31, "2025-02-28", "2025-02-28"}, {31, "2025-03-30", "2025-02-28"}, {30, "2024-03-01", "2024-02-29"},
	} {
		date, _ := time.Parse(time.DateOnly, c.day)
		if got := (feeder.Tariff{BillingDay: c.billingDay}).BillingStart(date).Format(time.DateOnly); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestEachWindowHasOnePeak(t *testing.T) {
	f := parse(t, strings.Replace(shop, "max_kw: 100", "max_kw: 100, demand_charge_per_kw: 1, peak_so_far_kw: 7", 1)+`tariff:
  demand:
    - {per_kw: 2, from: "00:00", to: "24:00"}
    - {per_kw: 4, months: [9, 6, 7, 8, 12], days: [Mon, tues, wed, thursday, fri], from: "9:00"}
    - {per_kw: 8, months: [6, 7, 8, 9, 12], days: weekdays, from: "09:00", to: "00:00", peak_so_far_kw: 5}
`)
	const window = "jun-sep,dec weekdays 09:00-24:00"
	var prices []float64
	for _, charge := range f.DemandCharges() {
		prices = append(prices, charge.PerKW)
	}
	want := feeder.Peaks{feeder.AllHours: 7, window: 5}
	if !slices.Equal(prices, []float64{3, 12}) || !reflect.DeepEqual(f.PeaksSoFar(), want) {
		t.Fatalf("got %v on %v", prices, f.PeaksSoFar())
	}
	lower := feeder.Peaks{feeder.AllHours: 2, window: 1}
	next, err := f.WithState(feeder.State{}.WithPeaks(lower))
	if err != nil || !reflect.DeepEqual(next.PeaksSoFar(), lower) || !reflect.DeepEqual(f.PeaksSoFar(), want) {
		t.Errorf("got %v, with the original at %v", err, f.PeaksSoFar())
	}
	if _, err := f.WithState(feeder.State{WindowPeakKW: feeder.Peaks{"evening": 1}}); err == nil || !strings.Contains(err.Error(), window) {
		t.Errorf("an unknown window: %v", err)
	}
}

func TestAWindowOfSeveralStretchesHasOnePeak(t *testing.T) {
	f := parse(t, shop+`tariff:
  demand: [{per_kw: 5, days: weekdays, from: "14:00", to: "16:00", also: [{from: "21:00", to: "23:00"}, {days: sat}]}]`)
	var times []time.Time
	for _, clock := range []string{"2025-07-01 15:30", "2025-07-01 18:00", "2025-07-01 21:00", "2025-07-05 03:00", "2025-07-06 21:00"} {
		times = append(times, at(t, f, clock))
	}
	const window = "sat and weekdays 14:00-16:00 and weekdays 21:00-23:00"
	for want, importKW := range map[float64][]float64{7: {7, 9, 2, 3, 9}, 6: {1, 9, 6, 3, 9}, 5: {1, 9, 2, 5, 9}, 4: {1, 9, 2, 3, 9}} {
		if got := f.PeaksAfter(feeder.Peaks{window: 4}, times, importKW); !reflect.DeepEqual(got, feeder.Peaks{window: want}) {
			t.Errorf("after %v: got %v, want %v", importKW, got, want)
		}
	}
}

func TestAMetersPeakStandsForASeasonButNotForSomeHours(t *testing.T) {
	const evening = `{per_kw: 5, from: "16:00", to: "21:00"}`
	measured := feeder.State{PeakKW: new(80.0)}
	state, warnings := parse(t, shop+"tariff: {demand: [{per_kw: 9, months: [6, 7]}, "+evening+"]}").Clamped(measured)
	if !reflect.DeepEqual(state.Peaks(), feeder.Peaks{feeder.AllHours: 80, "jun-jul": 80}) || warnings != nil {
		t.Errorf("got %v and %q", state.Peaks(), warnings)
	}
	if state, warnings = parse(t, shop+"tariff: {demand: ["+evening+"]}").Clamped(measured); state.WindowPeakKW != nil || len(warnings) != 1 {
		t.Errorf("with only an evening's charge, got %v and %q", state.Peaks(), warnings)
	}
}
