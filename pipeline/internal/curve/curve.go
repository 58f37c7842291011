// Package curve holds piecewise-linear functions of one variable.
package curve

import (
	"math"
	"slices"
)

// Curve passes through its points, whose X must rise, and goes straight on beyond them.
type Curve struct {
	X, Y []float64
}

// Line returns the curve with a value at zero and a slope.
func Line(atZero, slope float64) Curve {
	return Curve{[]float64{0, 1}, []float64{atZero, atZero + slope}}
}

// At returns the curve's value.
func (c Curve) At(x float64) float64 {
	if len(c.X) == 1 {
		return c.Y[0]
	}
	i, _ := slices.BinarySearch(c.X, x)
	i = min(max(i, 1), len(c.X)-1)
	return c.Y[i-1] + (x-c.X[i-1])/(c.X[i]-c.X[i-1])*(c.Y[i]-c.Y[i-1])
}

// Add appends a point. At the last point's x, it keeps the higher of the two.
func (c *Curve) Add(x, y float64) {
	if last := len(c.X) - 1; last >= 0 && x <= c.X[last] {
		c.Y[last] = max(c.Y[last], y)
		return
	}
	c.X, c.Y = append(c.X, x), append(c.Y, y)
}

// Plus returns the curve raised by a constant.
func (c Curve) Plus(constant float64) Curve {
	raised := Curve{c.X, slices.Clone(c.Y)}
	for i := range raised.Y {
		raised.Y[i] += constant
	}
	return raised
}

// Knots returns low, high, and every point of the curves between them, in order.
// A sum of multiples of the curves is greatest at one of these.
func Knots(low, high float64, curves ...Curve) []float64 {
	knots := []float64{low, high}
	for _, c := range curves {
		for _, x := range c.X {
			if x > low && x < high {
				knots = append(knots, x)
			}
		}
	}
	slices.Sort(knots)
	return slices.Compact(knots)
}

// Bends returns the points at which the curve changes its slope.
func (c Curve) Bends() (bends []float64) {
	const rounding = 1e-9
	for i := 1; i < len(c.X)-1; i++ {
		chord := Curve{[]float64{c.X[i-1], c.X[i+1]}, []float64{c.Y[i-1], c.Y[i+1]}}
		if !(math.Abs(chord.At(c.X[i])-c.Y[i]) <= rounding*(1+math.Abs(c.Y[i]))) {
			bends = append(bends, c.X[i])
		}
	}
	return bends
}

// Highest returns the upper envelope of some straight lines between low and high.
func Highest(low, high float64, lines ...Curve) Curve {
	at := func(x float64) float64 {
		y := lines[0].At(x)
		for _, line := range lines[1:] {
			y = max(y, line.At(x))
		}
		return y
	}
	var crossings Curve
	for i, a := range lines {
		for _, b := range lines[:i] {
			if left, right := a.At(low)-b.At(low), a.At(high)-b.At(high); left*right < 0 {
				if x := low + left/(left-right)*(high-low); a.At(x) >= at(x)-1e-9 {
					crossings.X = append(crossings.X, x)
				}
			}
		}
	}
	var envelope Curve
	for _, x := range Knots(low, high, crossings) {
		envelope.Add(x, at(x))
	}
	return envelope
}

// Hull returns the highest convex curve that is nowhere above this one's points.
func (c Curve) Hull() Curve {
	var hull Curve
	for i, x := range c.X {
		for n := len(hull.X); n > 1 && hull.At(x) >= c.Y[i]-1e-12; n-- {
			hull.X, hull.Y = hull.X[:n-1], hull.Y[:n-1]
		}
		hull.Add(x, c.Y[i])
	}
	return hull
}

// Place is a position between two neighbouring levels.
type Place struct {
	Below, Above int
	// Share is how far it lies towards Above, from 0 to 1.
	Share float64
}

// Locate places x among levels that never fall. Beyond their ends it gives the end.
func Locate(levels []float64, x float64) Place {
	i, exact := slices.BinarySearch(levels, x)
	if exact || i == 0 || i == len(levels) {
		i = min(i, len(levels)-1)
		return Place{i, i, 0}
	}
	return Place{i - 1, i, (x - levels[i-1]) / (levels[i] - levels[i-1])}
}
