package forecaster_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/forecaster"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
)

func TestLaterDataChangesNoEarlierForecast(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 24 {
		w, day := newWorld(shopFile+flatTariff, "2025-02-20", 70), addDays("2025-02-20", 2+random.IntN(60))
		for range 3 { // Gaps, dead spells and error codes, some of which span the cutoff.
			from, s := 13+random.IntN(len(w.times)-100), random.IntN(2)
			copy(w.kw[s][from:], slices.Repeat([]float64{[]float64{math.NaN(), 0, 9999}[random.IntN(3)]}, 1+random.IntN(80)))
		}
		forecasts := func(end int) (*series.History, *series.Forecast) {
			var weather *series.Table
			if trial%2 == 0 {
				weather = w.weather(0, len(w.times))
			}
			history, forecast, err := forecaster.New(w.feeder, w.history(end), weather).Complete(must(series.BlankForecast(w.feeder, day)), 0)
			return history, must(forecast, err)
		}
		noon, midnight := w.step(addDays(day, -1)+" 12:00"), w.step(addDays(day, 1)+" 00:00")
		if noon < 24 {
			continue
		}
		past, today := forecasts(len(w.times))
		for k := noon; k < len(w.times); k++ {
			if w.kw[shop][k], w.kw[roof][k] = 1000*random.Float64(), 0; k >= midnight {
				w.temperature[k], w.irradiance[k] = 50*random.Float64(), 7
			}
		}
		for _, end := range []int{noon, len(w.times)} {
			otherPast, other := forecasts(end)
			for s := range today.KW {
				if !same(today.KW[s], other.KW[s]) || !same(past.Forecast[s][:noon], otherPast.Forecast[s][:noon]) || !slices.Equal(today.Warnings, other.Warnings) {
					t.Fatalf("trial %d: the forecasts of %s up to %s changed with later data", trial, past.Names[s], day)
				}
			}
		}
	}
}

func TestEachPastForecastIsThatOfItsOwnDay(t *testing.T) {
	w := newWorld(shopFile+flatTariff, "2025-03-01", 50)
	for _, weather := range []*series.Table{nil, w.weather(0, len(w.times))} {
		past, _ := w.complete(w.history(len(w.times)), weather, "2025-04-19")
		for _, day := range []string{"2025-03-10", "2025-03-30", "2025-03-31", "2025-04-18"} {
			_, then := w.complete(w.history(w.step(addDays(day, -1)+" 12:00")), weather, day)
			for s, kw := range then.KW {
				if !same(kw, past.Forecast[s][w.step(day+" 00:00"):][:len(kw)]) {
					t.Errorf("the past forecast of %s for %s is not the one that was made then", past.Names[s], day)
				}
			}
		}
	}
}

func TestPastForecastsShareTheDaysHandicaps(t *testing.T) {
	w := newWorld(shopFile+flatTariff, "2025-05-01", 60)
	const day, earlier = "2025-06-25", "2025-06-18"
	before, fresh := w.step(earlier+" 00:00"), w.history(w.step(day+" 00:00"))

	// The readings end five days sooner than they should.
	past, forecast := w.complete(w.history(w.step("2025-06-20 00:00")), nil, day)
	_, then := w.complete(w.history(w.step("2025-06-13 00:00")), nil, earlier)
	if wantWarning(t, forecast, "shop (2025-06-19 23:00)"); !same(past.Forecast[shop][before:][:24], then.KW[shop]) {
		t.Error("a past forecast had fresher readings than the day's own")
	}

	// The weather stops short of the day.
	plain, _ := w.complete(fresh, nil, day)
	past, forecast = w.complete(fresh, w.weather(0, w.step(day+" 10:00")), day)
	if wantWarning(t, forecast, "does not cover the whole day"); !same(past.Forecast[roof], plain.Forecast[roof]) {
		t.Error("the past forecasts had weather, and the day's own had none")
	}

	// It begins late, and the days before that still count.
	past, forecast = w.complete(fresh, w.weather(w.step("2025-06-01 00:00"), len(w.times)), day)
	if wantWarning(t, forecast, "as it was measured"); !same(past.Forecast[roof][:20*24], plain.Forecast[roof][:20*24]) || same(past.Forecast[roof], plain.Forecast[roof]) {
		t.Error("the days with no weather lost their forecasts, or the weather was not used")
	}
}

