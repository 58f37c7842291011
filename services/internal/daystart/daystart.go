// Package daystart works out the state that a day is planned from.
package daystart

import (
	"fmt"
	"maps"
	"slices"

	"gridgap/pipeline/equipment"
	"gridgap/pipeline/feeder"
)

// State lays the measured state over the carried one. The feeder may have
// been redefined since yesterday, so what is carried is made to fit it, with a
// warning. What is measured is left for the feeder to accept or refuse.
func State(f *feeder.Feeder, carried, measured feeder.State) (start feeder.State, warnings []string) {
	start = feeder.State{Generators: map[string]feeder.GeneratorState{}, StorageKWh: map[string]float64{}}
	const rounding = 0.01
	fit := func(name, unit string, value, low, high float64) float64 {
		fitted := min(max(value, low), high)
		if value < low-rounding || value > high+rounding {
			warnings = append(warnings, fmt.Sprintf("%s ended the day before at %.1f %s, outside its limits now, and starts from %.1f", name, value, unit, fitted))
		}
		return fitted
	}
	for _, unit := range equipment.Of(f).Units {
		state, known := carried.Generators[unit.Name]
		if _, overridden := measured.Generators[unit.Name]; known && !overridden {
			if state.On {
				state.KW = fit(unit.Name, "kW", state.KW, unit.MinKW, unit.MaxKW)
			}
			start.Generators[unit.Name] = state
		}
	}
	for _, battery := range equipment.Of(f).Stores {
		kwh, known := carried.StorageKWh[battery.Name]
		if _, overridden := measured.StorageKWh[battery.Name]; known && !overridden {
			start.StorageKWh[battery.Name] = fit(battery.Name, "kWh", kwh, 0, battery.CapacityKWh)
		}
	}
	peaks, charged := carried.Peaks(), f.PeaksSoFar()
	for _, window := range slices.Sorted(maps.Keys(carried.WindowPeakKW)) {
		if _, still := charged[window]; !still {
			warnings = append(warnings, fmt.Sprintf("the tariff no longer has a demand charge for %s, so its peak of %.1f kW is dropped", window, peaks[window]))
			delete(peaks, window)
		}
	}
	maps.Copy(peaks, measured.Peaks())
	maps.Copy(start.Generators, measured.Generators)
	maps.Copy(start.StorageKWh, measured.StorageKWh)
	return start.WithPeaks(peaks), warnings
}
