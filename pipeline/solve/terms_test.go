package solve_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
)

// shop returns a day on one bus with a load of 100 kW, PV of 300 kW from 10:00 to
// 14:00, and a price of 0.1 before noon and 0.3 after. Nothing is uncertain.
func shop(grid, devices string) schedule.Request {
	f := must(feeder.Parse("shop.yaml", []byte("name: shop\nbase_kv: 0.4\nroot: m\npenalties: {shed_per_kwh: 50}\ngrid: {"+grid+"}\n"+
		"loads: [{name: shop, bus: m}]\npv: [{name: roof, bus: m, capacity_kw: 400}]\n"+devices)))
	return nominalOf(f, shopDay(f, "2025-06-30"))
}

func shopDay(f *feeder.Feeder, day string) *series.Forecast {
	hours := func(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }
	return &series.Forecast{
		Day: day, Times: must(series.DayTimes(f, day)), Price: slices.Concat(hours(12, 0.1), hours(12, 0.3)),
		KW: [][]float64{hours(24, 100), slices.Concat(hours(10, 0), hours(4, 300), hours(10, 0))},
	}
}

const (
	meter = "settlement: metered, max_kw: 500"
	// The shop buys 1,000 kWh at each price, and sells 400 kWh at 0.08 and at 0.24.
	shopBill, shopIncome = 400.0, 128.0
)

func lossless(options string) string {
	return "storage: [{name: cell, bus: m, power_kw: 100, max_kwh: 200, efficiency: 1, " + options + "}]\n"
}

func TestEachTermHasItsCost(t *testing.T) {
	for name, c := range map[string]struct {
		grid, devices string
		want          float64
	}{
		"metered":                {meter, "", shopBill - shopIncome},
		"imbalance":              {"settlement: imbalance, max_kw: 500", "", shopBill - shopIncome},
		"no export":              {meter + ", max_export_kw: 0", "", shopBill},
		"imbalance, a low limit": {"settlement: imbalance, max_import_kw: 500, max_export_kw: 50", "", shopBill - shopIncome/4},
		"a demand charge":        {meter + ", demand_charge_per_kw: 2, peak_so_far_kw: 60", "", shopBill - shopIncome + 2*40},
		"a battery":              {meter, lossless(""), shopBill - shopIncome - 200*(0.3-0.08)},
		"half a cycle":           {meter, lossless("max_cycles: 0.5"), shopBill - shopIncome - 100*(0.3-0.08)},
		"a target at dawn":       {meter + ", max_export_kw: 0", lossless(`targets: [{at: "10:00", kwh: 150}]`), shopBill + 150*0.1 - 200*0.3},
		"an island":              {"settlement: metered, max_kw: 0", "generators: [{name: diesel, bus: m, max_kw: 200, cost_per_kwh: 0.5}]", 2000 * 0.5},
	} {
		near(t, name, solved(t, shop(c.grid, c.devices)).NominalCost, c.want)
	}
}

func TestCurtailmentIsPublishedAsAnInvertersLimit(t *testing.T) {
	request := shop(meter, "")
	request.Forecast.ExportLimit = slices.Repeat([]float64{20}, 24)
	roof := solved(t, request).PV["roof"]
	if roof.CurtailKW[11] != 180 || roof.LimitKW[11] != 120 || roof.LimitKW[9] != 400 {
		t.Errorf("got %+v", roof)
	}
}

func TestAnExportPriceAboveTheImportPriceIsNotEarnedBothWays(t *testing.T) {
	for _, terms := range []string{meter, "settlement: imbalance, max_kw: 500"} {
		request := shop(terms, "")
		request.Forecast.ExportPrice = slices.Repeat([]float64{0.5}, 24)
		near(t, terms, solved(t, request).NominalCost, shopBill-800*0.5)
	}
}

func TestAPriceAboveThePenaltyIsAWarning(t *testing.T) {
	request := shop(meter, "")
	request.Forecast.Price[20] = 80
	s := solved(t, request)
	if near(t, "the cost with that hour's load shed", s.NominalCost, shopBill-shopIncome+100*(50-0.3)); !warns(s, "20:00") {
		t.Errorf("got %q", s.Warnings)
	}
}

