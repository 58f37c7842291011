package feeder_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
)

const metered = `name: site
base_kv: 10
root: sub
root_pu: 1.02
grid:
  settlement: metered
  max_import_kw: 900
  max_export_kw: 0
  demand_charge_per_kw: 1.5
  peak_so_far_kw: 600
penalties: {shed_per_kwh: 2}
storage:
  - name: ess
    bus: hall
    power_kw: 100
    max_kwh: 400
    value_per_kwh: 0.1
    loss_per_h: 0.001
    max_cycles: 1.5
    grid_charging: false
    targets:
      - {at: 7:00, kwh: 150}
      - {at: "24:00", kwh: 200}
pv: [{name: roof, bus: hall, capacity_kw: 200}]
lines: [{from: sub, to: hall, r_ohm: 1, x_ohm: 1, ratio: 0.98}]
`

func meteredWith(t *testing.T, old, replacement string) string {
	t.Helper()
	if !strings.Contains(metered, old) {
		t.Fatalf("the site has no %q", old)
	}
	return strings.Replace(metered, old, replacement, 1)
}

func TestASitesKeysAreRead(t *testing.T) {
	f := parse(t, metered)
	if g := f.Grid; g.Terms() != feeder.Metered || g.ImportKW() != 900 || g.ExportKW() != 0 || g.DemandChargePerKW != 1.5 || g.PeakSoFarKW != 600 {
		t.Errorf("the grid is %+v", g)
	}
	if b := f.Storage[0]; b.ValuePerKWh != 0.1 || b.LossPerH != 0.001 || *b.MaxCycles != 1.5 || !b.SolarOnly() ||
		b.Targets[0].SinceMidnight() != 7*time.Hour || b.Targets[1].SinceMidnight() != 24*time.Hour || b.Targets[1].KWh != 200 {
		t.Errorf("the battery is %+v", b)
	}
	if f.RootVoltage() != 1.02 || f.Lines[0].Ratio != 0.98 || f.Warnings != nil {
		t.Errorf("the root is at %v, the ratio %v, and the warnings %q", f.RootVoltage(), f.Lines[0].Ratio, f.Warnings)
	}
	if got := parse(t, small).Grid; got.Terms() != feeder.DayAhead || got.ImportKW() != 900 || got.ExportKW() != 900 {
		t.Errorf("with none of these keys the grid is %+v", got)
	}
}

func TestASitesBadKeysAreNamed(t *testing.T) {
	for _, c := range []struct{ old, replacement, want string }{
		{"settlement: metered", "settlement: meterd", `line 6: grid.settlement must be day_ahead, imbalance or metered, not "meterd"`},
		{"settlement: metered", `settlement: ""`, "line 6: grid.settlement is empty"},
		{"settlement: metered", "settlement: day_ahead", "penalties.curtail_per_kwh is missing"},
		{"shed_per_kwh: 2", "shed_per_kwh: 2, curtail_per_kwh: -1", "penalties.curtail_per_kwh must be 0 or more"},
		{"  max_export_kw: 0\n", "", "both max_import_kw and max_export_kw"},
		{"max_export_kw: 0", "max_export_kw: -300", "line 8: grid.max_export_kw must be 0 or more"},
		{"max_import_kw: 900", "max_import_kw: -1", "line 7: grid.max_import_kw must be 0 or more"},
		{"per_kw: 1.5", "per_kw: -1", "line 9: grid.demand_charge_per_kw must be 0 or more"},
		{"far_kw: 600", "far_kw: -1", "line 10: grid.peak_so_far_kw must be 0 or more"},
		{"root_pu: 1.02", "root_pu: 102", "line 4: root_pu must be between"},
		{"root_pu: 1.02", "root_pu: 0", "line 4: root_pu must be between"},
		{"ratio: 0.98", "ratio: 25", "ratio must be between 0.5 and 2"},
		{"ratio: 0.98", "ratio: 0", "has a ratio of 0"},
		{"value_per_kwh: 0.1", "value_per_kwh: -1", "line 17: battery ess: value_per_kwh must be 0 or more"},
		{"loss_per_h: 0.001", "loss_per_h: 1", "line 18: battery ess: loss_per_h is a share"},
		{"max_cycles: 1.5", "max_cycles: -1", "line 19: battery ess: max_cycles must be 0 or more"},
		{"pv: [{name: roof, bus: hall, capacity_kw: 200}]", "", "line 20: battery ess: grid_charging is false, but the feeder has no PV"},
		{"at: 7:00, ", "", "line 22: battery ess: entry 1 of targets has no at"},
		{", kwh: 200", "", "line 23: battery ess: entry 2 of targets has no kwh"},
		{"at: 7:00", "at: 7:30", `line 22: battery ess: target 1: at must be the local time at which a step ends, such as 07:00 or 24:00, not "7:30"`},
		{"at: 7:00", "at: 00:00", `not "00:00"`},
		{"at: 7:00", "at: 25:00", `not "25:00"`},
		{"kwh: 150", "kwh: 0", "target 1: kwh must be above 0"},
		{"kwh: 200", "kwh: 401", "line 23: battery ess: target 2: kwh (401) must not be above max_kwh (400)"},
	} {
		_, err := feeder.Parse("f.yaml", []byte(meteredWith(t, c.old, c.replacement)))
		wantInputError(t, err, c.want)
	}
}

func TestKeysWithNoEffectAreNamed(t *testing.T) {
	const traded = "\n  extra_import: 0.1\n  recourse_import_premium: 0.5"
	for _, c := range []struct {
		old, replacement string
		want             []string
	}{
		{"metered", "metered" + traded, []string{
			"grid.extra_import has no effect under settlement: metered", "grid.recourse_import_premium has no effect under settlement: metered",
		}},
		{"metered", "imbalance" + traded, []string{"grid.extra_import has no effect under settlement: imbalance"}},
		{"  demand_charge_per_kw: 1.5\n", "", []string{"grid.peak_so_far_kw has no effect without grid.demand_charge_per_kw"}},
	} {
		if got := parse(t, meteredWith(t, c.old, c.replacement)).Warnings; !slices.Equal(got, c.want) {
			t.Errorf("%q: got %q, want %q", c.replacement, got, c.want)
		}
	}
}

func TestASiteSurvivesBeingWrittenOut(t *testing.T) {
	for _, text := range []string{
		metered,
		meteredWith(t, "metered", "imbalance\n  recourse_import_premium: 0.7"),
		meteredWith(t, "max_import_kw: 900", "max_import_kw: 0"),
		meteredWith(t, "max_cycles: 1.5", "max_cycles: 0"),
		metered + "solver: {set: intervals, premium: 0, look_ahead: 6h, baselines: 'igdt,tssp'}",
	} {
		f := parse(t, text)
		written, err := f.YAML()
		if err != nil {
			t.Fatal(err)
		}
		if back := parse(t, string(written)); !reflect.DeepEqual(back, f) {
			t.Errorf("got %+v, want %+v, by way of\n%s", back, f, written)
		}
	}
}
