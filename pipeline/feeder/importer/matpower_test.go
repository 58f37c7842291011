package importer_test

import (
	"math"
	"strings"
	"testing"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/feeder/importer"
	"gridgap/pipeline/powerflow"
)

// At 10 kV and 10 MVA one per unit is 10 ohms.
const matpowerCase = `function mpc = village
mpc.version = '2';
mpc.baseMVA = 10;
mpc.bus = [
	1 3  0    0    0 0   1 1 0 10 1 1    1;
	2 1  0.4  0.3  0 0.2 1 1 0 10 1 1.1  0.9;
	3 2  0.08 -0.06 0 0  1 1 0 10 1 1.05 0.92;
	4 1 -0.1  0    0 0   1 1 0 10 1 1.1  0.9;
	5 4  0.5  0    0 0   1 1 0 10 1 1.1  0.9;
];
mpc.gen = [
	1 0 0 9   -9   1.03 10 1 2   0;
	3 0 0 0.2 -0.1 1 10 1 0.5 0.05;
	4 0 0 0    0   1 10 1 0.3 0;
	2 0 0 0    0   1 10 0 0.3 0;
	1 0 0 0    0   1 10 1 0.1 0;
	2 0 0 0    0   1 10 1 0.2 -0.2;
];
mpc.branch = [
	1 2 0.1 0.2 0.01 1 0 0 0 0 1;
	2 1 0.1 0.2 0    3 0 0 0 0 1;
	2 3 0.3 0.1 0    0 0 0 0 0 1;
	2 4 0.2 0.1 0    0 0 0 1.02 0 1;
	3 4 0.2 0.1 0    0 0 0 0 0 0;
	4 5 0.2 0.1 0    0 0 0 0 0 1;
];
mpc.gencost = [
	2 0  0 2 20 0   0   0;
	2 15 0 3 40 100 0   0;
	2 0  0 2 0  0   0   0;
	2 0  0 2 0  0   0   0;
	1 0  0 2 0  0   0.2 60;
];
mpc.genfuel = {'other'; 'ng'; 'solar'; 'ng'; 'oil'; 'ess'};
mpc.areas = [1 1];
`

func TestMATPOWERDevices(t *testing.T) {
	result := imported(t, matpowerCase, importer.Options{})
	f := throughYAML(t, result.Feeder)
	wantEqual(t, f.Name, "my-case")
	wantEqual(t, f.Grid.MaxKW, 2000)
	wantEqual(t, f.RootPU, 1.03)
	wantEqual(t, f.Voltage, feeder.Voltage{MinPU: 0.92, MaxPU: 1.05})
	wantEqual(t, f.Loads, []feeder.Load{
		{Name: "load2", Bus: "2", NominalKW: 400, PowerFactor: 0.8},
		{Name: "load3", Bus: "3", NominalKW: 80, PowerFactor: 0.8, Leading: true},
		{Name: "load4", Bus: "4", NominalKW: -100, PowerFactor: 1, Exports: true},
	})
	wantEqual(t, f.Generators, []feeder.Generator{
		{Name: "gen3", Bus: "3", MinKW: 50, MaxKW: 500, RampUpKWPerH: 6000, RampDownKWPerH: 6000, MinKvar: -100, MaxKvar: 200, CostPerKWh: 0.12, StartCost: 15},
		{Name: "gen1", Bus: "1", MaxKW: 100, RampUpKWPerH: 1200, RampDownKWPerH: 1200, CostPerKWh: 0.3},
	})
	wantEqual(t, f.PV, []feeder.PV{{Name: "pv4", Bus: "4", CapacityKW: 300}})
	wantEqual(t, f.Storage, []feeder.Storage{{Name: "storage2", Bus: "2", PowerKW: 200, MaxKWh: 400, Efficiency: 0.95}})
	wantEqual(t, f.Lines, []feeder.Line{
		{From: "1", To: "2", ROhm: 0.5, XOhm: 1, MaxKW: 2000, ChargingKvar: 100, ShuntKvar: -200},
		{From: "2", To: "3", ROhm: 3, XOhm: 1, MaxKW: f.SupplyKW()},
		{From: "2", To: "4", ROhm: 2, XOhm: 1, MaxKW: f.SupplyKW(), Ratio: 1.02},
	})
	wantNotes(t, result, "out of service: 3-4, 4-5",
		"out of service: gen 4", "all that is on them: 5", "fields of the case: areas", "mean cost at full output, at buses: 3",
		"parallel branches into one: 2-1", "two hours of energy for storage: storage2", "voltage limits that differ", "penalties")
}

func TestStatementsAfterTheMatricesApply(t *testing.T) {
	f := imported(t, matpowerCase+`define_constants;
		mpc.bus(:, [PD QD]) = mpc.bus(:, [PD QD]) / 2;
		mpc.gen(1, PMAX) = Inf;
		mpc.branch(4, BR_STATUS) = 0; mpc.branch(5, BR_STATUS) = 1;`, importer.Options{}).Feeder
	wantEqual(t, f.Loads[0].NominalKW, 200)
	wantEqual(t, f.Lines[2].From, "3")
	wantEqual(t, f.Grid.MaxKW, 2*(500+100+300+200))
}