func TestWeatherCutsTheErrors(t *testing.T) {
	for name, file := range map[string]string{"load and PV": shopFile, "net meter": strings.Replace(shopFile, "{name: shop}", "{name: shop, exports: true}", 1)} {
		w := newWorld(file+flatTariff, "2025-05-01", 90)
		for k := range w.times {
			if name == "net meter" {
				w.kw[shop][k] -= 3 * w.kw[roof][k]
			}
		}
		h, from := w.history(len(w.times)), 60*24
		plain, _ := w.complete(h, nil, "2025-07-29")
		informed, _ := w.complete(h, w.weather(0, len(w.times)), "2025-07-29")
		for s, kw := range w.kw {
			if with, without := rmse(informed.Forecast[s][from:], kw[from:]), rmse(plain.Forecast[s][from:], kw[from:]); !(with < 0.6*without) {
				t.Errorf("%s: %s is off by %.2f kW with weather and %.2f without", name, h.Names[s], with, without)
			}
		}
		if exports := slices.Min(informed.Forecast[shop][from:]) < 0; exports != (name == "net meter") || informed.Forecast[roof][from+1] != 0 {
			t.Errorf("%s: the shop's export is %v, and the roof gives %v kW at night", name, exports, informed.Forecast[roof][from+1])
		}
	}
}

func TestTheCalendarIsFollowed(t *testing.T) {
	w := newWorld(shopFile+flatTariff, "2025-03-01", 250)
	builtIn := forecaster.New(w.feeder, w.history(len(w.times)), nil)
	for day, steps := range map[string]int{
		"2025-03-30": 23, "2025-03-31": 24, "2025-10-26": 25, "2025-10-27": 24, // The clocks change.
		"2025-04-18": 24, "2025-04-25": 24, "2025-10-03": 24, // Fridays, of which two are holidays.
	} {
		forecast := must(builtIn.Forecast(day))
		if miss := rmse(forecast.KW[shop], w.cleanLoads[w.step(day+" 00:00"):]); len(forecast.Times) != steps || !(miss < 5) || forecast.Warnings != nil {
			t.Errorf("%s: %d steps, off by %.1f kW, with %q", day, len(forecast.Times), miss, forecast.Warnings)
		}
	}
}

func TestTwoWeeksGiveAUsableForecastAndALowAlpha(t *testing.T) {
	w := newWorld(shopFile+flatTariff, "2025-07-02", 15)
	h := w.history(14 * 24)
	day := must(forecaster.New(w.feeder, h, nil).NextDay())
	past, forecast := w.complete(h, nil, day)
	if miss := rmse(forecast.KW[shop], w.cleanLoads[14*24:]); day != "2025-07-16" || !(miss < 5) {
		t.Errorf("%s is off by %.1f kW", day, miss)
	}
	wantWarning(t, forecast, "so few days of history")
	sets := must(ambiguity.Build(w.feeder, past, forecast, settings.Default()))
	if alpha, _ := sets.Cap(); alpha <= 0 || alpha > 0.6 || sets.Advice != nil {
		t.Errorf("alpha is capped at %.2f, with the advice %q", alpha, sets.Advice)
	}
}

func TestAFailedMeterIsPassedOver(t *testing.T) {
	const day = "2025-08-20"
	for _, c := range []struct {
		s              int
		from, to, word string
		kw             float64
	}{
		{shop, "2025-08-12 09:00", day + " 00:00", "stayed at one value", 0},
		{shop, "2025-08-19 02:00", day + " 00:00", "stayed at one value", 0},
		{shop, "2025-08-10 15:00", "2025-08-18 07:00", "stayed at one value", 81.5},
		{roof, "2025-08-14 00:00", day + " 00:00", "stayed at one value", 0},
		{shop, "2025-08-19 10:00", "2025-08-19 11:00", "far above the usual peak", 65535},
		{shop, "2025-07-01 03:00", "2025-07-01 04:00", "", 1e30},
		{shop, "2025-08-01 00:00", "2025-08-17 00:00", "", math.NaN()},
	} {
		w := newWorld(shopFile+flatTariff, "2025-07-01", 50)
		_, sound := w.complete(w.history(len(w.times)), nil, day)
		for k := w.step(c.from); k < w.step(c.to); k++ {
			w.kw[c.s][k] = c.kw
		}
		_, forecast := w.complete(w.history(len(w.times)), nil, day)
		if miss := rmse(forecast.KW[c.s], sound.KW[c.s]); !(miss < 5) || c.word != "" && !says(forecast.Warnings, c.word) {
			t.Errorf("%+v moved the forecast by %.1f kW, with %q", c, miss, forecast.Warnings)
		}
	}
}

