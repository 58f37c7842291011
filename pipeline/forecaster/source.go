package forecaster

import (
	"fmt"
	"math"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/forecaster/internal/model"
)

// source forecasts one of the feeder's series.
type source struct {
	feeder.Source
	calendar *model.Calendar
	weather  *weather
	kind     *model.Kind
	actual   []float64

	readings *model.Readings
	// made holds the forecasts of every day, by how they were made. Since none
	// rests on a later reading, those made for one day serve for all.
	made map[method][]float64
}

// method is all that sets one run of forecasts apart from another.
type method struct {
	lead    model.Lead
	weather string
}

func kindOf(s feeder.Source) *model.Kind {
	switch {
	case s.IsPV:
		return model.PV
	case s.MinKW < 0:
		return model.NetMeter
	}
	return model.Load
}

// outlook is a day's forecast, and those of the days before it that were made alike.
type outlook struct {
	kw []float64 // by step of the calendar
	// lastReading is the step of the last reading behind the day's forecast, or -1.
	lastReading int
	weather     []string
}

// outlook forecasts the day that is so much later than day d, from what was known at noon before d.
//
// If the readings end sooner than that, or the weather does not reach the day, the
// past days are forecast with the same handicap. Their errors would otherwise flatter this one.
func (s *source) outlook(d, later int) outlook {
	if s.readings == nil {
		s.readings, s.made = model.Sift(s.calendar, s.kind, s.actual), map[method][]float64{}
	}
	o := outlook{lastReading: s.readings.LastBefore(s.calendar.Cutoff(d, s.calendar.NoonBefore()))}
	if o.lastReading < 0 {
		o.kw = padded(nil, s.calendar.Days[d+later].End)
		return o
	}
	lead := s.calendar.LeadAfter(o.lastReading, d+later)
	o.weather = s.weather.usable(s.kind, d+later)
	o.kw = s.forecasts(lead, o.weather, d+later)
	return o
}

func (s *source) forecasts(lead model.Lead, weather []string, day int) []float64 {
	key := method{lead, fmt.Sprint(weather)}
	if kw, found := s.made[key]; found {
		return kw
	}
	// A lead that is not from noon belongs to one gap, and is not worth keeping.
	last, keep := day, lead.Slot == s.calendar.NoonBefore().Slot && lead.Days <= 1+daysAhead
	if keep {
		last = len(s.calendar.Days) - 1
	}
	kw := model.Forecast(s.calendar, s.kind, s.readings, s.weather.features(s.kind, weather), lead, last)
	for t, value := range kw {
		const perKW = 1e6 // So that a forecast is the same once written and read.
		kw[t] = min(max(math.Round(value*perKW)/perKW, s.MinKW), s.MaxKW)
	}
	// A day with no weather gets the forecast that it would have had then.
	if weather != nil {
		plain := s.forecasts(lead, nil, day)
		for t, value := range kw {
			if !isKnown(value) {
				kw[t] = plain[t]
			}
		}
	}
	if keep {
		s.made[key] = kw
	}
	return kw
}
