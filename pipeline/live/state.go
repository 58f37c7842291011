package live

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

// worstOverload is the most that a connection can have carried for a step, as a multiple of its limit.
const worstOverload = 1.25

// peakKey names a window's peak as a state does.
func peakKey(window string) string {
	if window == feeder.AllHours {
		return "peak_kw"
	}
	return fmt.Sprintf("window_peak_kw for %q", window)
}

// fitting returns the part of a state that the feeder's devices can be in, with a meter's noise clamped.
func (f *Follower) fitting(given feeder.State) (state feeder.State, warnings []string) {
	given, warnings = f.request.Feeder.Clamped(given)
	fits := func(alone feeder.State) bool {
		_, err := f.request.Feeder.WithState(alone)
		if err != nil {
			warnings = append(warnings, fmt.Sprintf("a measured state is beyond belief, and is passed over: %v", err))
		}
		return err == nil
	}
	state = f.whole.Clamp(given)
	for _, unit := range f.whole.Units {
		if own, known := given.Generators[unit.Name]; known && !fits(feeder.State{Generators: map[string]feeder.GeneratorState{unit.Name: own}}) {
			delete(state.Generators, unit.Name)
		}
	}
	for _, store := range f.whole.Stores {
		if kwh, known := given.StorageKWh[store.Name]; known && !fits(feeder.State{StorageKWh: map[string]float64{store.Name: kwh}}) {
			delete(state.StorageKWh, store.Name)
		}
	}
	peaks, measured, connectionKW := feeder.Peaks{}, given.Peaks(), f.whole.ConnectionKW()
	for _, demand := range f.whole.Demands {
		switch kw, known := measured[demand.Window]; {
		case !known:
		case kw > max(worstOverload*connectionKW, demand.PaidKW):
			warnings = append(warnings, fmt.Sprintf("a %s of %.6g is beyond belief on a connection of %.6g kW, and is passed over", peakKey(demand.Window), kw, connectionKW))
		case fits(feeder.State{}.WithPeaks(feeder.Peaks{demand.Window: kw})):
			peaks[demand.Window] = kw
		}
	}
	return state.WithPeaks(peaks), warnings
}

// possible returns the part of a measured state that the devices can be in, and warns of the rest.
// A battery that is gone has its own warning.
func (d *liveDay) possible(measured feeder.State) feeder.State {
	measured.Generators = maps.Clone(measured.Generators)
	for _, unit := range d.whole.Units {
		if own, given := measured.Generators[unit.Name]; given && own.KW > feeder.MeterNoise*unit.MaxKW {
			own.On = true // A meter need not say so.
			measured.Generators[unit.Name] = own
		}
	}
	measured.StorageKWh = maps.Clone(measured.StorageKWh)
	maps.DeleteFunc(measured.StorageKWh, func(name string, _ float64) bool { return slices.Contains(d.derated, gone(name)) })
	measured, warnings := d.fitting(measured)
	d.warnings = append(d.warnings, warnings...)
	return measured
}

// takeState believes the devices' meters over what they were told.
func (d *liveDay) takeState(measured feeder.State) {
	for _, unit := range d.whole.Units {
		own, given := measured.Generators[unit.Name]
		told, known := d.State.Generators[unit.Name]
		switch {
		case !given || !known:
			continue
		case own.On != told.On:
			own.Hours = cmp.Or(own.Hours, d.whole.Hours)
			d.warn("%s is measured %s, and was to be %s", unit.Name, onOrOff(own.On), onOrOff(told.On))
		case math.Abs(own.KW-told.KW) <= feeder.MeterNoise*unit.MaxKW:
			own = told // Noise must not put off a stop that needs the whole ramp.
		default:
			own.Hours = told.Hours
			d.warn("%s is measured at %.6g kW, and was to give %.6g: it ramps from where it is", unit.Name, own.KW, told.KW)
		}
		measured.Generators[unit.Name] = own
	}
	for _, store := range d.whole.Stores {
		kwh, given := measured.StorageKWh[store.Name]
		if told := d.State.StorageKWh[store.Name]; given && math.Abs(kwh-told) > feeder.MeterNoise*store.CapacityKWh {
			d.warn("%s is measured at %.6g kWh, and was to hold %.6g: it is planned from where it is", store.Name, kwh, told)
		}
	}
	d.overlay(measured)
}

func onOrOff(on bool) string {
	if on {
		return "on"
	}
	return "off"
}

// overlay replaces part of the state. The last rule's proof does not survive a change.
func (d *liveDay) overlay(state feeder.State) {
	next := site.NewState()
	maps.Copy(next.Generators, d.State.Generators)
	maps.Copy(next.StorageKWh, d.State.StorageKWh)
	for name, own := range state.Generators {
		was, known := next.Generators[name]
		next.Generators[name], d.Proved = own, d.Proved && known && own.On == was.On && !differ(own.KW, was.KW) && !differ(own.Hours, was.Hours)
	}
	for name, kwh := range state.StorageKWh {
		d.Proved, next.StorageKWh[name] = d.Proved && !differ(kwh, next.StorageKWh[name]), kwh
	}
	peaks := d.State.Peaks()
	for window, kw := range state.Peaks() {
		was, known := peaks[window]
		peaks[window], d.Proved = kw, d.Proved && (!known || !differ(kw, was))
	}
	d.State = next.WithPeaks(peaks)
}

// differ allows for a solver's rounding, in kW, kWh or money.
func differ(a, b float64) bool { return math.Abs(a-b) > tolerance.Feasible }
