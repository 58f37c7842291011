// Package tolerance says how far apart two numbers may be and still count as the same.
package tolerance

import "math"

// These are in kW or kWh, smallest first.
const (
	// Zero is the size below which a solver's value is read as nothing.
	Zero = 1e-7
	// Rounding is the error in a sum of deviations, by which a day may miss a set and still be in it.
	Rounding = 1e-6
	// Feasible is how far a solver's answer may pass a limit. It also serves scaled voltages, and whole numbers.
	Feasible = 1e-5
	// Shortfall is the least that explains why a day has no plan.
	Shortfall = 1e-4
	// Visible is a watt: the least that is worth telling a user of, and what the audit allows.
	Visible = 1e-3
)

const (
	// SquaredPU is what the audit allows on a squared per-unit voltage.
	SquaredPU = 1e-7
	// AC is the breach under an AC flow, in per unit or as a share of a line's limit, that counts as none.
	AC = 1e-6
	// Cent is the most that rounding to a cent moves a cost.
	Cent = 0.005
)

// Noise returns how far a solver's figure for a cost may be out.
func Noise(cost float64) float64 { return 1e-6*math.Abs(cost) + Feasible }

// Above reports whether a is above b by more than a sum done in another order explains. NaN is.
func Above(a, b float64) bool { return !(a <= b+1e-9*math.Abs(b)+Rounding) }

// Passes reports whether a cost that a solver found is above a proved bound.
func Passes(cost, bound float64) bool { return cost > bound+1e-6*math.Abs(bound)+Shortfall }

// Ratio returns zero where the whole is next to nothing.
func Ratio(part, whole float64) float64 {
	if whole < 1e-9 {
		return 0
	}
	return part / whole
}
