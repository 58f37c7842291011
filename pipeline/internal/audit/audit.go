// Package audit checks a certificate by plain arithmetic. It takes the feeder's
// data and the solver's numbers, and shares no constraint with the models, so a
// wrong model or a bad vector from the solver cannot be published.
package audit

import (
	"fmt"
	"math"

	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/robust"
)

// The tolerances: a watt or a watt-hour, a squared per-unit voltage, and the
// rounding in a sum of deviations.
const (
	toleranceKW      = 1e-3
	toleranceVoltage = 1e-7
	toleranceLevel   = 1e-6
)

type auditor struct {
	*dispatch.Day
	plan   *dispatch.Plan
	policy dispatch.Policy
	region region
	nodes  [][]node
	// failure is the first check that did not hold.
	failure error
}

// Certificate checks that the plan keeps every limit, and that the policy does
// on the whole set, which is of intervals, of days or [Billed]. It returns the
// most that a day in the set can then cost.
func Certificate[S robust.Set | *dayset.Set | Billed](day *dispatch.Day, set S, plan *dispatch.Plan, policy dispatch.Policy) (float64, error) {
	a := &auditor{Day: day, plan: plan, policy: policy}
	switch set := any(set).(type) {
	case robust.Set:
		a.region = intervals{day, set}
	case *dayset.Set:
		a.region = days{day, set}
	case Billed:
		a.region = billed{intervals{day, set.Intervals}, days{day, set.Paths}}
	}
	a.checkUnits()
	a.checkBatteries()
	a.checkTrade()
	if a.gatherNodes(); a.failure != nil {
		return math.Inf(1), a.failure
	}
	a.checkActions()
	a.region.checkMoves(a)
	a.checkOnHand()
	a.checkNetwork()
	bound := a.worstCost()
	if math.IsNaN(bound) || math.IsInf(bound, 0) {
		a.fail(0, "the bound is %v", bound)
	}
	if a.failure != nil {
		return math.Inf(1), a.failure
	}
	return bound, nil
}

// Error is a claim that did not hold.
type Error struct {
	// Claim says when and how, as in "at 09:00 UTC the ramp of chp is 260, outside -250 to 250".
	Claim string
}

func (e *Error) Error() string { return "the independent check refused the solver's plan: " + e.Claim }

// within records a failure unless low <= value <= high, which NaN never is.
func (a *auditor) within(t int, what, whose string, low, value, high float64) {
	if !(value >= low-toleranceKW && value <= high+toleranceKW) {
		a.fail(t, "%s %s is %.6g, outside %.6g to %.6g", what, whose, value, low, high)
	}
}

func (a *auditor) fail(t int, format string, args ...any) {
	if a.failure == nil {
		a.failure = &Error{"at " + a.Clock(t) + " " + fmt.Sprintf(format, args...)}
	}
}
