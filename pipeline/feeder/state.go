package feeder

import (
	"maps"
	"math"
	"slices"

	"gridgap/pipeline/fault"
)

// State is what the devices carry from one day into the next.
type State struct {
	Generators map[string]GeneratorState `json:"generators,omitempty"`
	StorageKWh map[string]float64        `json:"storage_kwh,omitempty"`
	// PeakKW is the billing month's highest import so far, for a demand charge with no window.
	PeakKW *float64 `json:"peak_kw,omitempty"`
	// WindowPeakKW is the same for each charge that has a window, by the window's name.
	WindowPeakKW Peaks `json:"window_peak_kw,omitempty"`
}

// Peaks returns all the peaks that the state gives, in a map of the caller's own.
func (s State) Peaks() Peaks {
	peaks := Peaks{}
	if maps.Copy(peaks, s.WindowPeakKW); s.PeakKW != nil {
		peaks[AllHours] = *s.PeakKW
	}
	return peaks
}

// WithPeaks returns the state with these peaks and no others.
func (s State) WithPeaks(peaks Peaks) State {
	s.PeakKW, s.WindowPeakKW = nil, nil
	if kw, given := peaks[AllHours]; given {
		s.PeakKW = &kw
	}
	windowed := maps.Clone(peaks)
	if delete(windowed, AllHours); len(windowed) > 0 {
		s.WindowPeakKW = windowed
	}
	return s
}

// GeneratorState is a unit in the last step before a day.
type GeneratorState struct {
	On bool    `json:"on" yaml:"on"`
	KW float64 `json:"kw" yaml:"kw"`
	// Hours is how long the unit has been on, or off. Zero means long enough
	// that no minimum time binds.
	Hours float64 `json:"hours,omitempty" yaml:"hours,omitempty"`
}

// WithState returns a copy of the feeder whose devices start from the given
// state; those it does not name keep their own. A value that rounding has put
// just outside its limits is moved onto them. The copy shares its lines with f.
func (f *Feeder) WithState(state State) (*Feeder, error) {
	next := *f
	for _, k := range kinds {
		k.detach(&next)
	}
	var err error
	c, units, stores := checker{first: &err}, byName[unit](&next), byName[store](&next)
	for _, name := range slices.Sorted(maps.Keys(state.Generators)) {
		u, known := units[name]
		if !known {
			return nil, fault.Input("state: feeder %s has no generator %.80q", f.Name, name)
		}
		initial := state.Generators[name]
		least, most := outputRange(u.is, initial.On)
		initial.KW = snap(initial.KW, least, most)
		u.is.start(c.entry(u.key, u.index, "state of %s %s", u.noun, name), initial)
	}
	for _, name := range slices.Sorted(maps.Keys(state.StorageKWh)) {
		s, known := stores[name]
		if !known {
			return nil, fault.Input("state: feeder %s has no battery %.80q", f.Name, name)
		}
		s.is.start(c.entry(s.key, s.index, "state of %s %s", s.noun, name), snap(state.StorageKWh[name], 0, s.is.capacityKWh()))
	}
	if next.setPeaks(c, state.Peaks()); err != nil {
		return nil, err
	}
	return &next, nil
}

func outputRange(u unit, on bool) (least, most float64) {
	if !on {
		return 0, 0
	}
	return u.outputKW()
}

// snap moves a value into [low, high] if it is no further out than a published
// schedule's rounding can put it.
func snap(value, low, high float64) float64 {
	if inside := min(max(value, low), high); math.Abs(value-inside) <= 0.01+1e-6*high {
		return inside
	}
	return value
}
