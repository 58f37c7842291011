package search

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"gridgap/pipeline/internal/dispatch"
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

// board is where both sides post their proofs. Only proved bounds reach it.
type board struct {
	problem *Problem

	mutex       sync.Mutex
	rungs       map[int]Rung
	certified   int
	certificate *dispatch.Certificate
	refuted     int
	setbacks    []string
	// refusal is the audit's first. The models and the audit should never disagree.
	refusal error
}

func newBoard(problem *Problem) *board {
	nominal := problem.Nominal
	return &board{
		problem:     problem,
		rungs:       map[int]Rung{0: {Lowers: []float64{nominal.Lower}, Uppers: []float64{nominal.Cost()}}},
		certificate: nominal.Certificate,
		refuted:     max(len(problem.Sets), 1),
	}
}

// resume takes over what an earlier search proved.
func (b *board) resume(earlier *Result) {
	b.certified, b.certificate = earlier.Certified, earlier.Certificate
	for _, rung := range earlier.Rungs {
		rung.Lowers = slices.Clone(rung.Lowers)
		b.rungs[rung.Index] = rung
	}
}

// update changes a rung under the lock, and reports it as progress.
func (b *board) update(activity string, index int, change func(*Rung)) {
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
func (b *board) working(activity string, index int) (done func()) {
	b.update(activity, index, func(*Rung) {})
	start := time.Now()
	return func() { b.update("", index, func(r *Rung) { r.Busy += time.Since(start) }) }
}

// postUpper takes an audited certificate, and reports whether it is within the budget.
func (b *board) postUpper(index int, certificate *dispatch.Certificate) bool {
	within := certificate.Bound <= b.problem.Budget
	activity := "certifying"
	if within {
		activity = "certified"
	}
	b.update(activity, index, func(r *Rung) {
		r.Uppers = append(r.Uppers, min(r.Upper(), certificate.Bound))
		if within && (index > b.certified || index == b.certified && certificate.Bound < b.certificate.Bound) {
			b.certified, b.certificate = index, certificate
		}
	})
	return within
}

// postRule takes an audited certificate for a set of days. It is kept only if its mean is affordable.
func (b *board) postRule(index int, certificate *dispatch.Certificate, affordable bool) {
	within := certificate.Bound <= b.problem.Budget
	b.update("certifying", index, func(r *Rung) {
		r.Uppers = append(r.Uppers, min(r.Upper(), certificate.Bound))
		if within {
			r.Mean = &certificate.Mean
		}
		if within && affordable && index >= b.certified {
			b.certified, b.certificate = index, certificate
		}
	})
}

// setTop says how many rungs there turned out to be. Nothing may have been refuted yet.
func (b *board) setTop(top int) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.refuted = top + 1
}

// postLower takes a lower bound, and reports whether it is beyond the budget.
func (b *board) postLower(index int, bound float64) bool {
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
func beyondBudget(budget float64) float64 { return budget + noise(budget) }

func noise(cost float64) float64 { return 1e-6*math.Abs(cost) + 1e-5 }

// best returns the highest certified rung and its proof. The prover alone changes them.
func (b *board) best() (int, *dispatch.Certificate) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.certified, b.certificate
}

// lowestRefuted returns the lowest refuted rung. The refuter alone changes it.
func (b *board) lowestRefuted() int {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.refuted
}

func (b *board) setback(what string) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.setbacks = append(b.setbacks, what)
}

// admits takes the audit's verdict on a plan. The search goes on without one that it refused.
func (b *board) admits(refusal error) bool {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if refusal != nil && b.refusal == nil {
		b.refusal = refusal
		b.setbacks = append(b.setbacks, fmt.Sprintf("a fault in gridgap may have cost this schedule some alpha, so please report it: %v. "+
			"The schedule is another plan, which passed the check", refusal))
	}
	return refusal == nil
}

// noPlan says why a rung that was asked for has no plan.
func (b *board) noPlan() error {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return cmp.Or(b.refusal, errNoPlanFound)
}

// result must be called while neither side is at work.
func (b *board) result() *Result {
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

func isDeadline(err error) bool { return errors.Is(err, context.DeadlineExceeded) }
