// Package stamp reads dates and times in their usual spellings, and places
// local times in their zone across clock changes.
package stamp

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Day is a day on the clock, in seconds.
const Day = 24 * 3600

// The range of times that are read, in Unix seconds: 1900 to 2199.
const (
	Earliest = -2_208_988_800
	Latest   = 7_258_118_399
)

// Order is the order of day and month in a date such as 01/02/2024.
type Order uint8

// The orders.
const (
	UnknownOrder Order = iota
	DayFirst
	MonthFirst
)

// Stamp is a date, a time of day, or both, as it was written.
type Stamp struct {
	HasDate, HasClock, HasOffset bool
	Year, Month, Day             int
	// Loose says that the spelling leaves the order of day and month open. Day
	// then holds the first number and Month the second.
	Loose bool
	// Dotted dates have the day first, unless their file shows otherwise.
	Dotted bool
	Clock  int // seconds since midnight, up to 24:00
	Offset int // seconds east of UTC
	// Interval says that the cell gave a start and an end. This is its start.
	Interval bool
	Length   int64 // of the interval in seconds, if it is known
	// DashMayJoin says that the offset could as well be the end of an interval,
	// as in 04:00-05:00. Only the other rows can tell.
	DashMayJoin bool
}

// NeedsOrder reports whether the date reads two ways, or depends on the file's order to be valid.
func (s Stamp) NeedsOrder() bool { return s.Loose && s.Day != s.Month }

// Midnight returns the start of the date on the clock, in seconds since 1970.
// It reports false if there is no such date.
func (s Stamp) Midnight(order Order) (int64, bool) {
	month, day := s.Month, s.Day
	if s.Loose && order == MonthFirst {
		month, day = day, month
	}
	date := time.Date(s.Year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	seconds := date.Unix()
	return seconds, month >= 1 && month <= 12 && date.Day() == day && seconds >= Earliest && seconds <= Latest
}

// Until returns the seconds from s to an end, or 0 if that is no later. An end with no date is within a day.
func (s Stamp) Until(end Stamp) int64 {
	length := int64(end.Clock - s.Clock)
	if s.HasOffset && end.HasOffset {
		length -= int64(end.Offset - s.Offset)
	}
	if !s.HasDate || !end.HasDate {
		return (length%Day + Day) % Day
	}
	var shortest int64
	for _, order := range []Order{DayFirst, MonthFirst} {
		from, fromExists := s.Midnight(order)
		to, toExists := end.Midnight(order)
		if whole := length + to - from; fromExists && toExists && whole > 0 && (shortest == 0 || whole < shortest) {
			shortest = whole
		}
	}
	return shortest
}

// ExcelEpoch is day zero of a spreadsheet's dates, in Unix seconds.
const ExcelEpoch = -2_209_161_600

// FromNumber reads a number as a time: a spreadsheet's count of days from
// serialEpoch, or Unix time in seconds down to nanoseconds. Their ranges for
// the years 1973 to 2100 do not overlap.
func FromNumber(value float64, serialEpoch int64) (Stamp, bool) {
	if serialEpoch == 0 {
		serialEpoch = ExcelEpoch
	}
	if value >= 25_000 && value < 75_000 {
		s := FromSeconds(serialEpoch + int64(math.Round(value*Day)))
		s.HasClock = s.Clock != 0
		return s, true
	}
	for _, perSecond := range []float64{1, 1e3, 1e6, 1e9} {
		if seconds := value / perSecond; seconds >= 1e8 && seconds < 4.2e9 {
			s := FromSeconds(int64(math.Round(seconds)))
			s.HasOffset = true
			return s, true
		}
	}
	return Stamp{}, false
}

// FromSeconds returns the date and time that a count of seconds since 1970 shows.
func FromSeconds(seconds int64) Stamp {
	t := time.Unix(seconds, 0).UTC()
	year, month, day := t.Date()
	hour, minute, second := t.Clock()
	return Stamp{HasDate: true, HasClock: true, Year: year, Month: int(month), Day: day, Clock: hour*3600 + minute*60 + second}
}

// Joined returns s with its dash read as that of an interval, if it can be.
func (s Stamp) Joined() Stamp {
	if s.DashMayJoin {
		s.HasOffset, s.Offset, s.Interval = false, 0, true
	}
	return s
}

var durationPattern = regexp.MustCompile(`^P(?:(\d{1,4})D)?(?:T(?:(\d{1,4})H)?(?:(\d{1,4})M)?(?:(\d{1,6})S)?)?$`)

// Duration reads a length of time such as PT30M, in seconds.
func Duration(cell string) (seconds int64, ok bool) {
	if !strings.HasPrefix(cell, "P") {
		return 0, false
	}
	for i, digits := range durationPattern.FindStringSubmatch(cell) {
		count, _ := strconv.ParseInt(digits, 10, 64)
		seconds += count * [...]int64{0, Day, 3600, 60, 1}[i]
	}
	return seconds, seconds > 0
}
