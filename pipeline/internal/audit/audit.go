// Package audit checks a certificate by plain arithmetic. It takes a site's data
// and the solver's numbers. It shares no price, cost or physics with the model or the simulator,
// so a wrong one, or a bad vector from the solver, cannot be published.
package audit

import (
	"fmt"
	"math"

	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

type auditor struct {
	*site.Site
	plan   *site.Plan
	policy rule.Policy
	region region
	arcs   [][]arc
	// failure is the first check that did not hold.
	failure error
}

// Certificate checks that the plan keeps every limit, and that the policy does
// on the whole set. It returns the most that a day in the set can then cost.
func Certificate(day *site.Site, set sets.Set, plan *site.Plan, policy rule.Policy) (float64, error) {
	a := &auditor{Site: day, plan: plan, policy: policy}
	switch set := set.(type) {
	case *sets.Intervals:
		a.region = intervals{day, set.Set}
	case *sets.Days:
		a.region = days{day, set, paths{&set.Paths}}
	case sets.Capped:
		a.region = capped{intervals{day, set.Set}, paths{set.Paths}}
	default:
		return math.Inf(1), &Error{fmt.Sprintf("it cannot check a set of type %T", set)}
	}
	a.checkUnits()
	a.checkStores()
	a.checkTrade()
	if a.gatherArcs(); a.failure != nil {
		return math.Inf(1), a.failure
	}
	a.checkActions()
	a.region.checkMoves(a)
	a.checkAvailable()
	a.checkCouplings()
	a.checkNetwork()
	bound := a.committedCost() + a.region.worstRecourse(a)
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
	if !(value >= low-tolerance.Visible && value <= high+tolerance.Visible) {
		a.fail(t, "%s %s is %.6g, outside %.6g to %.6g", what, whose, value, low, high)
	}
}

func (a *auditor) fail(t int, format string, args ...any) {
	if a.failure == nil {
		a.failure = &Error{"at " + a.Clock(t) + " " + fmt.Sprintf(format, args...)}
	}
}
