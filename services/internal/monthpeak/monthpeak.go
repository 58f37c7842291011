// Package monthpeak finds in a site's history the highest import of the month so
// far, which a demand charge has already been paid on.
package monthpeak

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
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
}

// FirstDay returns the day on which the month of a day begins.
func FirstDay(day string) string { return day[:len("2006-01")] + "-01" }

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

// Raise returns the peak so far, which is never below knownKW, and a note for the
// schedule if the history has anything to say about it.
//
// On a day with no schedule the devices are taken to have been idle. A peak in the
// feeder file is the meter's word against that, and yields only to load that the
// devices could not have covered.
func (p Past) Raise(knownKW float64) (peakKW float64, notes []string) {
	const visibleKW = 0.05
	likely, certain := p.highest()
	taken := likely
	if p.Feeder.Grid.PeakSoFarKW > 0 {
		taken = certain
	}
	switch {
	case taken.kw > knownKW+visibleKW:
		return taken.kw, []string{fmt.Sprintf("the month's peak so far is taken from the history: %s. "+
			"If the meter says otherwise, give its figure as grid.peak_so_far_kw, or to the service as state.peak_kw", taken)}
	case likely.kw > knownKW+visibleKW:
		return knownKW, []string{fmt.Sprintf("the month's peak so far stays at %.1f kW, as the feeder file gives one, though the history has %s. "+
			"Leave grid.peak_so_far_kw out to go by the history", knownKW, likely)}
	}
	return knownKW, nil
}

func (s step) String() string {
	return fmt.Sprintf("%.1f kW on %s%s", s.kw, s.start.Format("2006-01-02 at 15:04"), s.assuming)
}

// highest returns the highest import twice: with the devices idle on the days that
// have no schedule, and with them at full power on those days.
func (p Past) highest() (likely, certain step) {
	sources, limitKW, ratedKW := p.Feeder.Sources(), p.Feeder.Grid.ImportKW(), ratedKW(p.Feeder)
	raise := func(peak *step, kw float64, start time.Time, devices string) {
		if kw = min(kw, limitKW); kw > peak.kw {
			if *peak = (step{kw: kw, start: start}); ratedKW > 0 {
				peak.assuming = ", if batteries and generators " + devices
			}
		}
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
			raise(&likely, netKW-suppliedKW, start, "kept to their schedule")
			raise(&certain, netKW-suppliedKW, start, "kept to their schedule")
		} else {
			raise(&likely, netKW, start, "were idle")
			raise(&certain, netKW-ratedKW, start, "gave all that they could")
		}
	}
	return likely, certain
}

func ratedKW(f *feeder.Feeder) (kw float64) {
	for _, unit := range f.Generators {
		kw += unit.MaxKW
	}
	for _, battery := range f.Storage {
		kw += battery.PowerKW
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
