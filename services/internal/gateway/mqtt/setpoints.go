package mqtt

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/live"
	"gridgap/schemas"
)

// flat is a JSON object with nothing nested in it, whose fields keep their order.
type flat []field

type field struct {
	key   string
	value any
}

func (f flat) json() []byte {
	text := []byte("{")
	for _, field := range f {
		if number, isNumber := field.value.(float64); isNumber {
			if field.value = math.Round(number*1000) / 1000; field.value == 0.0 {
				field.value = 0 // Not -0.
			}
		}
		key, _ := json.Marshal(field.key)
		value, _ := json.Marshal(field.value)
		text = fmt.Appendf(text, "%s:%s,", key, value)
	}
	return append(text[:len(text)-1], '}')
}

// A device's key is its path in the setpoints event, with _ between the parts.
func storageKey(name, leaf string) string   { return "storage_" + name + "_" + leaf }
func generatorKey(name, leaf string) string { return "generators_" + name + "_" + leaf }
func pvKey(name string) string              { return "pv_" + name + "_limit_kw" }

// flatten restates setpoints for their topic. In the state of fallback, the devices' fields hold the fallback.
func flatten(p *schemas.Setpoints, state state, expires time.Time, zone *time.Location) flat {
	fields := flat{{"state", state}, {"step", p.Index}, {"time", p.Time.In(zone)}, {"until", p.Until.In(zone)}, {"expires", expires.Truncate(time.Second).In(zone)}}
	var fallback flat
	if p.Fallback != nil {
		fallback = orders(*p.Fallback)
	}
	if state == onFallback {
		fields = append(append(fields, fallback...), field{"shed_kw", 0})
	} else {
		fields = append(fields, planned(p.Step)...)
	}
	if p.Guard != nil {
		fields = append(fields, field{"guard_max_import_kw", p.Guard.MaxImportKW}, field{"guard_max_export_kw", p.Guard.MaxExportKW})
	}
	for _, order := range fallback {
		fields = append(fields, field{"fallback_" + order.key, order.value})
	}
	var bound any
	if p.Bound != nil && state != onFallback {
		bound = *p.Bound
	}
	return append(fields, field{"cost", p.Cost}, field{"cost_so_far", p.CostSoFar}, field{"budget", p.Budget}, field{"bound", bound})
}

// planned lists what a step has the devices do, and what follows from that.
func planned(step live.Step) flat {
	devices := live.Fallback{Generators: step.Generators, Storage: map[string]live.FallbackBattery{}, PV: map[string]live.FallbackPlant{}}
	for name, battery := range step.Storage {
		devices.Storage[name] = live.FallbackBattery{KW: battery.KW}
	}
	for name, plant := range step.PV {
		devices.PV[name] = live.FallbackPlant{LimitKW: plant.LimitKW}
	}
	fields := append(orders(devices), field{"shed_kw", step.ShedKW})
	for _, name := range slices.Sorted(maps.Keys(step.Shed)) {
		fields = append(fields, field{"shed_" + name + "_kw", step.Shed[name]})
	}
	for _, name := range slices.Sorted(maps.Keys(step.Storage)) {
		fields = append(fields, field{storageKey(name, "energy_kwh"), step.Storage[name].EnergyKWh})
	}
	return append(fields, field{"grid_kw", step.GridKW})
}

func orders(devices live.Fallback) (fields flat) {
	for _, name := range slices.Sorted(maps.Keys(devices.Storage)) {
		fields = append(fields, field{storageKey(name, "kw"), devices.Storage[name].KW})
	}
	for _, name := range slices.Sorted(maps.Keys(devices.PV)) {
		fields = append(fields, field{pvKey(name), devices.PV[name].LimitKW})
	}
	for _, name := range slices.Sorted(maps.Keys(devices.Generators)) {
		unit := devices.Generators[name]
		fields = append(fields, field{generatorKey(name, "on"), unit.On}, field{generatorKey(name, "kw"), unit.KW}, field{generatorKey(name, "kvar"), unit.Kvar})
	}
	return fields
}
