package model

import (
	"math"
	"slices"
)

const (
	// A meter is stuck once it has held one reading for stuckFactor times as long
	// as it does every usualEvery days. So nights and closed weekends pass.
	stuckFactor, usualEvery = 2, 20
	// wildFactor is how many times the usual peak a reading may be. It is more in the first week.
	wildFactor = 5
	// peakDays is the number of days over which the usual peak is taken.
	peakDays = 28
)

// Readings are a series' values, less those of a meter that had failed.
type Readings struct {
	KW []float64
	// Stuck and Wild list the steps that were left out, in order.
	Stuck, Wild []int
	// peaks holds, by day, the usual peak as it was known at noon.
	peaks []float64
}

// Sift judges the readings up to each noon by those that came before, so that no
// verdict rests on a later one. The values may end before the calendar does.
func Sift(c *Calendar, kind *Kind, values []float64) *Readings {
	r := &Readings{KW: missing(len(c.slots))}
	copy(r.KW, values)
	repeats := spells{shortest: c.stepsIn(kind.stuckAfter), value: math.NaN()}
	var peaks []float64
	from := 0
	for day := range c.Days {
		to := c.Cutoff(day+1, c.NoonBefore())
		repeats.leaveOutStuck(r, from, to, len(peaks))
		if peak := peakOf(r.KW[from:to]); isKnown(peak) {
			peaks = append(peaks, peak)
		}
		usual := usualPeak(peaks[max(len(peaks)-peakDays, 0):])
		if len(peaks) == 1 { // Only the other readings can vouch for the first peak.
			usual = peakOf(slices.DeleteFunc(slices.Clone(r.KW[from:to]), func(kw float64) bool { return math.Abs(kw) == peaks[0] }))
		}
		limit := wildFactor * usual * max(1, 7/float64(len(peaks)))
		for t := from; t < to && usual > 0; t++ {
			if math.Abs(r.KW[t]) > limit {
				r.KW[t], r.Wild = math.NaN(), append(r.Wild, t)
			}
		}
		r.peaks, from = append(r.peaks, usual), to
	}
	return r
}

// LastBefore returns the last step before a cutoff that has a reading, or -1.
func (r *Readings) LastBefore(cutoff int) int {
	t := cutoff - 1
	for t >= 0 && !isKnown(r.KW[t]) {
		t--
	}
	return t
}

// spells follows the runs of one reading.
type spells struct {
	shortest int
	// ended holds the lengths of the longer runs so far, in rising order.
	ended  []int
	varies bool
	// These are of the run that is under way.
	value         float64
	first, length int
}

func (s *spells) leaveOutStuck(r *Readings, from, to, days int) {
	for t := from; t < to; t++ {
		switch kw := r.KW[t]; {
		case kw == s.value:
			s.length++
		case isKnown(kw):
			s.judge(r, from, t, days)
			if stuckFactor*s.length >= s.shortest {
				at, _ := slices.BinarySearch(s.ended, s.length)
				s.ended = slices.Insert(s.ended, at, s.length)
			}
			s.varies, s.value, s.first, s.length = s.length > 0, kw, t, 1
		}
	}
	s.judge(r, from, to, days)
}

// judge leaves out the run's steps between from and to, if it has gone on for too long.
func (s *spells) judge(r *Readings, from, to, days int) {
	usual := len(s.ended) - 1 - days/usualEvery
	if !s.varies || s.length < s.shortest || usual >= 0 && s.length <= stuckFactor*s.ended[usual] {
		return
	}
	for t := max(from, s.first); t < to; t++ {
		if isKnown(r.KW[t]) {
			r.KW[t], r.Stuck = math.NaN(), append(r.Stuck, t)
		}
	}
}

// peakOf is NaN if there is no value.
func peakOf(values []float64) float64 {
	peak := math.NaN()
	for _, kw := range values {
		if size := math.Abs(kw); size > peak || !isKnown(peak) {
			peak = size
		}
	}
	return peak
}

// usualPeak passes over the highest few, so that an error code is not taken for
// a peak, and a load that has really grown soon is.
func usualPeak(peaks []float64) float64 {
	var highest [3]float64
	for _, peak := range peaks {
		for i, kept := range highest {
			if peak > kept {
				highest[i], peak = peak, kept
			}
		}
	}
	switch {
	case len(peaks) > peakDays/2:
		return highest[2]
	case len(peaks) > 1:
		return highest[1]
	}
	return highest[0]
}

func isKnown(value float64) bool { return !math.IsNaN(value) }

func missing(steps int) []float64 { return slices.Repeat([]float64{math.NaN()}, steps) }
