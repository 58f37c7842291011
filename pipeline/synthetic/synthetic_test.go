package synthetic_test

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"gridgap/configs"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/synthetic"
)

func starter(t *testing.T) *feeder.Feeder {
	t.Helper()
	f, err := feeder.Parse("starter", configs.Starter())
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func inputs(t *testing.T, f *feeder.Feeder, options synthetic.Options) (*series.History, *series.Forecast) {
	t.Helper()
	history, forecast, err := synthetic.Inputs(f, options)
	if err != nil {
		t.Fatal(err)
	}
	return history, forecast
}

func TestErrorsAreSkewedAndCorrelated(t *testing.T) {
	h, _ := inputs(t, starter(t), synthetic.Options{Seed: 1})
	if len(h.Times) != 365*24 {
		t.Fatalf("got %d steps, want a year", len(h.Times))
	}
	relative := func(s int) (errs []float64) {
		for i, forecast := range h.Forecast[s] {
			errs = append(errs, h.Actual[s][i]/forecast-1)
		}
		return errs
	}
	homes, workshops := relative(0), relative(1)
	for _, c := range []struct {
		name           string
		got, low, high float64
	}{
		{"bias", stat.Mean(homes, nil), -0.015, 0.015},
		{"skewness", stat.Skew(homes, nil), 0.5, 2},
		{"correlation across buses", stat.Correlation(homes, workshops, nil), 0.3, 0.7},
		{"correlation across hours", stat.Correlation(homes[1:], homes[:len(homes)-1], nil), 0.6, 0.9},
	} {
		if !(c.got >= c.low && c.got <= c.high) {
			t.Errorf("%s is %.3f, want %v to %v", c.name, c.got, c.low, c.high)
		}
	}
}

func TestPVHasNightsAndCloudyDays(t *testing.T) {
	f := starter(t)
	h, _ := inputs(t, f, synthetic.Options{Seed: 1, Day: "2025-08-01", Days: 90})
	var noons []float64
	for i, kw := range h.Actual[3] {
		hour := h.Times[i].Hour()
		if kw < 0 || kw > f.PV[0].CapacityKW || hour == 0 && kw != 0 {
			t.Fatalf("%v kW at %v", kw, h.Times[i])
		}
		if hour == 12 {
			noons = append(noons, kw)
		}
	}
	if low, high := slices.Min(noons), slices.Max(noons); low > high/3 || high < 0.7*f.PV[0].CapacityKW {
		t.Errorf("summer noons range from %v to %v kW, want both dull and bright ones", low, high)
	}
}

func TestADayDependsOnlyOnSeedAndDate(t *testing.T) {
	f := starter(t)
	_, forecast := inputs(t, f, synthetic.Options{Seed: 7, Day: "2024-10-27", Days: 2})
	if len(forecast.Times) != 25 {
		t.Errorf("got %d steps on the day the clocks go back", len(forecast.Times))
	}
	for seed, same := range map[uint64]bool{7: true, 8: false} {
		later, _ := inputs(t, f, synthetic.Options{Seed: seed, Day: "2024-11-01", Days: 20})
		past, err := later.ForecastOn("2024-10-27")
		if err != nil {
			t.Fatal(err)
		}
		if reflect.DeepEqual(past.KW, forecast.KW) != same || slices.Equal(past.Price, forecast.Price) != same {
			t.Errorf("seed %d against 7: want the same day to be %v", seed, same)
		}
	}
}

func TestSharedSeriesAndDearGenerators(t *testing.T) {
	f := starter(t)
	f.Grid.Settlement, f.Penalties.CurtailPerKWh, f.Generators[0].CostPerKWh = feeder.DayAhead, 1, 1.9
	f.Loads = []feeder.Load{
		{Name: "a", Bus: "farm", PowerFactor: 1, NominalKW: 300, Series: "town", Scale: 3},
		{Name: "b", Bus: "works", PowerFactor: 1, NominalKW: 100, Series: "town"},
	}
	h, _ := inputs(t, f, synthetic.Options{})
	if peak := slices.Max(h.Forecast[0]); math.Abs(peak-100) > 15 {
		t.Errorf("the shared series peaks at %v kW, want about 100", peak)
	}
	if dearest := slices.Max(h.Price) * (1 + f.Grid.RecourseImportPremium); dearest >= f.Penalties.CurtailPerKWh {
		t.Errorf("a recourse price of %v reaches the penalty", dearest)
	}
}

func TestBadRequestsAreInputErrors(t *testing.T) {
	_, badDay := synthetic.Generate(starter(t), synthetic.Options{Day: "tomorrow"})
	_, badDays := synthetic.Generate(starter(t), synthetic.Options{Days: -1})
	_, badSize := synthetic.Feeder(1, time.Hour, 1)
	_, badStep := synthetic.Feeder(5, 7*time.Minute, 1)
	for i, err := range []error{badDay, badDays, badSize, badStep} {
		if !errors.Is(err, fault.ErrInput) {
			t.Errorf("request %d: got %v", i, err)
		}
	}
}

func TestEveryKindOfSiteGetsPricesAndALoadThatItCanServe(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*feeder.Feeder)
		firmKW float64
	}{
		"free curtailment":   {func(*feeder.Feeder) {}, 1200},
		"a low import limit": {func(f *feeder.Feeder) { f.Grid.MaxImportKW = new(100.0) }, 100},
		"an island":          {func(f *feeder.Feeder) { f.Grid.MaxKW = 0 }, 500},
		"a lone battery":     {func(f *feeder.Feeder) { f.Loads, f.PV, f.Generators = nil, nil, nil }, 0},
	} {
		f := starter(t)
		f.Loads = []feeder.Load{{Name: "site", Bus: f.Root, PowerFactor: 1}}
		c.change(f)
		_, forecast := inputs(t, f, synthetic.Options{Days: 2})
		if low, high := slices.Min(forecast.Price), slices.Max(forecast.Price); low <= 0 || high < 1.5*low {
			t.Errorf("%s: prices run from %v to %v", name, low, high)
		}
		if c.firmKW == 0 {
			continue
		}
		if peak := slices.Max(forecast.KW[0]); peak < c.firmKW/2 || peak > c.firmKW {
			t.Errorf("%s: the load peaks at %v kW on a supply of %v", name, peak, c.firmKW)
		}
	}
}
