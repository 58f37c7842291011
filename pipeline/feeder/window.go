package feeder

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// AllHours is the name of the window that leaves nothing out.
const AllHours = "all hours"

// Window is the steps to which a row of a tariff applies. Each step is judged
// by its own local date and starting time. A part that is left out admits any.
type Window struct {
	// Months count from 1.
	Months []int `json:"months,omitempty" yaml:"months,omitempty"`
	// Days holds weekdays, weekends, holidays, or mon to sun. A holiday counts as a Sunday.
	Days []string `json:"days,omitempty" yaml:"days,omitempty"`
	// From and To are local times as 15:04. A To before From crosses midnight.
	From string    `json:"from,omitempty" yaml:"from,omitempty"`
	To   string    `json:"to,omitempty"   yaml:"to,omitempty"`
	Also []Stretch `json:"also,omitempty" yaml:"also,omitempty"`
}

// Stretch adds further steps to a window. One that leaves out its months or its days has the window's.
type Stretch struct {
	Months []int    `json:"months,omitempty" yaml:"months,omitempty"`
	Days   []string `json:"days,omitempty"   yaml:"days,omitempty"`
	From   string   `json:"from,omitempty"   yaml:"from,omitempty"`
	To     string   `json:"to,omitempty"     yaml:"to,omitempty"`
}

func (w Window) first() Stretch { return Stretch{w.Months, w.Days, w.From, w.To} }

// Name spells the window the same way however the file wrote it, as in "jun-sep weekdays 16:00-21:00".
func (w Window) Name() string {
	var names []string
	for _, s := range w.spans() {
		names = append(names, s.name())
	}
	if slices.Sort(names); slices.Contains(names, AllHours) {
		return AllHours
	}
	return strings.Join(slices.Compact(names), " and ")
}

func (s span) name() string {
	var parts []string
	if s.months != everyMonth {
		parts = append(parts, runsOf(s.months, monthNames))
	}
	switch {
	case s.days == everyDay:
	case s.days == weekdays:
		parts = append(parts, "weekdays")
	case s.days == weekends:
		parts = append(parts, "weekends")
	case s.days&sundays == sundays:
		parts = append(parts, runsOf(s.days&^onlyHolidays, dayNames))
	default:
		parts = append(parts, runsOf(s.days, dayNames))
	}
	if s.to-s.from != wholeDay {
		parts = append(parts, clockOf(s.from)+"-"+clockOf(s.to))
	}
	return cmp.Or(strings.Join(parts, " "), AllHours)
}

// InWindow reports, for the steps that start at the given times, whether each is in a window.
func (f *Feeder) InWindow(w Window, times []time.Time) []bool {
	inside, s := make([]bool, len(times)), w.spans()
	for t, at := range f.slotsOf(times) {
		inside[t] = s.covers(at)
	}
	return inside
}

// slot is all that a window asks of a step. month and day are places in monthNames and dayNames.
type slot struct {
	month, day int
	clock      time.Duration
}

var (
	monthNames = strings.Fields("jan feb mar apr may jun jul aug sep oct nov dec")
	dayNames   = strings.Fields("mon tue wed thu fri sat sun holidays")
)

// The sets have a bit for each place in monthNames or dayNames.
const (
	holiday      = 7
	everyMonth   = 1<<12 - 1
	weekdays     = 1<<5 - 1
	onlyHolidays = 1 << holiday
	sundays      = 1<<6 | onlyHolidays
	weekends     = 1<<5 | sundays
	everyDay     = weekdays | weekends

	wholeDay = 24 * time.Hour
)

func (f *Feeder) slotsOf(times []time.Time) []slot {
	slots, zone := make([]slot, len(times)), f.Location()
	var date [2]int
	var day int
	for t, start := range times {
		local := start.In(zone)
		if today := [2]int{local.Year(), local.YearDay()}; today != date {
			if date, day = today, mondayFirst(local.Weekday()); f.Tariff.IsHoliday(local) {
				day = holiday
			}
		}
		slots[t] = slot{int(local.Month()) - 1, day, time.Duration(60*local.Hour()+local.Minute()) * time.Minute}
	}
	return slots
}

func mondayFirst(day time.Weekday) int { return (int(day) + 6) % 7 }

func (s slot) String() string {
	day := "holiday"
	if s.day != holiday {
		day = time.Weekday((s.day + 1) % 7).String()
	}
	return fmt.Sprintf("%s on a %s in %s", clockOf(s.clock), day, time.Month(s.month+1))
}

// span is one stretch of a window, read.
type span struct {
	months, days uint
	from, to     time.Duration
}

// spans is a window, read.
type spans []span

func (w Window) spans() spans {
	all := spans{w.first().span(span{months: everyMonth, days: everyDay})}
	for _, more := range w.Also {
		all = append(all, more.span(all[0]))
	}
	return all
}

func (all spans) covers(at slot) bool {
	return slices.ContainsFunc(all, func(s span) bool { return s.covers(at) })
}

// span takes the months and the days that the stretch leaves out from another.
func (w Stretch) span(otherwise span) (s span) {
	for _, month := range w.Months {
		s.months |= 1 << uint(month-1)
	}
	for _, word := range w.Days {
		s.days |= daysCalled(word)
	}
	s.from, _ = timeOfDay(w.From)
	s.to, _ = timeOfDay(w.To)
	return span{cmp.Or(s.months, otherwise.months), cmp.Or(s.days, otherwise.days), s.from % wholeDay, cmp.Or(s.to, wholeDay)}
}

func (s span) covers(at slot) bool {
	inHours := at.clock >= s.from && at.clock < s.to
	if s.to < s.from {
		inHours = at.clock >= s.from || at.clock < s.to
	}
	return inHours && s.months&(1<<at.month) != 0 && s.days&(1<<at.day) != 0
}

// daysCalled returns the days that a word stands for, which are none if it is not known.
func daysCalled(word string) uint {
	word = strings.TrimSuffix(strings.ToLower(word), "s")
	for day := time.Monday; day <= time.Saturday; day++ {
		if len(word) >= 3 && strings.HasPrefix(strings.ToLower(day.String()), word) {
			return 1 << mondayFirst(day)
		}
	}
	return map[string]uint{"weekday": weekdays, "weekend": weekends, "holiday": onlyHolidays, "sun": sundays, "sunday": sundays}[word]
}

// runsOf names the members of a set, as in "jan-may,oct-dec".
func runsOf(set uint, names []string) string {
	var runs []string
	for first := 0; first < len(names); first++ {
		last := first
		for set&(1<<last) != 0 {
			last++
		}
		if last > first+1 {
			runs = append(runs, names[first]+"-"+names[last-1])
		} else if last > first {
			runs = append(runs, names[first])
		}
		first = last
	}
	return strings.Join(runs, ",")
}

func clockOf(since time.Duration) string {
	return fmt.Sprintf("%02d:%02d", int(since.Hours()), int(since.Minutes())%60)
}