func TestALoadThatRestsIsNotTakenForDead(t *testing.T) {
	for name, load := range map[string]func(clean float64) float64{
		"closed at night and at weekends": func(clean float64) float64 { return clean - 30 },
		"constant":                        func(float64) float64 { return 12 },
		"off":                             func(float64) float64 { return 0 },
	} {
		w := newWorld(shopFile+flatTariff, "2025-07-01", 50)
		for k, clean := range w.cleanLoads {
			w.kw[shop][k] = load(clean)
		}
		past, forecast := w.complete(w.history(len(w.times)), nil, "2025-08-19")
		if miss := rmse(past.Forecast[shop][35*24:], w.kw[shop][35*24:]); !(miss < 2) || forecast.Warnings != nil {
			t.Errorf("%s: off by %.1f kW, with %q", name, miss, forecast.Warnings)
		}
	}
}

func TestWhatIsGivenStands(t *testing.T) {
	w := newWorld(shopFile, "2025-07-01", 40)
	const day = "2025-08-10"
	h := w.history(len(w.times))
	h.Forecast = [][]float64{slices.Repeat([]float64{1}, len(w.times)), slices.Repeat([]float64{2}, len(w.times))}
	builtIn := forecaster.New(w.feeder, h, nil)

	whole := must(w.given(day, map[string]float64{"shop": 40, "roof": 3, "price": 0.2}))
	if past, forecast, err := builtIn.Complete(whole, 12*time.Hour); err != nil || !reflect.DeepEqual(past, h) || !reflect.DeepEqual(forecast, whole) {
		t.Errorf("a whole forecast became %+v (%v)", forecast, err)
	}

	partial := must(w.given(day, map[string]float64{"roof": 3, "price": 0.2}))
	past, forecast, err := builtIn.Complete(partial, 0)
	if must(0, err); forecast.KW[roof][12] != 3 || past.Forecast[roof][900] != 2 || !slices.Equal(forecast.BuiltIn, []string{"shop"}) || partial.KW[shop] != nil {
		t.Errorf("got %+v", forecast)
	}
	if wantWarning(t, forecast, "have the built-in one: shop"); past.Forecast[shop][900] < 10 || h.Forecast[shop][900] != 1 {
		t.Error("the shop's errors are not those of the built-in forecast, or the history was changed")
	}
	if again, unchanged, err := forecaster.New(w.feeder, h, nil).Complete(forecast, 0); err != nil || !same(again.Forecast[shop], past.Forecast[shop]) || !reflect.DeepEqual(unchanged, forecast) {
		t.Errorf("completing it again gave other inputs (%v)", err)
	}
}

