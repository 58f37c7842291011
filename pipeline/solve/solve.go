// Package solve finds the day's plan with the highest confidence that a cost
// budget allows, and proves its worst-case cost.
package solve

import (
	"context"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/midday"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/search"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
)

// Schedule solves one day. It leaves the run's id, its revision, the inputs'
// hashes and gridgap's version for the caller to fill in.
//
// At the settings' time limit it returns the best schedule certified by then. An
// error matches fault.ErrInput for a request whose parts do not fit together,
// and fault.ErrNoSchedule for a day that has no plan within the budget.
func Schedule(ctx context.Context, request schedule.Request) (*schedule.Result, error) {
	j, err := newJob(request)
	if err != nil {
		return nil, err
	}
	result, err := j.plan(ctx)
	if err == nil && request.Resume != nil {
		// What part of a day teaches does not fit the next one.
		result.Warm = request.Warm
		result.Schedule, err = midday.Whole(request.Feeder, request.Forecast, request.Resume, result.Schedule)
	}
	if err != nil || request.BracketLater || !result.Schedule.BracketFollows {
		return result, err
	}
	if j.Warm = nil; request.Resume == nil {
		j.Warm = request.Warm
	}
	bracket, cuts, err := j.narrow(ctx, result.Schedule)
	if err != nil {
		return nil, err
	}
	if result.Schedule.Narrow(bracket); request.Resume == nil {
		result.Warm.Cuts = cuts
	}
	return result, nil
}

// plan does all the work that can change the plan.
func (j *job) plan(ctx context.Context) (*schedule.Result, error) {
	if err := j.reserve(ctx); err != nil {
		return nil, err
	}
	nominal, err := j.solveNominal(ctx, nil)
	if err != nil {
		return nil, err
	}
	j.nominalCost = nominal.Cost()
	if j.Settings.ACMargin {
		return j.solveWithMargin(ctx, nominal)
	}
	return j.solve(ctx, nominal)
}

// job is a request under way. With an AC margin it solves more than once.
type job struct {
	schedule.Request
	started  time.Time
	training []robust.Matrix
	// limits has no AC margin.
	limits published.Limits
	// nominalCost is that of the feeder's own limits. The budget stays on it when they are tightened.
	nominalCost float64
	// spent is the part of it that a day under way has behind it.
	spent float64
	notes []string
}

func newJob(request schedule.Request) (*job, error) {
	if request.Feeder == nil || request.Forecast == nil || request.Ladder == nil {
		return nil, fault.Input("a request needs a feeder, a forecast and a ladder")
	}
	j := &job{Request: request, started: time.Now()}
	if at := request.Resume; at != nil { // The rest of a day that has begun is planned as a day of its own.
		j.limits, j.spent, j.Warm = published.Limits{Replan: &at.Replan, BoughtKW: at.BoughtKW}, at.Spent, nil
		j.notes = slices.Clone(at.Warnings)
		if j.startAt(at.FromStep); j.Feeder.Grid.Terms() != feeder.Metered {
			j.limits.ReserveKWh = at.ReserveKWh // The trade was bought to fill these, and may fill no others.
		}
	}
	return j, j.settle()
}

func (j *job) startAt(first int) {
	j.Ladder, j.Training = midday.Ladder(j.Ladder, max(first, 0)), midday.Scenarios(j.Training, max(first, 0))
}

func (j *job) note(warning string) { j.notes = append(j.notes, warning) }

// settle fills in the settings that follow from the feeder and the ladder.
func (j *job) settle() error {
	asked := j.Settings.Set
	if j.Ladder.Days == nil && (asked == "" || len(j.Feeder.Sources()) == 0) {
		j.Settings.Set = settings.Intervals
	}
	j.Settings = j.Feeder.Settle(j.Settings)
	defaults := settings.Default()
	switch ofDays := j.Settings.Set == settings.Days; {
	case ofDays && j.Ladder.Days == nil:
		return fault.Input("the ladder was built for intervals, and has no set of days")
	case ofDays && j.Settings.Gamma != defaults.Gamma:
		j.note("gamma has no effect on a set of days: --set intervals uses it")
	case !ofDays && j.Settings.Premium != defaults.Premium && j.Settings.Premium != 0:
		j.note("premium has no effect on intervals: --set days uses it")
	}
	return j.Settings.Validate()
}

