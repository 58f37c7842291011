package model

import "time"

const hoursPerDay = 24

// Calendar lays whole local days over a run of steps.
type Calendar struct {
	Days []Day
	step time.Duration
	// slots holds each step's local time of day, counted in steps. A change of the clocks repeats some, or skips some.
	slots []int
}

// Day is the steps from First up to End.
type Day struct {
	First, End int
	weekday    time.Weekday
	holiday    bool
}

// NewCalendar takes the start of each step, in local time, from a midnight on.
func NewCalendar(times []time.Time, step time.Duration, isHoliday func(time.Time) bool) *Calendar {
	c := &Calendar{step: step, slots: make([]int, len(times))}
	for t, at := range times {
		if last := len(c.Days) - 1; last < 0 || c.Days[last].weekday != at.Weekday() {
			c.Days = append(c.Days, Day{First: t, weekday: at.Weekday(), holiday: isHoliday(at)})
		}
		hour, minute, _ := at.Clock()
		c.Days[len(c.Days)-1].End, c.slots[t] = t+1, int(time.Duration(60*hour+minute)*time.Minute/step)
	}
	return c
}

func (d Day) isDayOff() bool {
	return d.holiday || d.weekday == time.Saturday || d.weekday == time.Sunday
}

// stepsIn returns the number of steps that cover a span.
func (c *Calendar) stepsIn(span time.Duration) int { return int((span + c.step - 1) / c.step) }

func (c *Calendar) slotsPerDay() int { return c.stepsIn(hoursPerDay * time.Hour) }

func (c *Calendar) hourOf(t int) int { return int(time.Duration(c.slots[t]) * c.step / time.Hour) }

// Lead says how old the readings behind a day's forecast are: they end where Slot begins, Days before that day.
type Lead struct{ Days, Slot int }

// NoonBefore is the lead of a day-ahead forecast.
func (c *Calendar) NoonBefore() Lead { return Lead{1, int(12 * time.Hour / c.step)} }

// Cutoff returns the first step that a day's forecast may not see.
func (c *Calendar) Cutoff(day int, lead Lead) int {
	if day < lead.Days {
		return 0
	}
	known := c.Days[day-lead.Days]
	t := known.First
	for t < known.End && c.slots[t] < lead.Slot {
		t++
	}
	return t
}

// LeadAfter returns the lead of a day's forecast whose last reading is that of an earlier step.
func (c *Calendar) LeadAfter(step, day int) Lead {
	lead := Lead{Slot: c.slots[step] + 1}
	for c.Days[day-lead.Days].First > step {
		lead.Days++
	}
	return lead
}
