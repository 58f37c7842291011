package forecaster

import (
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/forecaster/internal/model"
	"gridgap/pipeline/series"
)

const (
	// daysAhead is the longest look-ahead.
	daysAhead = 7
	// furthestDays is how far past the history a day may be. Beyond it a slip in the date is likelier.
	furthestDays = 400
)

// reach returns the number of the day that begins at a time, and lays out the days up to its look-ahead.
func (fc *Forecaster) reach(midnight time.Time) (int, error) {
	h, date := fc.history, dateOf(midnight.In(fc.feeder.Location()))
	if len(h.Times) == 0 || !h.Times[0].Before(midnight) {
		return 0, fault.Input("%s has no day before %s, the day to plan", h.Name, date.Format(time.DateOnly))
	}
	last := dateOf(h.Times[len(h.Times)-1])
	if daysFrom(last, date) > furthestDays {
		return 0, fault.Input("%s ends on %s, too long before %s to forecast that day from", h.Name, last.Format(time.DateOnly), date.Format(time.DateOnly))
	}
	day := daysFrom(dateOf(h.Times[0]), date)
	if fc.calendar != nil && day+daysAhead < len(fc.calendar.Days) {
		return day, nil
	}
	times := slices.Clone(h.Times)
	for later := range max(daysFrom(last, date), 1) + daysAhead {
		steps, err := series.DayTimes(fc.feeder, last.AddDate(0, 0, later+1).Format(time.DateOnly))
		if err != nil {
			return 0, err
		}
		times = append(times, steps...)
	}
	calendar := model.NewCalendar(times, h.Step, fc.feeder.Tariff.IsHoliday)
	weather := newWeather(fc.table, calendar, times, h.Step)
	fc.times, fc.calendar, fc.weather, fc.sources = times, calendar, weather, nil
	for s, of := range fc.feeder.Sources() {
		fc.sources = append(fc.sources, &source{Source: of, calendar: calendar, weather: weather, actual: h.Actual[s], kind: kindOf(of)})
	}
	return day, nil
}

// dateOf returns a local time's date, as midnight UTC.
func dateOf(local time.Time) time.Time {
	return time.Date(local.Year(), local.Month(), local.Day(), 0, 0, 0, 0, time.UTC)
}

func daysFrom(a, b time.Time) int { return int(b.Sub(a) / (24 * time.Hour)) }
