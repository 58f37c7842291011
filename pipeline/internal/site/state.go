package site

import "gridgap/pipeline/feeder"

// NewState returns a state that names no device yet.
func NewState() feeder.State {
	return feeder.State{Generators: map[string]feeder.GeneratorState{}, StorageKWh: map[string]float64{}}
}

// State returns the state that the day starts from.
func (s *Site) State() feeder.State {
	state := NewState()
	for _, unit := range s.Units {
		if unit.Start != nil {
			state.Generators[unit.Name] = *unit.Start
		}
	}
	for _, store := range s.Stores {
		state.StorageKWh[store.Name] = store.StartKWh
	}
	return state.WithPeaks(s.PeaksAfter())
}

// PeaksAfter returns each demand charge's peak, once the day's first steps have had these net imports.
func (s *Site) PeaksAfter(flowKW ...float64) feeder.Peaks {
	peaks := feeder.Peaks{}
	for _, demand := range s.Demands {
		peaks[demand.Window] = demand.PeakKW(flowKW...)
	}
	return peaks
}

// Clamp returns the part of a state that is of these devices, moved within their limits, and its peaks.
func (d Devices) Clamp(given feeder.State) feeder.State {
	state := NewState().WithPeaks(given.Peaks())
	for _, unit := range d.Units {
		if own, known := given.Generators[unit.Name]; known {
			if own.KW = min(max(own.KW, unit.MinKW), unit.MaxKW); !own.On {
				own.KW = 0
			}
			state.Generators[unit.Name] = own
		}
	}
	for _, store := range d.Stores {
		if kwh, known := given.StorageKWh[store.Name]; known {
			state.StorageKWh[store.Name] = min(max(kwh, 0), store.CapacityKWh)
		}
	}
	return state
}
