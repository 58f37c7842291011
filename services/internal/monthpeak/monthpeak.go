// Package monthpeak finds in a site's history the highest imports of the billing
// month so far, which the demand charges have already been paid on.
package monthpeak

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/equipment"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/schemas"
)

// Past is what is known of the days of a month. A history has load and PV, and
// not what the batteries and generators did, so an import from it is an estimate.
type Past struct {
	// Feeder is as its file gives it, with no state laid over it.
	Feeder  *feeder.Feeder
	History *series.History
	// From is the first day to look at, and Before the day after the last.
	From, Before string
	// Schedules holds, by day, those that the site is taken to have kept to.
	Schedules map[string]*schedule.Schedule
	// Metered holds, by window, a day whose start the meter gave the peak for. Earlier days then say nothing.
	Metered map[string]string
}

// MonthStart returns the day on which the billing month of a day begins.
func MonthStart(f *feeder.Feeder, day string) string {
	date, _ := time.Parse(time.DateOnly, day) // The day has been checked.
	return f.Tariff.BillingStart(date).Format(time.DateOnly)
}

// HandedOn returns the peaks that a day gets from the end of an earlier one, which are zero in a later billing month.
func HandedOn(f *feeder.Feeder, end feeder.State, earlier, day string) feeder.Peaks {
	peaks := end.Peaks()
	if earlier < MonthStart(f, day) {
		for window := range peaks {
			peaks[window] = 0
		}
	}
	return peaks
}

// FromHistory returns the peaks that a run's history put above those carried.
func FromHistory(inputs schemas.Inputs) feeder.Peaks {
	peaks := feeder.State{WindowPeakKW: inputs.HistoryWindowPeakKW}.Peaks()
	if inputs.HistoryPeakKW > 0 {
		peaks[feeder.AllHours] = inputs.HistoryPeakKW
	}
	return peaks
}

// Carried returns the state that was carried to a run, with those peaks in it.
func Carried(inputs schemas.Inputs) feeder.State {
	peaks := inputs.Carried.Peaks()
	maps.Copy(peaks, FromHistory(inputs))
	return inputs.Carried.WithPeaks(peaks)
}

// Within returns the words that follow "peak" in a message about a window's.
func Within(window string) string {
	if window == feeder.AllHours {
		return ""
	}
	return " for " + window
}

// step is the import at one time, and what was assumed to get it.
type step struct {
	kw       float64
	start    time.Time
	assuming string
}

// Raise returns the peaks that the history puts above the known ones, or else above the
// feeder file's, and notes for the schedule where it has anything to say.
//
// On a day with no schedule the devices are taken to have been idle. A peak in the
// feeder file is the meter's word against that, and yields only to load that the
// devices could not have covered.
func (p Past) Raise(known feeder.Peaks) (raised feeder.Peaks, notes []string) {
	const visibleKW = 0.05
	raised, charges := feeder.Peaks{}, p.Feeder.DemandCharges()
	if len(charges) == 0 {
		return raised, nil
	}
	likelySteps, certainSteps := p.imports()
	for _, charge := range charges {
		window := charge.Name()
		knownKW, given := known[window]
		if !given {
			knownKW = charge.PeakSoFarKW
		}
		likely := p.highest(likelySteps, charge)
		taken := likely
		if charge.PeakSoFarKW > 0 {
			taken = p.highest(certainSteps, charge)
		}
		fileKey, stateKey := p.keysOf(window)
		switch {
		case taken.kw > knownKW+visibleKW:
			raised[window], notes = taken.kw, append(notes, fmt.Sprintf("the month's peak so far%s is taken from the history: %s. "+
				"If the meter says otherwise, give its figure as %s, or to the service as %s", Within(window), taken, fileKey, stateKey))
		case likely.kw > knownKW+visibleKW:
			notes = append(notes, fmt.Sprintf("the month's peak so far%s stays at %.1f kW, as the feeder file gives one, though the history has %s. "+
				"Leave %s out to go by the history", Within(window), knownKW, likely, fileKey))
		}
	}
	return raised, notes
}

// keysOf says where a feeder file, and a state, give a window's peak.
func (p Past) keysOf(window string) (inFile, inState string) {
	inFile, inState = "peak_so_far_kw in that row of tariff.demand", "state.window_peak_kw"
	if window == feeder.AllHours {
		inFile, inState = "grid.peak_so_far_kw", "state.peak_kw"
		if p.Feeder.Grid.DemandChargePerKW == 0 {
			inFile = "peak_so_far_kw in the row of tariff.demand"
		}
	}
	return inFile, inState
}

func (s step) String() string {
	return fmt.Sprintf("%.1f kW on %s%s", s.kw, s.start.Format("2006-01-02 at 15:04"), s.assuming)
}

// highest returns the step of the highest import that counts towards a charge.
func (p Past) highest(steps []step, charge feeder.DemandCharge) (peak step) {
	times, from := make([]time.Time, len(steps)), p.Metered[charge.Name()]
	for t, s := range steps {
		times[t] = s.start
	}
	for t, counts := range p.Feeder.InWindow(charge.Window, times) {
		if counts && steps[t].kw > peak.kw && times[t].Format(time.DateOnly) >= from {
			peak = steps[t]
		}
	}
	return peak
}

// imports returns the month's steps twice: with the devices idle on the days that
// have no schedule, and with them at full power on those days.
func (p Past) imports() (likely, certain []step) {
	sources, limitKW, ratedKW := p.Feeder.Sources(), p.Feeder.Grid.ImportKW(), ratedKW(p.Feeder)
	add := func(steps *[]step, kw float64, start time.Time, devices string) {
		own := step{kw: min(kw, limitKW), start: start}
		if ratedKW > 0 {
			own.assuming = ", if batteries and generators " + devices
		}
		*steps = append(*steps, own)
	}
	for t, start := range p.History.Times {
		day := start.Format(time.DateOnly)
		if day < p.From || day >= p.Before {
			continue
		}
		netKW := 0.0
		for s, source := range sources {
			for _, tap := range source.Taps {
				netKW += tap.KW * p.History.Actual[s][t]
			}
		}
		if math.IsNaN(netKW) || netKW > limitKW+ratedKW { // The site cannot have drawn that.
			continue
		}
		if suppliedKW, planned := plannedSupply(p.Schedules[day], start); planned {
			add(&likely, netKW-suppliedKW, start, "kept to their schedule")
			add(&certain, netKW-suppliedKW, start, "kept to their schedule")
		} else {
			add(&likely, netKW, start, "were idle")
			add(&certain, netKW-ratedKW, start, "gave all that they could")
		}
	}
	return likely, certain
}

func ratedKW(f *feeder.Feeder) (kw float64) {
	for _, unit := range equipment.Of(f).Units {
		kw += unit.MaxKW
	}
	for _, battery := range equipment.Of(f).Stores {
		kw += battery.RatedKW
	}
	return kw
}

// plannedSupply returns what a schedule has its generators and batteries give in the step that begins at start.
func plannedSupply(s *schedule.Schedule, start time.Time) (kw float64, planned bool) {
	if s == nil {
		return 0, false
	}
	t := slices.IndexFunc(s.Times, start.Equal)
	if t < 0 {
		return 0, false
	}
	for _, unit := range s.Generators {
		kw += unit.KW[t]
	}
	for _, battery := range s.Storage {
		kw += battery.DischargeKW[t] - battery.ChargeKW[t]
	}
	return kw, true
}
