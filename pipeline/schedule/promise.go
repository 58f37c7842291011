package schedule

import (
	"fmt"
	"math"

	"gridgap/pipeline/internal/words"
)

// Promise says what the schedule's alpha means, and whether load is shed to keep it.
func (s *Schedule) Promise() string {
	switch {
	case len(s.Set) == 0:
		return "Nothing on this site is uncertain, so the cost is known."
	case s.DaySet == nil:
		return "Alpha is the confidence of each interval, not the chance that a whole day stays within them. " + s.SheddingText("Within them")
	case s.Alpha == 0:
		return "With an alpha of 0, nothing is promised for a day that differs from the forecast. " + s.SheddingText("If the forecast comes true")
	}
	limits := "the site's limits"
	if s.AC != nil && len(s.AC.Buses) > 1 {
		limits = "every limit in the linear model of the network"
	}
	return fmt.Sprintf("With a chance of at least %.0f%%, following the rule costs at most %.2f and keeps %s. %s "+
		"That chance is a share of many days and forecasts, if their errors are like past days'.",
		math.Floor(100*s.Alpha), s.WorstCaseBound, limits, s.SheddingText("On such a day"))
}

// SheddingText says how much load the rule may shed, in a sentence that begins with when.
func (s *Schedule) SheddingText(when string) string {
	shed := s.Shedding()
	if shed.Steps == 0 || shed.Step >= len(s.Times) {
		return when + " the rule sheds no load."
	}
	return fmt.Sprintf("%s the rule may shed load at %d of %s: up to %s kW, at %s.",
		when, shed.Steps, words.Count(len(s.Times), "step"), words.Number(shed.MostKW, 1), s.Times[shed.Step].Format("15:04"))
}

// String gives the share of days within the budget, and what was shed.
func (r *Record) String() string {
	text := fmt.Sprintf("the budget held on %d of %d (an estimate, not a bound); ", r.WithinBudget, r.Days)
	if r.UnservedDays == 0 {
		text += "no load was shed"
	} else {
		text += fmt.Sprintf("load was shed on %d, %s kWh in all", r.UnservedDays, words.Number(r.UnservedKWh, 1))
	}
	if r.LimitBrokenDays > 0 {
		text += fmt.Sprintf("; a limit was broken on %d", r.LimitBrokenDays)
	}
	return text
}
