package importer_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/feeder/importer"
)

// table writes a DataFrame as pandapower does, with its rows indexed from 0.
func table(columns string, rows ...string) string {
	var index, data []string
	for i, row := range rows {
		index, data = append(index, fmt.Sprint(i)), append(data, "["+row+"]")
	}
	split := fmt.Sprintf(`{"columns":["%s"],"index":[%s],"data":[%s]}`,
		strings.Join(strings.Fields(columns), `","`), strings.Join(index, ","), strings.Join(data, ","))
	return fmt.Sprintf(`{"_class": "DataFrame", "orient": "split", "_object": %q}`, split)
}

const lineColumns = "from_bus to_bus length_km r_ohm_per_km x_ohm_per_km parallel max_i_ka in_service"

// transformer is two steps above neutral, with more columns.
func transformer(columns, values string) string {
	return table("hv_bus lv_bus sn_mva vn_hv_kv vn_lv_kv vk_percent vkr_percent tap_pos tap_neutral "+columns, "0, 1, 10, 110, 20, 5, 3, 3, 1, "+values)
}

// pandapowerNet is a small network, with some of its tables replaced.
func pandapowerNet(changes map[string]string) string {
	tables := map[string]string{
		"bus":      table("vn_kv in_service", "110, true", "20, true", "20, true", "20, true", "20, false"),
		"ext_grid": table("bus vm_pu in_service", "0, 1.02, true"),
		"trafo":    transformer("tap_side tap_step_percent pfe_kw i0_percent", `"hv", 1.5, 30, 0.5`),
		"line":     table(lineColumns, "1, 2, 4, 0.5, 0.25, 2, 0.1, true", "1, 3, 1, 1, 1, 1, 0.1, true", "3, 4, 1, 1, 1, 1, 0.1, true"),
		"switch":   table("bus element et closed", `1, 1, "l", false`, `2, 3, "b", true`),
		"load": table("name bus p_mw q_mvar scaling in_service",
			`"Mill", 2, 0.8, 0.6, 0.5, true`, `"mill", 2, 0.1, 0, 1, true`, `null, 2, 0.2, 0, 1, true`, `null, 3, 9, 0, 1, false`, `null, 4, 9, 0, 1, true`),
		"sgen": table("name bus p_mw sn_mva type controllable min_q_mvar max_q_mvar",
			`"price", 3, 0.1, 0.25, "PV", false, null, null`, `"CHP", 2, 0.3, null, "wye", true, -0.1, 0.2`),
		"storage":   table("bus p_mw sn_mva soc_percent min_e_mwh max_e_mwh", "3, -0.05, 0.1, 50, 0.04, 0.4"),
		"pwl_cost":  table("element et points", `1, "sgen", [[0, 0.1, 100], [0.1, 0.3, 130]]`),
		"shunt":     table("bus q_mvar step vn_kv in_service", "3, -0.1, 3, 10, true"),
		"ward":      table("bus in_service", "2, true"),
		"trafo3w":   table("hv_bus in_service", "0, false"),
		"res_bus":   table("vm_pu", "1"),
		"std_types": `{"line": {"NaN": {"q_mm2": NaN}}}`,
	}
	maps.Copy(tables, changes)
	var entries []string
	for _, name := range slices.Sorted(maps.Keys(tables)) {
		entries = append(entries, fmt.Sprintf("%q: %s", name, tables[name]))
	}
	return `{"_class": "pandapowerNet", "_object": {` + strings.Join(entries, ",\n") + "}}"
}

