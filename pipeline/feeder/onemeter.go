package feeder

import (
	"cmp"
	"math"

	"go.yaml.in/yaml/v3"

	"gridgap/pipeline/feeder/internal/strictyaml"
)

// A site with one meter has no voltage drop to work out, so these change no result.
const (
	meterBus Bus = "meter"
	meterKV      = 0.4
)

const usualPowerFactor = 0.95

// networkKeys are required only of a feeder that has lines.
var networkKeys = []string{"base_kv", "root", "bus", "penalties.shed_per_kwh"}

func (f *Feeder) hasOneMeter() bool { return len(f.Lines) == 0 }

func (f *Feeder) fillOneMeter(given strictyaml.Lines) {
	if !given.Has("base_kv") {
		f.BaseKV = meterKV
	}
	if !given.Has("penalties.shed_per_kwh") {
		f.Penalties.ShedPerKWh = f.defaultShedPrice()
	}
	var buses []*Bus
	for _, d := range all[device](f) {
		buses = append(buses, d.bus)
	}
	if !given.Has("root") {
		for _, bus := range buses {
			f.Root = cmp.Or(f.Root, *bus)
		}
		f.Root = cmp.Or(f.Root, meterBus)
	}
	for _, bus := range buses {
		*bus = cmp.Or(*bus, f.Root)
	}
}

// defaultShedPrice keeps shedding a last resort. It is 100 times the dearest kWh in the
// file, and at least 100, plus twice what shedding for one step could save in demand charges.
func (f *Feeder) defaultShedPrice() float64 {
	dearest, perKW := 1.0, 0.0
	for _, rate := range f.Tariff.Import {
		dearest = max(dearest, *cmp.Or(rate.Price, rate.Plus, new(0.0)))
	}
	for _, unit := range f.Generators {
		dearest = max(dearest, unit.CostPerKWh)
	}
	for _, charge := range f.DemandCharges() {
		perKW += charge.PerKW
	}
	return min(math.Ceil(100*dearest+2*perKW/f.Step.Hours()), largest)
}

// dropOneMeterDefaults leaves out what a site with one meter need not say.
func (f *Feeder) dropOneMeterDefaults(root *yaml.Node) {
	if f.Root != meterBus || f.Grid.Settlement == "" { // With no root, no settlement would read back as metered.
		return
	}
	for key, isDefault := range map[string]bool{
		"root": true, "currency": f.Currency == "", "base_kv": f.BaseKV == meterKV, "voltage": f.Voltage == Default().Voltage,
		"penalties": f.Penalties == Penalties{ShedPerKWh: f.defaultShedPrice()},
	} {
		if isDefault {
			dropKey(root, key)
		}
	}
	for _, d := range all[device](f) {
		dropKey(root.Content[keyIndex(root, d.key)+1].Content[d.index], "bus")
	}
	for i, load := range f.Loads {
		if load.PowerFactor == usualPowerFactor {
			dropKey(root.Content[keyIndex(root, "loads")+1].Content[i], "power_factor")
		}
	}
}