// solveNominal finds the best plan for the forecast within the network's limits, less a margin that may be nil.
func (j *job) solveNominal(ctx context.Context, margin *schedule.ACMargin) (*search.Nominal, error) {
	limits := j.limits
	limits.Margin = margin
	_, day, err := limits.Days(j.Feeder, j.Forecast)
	if err != nil {
		return nil, err
	}
	if j.training, err = published.ToScenarios(day, j.Training); err != nil {
		return nil, err
	}
	// A ladder that does not fit is the caller's fault, and is said before a day with no plan.
	if _, err := j.problem(day); err != nil {
		return nil, err
	}
	j.report(schedule.Progress{Activity: "nominal plan"})
	return search.SolveNominal(ctx, day)
}

// solve schedules the day within the limits that the nominal plan had.
func (j *job) solve(ctx context.Context, nominal *search.Nominal) (*schedule.Result, error) {
	problem, err := j.problem(nominal.Day())
	if err != nil {
		return nil, err
	}
	problem.Nominal = nominal
	run := search.Cheapest
	if j.Settings.Alpha == nil {
		run, problem.Budget = search.Run, j.budget()
		if problem.Budget < nominal.Cost() {
			return nil, fault.NoSchedule("the budget of %.2f is below the cost of the forecast itself: the least budget that works is %.2f",
				problem.Budget, math.Ceil(nominal.Cost()*100)/100)
		}
	}
	found, err := run(ctx, problem)
	if err != nil {
		return nil, err
	}
	s, err := j.publish(ctx, problem, found)
	if err != nil {
		return nil, err
	}
	return &schedule.Result{Schedule: s, Warm: warmStart(found.Hints)}, nil
}

// budget gives no margin to what is spent, which is certain.
func (j *job) budget() float64 {
	if j.Settings.Budget != nil {
		return *j.Settings.Budget
	}
	return j.spent + j.Settings.BudgetFor(j.nominalCost-j.spent)
}

// problem restates the request for the search, but for the nominal plan and the budget.
func (j *job) problem(day *site.Site) (problem search.Problem, err error) {
	s := j.Settings
	problem = search.Problem{
		Rungs:     j.Ladder.Rungs,
		Hints:     hints(day, j.Warm),
		Tolerance: s.Tolerance,
		Algorithm: s.Algorithm,
		Effort:    s.Effort,
		Progress: func(activity string, rung search.Rung) {
			j.report(schedule.Progress{Activity: activity, Alpha: j.Ladder.Alpha(rung.Index), Bounds: bounds(rung.Lower(), rung.Upper())})
		},
	}
	if s.TimeLimit > 0 {
		problem.Deadline = j.started.Add(time.Duration(s.TimeLimit))
	}
	if s.Set == settings.Days {
		if !j.Ladder.Days.Fits(&day.Layout) {
			return problem, fault.Input("the ladder's set of days was built for another feeder or day")
		}
		problem.Ladder = search.Days{Fit: j.Ladder.Days, Premium: s.Premium * math.Abs(j.nominalCost), LeastBound: !s.SpendSlack, Rung: j.rungAsked()}
		return problem, nil
	}
	var ladder search.Intervals
	if ladder.Sets, err = j.sets(day); s.SpendSlack {
		ladder.Training = j.training
	}
	problem.Ladder = ladder
	return problem, err
}

// rungAsked returns the first rung at or above a fixed alpha.
func (j *job) rungAsked() int {
	if j.Settings.Alpha == nil {
		return 0
	}
	return int(math.Ceil(*j.Settings.Alpha*float64(j.Ladder.Rungs) - 1e-9))
}

// sets returns the ladder's sets: all of them, or those up to a fixed alpha.
func (j *job) sets(day *site.Site) ([]robust.Set, error) {
	ladder, top := j.Ladder, j.Ladder.Top()
	if top < 0 || ladder.Rungs < top {
		return nil, fault.Input("the ladder has %d sets for %d rungs", len(ladder.Boxes), ladder.Rungs)
	}
	if alpha := j.Settings.Alpha; alpha != nil {
		rung := j.rungAsked()
		if rung > top {
			return nil, fault.Input("alpha %g is more than the history of %s supports: ask for at most %.3f, or give more history",
				*alpha, ladder.CapSeries, math.Floor(ladder.Alpha(top)*1000)/1000)
		}
		top = rung
	}
	return published.ToSets(day, ladder, top)
}

func (j *job) report(progress schedule.Progress) {
	if j.Progress != nil {
		progress.Elapsed = time.Since(j.started)
		j.Progress(progress)
	}
}

// bounds leaves out the bounds that are still infinite.
func bounds(lower, upper float64) schedule.Bounds {
	known := func(bound float64) *float64 {
		if math.IsInf(bound, 0) {
			return nil
		}
		return &bound
	}
	return schedule.Bounds{Lower: known(lower), Upper: known(upper)}
}
