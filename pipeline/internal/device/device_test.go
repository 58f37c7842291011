package device_test

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/device"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/series"
)

// everyKind needs an entry in each of a feeder's lists of devices.
const everyKind = `
name: all
timezone: Europe/Amsterdam
grid: {max_kw: 100}
generators: [{name: engine, min_kw: 10, max_kw: 40, cost_per_kwh: 0.3, outage_steps: [1, 23]}]
storage: [{name: cell, power_kw: 5, max_kwh: 20, final_kwh: 4, grid_charging: false, outage_steps: [1, 23], targets: [{at: "02:00", kwh: 9}]}]
pv: [{name: roof, capacity_kw: 30, scale: 2}]
loads: [{name: shop, power_factor: 0.8}]
`

// dayOf returns the day on which the clocks skip 02:00, with three steps of the next.
func dayOf(f *feeder.Feeder) *site.Site {
	times := append(feedertest.Must(series.DayTimes(f, "2025-03-30")), feedertest.Must(series.DayTimes(f, "2025-03-31"))[:3]...)
	return feedertest.Must(device.Site(f, &series.Forecast{Times: times, KW: robust.NewMatrix(len(f.Sources()), len(times)), Price: make([]float64, len(times))}))
}

// A list of devices is any whose entries have a name and a bus, so a new kind is in this test without anyone thinking of it.
func TestEveryKindOfDeviceIsTranslatedAndChecked(t *testing.T) {
	whole := feedertest.Must(feeder.Parse("all", []byte(everyKind)))
	day, lists := dayOf(whole), 0
	var names []string
	for _, unit := range day.Units {
		names = append(names, unit.Name)
	}
	for _, store := range day.Stores {
		names = append(names, store.Name)
	}
	for _, profile := range day.Profiles {
		names = append(names, profile.Name)
	}
	for field := range reflect.TypeFor[feeder.Feeder]().Fields() {
		if field.Type.Kind() != reflect.Slice || field.Type.Elem().Kind() != reflect.Struct {
			continue
		}
		if _, hasBus := field.Type.Elem().FieldByName("Bus"); !hasBus {
			continue
		}
		lists++
		f := feedertest.Must(feeder.Parse("all", []byte(everyKind)))
		list := reflect.ValueOf(f).Elem().FieldByIndex(field.Index)
		if list.Len() == 0 || !slices.Contains(names, list.Index(0).FieldByName("Name").String()) {
			t.Fatalf("%s must be in this test's feeder, and among the kinds of package device", field.Name)
		}
		if list.Index(0).FieldByName("Bus").SetString("nowhere"); f.Validate() == nil {
			t.Errorf("%s must be among the kinds of package feeder", field.Name)
		}
	}
	if lists < 4 {
		t.Errorf("only %d lists of devices were found", lists)
	}
}

func TestEveryPrimitiveCarriesItsState(t *testing.T) {
	f, state := feedertest.Must(feeder.Parse("all", []byte(everyKind))), site.NewState()
	for _, unit := range dayOf(f).Units {
		state.Generators[unit.Name] = feeder.GeneratorState{On: true, KW: unit.MaxKW, Hours: 2}
	}
	for _, store := range dayOf(f).Stores {
		state.StorageKWh[store.Name] = store.CapacityKWh / 3
	}
	if got := dayOf(feedertest.Must(f.WithState(state))).State(); !reflect.DeepEqual(got, state) {
		t.Errorf("a day that is to start from %+v starts from %+v", state, got)
	}
}

func TestTheProfilesAddUpToTheFeedersSeries(t *testing.T) {
	f := feedertest.Must(feeder.Parse("all", []byte(everyKind)))
	for s, source := range f.Sources() {
		if got := dayOf(f).NetLoad[s]; got != source.Taps[0].KW {
			t.Errorf("a kW of %s is %g kW of net load, want %g", source.Name, got, source.Taps[0].KW)
		}
	}
}

func TestOutagesAndTargetsFallOnTheRightSteps(t *testing.T) {
	day := dayOf(feedertest.Must(feeder.Parse("all", []byte(everyKind))))
	targets, out := make([]float64, 26), make([]bool, 26)
	// The day has 23 steps, so step 23 is the next day's, which has no outage and the same target.
	targets[1], targets[22], targets[24], out[1] = 9, 4, 9, true
	if store := day.Stores[0]; !slices.Equal(store.TargetKWh, targets) || !slices.Equal(day.Units[0].Out, out) || store.MaxChargeKW[1] != 0 || store.MaxDischargeKW[23] != 5 {
		t.Errorf("from %s got %+v and %v", day.Times[0].Format(time.RFC3339), store, day.Units[0].Out)
	}
}

func TestAForecastsLimitsLowerTheConnections(t *testing.T) {
	f := feedertest.Must(feeder.Parse("all.yaml", []byte(everyKind)))
	times := feedertest.Must(series.DayTimes(f, "2025-06-01"))[:2]
	day := feedertest.Must(device.Site(f, &series.Forecast{
		Times: times, KW: robust.NewMatrix(len(f.Sources()), 2), Price: []float64{0, 0}, ImportLimit: []float64{60, 500}, ExportLimit: []float64{500, 0},
	}))
	if !slices.Equal(day.ImportLimit, []float64{60, 100}) || !slices.Equal(day.ExportLimit, []float64{100, 0}) {
		t.Errorf("the limits are %v and %v", day.ImportLimit, day.ExportLimit)
	}
}

func TestNoActionIsAllowedFromWhichAUnitCannotStopInTime(t *testing.T) {
	f := feedertest.Must(feeder.Parse("ramp.yaml", []byte(`
name: ramp
timezone: UTC
grid: {max_kw: 100}
generators: [{name: engine, min_kw: 10, max_kw: 90, ramp_up_kw_per_h: 30, ramp_down_kw_per_h: 30, cost_per_kwh: 0.3}]
loads: [{name: shop}]
`)))
	day := dayOf(f)
	plan := &site.Plan{Commitment: day.Uncommitted()}
	for step := range day.Steps {
		plan.On[0][step] = site.Choose(step <= 1)
	}
	for kw, want := range map[float64]bool{30: true, 31: false} {
		if got := day.Allows(plan, day.Forecast, 1, []float64{40}, site.Action{KW: []float64{kw}, Kvar: []float64{0}}); got != want {
			t.Errorf("%g kW in the step before a stop: got %v", kw, got)
		}
	}
}
