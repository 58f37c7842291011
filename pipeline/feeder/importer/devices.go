package importer

import (
	"fmt"
	"math"
	"strings"

	"gridgap/pipeline/feeder"
)

// Prices that neither format has to give.
const (
	assumedCostPerKWh    = 0.15
	assumedPenaltyPerKWh = 30
)

func (n *network) addDevices(f *feeder.Feeder) {
	names := namer{"price": 1, "import_price": 1, "export_price": 1, "import_limit": 1, "export_limit": 1, "time": 1}
	for _, d := range n.loads {
		if d.kw == 0 {
			n.notes.addIf(d.kvar != 0, "Left out loads with reactive power alone, at buses", string(d.bus))
			continue
		}
		f.Loads = append(f.Loads, feeder.Load{
			Name: names.unique(d.name, "load", d.bus), Bus: d.bus, NominalKW: tidy(d.kw), Series: d.series, Scale: d.scale,
			PowerFactor: tidy(math.Abs(d.kw) / math.Hypot(d.kw, d.kvar)), Leading: d.kvar/d.kw < 0, Exports: d.kw < 0,
		})
	}
	for _, plant := range n.pv {
		if plant.CapacityKW <= 0 {
			n.notes.add(noteNoPower, string(plant.Bus))
			continue
		}
		plant.Name, plant.CapacityKW = names.unique(plant.Name, "pv", plant.Bus), tidy(plant.CapacityKW)
		f.PV = append(f.PV, plant)
	}
	for _, unit := range n.generators {
		if unit.MaxKW <= 0 {
			n.notes.add(noteNoPower, string(unit.Bus))
			continue
		}
		unit.Name = names.unique(unit.Name, "gen", unit.Bus)
		f.Generators = append(f.Generators, n.completed(unit))
	}
	for _, battery := range n.storage {
		if battery.PowerKW <= 0 {
			n.notes.add("Left out storage with no power rating, at buses", string(battery.Bus))
			continue
		}
		battery.Name, battery.Efficiency = names.unique(battery.Name, "storage", battery.Bus), 0.95
		n.notes.add("Assumed an efficiency of 0.95 each way for storage")
		if battery.MaxKWh == 0 {
			battery.MaxKWh = battery.MinKWh + 2*battery.PowerKW
			n.notes.add("Assumed two hours of energy for storage", battery.Name)
		}
		tidyAll(&battery.PowerKW, &battery.MinKWh, &battery.MaxKWh, &battery.InitialKWh)
		f.Storage = append(f.Storage, battery)
	}
}

func (n *network) completed(unit feeder.Generator) feeder.Generator {
	n.notes.addIf(unit.MinKW < 0, "Changed a negative minimum output to 0", unit.Name)
	unit.MinKW = max(unit.MinKW, 0)
	if unit.RampUpKWPerH == 0 {
		// Enough to cross the whole range in the shortest step that the user may choose.
		unit.RampUpKWPerH = 12 * unit.MaxKW
		n.notes.add("Assumed no ramp limit", unit.Name)
	}
	unit.RampDownKWPerH = unit.RampUpKWPerH
	if math.IsInf(unit.MinKvar, 0) || math.IsInf(unit.MaxKvar, 0) {
		unit.MinKvar, unit.MaxKvar = max(unit.MinKvar, -unit.MaxKW), min(unit.MaxKvar, unit.MaxKW)
		n.notes.add("Assumed reactive limits equal to max_kw", unit.Name)
	}
	if math.IsNaN(unit.CostPerKWh) {
		unit.CostPerKWh = assumedCostPerKWh
		n.notes.add(fmt.Sprintf("Assumed a cost_per_kwh of %v", assumedCostPerKWh), unit.Name)
	}
	tidyAll(&unit.MinKW, &unit.MaxKW, &unit.MinKvar, &unit.MaxKvar, &unit.RampUpKWPerH, &unit.RampDownKWPerH, &unit.CostPerKWh)
	return unit
}

func (n *network) addPrices(f *feeder.Feeder) {
	penalty := float64(assumedPenaltyPerKWh)
	for _, unit := range f.Generators {
		penalty = max(penalty, math.Ceil(10*unit.CostPerKWh))
	}
	f.Grid.Settlement, f.Penalties = feeder.Metered, feeder.Penalties{ShedPerKWh: penalty}
	n.notes.add("Assumed the timezone, step, penalties and metered settlement: set your own")
}

// ampleKW is a size that will not bind, for a feeder whose grid connection has none yet.
func ampleKW(f *feeder.Feeder) float64 {
	load := 0.0
	for _, l := range f.Loads {
		load += math.Abs(l.NominalKW)
	}
	return math.Ceil(2 * max(load, f.SupplyKW()))
}

// namer counts the uses of each name, in any letter case.
type namer map[string]int

// unique keeps the file's own name for a device if it can serve as a series.
func (used namer) unique(own, kind string, at feeder.Bus) string {
	name := strings.Join(strings.FieldsFunc(own, isBlank), " ")
	if folded := strings.ToLower(name); name == "" || len(name) > 100 || used[folded] > 0 || strings.HasSuffix(folded, ".forecast") {
		name = kind + string(at)
	}
	for stem := name; used[strings.ToLower(name)] > 0; {
		used[stem]++
		name = fmt.Sprintf("%s_%d", stem, used[stem])
	}
	used[strings.ToLower(name)]++
	return name
}

func tidyAll(numbers ...*float64) {
	for _, x := range numbers {
		*x = tidy(*x)
	}
}
