package ambiguity

import (
	"slices"
	"time"

	"gridgap/pipeline/settings"
)

const fullDay = 24 * time.Hour

// day is a local calendar day of the history.
type day struct {
	date  time.Time // its midnight in UTC, for counting days
	first int       // its first step in the history
	// slots holds each step's local time of day, counted in steps. A change of
	// the clocks repeats some or leaves some out.
	slots []int
}

func (d *day) name() string { return d.date.Format(time.DateOnly) }

// age counts the days from this one to the planned day.
func (d *day) age(planned *day) int { return daysApart(d.date, planned.date) }

// daysOf groups consecutive steps by local day.
func daysOf(times []time.Time, zone *time.Location, step time.Duration) []*day {
	var days []*day
	for i, t := range times {
		local := t.In(zone)
		year, month, dayOfMonth := local.Date()
		date := time.Date(year, month, dayOfMonth, 0, 0, 0, 0, time.UTC)
		if len(days) == 0 || !days[len(days)-1].date.Equal(date) {
			days = append(days, &day{date: date, first: i})
		}
		hour, minute, _ := local.Clock()
		current := days[len(days)-1]
		current.slots = append(current.slots, int(time.Duration(60*hour+minute)*time.Minute/step))
	}
	return days
}

// inWindow keeps the days that are recent enough and in the planned day's season.
func inWindow(days []*day, planned time.Time, s settings.Settings) []*day {
	return slices.DeleteFunc(days, func(d *day) bool {
		return daysApart(d.date, planned) > s.HistoryDays || s.SeasonDays > 0 && daysFromAnniversary(d.date, planned) > s.SeasonDays
	})
}

func daysApart(a, b time.Time) int { return int(a.Sub(b).Abs() / fullDay) }

func daysFromAnniversary(date, planned time.Time) int {
	from := func(year int) int { return daysApart(date, planned.AddDate(year-planned.Year(), 0, 0)) }
	return min(from(date.Year()-1), from(date.Year()), from(date.Year()+1))
}

// stepsLike returns, for each step of the planned day, the history's step of
// this day at the same local time. Of an hour that this day repeats the first
// is taken, and an hour that it lacks is read from the nearest step that it has.
func (d *day) stepsLike(planned *day) []int {
	steps := make([]int, len(planned.slots))
	if slices.Equal(d.slots, planned.slots) {
		for i := range steps {
			steps[i] = d.first + i
		}
		return steps
	}
	for i, wanted := range planned.slots {
		nearest := 0
		for j, slot := range d.slots {
			if distance(slot, wanted) < distance(d.slots[nearest], wanted) {
				nearest = j
			}
		}
		steps[i] = d.first + nearest
	}
	return steps
}

func distance(a, b int) int { return max(a-b, b-a) }
