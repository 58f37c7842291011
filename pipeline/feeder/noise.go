package feeder

import (
	"fmt"
	"maps"
	"math"
)

// MeterNoise is how far past a limit a meter may read, as a share of the device's rating, and still be believed.
const MeterNoise = 0.05

// Clamped returns a measured state with each value that a meter's noise has put
// past a limit moved onto it, and a warning for each. A value further out is left
// as it is, for [Feeder.WithState] to refuse. The month's peak is also given to each
// demand charge that counts all hours of its season, since a meter knows no seasons.
func (f *Feeder) Clamped(measured State) (state State, warnings []string) {
	peaks, warnings := f.withSeasons(measured.Peaks())
	state = State{Generators: maps.Clone(measured.Generators), StorageKWh: maps.Clone(measured.StorageKWh)}.WithPeaks(peaks)
	clamp := func(name, unit string, value, low, high, rating float64) float64 {
		inside := min(max(value, low), high)
		if snap(value, low, high) == inside || !(math.Abs(value-inside) <= MeterNoise*rating) {
			return value
		}
		warnings = append(warnings, fmt.Sprintf("%s is measured at %.6g %s, just past its limit, and is taken as %.6g", name, value, unit, inside))
		return inside
	}
	for _, u := range all[unit](f) {
		if own, given := state.Generators[u.name]; given {
			low, high := outputRange(u.is, own.On)
			_, rating := u.is.outputKW()
			own.KW = clamp(u.name, "kW", own.KW, low, high, rating)
			state.Generators[u.name] = own
		}
	}
	for _, s := range all[store](f) {
		if kwh, given := state.StorageKWh[s.name]; given {
			state.StorageKWh[s.name] = clamp(s.name, "kWh", kwh, 0, s.is.capacityKWh(), s.is.capacityKWh())
		}
	}
	return state, warnings
}
