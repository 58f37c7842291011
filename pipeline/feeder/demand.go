package feeder

import (
	"maps"
	"slices"
	"time"
)

// DemandCharge is paid once a billing month, on the highest import of any step in its window.
type DemandCharge struct {
	PerKW  float64 `json:"per_kw" yaml:"per_kw"`
	Window `yaml:",inline"`
	// PeakSoFarKW is that import before the day. The day pays only for what it adds.
	PeakSoFarKW float64 `json:"peak_so_far_kw,omitempty" yaml:"peak_so_far_kw,omitempty"`
}

// Peaks holds a billing month's highest import in kW, by the name of the window that it was in.
type Peaks map[string]float64

// Raise adds the other peaks, and keeps the higher where both have a window.
func (p Peaks) Raise(other Peaks) {
	for window, kw := range other {
		p[window] = max(p[window], kw)
	}
}

// DemandCharges returns the grid's charge and the tariff's, one for each window.
// Rows with the same window have the same peak, so their prices add up.
func (f *Feeder) DemandCharges() []DemandCharge {
	charges := []DemandCharge{{PerKW: f.Grid.DemandChargePerKW, PeakSoFarKW: f.Grid.PeakSoFarKW}}
	windows := []string{AllHours}
	for _, row := range f.Tariff.Demand {
		if i := slices.Index(windows, row.Name()); i < 0 {
			charges, windows = append(charges, row), append(windows, row.Name())
		} else {
			charges[i].PerKW, charges[i].PeakSoFarKW = charges[i].PerKW+row.PerKW, max(charges[i].PeakSoFarKW, row.PeakSoFarKW)
		}
	}
	return slices.DeleteFunc(charges, func(c DemandCharge) bool { return c.PerKW == 0 })
}

// PeaksSoFar returns the peak that each demand charge starts the day from.
func (f *Feeder) PeaksSoFar() Peaks {
	peaks := Peaks{}
	for _, charge := range f.DemandCharges() {
		peaks[charge.Name()] = charge.PeakSoFarKW
	}
	return peaks
}

// withSeasons adds to measured peaks those that the peak over all hours stands for, and warns if no charge can use it.
func (f *Feeder) withSeasons(peaks Peaks) (_ Peaks, warnings []string) {
	kw, given := peaks[AllHours]
	if !given {
		return peaks, nil
	}
	charges, used := f.DemandCharges(), false
	for _, charge := range charges {
		if slices.ContainsFunc(charge.spans(), func(s span) bool { return s.days != everyDay || s.to-s.from != wholeDay }) {
			continue
		}
		if _, own := peaks[charge.Name()]; !own {
			peaks[charge.Name()] = kw
		}
		used = true
	}
	if len(charges) > 0 && !used {
		warnings = append(warnings, "peak_kw has no effect, as no demand charge counts all hours: give each window's peak under window_peak_kw")
	}
	return peaks, warnings
}

// setPeaks is for a copy of a feeder, and leaves the original's rows alone.
func (f *Feeder) setPeaks(c checker, peaks Peaks) {
	f.Tariff.Demand = slices.Clone(f.Tariff.Demand)
	for _, window := range slices.Sorted(maps.Keys(peaks)) {
		kw, key, known := peaks[window], "state: window_peak_kw", false
		if window == AllHours {
			f.Grid.PeakSoFarKW, key, known = kw, "state: peak_kw", true
		}
		for i, row := range f.Tariff.Demand {
			if row.Name() == window {
				f.Tariff.Demand[i].PeakSoFarKW, known = kw, true
			}
		}
		c.nonNegative(key, kw)
		if !known {
			c.that(false, key, "names %.80q, but the windows of feeder %s's demand charges are %q", window, f.Name, slices.Sorted(maps.Keys(f.PeaksSoFar())))
		}
	}
}

// PeaksAfter returns each demand charge's peak once the steps that start at the given times have had these net imports.
func (f *Feeder) PeaksAfter(before Peaks, times []time.Time, importKW []float64) Peaks {
	peaks := Peaks{}
	for _, charge := range f.DemandCharges() {
		window := charge.Name()
		peaks[window] = before[window]
		for t, counts := range f.InWindow(charge.Window, times[:min(len(times), len(importKW))]) {
			if counts && importKW[t] > peaks[window] {
				peaks[window] = importKW[t]
			}
		}
	}
	return peaks
}