func TestAnImportIsMeteredWithNoIdleKey(t *testing.T) {
	f := throughYAML(t, imported(t, matpowerCase, importer.Options{}).Feeder)
	wantEqual(t, f.Grid.Settlement, feeder.Metered)
	wantEqual(t, f.Penalties, feeder.Penalties{ShedPerKWh: 30})
	wantEqual(t, f.Warnings, nil)
}

func TestAShuntGoesToTheLineThatFeedsItsBus(t *testing.T) {
	result := imported(t, matpowerCase+"mpc.branch(3, [1 2]) = [3 2]; mpc.bus(3, 5) = 0.01; mpc.bus(1, 6) = 0.5;", importer.Options{})
	wantEqual(t, result.Feeder.Lines[1], feeder.Line{From: "3", To: "2", ROhm: 3, XOhm: 1, MaxKW: 3100, ShuntKW: 10})
	wantNotes(t, result, "shunts at the root, which draw 0 kW and -500 kvar")
}

// With no load and no resistance, the far voltage is the mean of what each transformer would give, by admittance.
func TestParallelTransformersAtUnequalRatios(t *testing.T) {
	f := imported(t, `mpc.baseMVA = 1;
		mpc.bus = [1 3 0 0 0 0 1 1 0 10 1 1.1 0.9; 2 1 1e-9 0 0 0 1 1 0 10 1 1.1 0.9];
		mpc.gen = [1 0 0 0 0 1 1 1 1 0];
		mpc.branch = [1 2 0 0.1 0 0 0 0 0.8 0 1; 2 1 0 0.3 0 0 0 0 0.9 0 1];`, importer.Options{}).Feeder
	got, err := powerflow.AtNominal(f)
	if err != nil {
		t.Fatal(err)
	}
	first, second := 1/0.1, 1/(0.3*0.9*0.9)
	if want := (first/0.8 + second*0.9) / (first + second); math.Abs(got.MaxVoltagePU-want) > 1e-8 {
		t.Errorf("got %v pu, want %v", got.MaxVoltagePU, want)
	}
}

func TestVersion1ReturnsItsMatrices(t *testing.T) {
	text := strings.NewReplacer("function mpc", "function [baseMVA, bus, gen, branch]", "mpc.", "").Replace(matpowerCase)
	result := imported(t, text, importer.Options{})
	wantEqual(t, len(result.Feeder.Lines), 3)
	wantNotes(t, result, "Assumed a cost_per_kwh")
}

func TestOneOfSeveralRootsMustBeChosen(t *testing.T) {
	text := matpowerCase + "mpc.bus(5, 2) = 3; mpc.branch(6, 11) = 0;"
	wantRefusal(t, text, "at buses 1, 5; a feeder has one root, so choose it with --root")
	f := imported(t, text, importer.Options{Root: "5"}).Feeder
	wantEqual(t, f.Loads, []feeder.Load{{Name: "load5", Bus: "5", NominalKW: 500, PowerFactor: 1}})
	wantEqual(t, f.Grid.MaxKW, 1000)
}

func TestMATPOWERRefusals(t *testing.T) {
	for statement, want := range map[string]string{
		"mpc = scale_load(2, mpc);":           `line 36: cannot follow "mpc = scale_load(2, mpc);"`,
		"for k = 1:2, mpc.bus = 1; end":       `"for" is not supported`,
		"mpc.branch(5, 11) = 1;":              "branch 5 (3-4) closes a loop through buses 3, 2, 4",
		"mpc.branch(4, 9) = -1;":              "row 4 of branch: its ratio is -1",
		"mpc.branch(4, 9) = 5.5;":             "ratio must be between 0.5 and 2",
		"mpc.branch(2, 10) = 30;":             "branch 1 and branch 2 are in parallel, but shift the phase by 0 and -30 degrees",
		"mpc.branch(2, [3 4 9]) = [0 0 1.1];": "at different ratios, and one has no impedance",
		"mpc.gen(1, 6) = 0;":                  "bus 1 has a voltage of 0 pu",
		"mpc.bus(:, 10) = 0;":                 "bus 1 has a base voltage of 0 kV",
		"mpc.baseMVA = 0;":                    "baseMVA above 0",
		"mpc.bus(1, 2) = 1;":                  "no reference bus",
		"mpc.bus(2, 1) = 1;":                  "row 2 of bus: bus 1 is there twice",
		"mpc.bus(2, 3) = sqrt(-1);":           "row 2 of bus: column 3 is not a number",
		"mpc.bus = mpc.bus(:, 1:4);":          "has 4 columns and needs 13",
		"mpc.branch(1, 2) = 9;":               "row 1 of branch: there is no bus 9",
		"mpc.branch(3, 4) = -0.1;":            "x_ohm must be 0 or more",
		"mpc.gencost(2, 4) = 7;":              "row 2 of gen: its row of gencost",
	} {
		wantRefusal(t, matpowerCase+statement, want)
	}
	wantRefusal(t, strings.Replace(matpowerCase, "mpc.gen =", "mpc.generators =", 1), "no gen matrix")
}
