package gather

import (
	"fmt"
	"math"
	"strings"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/number"
	"gridgap/pipeline/series/internal/stamp"
)

// moment is a row's time, before any zone is applied.
type moment struct {
	seconds int64
	local   bool
	// numbered says that seconds is a date, and period the number of a step in it.
	numbered bool
	period   int16
	length   int64 // 0 unless the row says how long it lasts
}

// notATimeError is the error for a cell that is no time at all, as a footer's is.
type notATimeError struct {
	error
	cell   string
	column int
}

// timeReader reads the time of each row.
type timeReader struct {
	table cells.Table
	plan  layout.Times
	order stamp.Order
	warn  func(format string, args ...any)

	// lastCell and lastStamp spare parsing a date that repeats, and stand in for
	// one that is written only on its day's first row.
	lastCell  string
	lastStamp stamp.Stamp

	sawInterval, saw2400 bool
	earliest, latest     offsetStamp
}

// offsetStamp is an instant, and the offset that it was written with.
type offsetStamp struct {
	seconds int64
	offset  int
}

func (t *timeReader) read(batch *cells.Batch, i int) (moment, error) {
	whole := t.plan.Clock == layout.Absent && t.plan.Period == layout.Absent && t.plan.Slots == nil
	if whole && t.plan.Date != layout.Absent && t.plan.End == layout.Absent {
		if column := &batch.Columns[t.plan.Date]; column.Kind == cells.Instant || column.Kind == cells.Wall {
			if seconds := column.Ints[i]; seconds >= stamp.Earliest && seconds <= stamp.Latest {
				return moment{seconds: seconds, local: column.Kind == cells.Wall}, nil
			}
		}
	}
	if t.plan.Date == layout.Absent && t.plan.Parts == nil {
		return moment{}, nil // the slots have the dates
	}
	s, err := t.date(batch, i)
	if err != nil {
		return moment{}, err
	}
	if !whole {
		s.HasOffset, s.Clock = false, 0
	}
	var period int
	switch {
	case t.plan.Clock != layout.Absent:
		err = t.addClock(&s, batch, i)
	case t.plan.Minute != layout.Absent:
		err = t.addHourAndMinute(&s, batch, i)
	case t.plan.Period != layout.Absent:
		period, err = t.count(batch, t.plan.Period, i, layout.MostPeriods)
	}
	if err != nil {
		return moment{}, err
	}
	column := t.plan.Date
	if column == layout.Absent {
		column = t.plan.Parts[2]
	}
	at, err := t.momentOf(s)
	if err != nil {
		return at, fmt.Errorf("%s: %s %w", place(t.table, batch.Rows[i], column), cells.Quote(batch.Columns[column].String(i)), err)
	}
	at.numbered, at.period = t.plan.Period != layout.Absent && t.plan.Minute == layout.Absent, int16(period)
	length, padding := t.lengthOf(batch, i, s)
	at.seconds, at.length = at.seconds-padding, length
	return at, nil
}

func (t *timeReader) unreadable(batch *cells.Batch, c, i int, as string) error {
	cell := batch.Columns[c].String(i)
	if cell == cells.Uncalculated {
		return uncalculated(t.table, batch.Rows[i], c)
	}
	if cell == "" {
		return notATimeError{fmt.Errorf("%s is empty, but the row has values", place(t.table, batch.Rows[i], c)), cell, c}
	}
	return notATimeError{fmt.Errorf("%s: %s is not %s", place(t.table, batch.Rows[i], c), cells.Quote(cell), as), cell, c}
}

