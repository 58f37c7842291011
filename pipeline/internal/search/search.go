// Package search runs F-PC&CG on a feeder's day. A prover looks for plans whose
// policy bound is within the budget, and a refuter for lower bounds above it.
//
// The prover alone decides the plan, so the refuter's work is left to [Narrow],
// which can come later. Only the thorough and the paper's searches need both at once.
package search

import (
	"context"
	"time"

	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/parallel"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/settings"
)

// Problem is one search over a ladder of sets.
type Problem struct {
	Nominal *Nominal
	// Sets holds the nested set of each rung, up to the highest allowed. Sets[0] is the forecast.
	Sets []robust.Set
	Days *Days
	// Rungs is the ladder's whole length, a Fibonacci number.
	Rungs  int
	Budget float64
	// Training, if not empty, holds the scenarios over which the slack is spent.
	Training []robust.Matrix
	Hints    Hints

	Tolerance float64
	Algorithm settings.Algorithm
	Effort    settings.Effort
	// Deadline, if set, ends the search with what has been proved by then.
	Deadline time.Time
	// Progress, if not nil, hears of each new bound. Calls never overlap.
	Progress func(activity string, rung Rung)
}

// Hints are what an earlier search learned. They never enter a bound unchecked.
type Hints struct {
	Cuts       []robust.Matrix
	Commitment *dispatch.Commitment
}

// Result is what a search proved.
type Result struct {
	// Certified is the highest certified rung, and Certificate its audited proof.
	Certified   int
	Certificate *dispatch.Certificate
	// Spent, if not nil, is certified at the same rung and cheaper on average.
	Spent *dispatch.Certificate
	// Refuted is the lowest refuted rung, or Top+1 if there is none.
	Refuted, Top int
	// Days is set if the problem's was.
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
	day *dispatch.Day
	// regions holds each rung's set, of whichever kind.
	regions []robust.Region
	board   *board
	prover  *prover
	refuter *refuter
	spent   *dispatch.Certificate
}

func newSearch(problem Problem) *search {
	s := &search{Problem: problem, day: problem.Nominal.planner.Day}
	for _, set := range problem.Sets {
		s.regions = append(s.regions, set)
	}
	s.board = newBoard(&s.Problem)
	s.prover, s.refuter = newProver(s), newRefuter(s)
	return s
}

// worksHard reports whether the effort asks for more than the default search.
func (p *Problem) worksHard() bool {
	return p.Effort == settings.EffortThorough || p.Effort == settings.EffortPaper
}

func (s *search) top() int { return max(len(s.regions)-1, 0) }

// Run finds the highest rung within the budget, which must be at least the nominal cost.
func Run(ctx context.Context, problem Problem) (*Result, error) {
	s := newSearch(problem)
	switch {
	case problem.Days != nil:
		return s.overDays(ctx, (*dayProver).run)
	case problem.Effort == settings.EffortPaper:
		return s.finish(ctx, s.asInThePaper)
	}
	return s.finish(ctx, s.overIntervals)
}

// overDays proves what it can for sets of days.
func (s *search) overDays(ctx context.Context, prove func(*dayProver, context.Context) error) (*Result, error) {
	p := newDayProver(s)
	result, err := s.finish(ctx, func(ctx context.Context) error { return prove(p, ctx) })
	if err != nil {
		return nil, err
	}
	p.result.Set, result.Days = p.sets[result.Certified], &p.result
	if result.Certified > 0 {
		p.result.Caps = &p.caps[result.Certified-1]
	}
	return result, nil
}

// finish does the work within the deadline, and collects whatever it proved.
func (s *search) finish(ctx context.Context, work func(context.Context) error) (*Result, error) {
	limited := ctx
	if !s.Deadline.IsZero() {
		var cancel context.CancelFunc
		limited, cancel = context.WithDeadline(ctx, s.Deadline)
		defer cancel()
	}
	err := together(limited, work)
	timedOut := isDeadline(err) && ctx.Err() == nil
	if err != nil && !timedOut {
		return nil, err
	}
	result := s.board.result()
	result.Spent, result.TimedOut, result.Top = s.spent, timedOut, s.top()
	result.Hints = Hints{s.refuter.pool.gradients(), &result.Certificate.Plan.Commitment}
	return result, nil
}

func (s *search) overIntervals(ctx context.Context) error {
	if err := s.prover.run(ctx); err != nil {
		return err
	}
	if s.Effort != settings.EffortThorough {
		return s.optional(spending, s.spendSlack)(ctx)
	}
	if err := s.optional(raising, s.refuter.run)(ctx); err != nil {
		return err
	}
	return s.closeBracket(ctx)
}

// The parts of a search that a schedule can do without.
const (
	spending = "spending the slack"
	raising  = "raising the lower bounds"
)

// optional turns a job's failure, such as numerical trouble in one LP, into a
// setback. The plan that is certified stands without the job.
func (s *search) optional(part string, job func(context.Context) error) func(context.Context) error {
	return func(ctx context.Context) error {
		err := job(ctx)
		if err != nil && ctx.Err() == nil {
			s.board.setback(part + " stopped early: " + err.Error())
			return nil
		}
		return err
	}
}

// together runs the jobs at once, and stops them all at the first error.
func together(ctx context.Context, jobs ...parallel.Job) error {
	return parallel.Run(ctx, len(jobs), jobs...)
}
