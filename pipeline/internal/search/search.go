// Package search runs F-PC&CG on a feeder's day. A prover looks for plans whose
// policy bound is within the budget, and a refuter for lower bounds above it.
//
// The prover alone decides the plan, so the refuter's work is left to [Narrow],
// which can come later. Only the thorough and the paper's searches need both at once.
package search

import (
	"context"
	"errors"
	"math"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/effort"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/parallel"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/settings"
)

// Problem is one search over a ladder of sets.
type Problem struct {
	Nominal *Nominal
	Ladder  Ladder
	// Rungs is the ladder's whole length, a Fibonacci number.
	Rungs  int
	Budget float64
	Hints  Hints

	Tolerance float64
	Algorithm settings.Algorithm
	Effort    settings.Effort
	// Deadline, if set, ends the search with what has been proved by then.
	Deadline time.Time
	// Progress, if not nil, hears of each new bound. Calls never overlap.
	Progress func(activity string, rung Rung)
}

// Ladder is a family of nested sets, of which rung 0 is the forecast: [Intervals] or [Days].
// It gives a search its sets, and says in which order the prover's tactics are tried on them.
type Ladder interface {
	// highest certifies the highest rung that it can, and cheapest the one that was asked for.
	highest(context.Context, *search) error
	cheapest(context.Context, *search) error
	// resume makes an earlier search's sets again, and returns the work on their lower bounds.
	resume(ctx context.Context, s *search, earlier *Result) (parallel.Job, error)
	// refutesAsItGoes reports whether the lower bounds are found along with the plan.
	refutesAsItGoes(effort.Effort) bool
}

// Hints are what an earlier search learned. They never enter a bound unchecked.
type Hints struct {
	Cuts       []robust.Matrix
	Commitment *site.Commitment
}

// Result is what a search proved.
type Result struct {
	// Certified is the highest certified rung, Set its set, and Certificate its audited proof.
	Certified   int
	Certificate *model.Certificate
	Set         sets.Set
	// Spent, if not nil, is certified at the same rung and cheaper on average.
	Spent *model.Certificate
	// Refuted is the lowest refuted rung, or Top+1 if there is none.
	Refuted, Top int
	// Days is set for a ladder of days.
	Days *DayResult
	// Lower is a cost that no plan can guarantee less than at the certified rung.
	Lower float64
	// Rungs lists the rungs that were worked on, lowest first.
	Rungs    []Rung
	TimedOut bool
	// Setbacks says which optional parts of the search failed, and why.
	Setbacks []string
	Hints    Hints
}

type search struct {
	Problem
	day    *site.Site
	effort effort.Effort
	// sets holds each rung's, and regions the same as cuts see them.
	sets    []sets.Set
	regions []robust.Region
	bounds  *bounds
	prover  *prover
	refuter *refuter
	spent   *model.Certificate
	days    *DayResult
}

func newSearch(problem Problem) *search {
	s := &search{Problem: problem, day: problem.Nominal.planner.Site, effort: problem.effort()}
	s.bounds = newBounds(&s.Problem)
	s.prover, s.refuter = newProver(s), newRefuter(s)
	return s
}

func (p *Problem) effort() effort.Effort {
	return effort.For(p.Effort, p.Nominal.size, len(p.Nominal.planner.Units) > 0)
}

// addRung puts a set on top of the ladder. Nothing may have been refuted yet.
func (s *search) addRung(ctx context.Context, set sets.Set) {
	s.sets, s.regions = append(s.sets, set), append(s.regions, Region(ctx, set))
	s.bounds.setTop(s.top())
}

func (s *search) top() int { return len(s.sets) - 1 }

// Run finds the highest rung within the budget, which must be at least the nominal cost.
func Run(ctx context.Context, problem Problem) (*Result, error) {
	s := newSearch(problem)
	return s.finish(ctx, func(ctx context.Context) error {
		return s.inTime(ctx, func(ctx context.Context) error { return s.Ladder.highest(ctx, s) })
	})
}

// Cheapest finds the plan with the least proved cost on the rung that the ladder asks for. It ignores
// the budget, and runs past the deadline for as long as the rung has no plan.
func Cheapest(ctx context.Context, problem Problem) (*Result, error) {
	problem.Budget = math.Inf(1)
	s := newSearch(problem)
	return s.finish(ctx, func(ctx context.Context) error { return s.Ladder.cheapest(ctx, s) })
}

// LeavesLowerBounds reports whether the problem's effort asks for [Narrow] after [Run] or [Cheapest].
func (p *Problem) LeavesLowerBounds() bool {
	return p.Effort != settings.EffortQuick && !p.Ladder.refutesAsItGoes(p.effort())
}

// Narrow adds lower bounds to what an earlier search of the problem certified. After
// [Cheapest] the budget must be infinite. Of the certificate it needs only the plan.
func Narrow(ctx context.Context, problem Problem, earlier *Result) (*Result, error) {
	s := newSearch(problem)
	raise, err := s.Ladder.resume(ctx, s, earlier)
	if err != nil {
		return nil, err
	}
	s.bounds.resume(earlier)
	s.spent, s.days = earlier.Spent, earlier.Days
	return s.finish(ctx, func(ctx context.Context) error { return s.inTime(ctx, s.optional(raising, raise)) })
}

var errOtherSets = fault.Input("the schedule's set is not one of this ladder's")

// inTime does some work within the deadline.
func (s *search) inTime(ctx context.Context, work parallel.Job) error {
	if !s.Deadline.IsZero() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, s.Deadline)
		defer cancel()
	}
	return work(ctx)
}

// finish does the work, and collects whatever it proved.
func (s *search) finish(ctx context.Context, work parallel.Job) (*Result, error) {
	err := together(ctx, work)
	timedOut := errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil
	if err != nil && !timedOut {
		return nil, err
	}
	result := s.bounds.result()
	result.Spent, result.TimedOut, result.Top = s.spent, timedOut, s.top()
	result.Set, result.Days = s.sets[result.Certified], s.days
	result.Hints = Hints{s.refuter.pool.gradients(), &result.Certificate.Plan.Commitment}
	return result, nil
}

// The parts of a search that a schedule can do without.
const (
	spending = "spending the slack"
	raising  = "raising the lower bounds"
)

// optional turns a job's failure, such as numerical trouble in one LP, into a
// setback. The plan that is certified stands without the job.
func (s *search) optional(part string, job parallel.Job) parallel.Job {
	return func(ctx context.Context) error {
		err := job(ctx)
		if err != nil && ctx.Err() == nil {
			s.bounds.setback(part + " stopped early: " + err.Error())
			return nil
		}
		return err
	}
}

// together runs the jobs at once, and stops them all at the first error.
func together(ctx context.Context, jobs ...parallel.Job) error {
	return parallel.Run(ctx, len(jobs), jobs...)
}

// inTurn runs the jobs one after another, up to the first error.
func inTurn(ctx context.Context, jobs ...parallel.Job) error {
	for _, job := range jobs {
		if err := job(ctx); err != nil {
			return err
		}
	}
	return nil
}