func (t *timeReader) date(batch *cells.Batch, i int) (stamp.Stamp, error) {
	if t.plan.Date == layout.Absent {
		var parts [3]int
		for p, c := range t.plan.Parts {
			var err error
			if parts[p], err = t.count(batch, c, i, 9999); err != nil {
				return stamp.Stamp{}, err
			}
		}
		return stamp.Stamp{HasDate: true, Year: parts[0], Month: parts[1], Day: parts[2]}, nil
	}
	cell := batch.Columns[t.plan.Date].String(i)
	carried := cell == "" && (t.plan.Clock != layout.Absent || t.plan.Period != layout.Absent)
	if t.lastStamp.HasDate && (cell == t.lastCell || carried) {
		return t.lastStamp, nil
	}
	s, ok := layout.ParseTime(cell, t.table.SerialEpoch)
	if !ok || !s.HasDate {
		return s, t.unreadable(batch, t.plan.Date, i, "a date and time such as 2024-06-30 13:00 or 30.06.2024 13:00")
	}
	t.lastCell, t.lastStamp = strings.Clone(cell), s
	return s, nil
}

func (t *timeReader) addClock(s *stamp.Stamp, batch *cells.Batch, i int) error {
	cell := batch.Columns[t.plan.Clock].String(i)
	clock, ok := stamp.Parse(cell)
	if value, status := number.Parse(cell, number.Unknown); !ok && status == number.Valid && value >= 0 && value <= 1 {
		clock, ok = layout.DayFraction(value), true
	}
	if !ok || clock.HasDate {
		return t.unreadable(batch, t.plan.Clock, i, "a time of day such as 13:00")
	}
	s.Clock, s.HasOffset, s.Offset, s.Interval, s.DashMayJoin = clock.Clock, clock.HasOffset, clock.Offset, clock.Interval, clock.DashMayJoin
	s.Length = clock.Length
	return nil
}

func (t *timeReader) addHourAndMinute(s *stamp.Stamp, batch *cells.Batch, i int) error {
	hour, err := t.count(batch, t.plan.Period, i, 24)
	if err != nil {
		return err
	}
	minute, err := t.count(batch, t.plan.Minute, i, 59)
	s.Clock = hour*3600 + minute*60
	return err
}

func (t *timeReader) count(batch *cells.Batch, c, i, most int) (int, error) {
	value, status := layout.Count(batch.Columns[c].String(i))
	if status != number.Valid || value < 0 || value > float64(most) || value != math.Trunc(value) {
		return 0, t.unreadable(batch, c, i, fmt.Sprintf("a whole number from 0 to %d", most))
	}
	return int(value), nil
}

// momentOf's error reads on from the cell's text.
func (t *timeReader) momentOf(s stamp.Stamp) (moment, error) {
	if s.NeedsOrder() && t.order == stamp.UnknownOrder {
		if err := t.settleOrder(s); err != nil {
			return moment{}, err
		}
	}
	midnight, exists := s.Midnight(t.order)
	if !exists {
		return moment{}, t.noSuchDate(s)
	}
	return t.onDay(midnight, s), nil
}

func (t *timeReader) onDay(midnight int64, s stamp.Stamp) moment {
	if t.plan.DashJoins {
		s = s.Joined()
	}
	t.sawInterval, t.saw2400 = t.sawInterval || s.Interval, t.saw2400 || s.Clock == stamp.Day
	if s.HasOffset {
		at := offsetStamp{midnight + int64(s.Clock-s.Offset), s.Offset}
		if t.earliest == (offsetStamp{}) || at.seconds < t.earliest.seconds {
			t.earliest = at
		}
		if at.seconds > t.latest.seconds {
			t.latest = at
		}
		return moment{seconds: at.seconds}
	}
	return moment{seconds: midnight + int64(s.Clock), local: true}
}

func (t *timeReader) inSlot(day moment, slot layout.Slot) (moment, error) {
	switch {
	case slot.Stamp.HasDate:
		at, err := t.momentOf(slot.Stamp)
		if err != nil {
			err = fmt.Errorf("the header %s %w", cells.Quote(t.table.Header[slot.Column]), err)
		}
		return at, err
	case slot.Stamp.HasClock:
		return t.onDay(day.seconds, slot.Stamp), nil
	}
	return moment{seconds: day.seconds, local: true, numbered: true, period: int16(slot.Period)}, nil
}
