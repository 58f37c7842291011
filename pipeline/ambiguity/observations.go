package ambiguity

import (
	"math"
	"slices"
)

// enoughErrors is the number of past errors at every time of day that is
// preferred to any number of past values.
const enoughErrors = 30

// observations is one series' history, read on a basis.
type observations struct {
	basis            Basis
	actual, forecast []float64
}

// observe picks the basis. Errors say more than values, unless the history has
// so few forecasts that they would cap alpha far lower.
func observe(actual, forecast []float64, days []*day, planned *day) observations {
	values := observations{Values, actual, nil}
	if forecast == nil {
		return values
	}
	errors := observations{Errors, actual, forecast}
	if enough(errors.fewest(days, planned), values.fewest(days, planned)) {
		return errors
	}
	return values
}

// enough reports whether so many errors are preferred to so many values.
func enough(errors, values int) bool {
	return errors >= enoughErrors || errors > 0 && 2*errors >= values
}

// at returns the observation at a step of the history, or NaN.
func (o observations) at(step int) float64 {
	if o.basis == Errors {
		return o.actual[step] - o.forecast[step]
	}
	return o.actual[step]
}

func (o observations) covers(d *day) bool {
	for i := range d.slots {
		if math.IsNaN(o.at(d.first + i)) {
			return false
		}
	}
	return true
}

// fewest returns the size of the smallest sample that the days would give.
func (o observations) fewest(days []*day, planned *day) int {
	counts := make([]int, slices.Max(planned.slots)+1)
	o.each(days, len(counts), func(slot int, _ float64) { counts[slot]++ })
	fewest := math.MaxInt
	for _, slot := range planned.slots {
		fewest = min(fewest, counts[slot])
	}
	return fewest
}

// samples returns what the days saw at the local time of each planned step.
func (o observations) samples(days []*day, planned *day) []Sample {
	bySlot := make([]Sample, slices.Max(planned.slots)+1)
	for slot := range bySlot {
		bySlot[slot] = make(Sample, 0, len(days)+2)
	}
	o.each(days, len(bySlot), func(slot int, kw float64) { bySlot[slot] = append(bySlot[slot], rounded(kw)) })
	samples := make([]Sample, len(planned.slots))
	for step, slot := range planned.slots {
		slices.Sort(bySlot[slot])
		samples[step] = bySlot[slot]
	}
	return samples
}

func (o observations) each(days []*day, slots int, visit func(slot int, kw float64)) {
	for _, d := range days {
		for i, slot := range d.slots {
			if kw := o.at(d.first + i); slot < slots && !math.IsNaN(kw) {
				visit(slot, kw)
			}
		}
	}
}
