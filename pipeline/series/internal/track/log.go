package track

import (
	"math"
	"slices"

	"gridgap/pipeline/series/internal/number"
)

// logCoverage is the share of a step that a log must cover for it to have a mean.
const logCoverage = 0.9

// Log is a power that is steady between stamps of any spacing, and the steps to average it over.
type Log struct {
	edges []int64   // one more than kw
	kw    []float64 // NaN where unknown
	// The steps begin at start.
	start, step int64
}

// Held returns the log in which each value holds until the next, and the last until end.
func Held(times []int64, values []float64, end, step int64) Log {
	edges := append(slices.Clip(times), max(end, times[len(times)-1]))
	return Log{edges, values, floor(times[0], step), step}
}

// End returns how far a log with these times is known to have run: to its last
// row, or a step beyond if it has a row for every step but those that repeat a value.
func End(times []int64) int64 {
	last, step := times[len(times)-1], CommonGap(times, 0)
	if len(times) <= 2 || step > longestHold {
		return last
	}
	steps := (last - times[0]) / step
	if isOnGrid(times, step) && (steps == int64(len(times)-1) || len(times) > steadyRun && !IsIrregular(times)) {
		return last + step
	}
	return last
}

func isOnGrid(times []int64, step int64) bool {
	return !slices.ContainsFunc(times, func(at int64) bool { return (at-times[0])%step != 0 })
}

// Spans returns the log in which each value lasts for the step of its run. Its
// steps are the longest that fit every span, or else as given.
func Spans(times []int64, values []float64, runs []Run, step int64) Log {
	log, own := Log{edges: []int64{times[0]}, start: floor(times[0], step), step: step}, int64(longestHold)
	for _, run := range runs {
		for i := run.From; i < run.To; i++ {
			if times[i] > log.edges[len(log.edges)-1] {
				log.edges, log.kw = append(log.edges, times[i]), append(log.kw, math.NaN())
			}
			log.edges, log.kw = append(log.edges, times[i]+run.Step), append(log.kw, values[i])
			own = CommonStep(CommonStep(own, run.Step), times[i]-times[0])
		}
	}
	if own%300 == 0 || own >= 60 && len(runs) == 1 && own == runs[0].Step {
		log.start, log.step = times[0], own
	}
	return log
}

// CommonStep returns the longest step that divides two others.
func CommonStep(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// Extent returns the times between which the log runs.
func (l Log) Extent() (from, to int64) { return l.edges[0], l.edges[len(l.edges)-1] }

// Breaks are the readings of a counter after which its power is unknown, by cause.
type Breaks struct{ Falls, Leaps, Gaps []int64 }

// Differences returns the power between a counter's readings in kWh. It keeps
// the counter's own step if it has one, and otherwise takes the one given.
func Differences(times []int64, kwh []float64, step int64) (Log, Breaks) {
	log, own := Log{times, Missing(len(times) - 1), floor(times[0], step), step}, CommonGap(times, step)
	if own >= 60 && isOnGrid(times, own) {
		log.start, log.step = times[0], own
	}
	var breaks Breaks
	finest, highest := finestRise(kwh), kwh[0]
	for i := range log.kw {
		rise, span := kwh[i+1]-kwh[i], times[i+1]-times[i]
		switch {
		case rise < 0 && kwh[i+1] == 0 && i > 0 && kwh[i] == kwh[i-1]: // reset at rest, as a day's yield is at midnight
			log.kw[i], highest = 0, kwh[i]
		case rise < 0:
			breaks.Falls, highest = append(breaks.Falls, times[i]), kwh[i]
		case i > 0 && kwh[i] < kwh[i-1] && kwh[i+1] >= highest: // back from a stray low reading
		case span > max(longestHold, own*3/2) && rise > 1.5*finest: // A counter that stood still has no gap.
			breaks.Gaps = append(breaks.Gaps, times[i])
		default:
			log.kw[i] = number.Add(kwh[i+1], -kwh[i]) * 3600 / float64(span)
		}
	}
	breaks.Leaps = log.dropLeaps(kwh)
	return log, breaks
}

func finestRise(kwh []float64) float64 {
	finest := math.Inf(1)
	for i := 1; i < len(kwh); i++ {
		if rise := kwh[i] - kwh[i-1]; rise > 0 {
			finest = min(finest, rise)
		}
	}
	return finest
}

// dropLeaps blanks the spans in which the counter gains over a hundred times
// what it does in nearly any other, as when a meter is exchanged.
func (l Log) dropLeaps(kwh []float64) (leaps []int64) {
	var rises []float64
	for i, kw := range l.kw {
		if kw > 0 {
			rises = append(rises, kwh[i+1]-kwh[i])
		}
	}
	if len(rises) < 3 {
		return nil
	}
	slices.Sort(rises)
	high := rises[(len(rises)-1)*99/100]
	for i, kw := range l.kw {
		if kw > 0 && kwh[i+1]-kwh[i] > 100*high {
			l.kw[i], leaps = math.NaN(), append(leaps, l.edges[i])
		}
	}
	return leaps
}

func floor(at, step int64) int64 { return at - (at%step+step)%step }

// Steps counts the steps that the log reaches far enough into to give a mean.
func (l Log) Steps() int {
	return int((l.edges[len(l.edges)-1] - l.start + int64(float64(l.step)*(1-logCoverage))) / l.step)
}

// Means returns the start of each step, and the mean power over it, or else the least.
func (l Log) Means(least bool) (times []int64, means []float64) {
	times, means = make([]int64, l.Steps()), Missing(l.Steps())
	first := 0
	for s := range times {
		times[s] = l.start + int64(s)*l.step
		from, to := times[s], times[s]+l.step
		for first < len(l.kw) && l.edges[first+1] <= from {
			first++
		}
		mean, covered := 0.0, int64(0)
		for i := first; i < len(l.kw) && l.edges[i] < to; i++ {
			if overlap := min(l.edges[i+1], to) - max(l.edges[i], from); overlap > 0 && !math.IsNaN(l.kw[i]) {
				covered += overlap
				mean = blend(mean, l.kw[i], overlap, covered, least)
			}
		}
		if float64(covered) >= logCoverage*float64(l.step) && !math.IsInf(mean, 0) {
			means[s] = number.Round15(mean)
		}
	}
	return times, means
}
