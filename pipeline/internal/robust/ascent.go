package robust

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// Oracle returns a fixed plan's cost in a scenario, and a gradient of that cost.
type Oracle func(ctx context.Context, scenario Matrix) (cost float64, gradient Matrix, err error)

// Maximum is a local top of a plan's cost over a set. It shows that the worst
// case is at least Cost, and proves nothing about how much more it may be.
type Maximum struct {
	Cost     float64
	Scenario Matrix
	// Cut is the gradient whose maximiser is Scenario.
	Cut Matrix
}

// Ascent searches a set for scenarios that are dear for one plan.
type Ascent struct {
	Set    Region
	Oracle Oracle
}

// rises reports whether cost is above former by more than solver noise.
func rises(former, cost float64) bool { return cost > former+1e-7*math.Abs(cost)+1e-9 }

// Climb moves to the maximiser of the gradient until the cost stops rising.
// The cost is convex in the scenario, so no move lowers it.
func (a Ascent) Climb(ctx context.Context, gradient Matrix) (Maximum, error) {
	best := Maximum{Cost: math.Inf(-1)}
	for {
		scenario := a.Set.Maximiser(gradient)
		if best.Scenario != nil && slices.EqualFunc(scenario, best.Scenario, slices.Equal) {
			return best, nil
		}
		cost, next, err := a.Oracle(ctx, scenario)
		if err != nil || !rises(best.Cost, cost) {
			return best, err
		}
		best, gradient = Maximum{cost, scenario, gradient}, next
	}
}

// Maxima climbs from each start, and returns the distinct maxima, dearest first.
func (a Ascent) Maxima(ctx context.Context, starts []Matrix) ([]Maximum, error) {
	maxima := make([]Maximum, len(starts))
	for i, start := range starts {
		var err error
		if maxima[i], err = a.Climb(ctx, start); err != nil {
			return nil, err
		}
	}
	return Distinct(maxima), nil
}

// Distinct sorts maxima, dearest first, and drops those of the same cost.
func Distinct(maxima []Maximum) []Maximum {
	slices.SortStableFunc(maxima, func(p, q Maximum) int { return cmp.Compare(q.Cost, p.Cost) })
	return slices.CompactFunc(maxima, func(p, q Maximum) bool { return !rises(min(p.Cost, q.Cost), max(p.Cost, q.Cost)) })
}

// Flip leaves a maximum by reversing runs of up to width steps and climbing again,
// in one pass over the day. Gradient steps alone cannot find the swings between
// high and low load that exhaust the ramps.
func (a Ascent) Flip(ctx context.Context, maximum Maximum, width int) (Maximum, error) {
	if len(maximum.Cut) == 0 {
		return maximum, nil
	}
	for run := 1; run <= width; run++ {
		for first := 0; first+run <= len(maximum.Cut[0]); first++ {
			other, err := a.Climb(ctx, reversed(maximum.Cut, first, first+run))
			if err != nil {
				return maximum, err
			}
			if rises(maximum.Cost, other.Cost) {
				maximum = other
			}
		}
	}
	return maximum, nil
}

// reversed turns the gradient round in steps [from, to), and makes it steep
// there so that the Gamma budget does not pass those steps over.
func reversed(gradient Matrix, from, to int) Matrix {
	const steepness = 1e3
	flipped := make(Matrix, len(gradient))
	for i, slopes := range gradient {
		flipped[i] = slices.Clone(slopes)
		for t := from; t < to; t++ {
			flipped[i][t] *= -steepness
		}
	}
	return flipped
}

// Waves returns starts that drive every series together: all high, all low, and
// square waves of one to three steps. direction[i] is the way that series i
// moves to raise the load.
func Waves(direction []float64, steps int) []Matrix {
	wave := func(length, phase int) Matrix {
		start := NewMatrix(len(direction), steps)
		for i, sign := range direction {
			for t := range steps {
				start[i][t] = sign * float64(1-2*((t+phase)/length%2))
			}
		}
		return start
	}
	starts := []Matrix{wave(steps, 0), wave(steps, steps)}
	for length := 1; length <= 3; length++ {
		starts = append(starts, wave(length, 0), wave(length, length))
	}
	return starts
}
