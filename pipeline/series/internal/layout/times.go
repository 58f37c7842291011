package layout

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"time"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/number"
	"gridgap/pipeline/series/internal/stamp"
	"gridgap/pipeline/series/internal/unit"
)

// Absent is the position of a column that a table does not have.
const Absent = -1

// MostPeriods is the number of five-minute periods in a day of 25 hours.
const MostPeriods = 300

// Times says where a row's time is.
type Times struct {
	// Date holds the date or the whole stamp. Without it, Parts hold year, month
	// and day; without them too, each slot has its own date.
	Date  int
	Parts []int
	// Clock holds the time of day, Period the number of the hour or period, and
	// Minute goes with an hour in Period.
	Clock, Period, Minute int
	Hourly                bool // Period counts hours
	// End holds the end of each row, or its length as PT30M.
	End int
	// Slots are the columns of a table that has a column for each time.
	Slots []Slot

	Zone      *time.Location // named in the header or the title
	BadZone   error          // says what is named there instead
	Ends      bool           // the header calls the stamp an end
	Starts    bool           // a column of ends stands beside it
	OnChange  bool           // the header calls the stamp the time of a change
	DashJoins bool           // 04:00-05:00 is an interval, not an offset
}

// Slot is a column whose header is a time of day, or the number of a period.
type Slot struct {
	Column int
	Stamp  stamp.Stamp
	Period int // if Stamp has no clock
	Unit   unit.Unit
}

// Columns lists the columns that make up the time, apart from slots.
func (t Times) Columns() []int {
	all := append([]int{t.Date}, t.Parts...)
	return slices.DeleteFunc(append(all, t.Clock, t.Period, t.Minute), func(c int) bool { return c == Absent })
}

func findTimes(table cells.Table, all []*profile, names *Names) (Times, error) {
	t := Times{Date: Absent, Clock: Absent, Period: Absent, Minute: Absent, End: Absent}
	date := best(all, names, (*profile).isDates)
	if date != nil {
		t.Date = date.index
	} else {
		t.Parts = findParts(all)
	}
	dated, stamped := date != nil || t.Parts != nil, date
	if date == nil || date.datesWithClock == 0 {
		// A midnight with an offset is a whole stamp, in a long table of many series.
		if t.Slots = findSlots(table, dated); t.Slots == nil && (date == nil || date.offsets == 0) {
			if clock := t.findClock(all, names); clock != nil {
				stamped = clock
			}
		}
	}
	if !dated && t.Slots == nil {
		return t, noTimes(all)
	}
	for _, c := range t.Columns() {
		t.takeZone(table.Header[c])
	}
	if stamped != nil && t.Slots == nil {
		t.Ends, t.DashJoins = stamped.namesEnd(), stamped.mostly(stamped.dashes) && stamped.dashes >= stamped.offsets
		t.OnChange = changeWords.inAnyOf(stamped.header)
		t.Starts = !t.Ends && slices.ContainsFunc(all, func(p *profile) bool { return p.isTime() && p.namesEnd() })
		if end := best(all, names, func(p *profile) bool { return t.Period == Absent && p.ends(stamped) }); end != nil {
			t.End = end.index
		}
	}
	return t, nil
}

// ends reports whether the column says when the rows end whose times are in another.
func (p *profile) ends(start *profile) bool {
	hasClocks := func(p *profile) bool { return p.clocks+p.datesWithClock > 0 }
	return p.mostly(p.durations) ||
		p.isTime() && p.namesEnd() && !start.namesEnd() && !asideWords.inAnyOf(p.header) && (hasClocks(p) || !hasClocks(start) || p.offsets > 0)
}

func (t *Times) takeZone(text string) {
	if zone, err := stamp.ZoneIn(text); zone != nil || err != nil {
		t.Zone, t.BadZone = zone, err
	}
}

func noTimes(all []*profile) error {
	for _, p := range all {
		if p.uncalculated > 0 && p.namesTime() {
			return fmt.Errorf("column %s has %w", cells.Quote(p.header), cells.ErrUncalculated)
		}
	}
	for _, p := range all {
		if p.mostly(p.clocks) {
			return fmt.Errorf("column %s has times of day, but no column has their date", cells.Quote(p.header))
		}
	}
	for _, p := range all {
		if p.namesTime() {
			return fmt.Errorf("column %s does not hold dates in a known spelling, such as 2024-06-30 13:00 or 30.06.2024 13:00", cells.Quote(p.header))
		}
	}
	return errors.New("no column holds dates, such as 2024-06-30 13:00; if one holds Unix or spreadsheet times, name it with --column time=HEADER")
}

