package schedule

import "gridgap/pipeline/feeder"

// EndState returns what the plan hands to the next day. f is the feeder that it
// was solved with, start state included.
func (s *Schedule) EndState(f *feeder.Feeder) feeder.State {
	state := feeder.State{Generators: map[string]feeder.GeneratorState{}, StorageKWh: map[string]float64{}}
	for _, unit := range f.Generators {
		plan := s.Generators[unit.Name]
		if len(plan.On) == 0 || len(plan.KW) != len(plan.On) {
			continue
		}
		last := len(plan.On) - 1
		end := feeder.GeneratorState{On: plan.On[last], Hours: hoursHeld(plan.On, f.Step.Hours(), unit.Initial)}
		if end.On {
			end.KW = min(max(plan.KW[last], unit.MinKW), unit.MaxKW)
		}
		state.Generators[unit.Name] = end
	}
	for _, battery := range f.Storage {
		if energy := s.Storage[battery.Name].EnergyKWh; len(energy) > 0 {
			state.StorageKWh[battery.Name] = min(max(energy[len(energy)-1], 0), battery.MaxKWh)
		}
	}
	return state.WithPeaks(s.endPeaks(f))
}

// endPeaks returns the peaks that the next day starts from, which are zero if it begins a billing month.
func (s *Schedule) endPeaks(f *feeder.Feeder) feeder.Peaks {
	if len(s.Times) == 0 {
		return nil
	}
	if last := s.Times[len(s.Times)-1].In(f.Location()); !f.Tariff.BillingStart(last.AddDate(0, 0, 1)).Equal(f.Tariff.BillingStart(last)) {
		return f.PeaksAfter(nil, nil, nil)
	}
	peaks := f.PeaksAfter(f.PeaksSoFar(), s.Times, s.Grid.ImportKW)
	if at := s.Replan; at != nil && len(peaks) > 0 { // What was measured counts, and not what the steps before it were to draw.
		measured := at.State.Peaks()
		for window, kw := range f.PeaksAfter(measured, s.Times[at.FromStep:], s.Grid.ImportKW[at.FromStep:]) {
			if _, given := measured[window]; given {
				peaks[window] = kw
			}
		}
	}
	return peaks
}

// hoursHeld returns how long the last state has lasted, or zero for "long enough".
func hoursHeld(on []bool, stepHours float64, initial *feeder.GeneratorState) float64 {
	final, hours := on[len(on)-1], 0.0
	for t := len(on) - 1; t >= 0; t-- {
		if on[t] != final {
			return hours
		}
		hours += stepHours
	}
	if initial == nil {
		initial = &feeder.GeneratorState{}
	}
	switch {
	case initial.On != final:
		return hours
	case initial.Hours == 0:
		return 0
	}
	return hours + initial.Hours
}
