// Package sets holds the kinds of uncertainty set. D is the deviation: a step's net load less the forecast's.
package sets

import (
	"math"
	"slices"

	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

// Set is the scenarios that a plan answers for.
type Set interface {
	// Ends returns the lowest and the highest D at a step.
	Ends(t int) (lower, upper float64)
	Contains(scenario site.Scenario) bool
	// Typical returns the scenario that stands for some deviations.
	Typical(path []float64) site.Scenario
	// Envelope returns the set as a policy sees it. knots, which may be nil, asks for more levels at each step.
	Envelope(day *site.Site, knots [][]float64) *Envelope
}

// Unfolding is a set that can be followed through its day.
type Unfolding interface {
	Set
	// Limits returns the bounds on D.
	Limits() *Paths
	// Rest returns what the set holds of the steps from now on, which are rest's, once a scenario is known
	// up to and including now. It is nil if the day is sure to end outside the set.
	Rest(rest *site.Layout, seen site.Scenario, now int) Unfolding
	// RestEnvelope is Envelope for what Rest returns. The first step has one level, and the
	// others need levels wherever the cost of a deviation bends.
	RestEnvelope(rest *site.Site, levels [][]float64) *Envelope
}

// Envelope is a few levels of D at each step. Interpolated between two levels, their
// conditions cover every way of sharing that deviation out between the series.
type Envelope struct {
	Levels [][]Level
	// Lower and Upper are the set's ends.
	Lower, Upper []float64
	// One of these says how the steps of a day hang together. With Paths the levels are in order.
	Paths *Paths
	Gamma *Gamma
}

// Level is a deviation that a policy plans for.
type Level struct {
	site.Conditions
	// Beyond marks a level outside the set, which serves a mean and no bound.
	Beyond bool
}

// Gamma lets D jump between any two levels, but each series use only a share of its reach over the day.
type Gamma struct {
	Share float64
	// Down and Up are how far each series can push the net load, by [step][series].
	Down, Up robust.Matrix
}

// With Gamma, the first levels of a step are every series at its lowest net load,
// at its centre, and at its highest. Any others lie between.
const (
	Low = iota
	Centre
	High
	MainLevels
)

// Offset returns how far a level lies from the centre, with Gamma.
func (e *Envelope) Offset(t, level int) float64 {
	return e.Levels[t][level].Deviation - e.Levels[t][Centre].Deviation
}

// IsAdvice reports whether the envelope has no set to answer for.
func (e *Envelope) IsAdvice() bool {
	return !slices.ContainsFunc(e.Levels[0], func(l Level) bool { return !l.Beyond })
}

func isSame(a, b float64) bool { return math.Abs(a-b) < tolerance.Zero }

// union adds those of the new deviations that are not all but on an old one.
func union(deviations, more []float64) []float64 {
	for _, kw := range more {
		if !slices.ContainsFunc(deviations, func(old float64) bool { return isSame(old, kw) }) {
			deviations = append(deviations, kw)
		}
	}
	return deviations
}
