package ambiguity

import (
	"math/bits"
	"math/rand/v2"
	"slices"
)

const (
	maxTrainingDays = 100
	maxFittedDays   = 150
	// keptDays is how many complete days stay in the samples before more than a
	// third may be held out.
	keptDays = 200
)

func newDraw(seed uint64) *rand.Rand {
	return rand.New(rand.NewPCG(seed, 0)) //nolint:gosec // The draw has to repeat.
}

// holdoutSize returns how many of the wanted days the complete days can spare.
func holdoutSize(complete, wanted int) int { return min(wanted, max(complete/3, complete-keptDays)) }

func drawTraining(days []*day, random *rand.Rand) []*day {
	return interleaved(spread(days, min(maxTrainingDays, len(days)), random))
}

// spread cuts the days into count equal runs and draws one from each, so that
// no season is missed by chance.
func spread(days []*day, count int, random *rand.Rand) []*day {
	drawn := make([]*day, count)
	for i := range drawn {
		from, to := i*len(days)/count, (i+1)*len(days)/count
		drawn[i] = days[from+random.IntN(to-from)]
	}
	return drawn
}

// interleaved visits the days at 0, 1/2, 1/4, 3/4, 1/8 and so on of the way
// through, so that each next day falls in one of the widest gaps left.
func interleaved(days []*day) []*day {
	ordered := make([]*day, 0, len(days))
	taken := make([]bool, len(days))
	for i := uint32(0); len(ordered) < len(days); i++ {
		at := int(float64(bits.Reverse32(i)) / (1 << 32) * float64(len(days)))
		if !taken[at] {
			taken[at] = true
			ordered = append(ordered, days[at])
		}
	}
	return ordered
}

func without(days, dropped []*day) []*day {
	return slices.DeleteFunc(slices.Clone(days), func(d *day) bool { return slices.Contains(dropped, d) })
}
