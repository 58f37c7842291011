package study

import (
	"cmp"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
)

const (
	yearDays = 365
	// learningDays are the least from which a forecast and its errors are of use.
	learningDays = 14
	// maxEvery stays under a week, so that a sample meets every weekday.
	maxEvery = 6
)

// billingMonth is the part of a billing month that lies in the period.
type billingMonth struct {
	// from is empty if it begins on the 1st.
	name, from string
	// length counts all the days of the month.
	length int
	days   []string
}

// periodOf returns the first and the last day to study.
func periodOf(h *series.History, q Question) (from, to time.Time, err error) {
	hasReading := func(t int) bool {
		return slices.ContainsFunc(h.Actual, func(kw []float64) bool { return !math.IsNaN(kw[t]) })
	}
	begin, end := 0, len(h.Times)-1
	for len(h.Actual) > 0 && begin <= end && !hasReading(begin) {
		begin++
	}
	for len(h.Actual) > 0 && begin <= end && !hasReading(end) {
		end--
	}
	if begin > end {
		return from, to, fault.Input("%s has no readings to study", h.Name)
	}
	first, last := dateOf(h.Times[begin]), dateOf(h.Times[end])
	if to, err = time.Parse(time.DateOnly, cmp.Or(q.To, dayOf(last))); err != nil {
		return from, to, fault.Input("--to must be a date such as 2023-06-14, not %.40q", q.To)
	}
	usual := max(dayOf(first.AddDate(0, 0, learningDays)), dayOf(to.AddDate(0, 0, 1-yearDays)))
	if from, err = time.Parse(time.DateOnly, cmp.Or(q.From, usual)); err != nil {
		return from, to, fault.Input("--from must be a date such as 2023-06-14, not %.40q", q.From)
	}
	switch {
	case q.From == "" && from.After(to):
		err = fault.Input("%s begins on %s, and its first %d days only teach the forecast, which leaves none to study up to %s: give a longer history",
			h.Name, dayOf(first), learningDays, dayOf(to))
	case from.Before(first) || from.After(last) || to.After(last):
		err = fault.Input("%s runs from %s to %s, so it does not hold %s to %s", h.Name, dayOf(first), dayOf(last), dayOf(from), dayOf(to))
	case from.After(to):
		err = fault.Input("--to %s is before --from %s", dayOf(to), dayOf(from))
	}
	return from, to, err
}

func dateOf(t time.Time) time.Time {
	return time.Date(t.Year(), t.Month(), t.Day(), 0, 0, 0, 0, time.UTC)
}

func dayOf(date time.Time) string { return date.Format(time.DateOnly) }

func monthsOf(tariff feeder.Tariff, from, to time.Time) (months []billingMonth) {
	for start := tariff.BillingStart(from); !start.After(to); {
		month, date := billingMonth{name: start.Format("2006-01")}, start
		if start.Day() != 1 {
			month.from = dayOf(start)
		}
		for ; tariff.BillingStart(date).Equal(start); date = date.AddDate(0, 0, 1) {
			if month.length++; !date.Before(from) && !date.After(to) {
				month.days = append(month.days, dayOf(date))
			}
		}
		months, start = append(months, month), date
	}
	return months
}

// everyFor returns how many days each day that is run stands for.
func everyFor(f *feeder.Feeder, q Question, days int) (int, error) {
	// Live steps are most of the work, and this many of them cost a little less than a day of a replay.
	const stepsADay, season = 128, 92
	charged := len(f.DemandCharges()) > 0
	switch {
	case q.Every < 0 || q.Every > maxEvery:
		return 0, fault.Input("--every must be from 1 to %d, not %d", maxEvery, q.Every)
	case q.Every > 1 && charged:
		return 0, fault.Input("--every cannot be used with a demand charge, as any day may set the month's peak: choose fewer months with --from and --to")
	case q.Every > 0:
		return q.Every, nil
	case charged || days <= season:
		return 1, nil
	}
	steps := float64(len(q.Batteries)) * 24 / f.Step.Hours()
	return min(int(math.Ceil(steps/stepsADay)), maxEvery), nil
}

// runs reports whether the month's day i is in the sample. A few days are run whole, as they could give no error.
func (m billingMonth) runs(i, every int) bool { return i%every == 0 || len(m.days) <= every }
