package solve

import (
	"context"
	"math"
	"time"

	"gridgap/pipeline/internal/accheck"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/midday"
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
	part, err := midday.Planned(j.Feeder, j.Forecast, s)
	if err != nil {
		return nil, err
	}
	j.Feeder, j.Forecast, j.Ladder = part.Feeder, part.Forecast, midday.Ladder(j.Ladder, part.First)
	j.Training = midday.Scenarios(j.Training, part.First)
	bracket, _, err := j.narrow(ctx, part.Schedule)
	return bracket, err
}

// narrow works from the published numbers alone, so it gives the same bracket in
// whichever process it runs. It also returns the cuts that it ended with.
func (j *job) narrow(ctx context.Context, s *schedule.Schedule) (*schedule.Bracket, []robust.Matrix, error) {
	limits := published.Reserved(j.Feeder, s.ReserveKWh)
	if s.AC != nil {
		limits = accheck.Tightened(limits, s.AC.Margin)
	}
	day, err := dispatch.NewDay(limits, j.Forecast)
	if err != nil {
		return nil, nil, err
	}
	problem, err := j.problem(day)
	if err != nil {
		return nil, nil, err
	}
	earlier, err := j.searchBehind(day, s)
	if err != nil {
		return nil, nil, err
	}
	if problem.Nominal, err = search.SolveNominal(ctx, day); err != nil {
		return nil, nil, err
	}
	if problem.Budget = s.Budget; j.Settings.Alpha != nil {
		problem.Budget = math.Inf(1)
	}
	found, err := search.Narrow(ctx, problem, earlier)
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
func (j *job) searchBehind(day *dispatch.Day, s *schedule.Schedule) (*search.Result, error) {
	rungOf := func(alpha float64) int { return int(math.Round(alpha * float64(j.Ladder.Rungs))) }
	plan, err := published.ToPlan(day, s.Plan)
	if err != nil {
		return nil, err
	}
	found := &search.Result{Certified: rungOf(s.Alpha), Certificate: &dispatch.Certificate{Plan: plan}}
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
		found.Days.Set, err = published.ToDaySet(day, s.DaySet)
	}
	return found, err
}
