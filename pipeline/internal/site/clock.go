package site

import (
	"slices"
	"time"

	"gridgap/pipeline/feeder"
)

// Clock is the steps of a day in local time, and of any look-ahead after it.
type Clock struct {
	Times []time.Time
	Step  time.Duration
}

// NewClock places some steps in a feeder's time zone.
func NewClock(f *feeder.Feeder, times []time.Time) Clock {
	c, zone := Clock{slices.Clone(times), time.Duration(f.Step)}, f.Location()
	for t, start := range times {
		c.Times[t] = start.In(zone)
	}
	return c
}

// Row returns the same value for each step.
func (c Clock) Row(value float64) []float64 { return slices.Repeat([]float64{value}, len(c.Times)) }

// Marked returns true for the listed steps. They are the first day's, and never fall on a look-ahead.
func (c Clock) Marked(steps []int) []bool {
	marked := make([]bool, len(c.Times))
	for t, start := range c.Times {
		marked[t] = start.Day() == c.Times[0].Day() && slices.Contains(steps, t)
	}
	return marked
}

func (c Clock) endsAtMidnight(t int) bool { return c.Times[t].Add(c.Step).Day() != c.Times[t].Day() }

// DayEnds is true at midnight, and at the last step if no midnight came before it.
func (c Clock) DayEnds() []bool {
	ends := make([]bool, len(c.Times))
	for t, start := range c.Times {
		ends[t] = c.endsAtMidnight(t) || t == len(ends)-1 && start.Day() == c.Times[0].Day()
	}
	return ends
}

// Reaches reports whether a time of day comes during step t, or as it ends. One that the clocks skip comes as they skip it.
func (c Clock) Reaches(t int, timeOfDay time.Duration) bool {
	sinceMidnight := func(at time.Time) time.Duration { return time.Duration(60*at.Hour()+at.Minute()) * time.Minute }
	return timeOfDay > sinceMidnight(c.Times[t]) && (c.endsAtMidnight(t) || timeOfDay <= sinceMidnight(c.Times[t].Add(c.Step)))
}
