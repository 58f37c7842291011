package model

import (
	"math"
	"time"
)

// fading is a mean in which each value counts for less with every later one.
type fading struct{ mean, weight float64 }

func (f *fading) add(value, keep float64) {
	f.weight = keep*f.weight + 1
	f.mean += (value - f.mean) / f.weight
}

// or returns the mean, or a stand-in if there has been no value.
func (f *fading) or(standIn float64) float64 {
	if f.weight == 0 {
		return standIn
	}
	return f.mean
}

// How much of its weight a mean keeps with each new value.
const (
	keepNone, keepFew, keepMany = 0, 0.6, 0.94
	keepWeeks                   = 0.85
	// A weekday's offset is shrunk as if it had been zero in so many more weeks.
	offsetDoubt = 1
)

// profile is what a series has lately done at one time of day.
type profile struct {
	latest, recent, slow fading
	// swing is the mean distance from what was usual.
	swing fading
	// byType is for working days and for days off.
	byType    [2]struct{ latest, usual, slow fading }
	byWeekday [7]struct{ latest, offset fading }
	// weather holds, for each feature, what it was on the days behind byType's usual.
	weather [2][]fading
}

// dayType places a day in a profile. A holiday is expected to be like a Sunday.
type dayType struct {
	off     int
	weekday time.Weekday
	holiday bool
}

func (k *Kind) typeOf(d Day) dayType {
	switch {
	case !k.followsWeek:
		return dayType{}
	case d.holiday:
		return dayType{1, time.Sunday, true}
	case d.isDayOff():
		return dayType{1, d.weekday, false}
	}
	return dayType{0, d.weekday, false}
}

// usual is the plain forecast, which the regression improves on. It is NaN until there has been a reading.
func (p *profile) usual(day dayType) float64 {
	return p.byType[day.off].usual.or(p.recent.or(math.NaN())) + p.offset(day)
}

func (p *profile) offset(day dayType) float64 {
	offset := p.byWeekday[day.weekday].offset
	return offset.mean * offset.weight / (offset.weight + offsetDoubt)
}

// add returns how far the reading was from what was usual, or NaN for the first.
func (p *profile) add(kw float64, day dayType, kind *Kind) (surprise float64) {
	like := &p.byType[day.off]
	if surprise = kw - p.usual(day); isKnown(surprise) {
		p.swing.add(math.Abs(surprise), keepMany)
	}
	if weekday := &p.byWeekday[day.weekday]; kind.followsWeek && !day.holiday {
		if weekday.latest.add(kw, keepNone); like.usual.weight > 0 {
			weekday.offset.add(kw-like.usual.mean, keepWeeks)
		}
	}
	p.latest.add(kw, keepNone)
	p.recent.add(kw, keepFew)
	p.slow.add(kw, keepMany)
	like.latest.add(kw, keepNone)
	like.usual.add(kw, kind.keep())
	like.slow.add(kw, keepMany)
	return surprise
}

func (k *Kind) keep() float64 { return 1 - 1/k.memory }

// trend is how far the last readings were from what was usual, in swings.
type trend struct{ keep, surprise, swing float64 }

func (t *trend) add(surprise, swing float64) {
	t.surprise, t.swing = t.keep*t.surprise+surprise, t.keep*t.swing+swing
}

func (t *trend) value() float64 {
	if t.swing == 0 {
		return 0
	}
	return t.surprise / t.swing
}
