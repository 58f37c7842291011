package ambiguity

import (
	"math"
	"slices"
	"time"
)

// term is a summary, by step, of the errors known at noon before the day of a
// given age. It is NaN where the history lacks them.
type term func(errors table, age int) []float64

// termsFor returns the terms from which a forecast of such a day is corrected.
func termsFor(planned *day, step time.Duration) []term {
	noon := int(fullDay / 2 / step)
	morning := slices.IndexFunc(planned.slots, func(slot int) bool { return slot >= noon })
	hour := int(time.Hour / step)
	return []term{
		lastMorning(max(morning, 0)),
		sameTime(2, 2, hour),
		// Not smoothed, as it undoes the noise that a forecast copied from that day.
		sameTime(week, week, 0),
		sameTime(2, week+1, hour),
		sameTime(2*week, 2*week, 0),
	}
}

// lastMorning is the mean error over the first steps of the day before.
func lastMorning(steps int) term {
	return func(errors table, age int) []float64 {
		var mean average
		for step := range steps {
			mean.add(errors.at(age+1, step))
		}
		return slices.Repeat([]float64{mean.value()}, errors.steps())
	}
}

// sameTime is the mean error from nearest to farthest days before, within reach
// steps of the same time of day.
func sameTime(nearest, farthest, reach int) term {
	return func(errors table, age int) []float64 {
		byStep := make([]average, errors.steps())
		for _, row := range errors[min(age+nearest, len(errors)):min(age+farthest+1, len(errors))] {
			for step, kw := range row {
				byStep[step].add(kw)
			}
		}
		means := make([]float64, len(byStep))
		for step := range means {
			var mean average
			for _, near := range byStep[max(step-reach, 0):min(step+reach+1, len(byStep))] {
				mean = average{mean.sum + near.sum, mean.count + near.count}
			}
			means[step] = mean.value()
		}
		return means
	}
}

// average is a running mean that passes over missing values. It is NaN of none.
type average struct{ sum, count float64 }

func (a *average) add(kw float64) {
	if isKnown(kw) {
		a.sum, a.count = a.sum+kw, a.count+1
	}
}

func (a *average) value() float64 { return a.sum / a.count }

func isKnown(kw float64) bool { return !math.IsNaN(kw) }
