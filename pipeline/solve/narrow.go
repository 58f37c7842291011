package solve

import (
	"context"
	"math"
	"time"

	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/search"
	"gridgap/pipeline/schedule"
)

// Narrow finds the lower bounds that a schedule says will follow, or nil if it says no
// such thing. The request is the one that it was made from, and its time limit starts afresh.
func Narrow(ctx context.Context, request schedule.Request, s *schedule.Schedule) (*schedule.Bracket, error) {
	if !s.BracketFollows {
		return nil, nil
	}
	j, err := newJob(request)
	if err != nil {
		return nil, err
	}
	if s.Replan != nil && request.Resume == nil {
		j.startAt(s.Replan.FromStep)
	}
	bracket, _, err := j.narrow(ctx, s)
	return bracket, err
}

// narrow works from the published numbers alone, so it gives the same bracket in
// whichever process it runs. It also returns the cuts that it ended with.
func (j *job) narrow(ctx context.Context, s *schedule.Schedule) (*schedule.Bracket, []robust.Matrix, error) {
	opened, err := published.Open(j.Feeder, j.Forecast, s)
	if err != nil {
		return nil, nil, err
	}
	problem, err := j.problem(opened.Site)
	if err != nil {
		return nil, nil, err
	}
	if problem.Nominal, err = search.SolveNominal(ctx, opened.Site); err != nil {
		return nil, nil, err
	}
	if problem.Budget = s.Budget; j.Settings.Alpha != nil {
		problem.Budget = math.Inf(1)
	}
	found, err := search.Narrow(ctx, problem, j.searchBehind(opened))
	if err == nil {
		err = checkOrder(found, s.WorstCaseFound, s.WorstCaseBound)
	}
	if err != nil {
		return nil, nil, err
	}
	return j.bracketOf(s, found, problem.Budget), found.Hints.Cuts, nil
}

func (j *job) bracketOf(s *schedule.Schedule, found *search.Result, budget float64) *schedule.Bracket {
	b := &schedule.Bracket{
		AlphaUpper: j.alphaUpper(found), LowerBound: min(found.Lower, s.WorstCaseBound), Stopped: s.Stopped,
		Search: j.probes(found, budget), Warnings: found.Setbacks,
	}
	if found.TimedOut {
		b.Warnings = append(b.Warnings, "the time limit cut short the work on lower bounds, which does not change the plan")
	} else if s.Stopped == schedule.Stalled && j.converged(found) {
		b.Stopped = schedule.Converged
	}
	return b
}

// searchBehind reads back as much of a schedule's search as the lower bounds need.
func (j *job) searchBehind(opened *published.Opened) *search.Result {
	rungOf := func(alpha float64) int { return int(math.Round(alpha * float64(j.Ladder.Rungs))) }
	s := opened.Schedule
	found := &search.Result{Certified: rungOf(s.Alpha), Certificate: &model.Certificate{Plan: opened.Plan.Plan}, Set: opened.Set}
	for _, probe := range s.Search {
		rung := search.Rung{Index: rungOf(probe.Alpha), Mean: probe.MeanCost, Busy: time.Duration(probe.Seconds * float64(time.Second))}
		for _, bounds := range probe.Trace {
			if bounds.Lower != nil {
				rung.Lowers = append(rung.Lowers, *bounds.Lower)
			}
			if bounds.Upper != nil {
				rung.Uppers = append(rung.Uppers, *bounds.Upper)
			}
		}
		found.Rungs = append(found.Rungs, rung)
	}
	if s.DaySet != nil {
		found.Days = &search.DayResult{TooDear: s.Stopped == schedule.Premium}
		copy(found.Days.Shares[:], s.DaySet.MissShares)
	}
	return found
}
