package schedule

import (
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/device"
	"gridgap/pipeline/internal/site"
)

// EndState returns what the plan hands to the next day. f is the feeder that it
// was solved with, start state included.
func (s *Schedule) EndState(f *feeder.Feeder) feeder.State {
	devices, state := device.Of(f, s.Times), site.NewState()
	for _, unit := range devices.Units {
		if plan, end := s.Generators[unit.Name], unit.StartState(); len(plan.KW) == len(plan.On) {
			for t, on := range plan.On {
				end = site.After(end, on, plan.KW[t], f.Step.Hours())
				state.Generators[unit.Name] = end
			}
		}
	}
	for _, store := range devices.Stores {
		if energy := s.Storage[store.Name].EnergyKWh; len(energy) > 0 {
			state.StorageKWh[store.Name] = energy[len(energy)-1]
		}
	}
	return devices.Clamp(state).WithPeaks(s.endPeaks(f))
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