func TestPandapowerElements(t *testing.T) {
	result := imported(t, pandapowerNet(nil), importer.Options{})
	f := throughYAML(t, result.Feeder)
	wantEqual(t, f.BaseKV, 20)
	wantEqual(t, f.RootPU, 1.02)
	wantEqual(t, f.Lines, []feeder.Line{
		{From: "0", To: "1", ROhm: 1.2, XOhm: 1.6, MaxKW: 10000, Ratio: 1.03, NoLoadKW: 30, ChargingKvar: -40},
		{From: "1", To: "2", ROhm: 1, XOhm: 0.5, MaxKW: 6928.20323, ShuntKvar: -1200},
	})
	wantEqual(t, f.Loads, []feeder.Load{
		{Name: "Mill", Bus: "2", NominalKW: 400, PowerFactor: 0.8},
		{Name: "load2", Bus: "2", NominalKW: 100, PowerFactor: 1},
		{Name: "load2_2", Bus: "2", NominalKW: 200, PowerFactor: 1},
	})
	wantEqual(t, f.PV, []feeder.PV{{Name: "pv3", Bus: "2", CapacityKW: 250}})
	wantEqual(t, f.Generators, []feeder.Generator{
		{Name: "CHP", Bus: "2", MaxKW: 300, RampUpKWPerH: 3600, RampDownKWPerH: 3600, MinKvar: -100, MaxKvar: 200, CostPerKWh: 0.12},
	})
	wantEqual(t, f.Storage, []feeder.Storage{{Name: "storage3", Bus: "2", PowerKW: 100, MinKWh: 40, MaxKWh: 400, InitialKWh: 200, Efficiency: 0.95}})
	wantNotes(t, result, "open or out of service: 1-3, 3-4", "out of service: load 3, load 4, trafo3w 0",
		"cannot hold: ward 0", "fixed ratios: trafo 0", "join into one: 3 into 2", "every impedance to 20 kV", "Assumed grid.max_kw")
}

func TestDevicesMayShareASeries(t *testing.T) {
	f := throughYAML(t, imported(t, pandapowerNet(map[string]string{
		"load": table("bus p_mw series scale", `1, 0.1, "homes", 0.25`, `2, 0.1, null, null`),
		"sgen": table("bus p_mw type series scale", `1, 0.1, "biogas", "farm", 2`),
	}), importer.Options{}).Feeder)
	wantEqual(t, f.Loads, []feeder.Load{
		{Name: "load1", Bus: "1", NominalKW: 100, PowerFactor: 1, Series: "homes", Scale: 0.25},
		{Name: "load2", Bus: "2", NominalKW: 100, PowerFactor: 1},
	})
	wantEqual(t, f.PV, []feeder.PV{{Name: "pv1", Bus: "1", CapacityKW: 100, Series: "farm", Scale: 2}})
}

func TestPandapowerRefusals(t *testing.T) {
	for _, c := range []struct{ name, table, want string }{
		{"trafo3w", table("hv_bus in_service", "0, true"), "trafo3w 0: this kind of element cannot be imported"},
		{"novelty", table("bus in_service", "2, true"), "novelty 0: this kind of element cannot be imported"},
		{"novelty", strings.Replace(table("bus in_service", "2, true"), "split", "columns", 1), `only "split"`},
		{"novelty", `{"_class": "DataFrame", "orient": "split", "_object": "{\"columns\": "}`, "table novelty: not valid JSON"},
		{"switch", table("bus element et closed z_ohm", `2, 3, "b", true, 0.1`), "line 1 (1-3) closes a loop through buses 1, 2, 3"},
		{"switch", table("bus element et closed", `0, 1, "b", true`), "switch 0 joins bus 0 at 110 kV to bus 1 at 20 kV"},
		{"line", table(lineColumns+" c_nf_per_km", "1, 2, 1, 1, 1, 1, 1, true, 200"), "line 0: its charging needs the network's f_hz"},
		{"trafo", transformer("tap_side tap_step_percent", `"hv", -50`), "trafo 0: vn_hv_kv and vn_lv_kv must be above 0"},
		{"trafo", transformer("tap_dependency_table id_characteristic_table", "true, 4"), "has no step 3 of characteristic 4"},
		{"load", table("bus p_mw scale", "2, 1, 0"), "load 0: scale must be above 0"},
		{"ext_grid", table("bus in_service", "0, false"), "no reference bus or external grid"},
		{"load", table("bus p_kw", "2, 5"), "load 0: p_mw is missing"},
		{"load", table("bus p_mw", `2, "1,5"`), "load 0: p_mw is not a number"},
		{"load", table("bus p_mw", "7, 1"), "load 0: there is no bus 7"},
		{"load", table("bus p_mw", "2"), "differ in length"},
		{"load", table("bus p_mw in_service", `2, 1, "perhaps"`), "neither true nor false"},
		{"load", table(strings.Repeat("a ", 501)), "501 columns"},
		{"load", table("bus", strings.Repeat(",", 4_000_000)), "limit of 4000000 values"},
		{"load", "[]", "load is not a table"},
		{"load", "{", "not valid JSON at line"},
		{"load", strings.Repeat("[", 20_000), "not valid JSON"},
	} {
		wantRefusal(t, pandapowerNet(map[string]string{c.name: c.table}), c.want)
	}
	wantRefusal(t, `{"bus": []}`, "not a network written by to_json")
}
