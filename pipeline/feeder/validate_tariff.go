package feeder

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"

	"gridgap/pipeline/feeder/internal/holidays"
)

// maxRates allows a price for each hour of a weekday and a weekend day in each month.
const maxRates, maxDemandCharges, maxStretches, maxHolidays = 600, 48, 24, 1000

// rateList is the rows of one direction, under their key.
type rateList struct {
	key  string
	rows []Rate
}

func (t Tariff) rateLists() []rateList { return []rateList{{"import", t.Import}, {"export", t.Export}} }

func (f *Feeder) checkTariff(c checker) {
	t := f.Tariff
	c.that(t.BillingDay >= 0 && t.BillingDay <= 31, "billing_day", "must be a day of the month, not %d", t.BillingDay)
	c.that(len(t.Holidays) <= maxHolidays, "holidays", "has %d entries; the limit is %d", len(t.Holidays), maxHolidays)
	for _, entry := range t.Holidays {
		if !holidays.IsEntry(entry) {
			c.that(false, "holidays", "has %.80q, which is neither a date such as 2025-12-24, a day of every year such as 12-24, nor one of the calendars %s",
				entry, strings.Join(holidays.Calendars(), ", "))
		}
	}
	row := func(key string, i int) checker { return c.entry("tariff."+key, i, "row %d of tariff.%s", i+1, key) }
	for _, list := range t.rateLists() {
		c.that(len(list.rows) <= maxRates, list.key, "has %d rows; the limit is %d", len(list.rows), maxRates)
		for i, rate := range list.rows {
			rate.check(row(list.key, i))
			f.checkWindow(row(list.key, i), rate.Window)
		}
		if *c.first != nil || len(list.rows) == 0 {
			continue
		}
		fitting := firstFit(list.rows)
		for at := range f.everySlot() {
			if fitting(at) < 0 {
				c.that(false, list.key, "has no row for %v; a last row with only a price covers all other times", at)
				break
			}
		}
	}
	c.that(len(t.Demand) <= maxDemandCharges, "demand", "has %d rows; the limit is %d", len(t.Demand), maxDemandCharges)
	for i, charge := range t.Demand {
		c := row("demand", i)
		c.positive("per_kw", charge.PerKW)
		c.nonNegative("peak_so_far_kw", charge.PeakSoFarKW)
		f.checkWindow(c, charge.Window)
	}
}

func (r Rate) check(c checker) {
	isMarkup := r.SpotTimes != nil || r.Plus != nil
	c.that(r.Price != nil || isMarkup, "price", "is missing; give it, or spot_times and plus for a markup on the spot price")
	c.that(r.Price == nil || !isMarkup, "price", "is the whole price, so it cannot go with spot_times or plus")
	c.finite("price", *cmp.Or(r.Price, new(0.0)))
	c.finite("spot_times", *cmp.Or(r.SpotTimes, new(0.0)))
	c.finite("plus", *cmp.Or(r.Plus, new(0.0)))
}

func (f *Feeder) checkWindow(c checker, w Window) {
	f.checkStretch(c, w.first())
	c.that(len(w.Also) <= maxStretches, "also", "has %d entries; the limit is %d", len(w.Also), maxStretches)
	for i, more := range w.Also {
		f.checkStretch(checker{c.path + entryPath("also", i, ""), fmt.Sprintf("%sentry %d of also: ", c.subject, i+1), c.first}, more)
	}
}

func (f *Feeder) checkStretch(c checker, w Stretch) {
	c.that(w.Months == nil || len(w.Months) > 0, "months", "is empty; leave it out for the whole year")
	for _, month := range w.Months {
		c.that(month >= 1 && month <= 12, "months", "count from 1 to 12, so %d is not a month", month)
	}
	c.that(w.Days == nil || len(w.Days) > 0, "days", "is empty; leave it out for every day")
	for _, word := range w.Days {
		c.that(daysCalled(word) != 0, "days", "must be weekdays, weekends, holidays or a list such as [mon, sat], not %.80q", word)
		c.that(daysCalled(word) != onlyHolidays || len(f.Tariff.Holidays) > 0, "days", "names holidays, but tariff.holidays does not say which they are")
	}
	for _, edge := range [][2]string{{"from", w.From}, {"to", w.To}} {
		key, text := edge[0], edge[1]
		at, isTime := timeOfDay(text)
		c.that(text == "" || isTime, key, "must be a local time such as 16:00, not %.80q", text)
		c.that(f.Step <= 0 || at%time.Duration(f.Step) == 0, key,
			"(%s) falls inside a step of %v minutes; choose a step that divides it", text, time.Duration(f.Step).Minutes())
	}
	s := w.span(span{})
	c.that(s.from != s.to, "to", "is the same as from; leave both out for the whole day")
}

// everySlot yields each kind of step that a year can have.
func (f *Feeder) everySlot() iter.Seq[slot] {
	days := len(dayNames)
	if len(f.Tariff.Holidays) == 0 {
		days--
	}
	return func(yield func(slot) bool) {
		for i := range len(monthNames) * days {
			for clock := time.Duration(0); clock < wholeDay; clock += time.Duration(f.Step) {
				if !yield(slot{i / days, i % days, clock}) {
					return
				}
			}
		}
	}
}

// tariffWarnings names the rows of a valid tariff that never give a price.
func (f *Feeder) tariffWarnings() (warnings []string) {
	for _, list := range f.Tariff.rateLists() {
		if len(list.rows) < 2 {
			continue
		}
		used, fitting := make([]bool, len(list.rows)), firstFit(list.rows)
		for at := range f.everySlot() {
			used[fitting(at)] = true
		}
		if i := slices.Index(used, false); i >= 0 {
			warnings = append(warnings, fmt.Sprintf("row %d of tariff.%s has no effect: the first row that fits a step gives its price, and those above it cover all its times", i+1, list.key))
		}
	}
	return warnings
}
