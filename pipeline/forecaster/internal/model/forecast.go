// Package model forecasts one series from its own past, the calendar and the weather.
//
// It walks through the days in order, and takes in readings only up to each day's
// cutoff before it forecasts that day. So no forecast can depend on a later reading.
package model

import (
	"math"
	"time"
)

const (
	// The weights are fitted again once the rows have grown by a share, or after so many days.
	refitShare, refitDays = 1.0 / 8, 21
	// leastDays is the fewest days to which weights are fitted.
	leastDays = 3
	// stillShare is the part of its usual peak below which a series counts as off.
	stillShare = 1e-3
)

// Forecast returns each step's forecast, as it would have been made at the lead,
// for the days up to last. It is NaN where there was no reading to go by, or no weather.
func Forecast(c *Calendar, kind *Kind, readings *Readings, weather []Feature, lead Lead, last int) []float64 {
	w := newWalk(c, kind, readings, weather)
	forecasts := missing(c.Days[last].End)
	for day := lead.Days; day <= last; day++ {
		w.takeIn(c.Cutoff(day, lead))
		w.refit(day)
		w.forecast(day, forecasts)
	}
	return forecasts
}

// walk is what has been learned of a series so far.
type walk struct {
	*Calendar
	kind     *Kind
	readings *Readings
	weather  []Feature

	// next is the first step that has not been taken in, and today its day.
	next, today int
	profiles    []profile // by slot
	hours, days trend
	regression  *regression
	fittedOn    int
	// rows holds, by day, the terms of each step until its reading comes. Each row ends in the usual value.
	rows  map[int][]float64
	spare []float64
	// usual and nearby are scratch, by step of a day.
	usual, nearby []float64
}

func newWalk(c *Calendar, kind *Kind, readings *Readings, weather []Feature) *walk {
	w := &walk{Calendar: c, kind: kind, readings: readings, weather: weather, profiles: make([]profile, c.slotsPerDay()), rows: map[int][]float64{}}
	for slot := range w.profiles {
		w.profiles[slot].weather = [2][]fading{make([]fading, len(weather)), make([]fading, len(weather))}
	}
	w.hours.keep, w.days.keep = math.Exp(-c.step.Hours()/2), math.Exp(-c.step.Hours()/18)
	w.regression = newRegression(len(w.terms(nil, 0, dayType{}, 0, 0)))
	return w
}

func (w *walk) takeIn(cutoff int) {
	width := w.regression.terms + 1
	for w.next < cutoff {
		day, rows := w.Days[w.today], w.rows[w.today]
		like, weight := w.kind.typeOf(day), w.weight()
		for ; w.next < min(cutoff, day.End); w.next++ {
			kw := w.readings.KW[w.next]
			if !isKnown(kw) {
				continue
			}
			if rows != nil {
				w.learn(rows[(w.next-day.First)*width:][:width], kw, weight)
			}
			w.remember(kw, like)
		}
		if w.next == day.End {
			delete(w.rows, w.today)
			w.spare, w.today = rows, w.today+1
		}
	}
}

// weight makes today's rows count alike whatever the size of the series then.
func (w *walk) weight() float64 {
	if peak := w.usualPeak(); peak > 0 {
		return 1 / (peak * peak)
	}
	return 0
}

// usualPeak is as it was known at noon yesterday.
func (w *walk) usualPeak() float64 { return w.readings.peaks[max(w.today-1, 0)] }

func (w *walk) learn(row []float64, kw, weight float64) {
	usual := &row[len(row)-1]
	if !isKnown(*usual) || weight == 0 {
		return
	}
	*usual = kw - *usual
	w.regression.add(w.hourOf(w.next), row, weight)
	w.regression.days += 1 / float64(len(w.profiles))
}

func (w *walk) remember(kw float64, like dayType) {
	p := &w.profiles[w.slots[w.next]]
	if surprise := p.add(kw, like, w.kind); isKnown(surprise) {
		w.hours.add(surprise, p.swing.mean)
		w.days.add(surprise, p.swing.mean)
	}
	for i, feature := range w.weather {
		if value := feature.values[w.next]; isKnown(value) {
			p.weather[like.off][i].add(value, w.kind.keep())
		}
	}
}

func (w *walk) refit(day int) {
	if age := day - w.fittedOn; w.regression.days >= leastDays && float64(age) >= min(refitShare*w.regression.days, refitDays) {
		w.regression.fit(age)
		w.fittedOn = day
	}
}

func (w *walk) forecast(d int, forecasts []float64) {
	day := w.Days[d]
	like := w.kind.typeOf(day)
	w.usual = w.usual[:0]
	for _, slot := range w.slots[day.First:day.End] {
		w.usual = append(w.usual, w.profiles[slot].usual(like))
	}
	w.nearby = append(w.nearby[:0], w.usual...)
	smooth(w.nearby, w.usual, w.stepsIn(time.Hour))

	rows, stillKW := w.spare[:0], stillShare*w.usualPeak()
	for i, usual := range w.usual {
		t, start := day.First+i, len(rows)
		rows = w.terms(rows, t, like, usual, w.nearby[i])
		switch swing, change := w.profiles[w.slots[t]].swing, w.regression.predict(w.hourOf(t), rows[start:]); {
		case !isKnown(change):
			usual = math.NaN()
		case swing.mean < stillKW && math.Abs(usual) < stillKW: // As PV is at night. There is nothing to learn.
			forecasts[t], usual = 0, math.NaN()
		default:
			forecasts[t] = usual + change
		}
		rows = append(rows, usual)
	}
	w.rows[d], w.spare = rows, nil
}

// terms appends all that may say how a step will differ from what is usual.
func (w *walk) terms(row []float64, t int, day dayType, usual, nearby float64) []float64 {
	p := &w.profiles[w.slots[t]]
	swing, hours, days := p.swing.mean, w.hours.value(), w.days.value()
	row = append(row, p.latest.mean-usual, p.recent.mean-usual, p.slow.mean-usual, nearby-usual, swing, swing*hours, swing*days)
	if w.kind.followsWeek {
		like := &p.byType[day.off]
		var alike, holiday float64
		if w.kind.typeOf(w.Days[w.today]).off == day.off {
			alike = swing * days
		}
		if day.holiday {
			holiday = p.byType[0].usual.or(usual) - usual
		}
		offset := p.offset(day)
		row = append(row, like.latest.or(usual-offset)+offset-usual, like.slow.or(usual-offset)+offset-usual, p.byWeekday[day.weekday].latest.or(usual)-usual, offset, alike, holiday)
	}
	for i, feature := range w.weather {
		row = append(row, feature.term(t, p.weather[day.off][i].or(feature.values[t]), usual))
	}
	return row
}
