package replay

import (
	"fmt"
	"slices"

	"gridgap/pipeline/internal/words"
)

// Advice says so if most schedules were of little use, and quotes the latest of them.
func (r *Replay) Advice() []string {
	if !r.Summary.OfLittleUse() {
		return nil
	}
	advice := []string{fmt.Sprintf("%d of the %s were of little use", r.Summary.AdvisedDays, words.Count(r.Summary.Settled, "schedule"))}
	for _, day := range slices.Backward(r.Days) {
		if day.Outcome != nil && len(day.Advice) > 0 {
			for _, text := range day.Advice {
				advice = append(advice, "on "+day.Day+": "+text)
			}
			break
		}
	}
	return advice
}

// StandingWarnings returns those that every settled day has, such as of a key that has no effect.
func (r *Replay) StandingWarnings() []string {
	var standing []string
	first := true
	for _, day := range r.Days {
		if day.Outcome == nil {
			continue
		}
		if first {
			standing, first = words.Besides(day.Warnings, day.Advice), false
		}
		standing = slices.DeleteFunc(standing, func(warning string) bool { return !slices.Contains(day.Warnings, warning) })
	}
	return standing
}
