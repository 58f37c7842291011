// Package holidays says which dates are holidays. An entry is the name of a
// calendar, a date, or a day of every year such as 12-24.
package holidays

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rickar/cal/v2"
)

const everyYear = "01-02"

// Calendars returns the names of the calendars, in order.
func Calendars() []string { return slices.Sorted(maps.Keys(calendars)) }

// IsEntry reports whether a text is an entry.
func IsEntry(text string) bool {
	_, notDate := time.Parse(time.DateOnly, text)
	_, notYearly := time.Parse(everyYear, text)
	return notDate == nil || notYearly == nil || calendars[strings.ToUpper(text)] != nil
}

// Has reports whether any entry holds a date. A weekday that makes up for a holiday on a weekend is one too.
func Has(entries []string, date time.Time) bool {
	full, yearly := date.Format(time.DateOnly), date.Format(everyYear)
	return slices.ContainsFunc(entries, func(entry string) bool {
		actual, observed, _ := (&cal.Calendar{Holidays: calendars[strings.ToUpper(entry)]}).IsHoliday(date)
		return actual || observed || entry == full || entry == yearly
	})
}
