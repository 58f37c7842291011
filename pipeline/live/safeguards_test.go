package live_test

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/live"
)

const shopYAML = `
name: shop
base_kv: 0.4
root: meter
grid: {settlement: metered, max_kw: 400, max_export_kw: 30}
penalties: {shed_per_kwh: 5}
storage: [{name: battery, bus: meter, power_kw: 50, max_kwh: 200, initial_kwh: 100}]
loads: [{name: plant, bus: meter, nominal_kw: 100}]
pv: [{name: roof, bus: meter, capacity_kw: 80}, {name: porch, bus: meter, capacity_kw: 40}]
`

func firstStep(t *testing.T, r live.Request, state feeder.State) live.Step {
	return (&operator{T: t, Request: r, day: asForecast(r)}).next(state)
}

func TestTheGuardIsTheStepsLimitsAndTheFallbackKeepsTheDaysLowest(t *testing.T) {
	r := requestFor(t, shopYAML)
	r.Schedule.Tariff.ImportLimitKW, r.Schedule.Tariff.ExportLimitKW = slices.Repeat([]float64{390}, 24), slices.Repeat([]float64{99}, 24)
	r.Schedule.Tariff.ExportLimitKW[20] = 12
	step := firstStep(t, r, feeder.State{})
	if *step.Guard != (live.Guard{MaxImportKW: 390, MaxExportKW: 30}) {
		t.Errorf("the guard is %+v", step.Guard)
	}
	battery, named := step.Fallback.Storage["battery"]
	if pv := step.Fallback.PV; !named || battery.KW != 0 || math.Abs(pv["roof"].LimitKW-8) > 1e-9 || math.Abs(pv["porch"].LimitKW-4) > 1e-9 {
		t.Errorf("the fallback is %+v", step.Fallback)
	}
}

func TestTheGuardHoldsThePeakThatIsPaidFor(t *testing.T) {
	r := requestFor(t, strings.Replace(shopYAML, "max_export_kw: 30", "demand_charge_per_kw: 20", 1))
	step := firstStep(t, r, feeder.State{PeakKW: new(250.0)})
	if *step.Guard != (live.Guard{MaxImportKW: 250, MaxExportKW: 400}) || step.Fallback.PV["roof"].LimitKW != 80 {
		t.Errorf("the guard is %+v, and the fallback %+v", step.Guard, step.Fallback)
	}
	// With no peak yet, it is the one that the day is heading for.
	o := &operator{T: t, Request: r, day: asForecast(r)}
	step = o.next(feeder.State{})
	if want := max(step.GridKW, slices.Max(o.Rest.Grid.ImportKW)); step.Guard.MaxImportKW != want || want > 150 {
		t.Errorf("the guard is %+v, and the day is to reach %g kW", step.Guard, want)
	}
}

func TestTheGuardHoldsAPeakOnlyInItsWindow(t *testing.T) {
	r := requestFor(t, shopYAML+`tariff: {demand: [{per_kw: 20}, {per_kw: 5, from: "01:00", to: "02:00"}]}`)
	o := &operator{T: t, Request: r, day: asForecast(r)}
	measured := feeder.Peaks{feeder.AllHours: 300, "01:00-02:00": 250}
	got := []float64{o.next(feeder.State{}.WithPeaks(measured)).Guard.MaxImportKW}
	for range 2 {
		got = append(got, o.next(feeder.State{}).Guard.MaxImportKW)
	}
	if !slices.Equal(got, []float64{300, 250, 300}) || !maps.Equal(o.EndState.Peaks(), measured) {
		t.Errorf("the guards are %v, and the day is to end with %v", got, o.EndState.Peaks())
	}
}

func TestAUnitFallsBackToNoMoreThanTheLowestLoadTakes(t *testing.T) {
	r := requestFor(t, strings.Replace(worksYAML, "max_kw: 350", "max_kw: 100, max_export_kw: 0", 1))
	o, least, lowered := &operator{T: t, Request: r, day: withMoreLoad(r, 0)}, math.Inf(1), 0
	for _, m := range o.day {
		least = min(least, m.KW["plant"])
	}
	o.until(20)
	for _, step := range o.Steps {
		told, after := step.Generators["unit"], step.Fallback.Generators["unit"]
		if after.On != told.On || math.Abs(after.KW-min(told.KW, least)) > 1e-6 || step.Fallback.PV["solar"].LimitKW != 0 {
			t.Errorf("with a load down to %g kW, %+v falls back to %+v", least, told, step.Fallback)
		}
		if after.KW < told.KW {
			lowered++
		}
	}
	if lowered == 0 {
		t.Error("the unit never gives more than the lowest load")
	}
}
