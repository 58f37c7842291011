package search

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/tolerance"
)

// Rung is the work done on one rung.
type Rung struct {
	Index int
	// Lowers and Uppers hold the best bound so far after each solve of the
	// refuter and of the prover.
	Lowers, Uppers []float64
	// Busy adds up both sides' time.
	Busy time.Duration
	// Mean is the least mean cost of a rule within the budget, for a set of days.
	Mean *float64
}

// Lower returns the rung's best lower bound, or minus infinity.
func (r Rung) Lower() float64 { return slices.Max(append([]float64{math.Inf(-1)}, r.Lowers...)) }

// Upper returns the rung's best upper bound, or infinity.
func (r Rung) Upper() float64 { return slices.Min(append([]float64{math.Inf(1)}, r.Uppers...)) }

// bounds is where both sides post their proofs. Only proved bounds reach it.
type bounds struct {
	problem *Problem

	mutex       sync.Mutex
	rungs       map[int]Rung
	certified   int
	certificate *model.Certificate
	refuted     int
	setbacks    []string
	// refusal is the audit's first. The models and the audit should never disagree.
	refusal error
}

func newBounds(problem *Problem) *bounds {
	nominal := problem.Nominal
	return &bounds{
		problem:     problem,
		rungs:       map[int]Rung{0: {Lowers: []float64{nominal.Lower}, Uppers: []float64{nominal.Cost()}}},
		certificate: nominal.Certificate,
		refuted:     1,
	}
}

// resume takes over what an earlier search proved.
func (b *bounds) resume(earlier *Result) {
	b.certified, b.certificate = earlier.Certified, earlier.Certificate
	for _, rung := range earlier.Rungs {
		rung.Lowers = slices.Clone(rung.Lowers)
		b.rungs[rung.Index] = rung
	}
}

// update changes a rung under the lock, and reports it as progress.
func (b *bounds) update(activity string, index int, change func(*Rung)) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	rung := b.rungs[index]
	rung.Index = index
	change(&rung)
	b.rungs[index] = rung
	if b.problem.Progress != nil && activity != "" {
		b.problem.Progress(activity, rung)
	}
}

// working starts the clock on a rung, and returns the function that stops it.
func (b *bounds) working(activity string, index int) (done func()) {
	b.update(activity, index, func(*Rung) {})
	start := time.Now()
	return func() { b.update("", index, func(r *Rung) { r.Busy += time.Since(start) }) }
}

// postUpper takes an audited certificate that is better than any before it at its rung.
// It is kept if its bound is within the budget, and its mean is affordable.
func (b *bounds) postUpper(index int, certificate *model.Certificate, affordable bool) {
	within, activity := certificate.Bound <= b.problem.Budget, "certifying"
	if within && affordable {
		activity = "certified"
	}
	b.update(activity, index, func(r *Rung) {
		if r.Uppers = append(r.Uppers, min(r.Upper(), certificate.Bound)); within {
			r.Mean = certificate.Mean
		}
		if within && affordable && index >= b.certified {
			b.certified, b.certificate = index, certificate
		}
	})
}

// setTop says how many rungs there turned out to be. Nothing may have been refuted yet.
func (b *bounds) setTop(top int) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.refuted = top + 1
}

// postLower takes a lower bound, and reports whether it is beyond the budget.
func (b *bounds) postLower(index int, bound float64) bool {
	beyond := bound >= beyondBudget(b.problem.Budget)
	activity := "refuting"
	if beyond {
		activity = "refuted"
	}
	b.update(activity, index, func(r *Rung) {
		r.Lowers = append(r.Lowers, max(r.Lower(), bound))
		if beyond {
			b.refuted = min(b.refuted, index)
		}
	})
	return beyond
}

// beyondBudget returns the least cost that is above the budget by more than solver noise.
func beyondBudget(budget float64) float64 { return budget + tolerance.Noise(budget) }

// best returns the highest certified rung and its proof. The prover alone changes them.
func (b *bounds) best() (int, *model.Certificate) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.certified, b.certificate
}

// lowestRefuted returns the lowest refuted rung. The refuter alone changes it.
func (b *bounds) lowestRefuted() int {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.refuted
}

func (b *bounds) setback(what string) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.setbacks = append(b.setbacks, what)
}

// admits takes the audit's verdict on a plan. The search goes on without one that it refused.
func (b *bounds) admits(refusal error) bool {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if refusal != nil && b.refusal == nil {
		b.refusal = refusal
		b.setbacks = append(b.setbacks, fmt.Sprintf("a fault in gridgap may have cost this schedule some alpha, so please report it: %v. "+
			"The schedule is another plan, which passed the check", refusal))
	}
	return refusal == nil
}

var errNoPlanFound = fault.NoSchedule("the search found no plan whose real-time rule keeps every limit at this alpha. " +
	"That does not prove that there is none: ask for a lower alpha, or give a budget instead")

// noPlan says why a rung that was asked for has no plan.
func (b *bounds) noPlan() error {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return cmp.Or(b.refusal, errNoPlanFound)
}

// result must be called while neither side is at work.
func (b *bounds) result() *Result {
	result := &Result{Certified: b.certified, Certificate: b.certificate, Refuted: b.refuted, Lower: math.Inf(-1), Setbacks: slices.Compact(slices.Sorted(slices.Values(b.setbacks)))}
	for _, index := range slices.Sorted(maps.Keys(b.rungs)) {
		result.Rungs = append(result.Rungs, b.rungs[index])
		if index <= b.certified {
			// The sets are nested, so a lower rung's lower bound holds here too.
			result.Lower = max(result.Lower, b.rungs[index].Lower())
		}
	}
	return result
}