func TestWhereThePricesComeFrom(t *testing.T) {
	const day, markup = "2025-07-20", "tariff: {import: [{spot_times: 2, plus: 0.25}], export: [{price: 0.05}]}\n"
	for _, c := range []struct {
		tariff           string
		given            map[string]float64
		recorded         bool
		imports, exports float64
		words            string
	}{
		{flatTariff, map[string]float64{"roof": 1}, true, 0.3, 0.05, ""},
		{flatTariff, map[string]float64{"price": 9}, false, 0.3, 0.05, "the column price is not used"},
		{flatTariff, map[string]float64{"import_price": 9}, false, 9, 0.05, "in place of the tariff's import"},
		{markup, map[string]float64{"price": 0.5}, true, 1.25, 0.05, ""},
		{markup, map[string]float64{"import_price": 9}, false, 9, 0.05, "in place of the tariff's import"},
		{markup, map[string]float64{"roof": 1}, true, 0.5, 0.05, "taken from meter.csv"},
		{markup, map[string]float64{"roof": 1}, false, 0, 0, "a markup on the spot price, and there is none for " + day},
		{"", map[string]float64{"roof": 1}, false, 0, 0, "put a tariff in the feeder file"},
		{"", map[string]float64{"shops": 1, "price": 1}, false, 0, 0, "has no series shop"},
		{flatTariff, map[string]float64{"other": 1}, false, 0, 0, "has no series shop"},
	} {
		w := newWorld(shopFile+c.tariff, "2025-07-01", 20)
		var spot []series.Series
		if c.recorded {
			spot = []series.Series{{Name: "price", Times: w.times, Actual: slices.Repeat([]float64{0.125}, len(w.times))}}
		}
		forecast, err := w.given(day, c.given)
		if err == nil {
			_, forecast, err = forecaster.New(w.feeder, w.history(19*24, spot...), nil).Complete(forecast, 0)
		}
		if c.imports == 0 {
			if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), c.words) {
				t.Errorf("%+v: got %v", c, err)
			}
		} else if err != nil || forecast.ImportPrice[7] != c.imports || forecast.ExportPrice[7] != c.exports || !says(forecast.Warnings, c.words) {
			t.Errorf("%+v: got %+v (%v)", c, forecast, err)
		}
	}
}

func TestTheLookAheadIsForecastAndPricedToo(t *testing.T) {
	w := newWorld(shopFile+flatTariff, "2025-07-01", 50)
	const friday = "2025-08-15"
	_, forecast, err := forecaster.New(w.feeder, w.history(w.step(friday+" 00:00")), nil).Complete(must(w.given(friday, map[string]float64{"roof": 1})), 60*time.Hour)
	ahead := must(forecast, err).Ahead
	if miss := rmse(ahead.KW[shop], w.cleanLoads[w.step("2025-08-16 00:00"):]); len(ahead.Times) != 60 || !(miss < 5) || ahead.ImportPrice[59] != 0.3 || ahead.KW[roof][12] < 10 {
		t.Errorf("%d steps ahead, off by %.1f kW: %+v", len(ahead.Times), miss, ahead)
	}
}

func TestAPastDayKeepsTheForecastsThatWereBeingRecorded(t *testing.T) {
	w := newWorld(shopFile+flatTariff, "2025-07-01", 30)
	h := w.history(len(w.times))
	h.Forecast[roof] = slices.Repeat([]float64{math.NaN()}, len(w.times))
	copy(h.Forecast[roof][w.step("2025-07-20 00:00"):], slices.Repeat([]float64{2}, 5*24))
	h.Forecast[roof][w.step("2025-07-22 09:00")] = math.NaN()
	for day, want := range map[string][]string{"2025-07-19": {"shop", "roof"}, "2025-07-21": {"shop"}, "2025-07-25": {"shop", "roof"}} {
		if _, forecast, err := forecaster.New(w.feeder, h, nil).Complete(must(h.PartialForecastOn(day, 0)), 0); err != nil || !slices.Equal(forecast.BuiltIn, want) || forecast.ImportPrice[0] != 0.3 {
			t.Errorf("%s: got %+v (%v)", day, forecast, err)
		}
	}
	if _, err := h.PartialForecastOn("2025-07-22", 0); err == nil || !strings.Contains(err.Error(), "no forecast of roof for 2025-07-22T09:00") {
		t.Errorf("a gap gave %v", err)
	}
}

func TestADayThatCannotBeForecastIsRefused(t *testing.T) {
	w := newWorld(shopFile, "2025-07-01", 3)
	for day, words := range map[string]string{
		"2025-07-01": "has no day before", "2025-07-02": "no sound reading of it at 12:00", "2052-07-04": "too long before", "July": "is not a day",
	} {
		if _, err := forecaster.New(w.feeder, w.history(len(w.times)), nil).Forecast(day); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), words) {
			t.Errorf("%s: got %v, want %q", day, err, words)
		}
	}
}
