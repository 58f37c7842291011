package live

import (
	"cmp"
	"fmt"
	"maps"
	"math"

	"gridgap/pipeline/feeder"
)

// sameKW is the difference, in kW, kWh or money, that is only a solver's rounding.
const sameKW = 1e-5

// worstOverload is the most that a connection can have carried for a step, as a multiple of its limit.
const worstOverload = 1.25

// stateOf returns the state that a feeder starts from.
func stateOf(f *feeder.Feeder) feeder.State {
	state := feeder.State{Generators: map[string]feeder.GeneratorState{}, StorageKWh: map[string]float64{}}
	for _, unit := range f.Generators {
		if unit.Initial != nil {
			state.Generators[unit.Name] = *unit.Initial
		}
	}
	for _, battery := range f.Storage {
		state.StorageKWh[battery.Name] = battery.InitialKWh
	}
	return state.WithPeaks(f.PeaksSoFar())
}

// peakKey names a window's peak as a state does.
func peakKey(window string) string {
	if window == feeder.AllHours {
		return "peak_kw"
	}
	return fmt.Sprintf("window_peak_kw for %q", window)
}

// fitting returns the part of a state that the feeder's devices can be in, with a meter's noise clamped.
func (f *Follower) fitting(given feeder.State) (state feeder.State, warnings []string) {
	given, warnings = f.limits.Clamped(given)
	state = feeder.State{Generators: map[string]feeder.GeneratorState{}, StorageKWh: map[string]float64{}}
	fitted := func(alone feeder.State) *feeder.Feeder {
		with, err := f.limits.WithState(alone)
		if err != nil {
			warnings = append(warnings, fmt.Sprintf("a measured state is beyond belief, and is passed over: %v", err))
		}
		return with
	}
	for g, unit := range f.limits.Generators {
		if own, known := given.Generators[unit.Name]; known {
			if with := fitted(feeder.State{Generators: map[string]feeder.GeneratorState{unit.Name: own}}); with != nil {
				state.Generators[unit.Name] = *with.Generators[g].Initial
			}
		}
	}
	for i, battery := range f.limits.Storage {
		if kwh, known := given.StorageKWh[battery.Name]; known {
			if with := fitted(feeder.State{StorageKWh: map[string]float64{battery.Name: kwh}}); with != nil {
				state.StorageKWh[battery.Name] = with.Storage[i].InitialKWh
			}
		}
	}
	peaks, measured := feeder.Peaks{}, given.Peaks()
	for _, charge := range f.limits.DemandCharges() {
		window := charge.Name()
		switch kw, known := measured[window]; {
		case !known:
		case kw > max(worstOverload*f.connectionKW(), charge.PeakSoFarKW):
			warnings = append(warnings, fmt.Sprintf("a %s of %.6g is beyond belief on a connection of %.6g kW, and is passed over", peakKey(window), kw, f.connectionKW()))
		case fitted(feeder.State{}.WithPeaks(feeder.Peaks{window: kw})) != nil:
			peaks[window] = kw
		}
	}
	return state.WithPeaks(peaks), warnings
}

// possible returns the part of a measured state that the devices can be in, and warns of the rest.
func (j *journey) possible(measured feeder.State) feeder.State {
	measured.Generators = maps.Clone(measured.Generators)
	for _, unit := range j.limits.Generators {
		if own, given := measured.Generators[unit.Name]; given && own.KW > feeder.MeterNoise*unit.MaxKW {
			own.On = true // A meter need not say so.
			measured.Generators[unit.Name] = own
		}
	}
	measured, warnings := j.fitting(measured)
	j.warnings = append(j.warnings, warnings...)
	return measured
}

// takeState believes the devices' meters over what they were told.
func (j *journey) takeState(measured feeder.State) {
	for _, unit := range j.limits.Generators {
		own, given := measured.Generators[unit.Name]
		told, known := j.State.Generators[unit.Name]
		switch {
		case !given || !known:
			continue
		case own.On != told.On:
			own.Hours = cmp.Or(own.Hours, j.whole.Hours)
			j.warn("%s is measured %s, and was to be %s", unit.Name, onOrOff(own.On), onOrOff(told.On))
		case math.Abs(own.KW-told.KW) <= feeder.MeterNoise*unit.MaxKW:
			own = told // Noise must not put off a stop that needs the whole ramp.
		default:
			own.Hours = told.Hours
			j.warn("%s is measured at %.6g kW, and was to give %.6g: it ramps from where it is", unit.Name, own.KW, told.KW)
		}
		measured.Generators[unit.Name] = own
	}
	for _, battery := range j.limits.Storage {
		kwh, given := measured.StorageKWh[battery.Name]
		if told := j.State.StorageKWh[battery.Name]; given && math.Abs(kwh-told) > feeder.MeterNoise*battery.MaxKWh {
			j.warn("%s is measured at %.6g kWh, and was to hold %.6g: it is planned from where it is", battery.Name, kwh, told)
		}
	}
	j.overlay(measured)
}

func onOrOff(on bool) string {
	if on {
		return "on"
	}
	return "off"
}

// overlay replaces part of the state. The last rule's proof does not survive a change.
func (j *journey) overlay(state feeder.State) {
	differ := func(a, b float64) bool { return math.Abs(a-b) > sameKW }
	next := feeder.State{Generators: map[string]feeder.GeneratorState{}, StorageKWh: map[string]float64{}}
	maps.Copy(next.Generators, j.State.Generators)
	maps.Copy(next.StorageKWh, j.State.StorageKWh)
	for name, own := range state.Generators {
		was, known := next.Generators[name]
		next.Generators[name], j.Proved = own, j.Proved && known && own.On == was.On && !differ(own.KW, was.KW) && !differ(own.Hours, was.Hours)
	}
	for name, kwh := range state.StorageKWh {
		j.Proved, next.StorageKWh[name] = j.Proved && !differ(kwh, next.StorageKWh[name]), kwh
	}
	peaks := j.State.Peaks()
	for window, kw := range state.Peaks() {
		was, known := peaks[window]
		peaks[window], j.Proved = kw, j.Proved && (!known || !differ(kw, was))
	}
	j.State = next.WithPeaks(peaks)
}