func TestABatteryThatMayNotUseTheGridWaitsForTheSun(t *testing.T) {
	for option, atNight := range map[string]bool{"grid_charging: true": true, "grid_charging: false": false} {
		request := shop(meter, lossless(option))
		request.Forecast.Price[3] = 0.01
		if charge := solved(t, request).Storage["cell"].ChargeKW; charge[3] > 0 != atNight {
			t.Errorf("%s: charges %v", option, charge)
		}
	}
}

func TestAStandingLossDrainsAnIdleBattery(t *testing.T) {
	s := solved(t, shop(meter, lossless("initial_kwh: 200, loss_per_h: 0.1, outage_steps: [0, 1]")))
	near(t, "the energy after two hours", s.Storage["cell"].EnergyKWh[1], 200*0.9*0.9)
}

func TestStoredEnergyIsValuedApartFromTheCash(t *testing.T) {
	s := solved(t, shop(meter, lossless("value_per_kwh: 0.4")))
	near(t, "the stored value", s.StoredValue, 200*0.4)
	near(t, "the cash cost", s.NominalCost, shopBill-shopIncome+200*0.08)
}

func TestTomorrowsPricesSetTonightsCharge(t *testing.T) {
	request := shop(meter, lossless(""))
	request.Settings.LookAhead = settings.Duration(48 * time.Hour)
	request.Forecast.Ahead = shopDay(request.Feeder, "2025-07-01")
	request.Forecast.Ahead.Price[0] = 2
	s := solved(t, request)
	if near(t, "the energy at midnight", s.Storage["cell"].EnergyKWh[23], 100); len(s.Times) != 24 || !warns(s, "reaches only 24 past") {
		t.Errorf("got %d steps and %q", len(s.Times), s.Warnings)
	}
}

func TestThePeakIsCarriedUntilTheMonthEnds(t *testing.T) {
	request := shop(meter+", demand_charge_per_kw: 2, peak_so_far_kw: 60", "")
	for day, want := range map[string]float64{"2025-06-29": 100, "2025-06-30": 0} {
		request.Forecast = shopDay(request.Feeder, day)
		near(t, "the peak after "+day, *solved(t, request).EndState(request.Feeder).PeakKW, want)
	}
}

func TestEqualPricesGiveOneSteadyRun(t *testing.T) {
	request := shop(meter, lossless(""))
	clear(request.Forecast.KW[1])
	for _, kw := range solved(t, request).Storage["cell"].ChargeKW[:12] {
		near(t, "the charging before noon", kw, 200.0/12)
	}
}

func TestADayWithNoPlanSaysWhy(t *testing.T) {
	paper := shop(meter, "")
	paper.Feeder.Grid.Settlement, paper.Feeder.Grid.MaxKW, paper.Feeder.Penalties.CurtailPerKWh = "", 150, 50
	for want, request := range map[string]schedule.Request{
		"grid.settlement":                    paper,
		"cannot hold 200 kWh by 01:00":       shop(meter, lossless(`targets: [{at: "01:00", kwh: 200}]`)),
		"from PV alone reaches 0.0 kWh":      shop(meter, lossless(`grid_charging: false, targets: [{at: "08:00", kwh: 50}]`)),
		"at 00:00 UTC the net load of 100.0": shop("settlement: metered, max_kw: 60", ""),
	} {
		if _, err := solve.Schedule(t.Context(), request); !errors.Is(err, fault.ErrNoSchedule) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestThePapersTermsAreNamedWhenTheyHoldAlphaDown(t *testing.T) {
	request := flatDay(village, 500, 0.2)
	request.Settings.BudgetMargin = 0.1
	if s := solved(t, request); len(s.Advice) != 1 || !strings.Contains(s.Advice[0], "grid.settlement") || !warns(s, s.Advice[0]) {
		t.Errorf("alpha %g has the advice %q", s.Alpha, s.Advice)
	}
	request.Feeder.Grid.Settlement = feeder.Metered
	if s := solved(t, request); s.Alpha < 0.5 || len(s.Advice) > 0 {
		t.Errorf("metered, alpha %g has the advice %q", s.Alpha, s.Advice)
	}
}
