package sets

import (
	"math"
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/tolerance"
)

// Paths bounds a day's deviations.
type Paths struct {
	Lower, Upper []float64
	// Swing bounds how far D moves from the step before. Swing[0] is not used.
	Swing []float64
	// A day's Cost is at most CostCap.
	Cost    DeviationCost
	CostCap float64
}

// NoPaths returns the bounds that allow no deviation.
func NoPaths(steps int) Paths {
	zeros := func() []float64 { return make([]float64, steps) }
	return Paths{Lower: zeros(), Upper: zeros(), Swing: zeros(), Cost: DeviationCost{Steps: slices.Repeat([]curve.Curve{curve.Line(0, 0)}, steps)}}
}

// Ends returns the lowest and the highest D at a step.
func (p *Paths) Ends(t int) (lower, upper float64) { return p.Lower[t], p.Upper[t] }

// Limits returns the bounds themselves.
func (p *Paths) Limits() *Paths { return p }

// SameBounds reports whether other paths have the same width, swing and cap.
func (p *Paths) SameBounds(other *Paths) bool {
	return p.CostCap == other.CostCap && slices.Equal(slices.Concat(p.Lower, p.Upper, p.Swing), slices.Concat(other.Lower, other.Upper, other.Swing))
}

// Holds reports whether a day's deviations keep the bounds.
func (p *Paths) Holds(path []float64) bool {
	return p.allows(path) && p.Cost.Of(path) <= p.CostCap+tolerance.Rounding
}

// allows reports whether the first steps of a day keep the width and the swing.
func (p *Paths) allows(path []float64) bool {
	const rounding = tolerance.Rounding
	for t, d := range path {
		if !(d >= p.Lower[t]-rounding && d <= p.Upper[t]+rounding && (t == 0 || math.Abs(d-path[t-1]) <= p.Swing[t]+rounding)) {
			return false
		}
	}
	return true
}

// rest returns the bounds on the steps from now on, for the days that begin as the path does up to
// and including now. It is nil if there are none.
func (p *Paths) rest(path []float64, now int) *Paths {
	if !p.allows(path[:now+1]) {
		return nil
	}
	rest := &Paths{slices.Clone(p.Lower[now:]), slices.Clone(p.Upper[now:]), p.Swing[now:], DeviationCost{Steps: p.Cost.Steps[now:]}, p.CostCap}
	for t, d := range path[:now] {
		rest.CostCap -= p.Cost.Steps[t].At(d)
	}
	for _, peak := range p.Cost.Peaks {
		paid, left := 0.0, Peak{Window: peak.Window}
		for t, step := range peak.Steps {
			if t < now {
				paid = max(paid, step.At(path[t]))
			} else {
				left.Steps = append(left.Steps, step.Plus(-paid))
			}
		}
		rest.CostCap, rest.Cost.Peaks = rest.CostCap-paid, append(rest.Cost.Peaks, left)
	}

	rest.Lower[0], rest.Upper[0] = path[now], path[now]
	for t := 1; t < len(rest.Lower); t++ {
		rest.Lower[t], rest.Upper[t] = max(rest.Lower[t], rest.Lower[t-1]-rest.Swing[t]), min(rest.Upper[t], rest.Upper[t-1]+rest.Swing[t])
		if rest.Lower[t] > rest.Upper[t]+tolerance.Rounding {
			return nil
		}
		rest.Upper[t] = max(rest.Upper[t], rest.Lower[t])
	}
	least := rest.Cost.total(rest.leastOf)
	if least > rest.CostCap+tolerance.Rounding {
		return nil
	}
	// A cap below every day's cost would let a high price on it prove any bound at all.
	rest.CostCap = max(rest.CostCap, least)
	return rest
}

// leastOf returns the least that a curve comes to within a step's width.
func (p *Paths) leastOf(t int, c curve.Curve) float64 {
	lowest := math.Inf(1)
	for _, d := range curve.Knots(p.Lower[t], p.Upper[t], c) {
		lowest = min(lowest, c.At(d))
	}
	return lowest
}

// Highest returns a D for each step that no day passes: above it, a day is over the cap however cheap its other steps.
func (p *Paths) Highest() []float64 {
	highest := slices.Clone(p.Upper)
	for step := range highest {
		within := func(from, to float64) bool {
			narrow := Paths{Lower: slices.Clone(p.Lower), Upper: slices.Clone(p.Upper)}
			narrow.Lower[step], narrow.Upper[step] = from, to
			return p.Cost.total(narrow.leastOf) <= p.CostCap+tolerance.Rounding
		}
		for low := p.Lower[step]; highest[step]-low > tolerance.Visible && !within(highest[step], highest[step]); {
			if middle := (low + highest[step]) / 2; within(middle, highest[step]) {
				low = middle
			} else {
				highest[step] = middle
			}
		}
	}
	return highest
}
