package feeder_test

import (
	"math"
	"strings"
	"testing"

	"gridgap/pipeline/feeder"
)

func TestMeaninglessFeedersAreRefused(t *testing.T) {
	const lastLine = "{from: 2, to: 9, r_ohm: 2, x_ohm: 1}"
	for _, c := range []struct{ old, replacement, want string }{
		{"base_kv: 11", "base_kv: 0", "line 5: base_kv must be above 0"},
		{"base_kv: 11", "base_kv: 11000", "kilovolts"},
		{lastLine, lastLine + "\n  - {from: 9, to: sub, r_ohm: 1, x_ohm: 1}", "line 22: the line from 9 to sub closes a loop"},
		{lastLine, lastLine + "\n  - {from: 9, to: 2, r_ohm: 1, x_ohm: 1}", "line 22: the line from 9 to 2 closes a loop"},
		{"from: 2, to: 9", "from: 9, to: 9", "from 9 to 9 closes a loop"},
		{"from: 2, to: 9", "from: 8, to: 9", "line 21: buses 8 and 9 are cut off from the root"},
		{"root: sub", "root: 1", "line 6: the root, bus 1, is on no line"},
		{"bus: 9}", "bus: 8}", "line 17: load Höfe: bus 8 is neither the root nor on any line"},
		{"r_ohm: 2", "r_ohm: -2", "line 21: the line from 2 to 9: r_ohm must be 0 or more"},
		{"x_ohm: 1}", "x_ohm: -1}", "x_ohm must be 0 or more"},
		{"x_ohm: 1}", "x_ohm: 1, phi: 1}", "phi must be 0 or more and below 1"},
		{"max_kw: 800", "max_kw: 0", "max_kw must be above 0"},
		{"name: small", "name: a.b", "line 1: name must be"},
		{"name: small", "name: a*", "name must be"},
		{"name: small", "name: ../a", "name must be"},
		{"Europe/Berlin", "Local", "IANA zone"},
		{"Europe/Berlin", "Europe/Berlim", "IANA zone"},
		{"step: 30m", "step: 45m", "must divide an hour"},
		{"step: 30m", "step: 0s", "must divide an hour"},
		{"root: sub", "root: sub\nvoltage: {min_pu: 95}", "voltage.min_pu must be"},
		{"root: sub", "root: sub\nvoltage: {max_pu: 0.99}", "voltage.max_pu must be"},
		{"root: sub", "root: sub\nsolver: {rungs: 20}", "line 7: solver: rungs must be a Fibonacci number"},
		{"root: sub", "root: sub\nsolver: {budget: 1, alpha: 0.5}", "only one of"},
		{"max_kw: 900", "max_kw: 900, export_discount: 20", "share of the price"},
		{"max_kw: 900", "max_kw: 900, recourse_export_discount: 0.1", "must not be below export_discount"},
		{"max_kw: 900", "max_kw: 900, recourse_import_premium: -0.1", "must be 0 or more"},
		{"max_kw: 900", "max_kw: 1e30", "out of range"},
		{"shed_per_kwh: 5", "shed_per_kwh: 0", "penalties.shed_per_kwh must be above 0"},
		{"min_kw: 50", "min_kw: 500", "line 10: generator chp: min_kw (500) must not be above max_kw (400)"},
		{"min_kw: 50", "min_kvar: 5", "must not be above max_kvar"},
		{"min_kw: 50", "ramp_up_kw_per_h: 0", "must be above 0"},
		{"min_kw: 50", "start_cost: -1", "must be 0 or more"},
		{"min_kw: 50", "initial: {kw: 100}", "initial.kw must be 0 unless on is true"},
		{"min_kw: 50", "initial: {on: true, kw: 500}", "between 0 and 400"},
		{"min_kw: 50", "outage_steps: [50]", "at most 49"},
		{"cost_per_kwh: 0.2", "cost_per_kwh: 200", "is it per MWh?"},
		{"cost_per_kwh: 0.2", "cost_per_kwh: -4", "only to spill"},
		{"max_kwh: 700", "max_kwh: 700, initial_kwh: 701", "battery ess: initial_kwh (701) must not be above"},
		{"max_kwh: 700", "max_kwh: 700, initial_kwh: -1", "initial_kwh must be 0 or more"},
		{"max_kwh: 700", "max_kwh: 700, final_kwh: 701", "final_kwh (701)"},
		{"max_kwh: 700", "max_kwh: 700, efficiency: 90", "at most 1"},
		{"power_factor: 0.9", "power_factor: 0", "power_factor must be above 0"},
		{"power_factor: 0.9", "nominal_kw: -5", "needs exports: true"},
		{"power_factor: 0.9", "meter_includes: [roof]", "no battery or generator"},
		{"power_factor: 0.9", "meter_includes: [chp, chp]", "has chp twice"},
		{"root: sub", "root: sub\nforecast_at: noon", "forecast_at must be a local time"},
		{"root: sub", "root: sub\nforecast_at: '14:00'\nschedule_due: '13:00'", "must be before schedule_due"},
		{"power_factor: 0.9", "scale: 0", "scale of 0"},
		{"name: roof", "name: chp", "already that of another device"},
		{"name: roof", `name: "a\nb"`, "printable"},
		{"name: mill", "name: Price", "reserved"},
		{"name: mill", "name: mill, series: export_price", "reserved"},
		{"name: mill", "name: roof.forecast", "reserved"},
		{"name: mill", "name: höfe", "only in letter case"},
		{"name: roof", "name: roof, series: mill", "a load and a PV plant cannot share"},
		{"root: sub", "root: sub\ncolumns: {mil: M}", "line 7: columns.mil is neither"},
		{"root: sub", "root: sub\ncolumns: {mill: M, roof: m}", "same header as mill"},
	} {
		_, err := feeder.Parse("f.yaml", []byte(edited(t, c.old, c.replacement)))
		wantInputError(t, err, c.want)
	}
}

func TestValidateRefusesNaN(t *testing.T) {
	f := parse(t, small)
	for _, field := range []*float64{
		&f.BaseKV, &f.Voltage.MinPU, &f.Voltage.MaxPU, &f.Grid.MaxKW, &f.Grid.ExtraImport, &f.Penalties.CurtailPerKWh,
		&f.Generators[0].MaxKvar, &f.Generators[0].CostPerKWh, &f.Storage[0].Efficiency, &f.PV[0].Scale, &f.Loads[0].NominalKW, &f.Lines[0].XOhm,
	} {
		valid := *field
		*field = math.NaN()
		wantInputError(t, f.Validate(), "NaN")
		*field = valid
	}
}

func TestSparseFeedersAreValid(t *testing.T) {
	head, _, _ := strings.Cut(small, "generators:")
	for _, devices := range []string{"loads: [{name: a, bus: sub}]", "pv: [{name: a, bus: sub, capacity_kw: 5}]"} {
		if tree, err := parse(t, head+devices).Tree(); err != nil || len(tree.Buses) != 1 {
			t.Errorf("%s: got %+v, %v", devices, tree, err)
		}
	}
	_, err := feeder.Parse("f.yaml", []byte(head))
	wantInputError(t, err, "nothing to schedule")
}

func TestBatteryMayStartBelowItsFloor(t *testing.T) {
	if f := parse(t, edited(t, "min_kwh: 140", "min_kwh: 140, initial_kwh: 10")); f.Storage[0].InitialKWh != 10 {
		t.Errorf("got %v kWh, want the true 10", f.Storage[0].InitialKWh)
	}
}
