package importer_test

import (
	"math"
	"testing"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/feeder/importer"
)

func TestTapChangers(t *testing.T) {
	const tap = "tap_step_percent tap_side "
	steps := table("id_characteristic step voltage_ratio vk_percent vkr_percent", "4, 2, 1.5, 5, 3", "4, 3, 1.07, 10, 6")
	for _, c := range []struct {
		columns, values string
		ratio, ohms     float64
		note            string
	}{
		{tap + "tap_changer_type", `5, "hv", "Ratio"`, 1.1, 1.2, "fixed ratios: trafo 0"},
		{tap + "tap_changer_type", `12.5, "lv", "Ratio"`, 0.8, 1.2 * 1.25 * 1.25, "fixed ratios"},
		{tap + "tap_changer_type tap_step_degree", `37.5, "hv", "Symmetrical", 90`, 1.25, 1.2, "fixed ratios"},
		{tap + "tap_changer_type", `5, "hv", "Ideal"`, 1, 1.2, "fixed ratios"},
		{tap + "tap_changer_type", `5, "hv", null`, 1, 1.2, "for want of a tap_changer_type such as Ratio: trafo 0"},
		{tap + "tap_changer_type", `5, null, "Ratio"`, 1, 1.2, "for want of a tap_side: trafo 0"},
		{tap + "tap_phase_shifter", `5, "hv", true`, 1, 1.2, "fixed ratios"},
		{tap + "tap_phase_shifter tap_dependent_impedance", `5, "hv", false, true`, 1.1, 1.2, "changes with their tap: trafo 0"},
		{tap + "tap2_pos tap2_neutral tap2_side tap2_step_percent", `5, "hv", -1, 0, "hv", 10`, 0.99, 1.2, "fixed ratios"},
		{tap + "tap_dependency_table id_characteristic_table", `5, "hv", true, 4`, 1.07, 2.4, "fixed ratios"},
	} {
		result := imported(t, pandapowerNet(map[string]string{"trafo": transformer(c.columns, c.values), "trafo_characteristic_table": steps}), importer.Options{})
		if line := result.Feeder.Lines[0]; math.Abs(line.TurnsRatio()-c.ratio) > 1e-9 || math.Abs(line.ROhm-c.ohms) > 1e-9 {
			t.Errorf("got %+v, want %+v", line, c)
		}
		wantNotes(t, result, c.note)
	}
}

func TestTwoTransformersBetweenCoupledBusbarsAreOne(t *testing.T) {
	result := imported(t, pandapowerNet(map[string]string{
		"bus":      table("vn_kv min_vm_pu max_vm_pu", "110, 0.99, 1.01", "110, 0.99, 1.01", "20, 0.9, 1.1", "20, 0.95, 1.1", "20, 0.9, 1.1"),
		"ext_grid": table("bus", "1"),
		"trafo":    table("hv_bus lv_bus sn_mva vn_hv_kv vn_lv_kv vk_percent vkr_percent pfe_kw", "0, 2, 10, 110, 20, 5, 3, 7", "1, 3, 10, 110, 20, 5, 3, 7"),
		"switch":   table("bus element et", `0, 1, "b"`, `3, 2, "b"`, `2, 3, "b"`),
		"line":     table(lineColumns+" g_us_per_km", "2, 3, 1, 1, 1, 1, 0.1, true, 5", "3, 4, 1, 1, 1, 1, 0, true, 0"),
		"shunt":    table("bus q_mvar"),
		"load":     table("bus p_mw", "3, 1"),
		"sgen":     table("bus p_mw type", `0, 1, "diesel"`),
	}), importer.Options{})
	f := throughYAML(t, result.Feeder)
	wantEqual(t, f.Lines, []feeder.Line{
		{From: "1", To: "2", ROhm: 0.6, XOhm: 0.8, MaxKW: 20000, NoLoadKW: 14, ShuntKW: 2},
		{From: "2", To: "4", ROhm: 1, XOhm: 1, MaxKW: f.SupplyKW()},
	})
	wantEqual(t, f.Loads, []feeder.Load{{Name: "load3", Bus: "2", NominalKW: 1000, PowerFactor: 1}})
	wantEqual(t, f.Generators[0].Bus, "1")
	wantEqual(t, f.Voltage, feeder.Voltage{MinPU: 0.95, MaxPU: 1.1})
	wantNotes(t, result, "join into one: 0 into 1, 3 into 2", "closed switches bypass, but for their charging: 2-3")
}

func TestACableThatIsOpenAtOneEndStillCharges(t *testing.T) {
	const kvar = 2 * math.Pi * 60 * 250e-9 * 2 * 20 * 20 * 1000
	for _, c := range []struct {
		switches []string
		want     [2]float64 // at buses 2 and 3
	}{
		{[]string{`2, 2, "l", false`}, [2]float64{0, -kvar}},
		{[]string{`3, 2, "l", false`}, [2]float64{-kvar, 0}},
		{[]string{`2, 2, "l", false`, `3, 2, "l", false`}, [2]float64{0, 0}},
	} {
		f := imported(t, pandapowerNet(map[string]string{
			"f_hz":   "60.0",
			"line":   table("from_bus to_bus length_km r_ohm_per_km x_ohm_per_km c_nf_per_km", "1, 2, 2, 1, 1, 250", "1, 3, 2, 1, 1, 0", "2, 3, 2, 0, 0, 250"),
			"switch": table("bus element et closed", c.switches...),
			"shunt":  table("bus q_mvar"),
		}), importer.Options{}).Feeder
		if math.Abs(f.Lines[1].ChargingKvar-kvar)+math.Abs(f.Lines[1].ShuntKvar-c.want[0])+math.Abs(f.Lines[2].ShuntKvar-c.want[1]) > 1e-6 {
			t.Errorf("got %+v, want %+v", f.Lines, c)
		}
	}
}