// best picks among columns of times: the one asked for, else a start before an
// end, and one that says its zone before one that does not.
func best(all []*profile, names *Names, fits func(*profile) bool) *profile {
	var chosen *profile
	top := math.MinInt
	for _, p := range all {
		if !fits(p) {
			continue
		}
		score := 0
		zone, _ := stamp.ZoneIn(p.header)
		for _, merit := range []bool{ // weightiest first
			names.time != "" && Fold(p.header) == names.time,
			!asideWords.inAnyOf(p.header),
			p.datesWithClock > 0 || p.midnights > 0 && startWords.inAnyOf(p.header),
			!p.isKey,
			!p.namesEnd(),
			Fold(p.header) == TimeKey,
			p.offsets > 0 || zone == time.UTC,
			startWords.inAnyOf(p.header),
		} {
			if score *= 2; merit {
				score++
			}
		}
		if score > top {
			chosen, top = p, score
		}
	}
	return chosen
}

func findParts(all []*profile) []int {
	var parts []int
	for _, named := range []vocabulary{" year jahr yyyy ", " month monat mm ", " day tag dd "} {
		c := slices.IndexFunc(all, func(p *profile) bool { return named.coversAllOf(p.header) && p.isCount(9999) })
		if c < 0 {
			return nil
		}
		parts = append(parts, c)
	}
	return parts
}

// findClock looks for the time of day in a column of its own.
func (t *Times) findClock(all []*profile, names *Names) *profile {
	clock := best(all, names, func(p *profile) bool {
		dayFractions := p.namesTime() && !p.target.Wanted && p.mostly(p.numbers) && p.fractions > 0 && p.least >= 0 && p.most <= 1
		return p.mostly(p.clocks) || dayFractions
	})
	if clock != nil {
		t.Clock = clock.index
		return clock
	}
	for _, named := range []vocabulary{hourWords, periodWords} {
		c := slices.IndexFunc(all, func(p *profile) bool { return named.inAnyOf(p.header) && p.isCount(MostPeriods) })
		if c < 0 {
			continue
		}
		if t.Period, t.Hourly = c, named == hourWords && all[c].most <= 25; t.Hourly {
			t.Minute = slices.IndexFunc(all, func(p *profile) bool { return vocabulary(" minute min ").coversAllOf(p.header) && p.isCount(59) })
		}
		return all[c]
	}
	return nil
}

var periodPattern = regexp.MustCompile(`(?i)^(?:h|he|hr|hour|hour ending|stunde|p|sp|period|q|hh)?[ _]?(\d{1,3})$`)

// findSlots returns the columns headed by times, if there are enough for a day.
// Where rows have no date, the headers must.
func findSlots(table cells.Table, dated bool) []Slot {
	const fewestClocks, fewestPeriods = 4, 23
	var clocks, periods, fractions []Slot
	joins := true
	for c, header := range table.Header {
		h := ParseHeading(header)
		if s, ok := ParseTime(h.Name, table.SerialEpoch); ok && s.HasDate != dated {
			s.HasClock, joins = true, joins && s.DashMayJoin
			clocks = append(clocks, Slot{Column: c, Stamp: s, Unit: h.Unit})
		}
		if match := periodPattern.FindStringSubmatch(h.Name); match != nil && dated {
			if period, _ := strconv.Atoi(match[1]); period <= MostPeriods {
				periods = append(periods, Slot{Column: c, Period: period, Unit: h.Unit})
			}
		}
		if period, _ := Count(h.Name); quarterPattern.MatchString(h.Name) && dated {
			periods = append(periods, Slot{Column: c, Period: int(period), Unit: h.Unit})
		}
		if value, status := number.Parse(header, number.Point); status == number.Valid && value >= 0 && value <= 1 && dated {
			fractions = append(fractions, Slot{Column: c, Stamp: DayFraction(value)})
		}
	}
	switch {
	case len(clocks) >= fewestClocks:
		return closeDay(clocks, joins)
	case len(fractions) >= fewestClocks:
		return closeDay(fractions, false)
	case len(periods) >= fewestPeriods:
		return periods
	}
	return nil
}

// DayFraction reads a spreadsheet's time of day.
func DayFraction(value float64) stamp.Stamp {
	return stamp.Stamp{HasClock: true, Clock: int(math.Round(value * stamp.Day))}
}

// closeDay reads a last column of 00:00 as 24:00, and dashes as intervals if all can be.
func closeDay(slots []Slot, dashJoins bool) []Slot {
	if last := &slots[len(slots)-1].Stamp; !last.HasDate && last.Clock == 0 && slots[0].Stamp.Clock < slots[1].Stamp.Clock {
		last.Clock = stamp.Day
	}
	for i := range slots {
		if dashJoins {
			slots[i].Stamp = slots[i].Stamp.Joined()
		}
	}
	return slots
}
