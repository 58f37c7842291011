// Package solver is the third stage: from the sets U(alpha) to a certified schedule.
package solver

import (
	"context"
	"fmt"
	"time"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
	"gridgap/pipeline/uncertainty"
	"gridgap/schemas"
	"gridgap/services/internal/daystart"
	"gridgap/services/internal/monthpeak"
	"gridgap/services/internal/stored"
)

// lateAllowance is the time given to a solve that could not begin before its
// deadline, as after an outage. A late schedule is better than none.
const lateAllowance = 10 * time.Second

// Handler is the stage.
type Handler struct {
	Objects schemas.Objects
	// Version is gridgap's, for the schedule's provenance.
	Version string
	// Progress, if not nil, hears of each step of the search.
	Progress func(schedule.Progress)
	// UnderWay, if not nil, is the run's day so far, which is kept.
	UnderWay *UnderWay
}

// Handle adds Schedule, Learned and Answer to a run that has a Ladder.
func (h Handler) Handle(ctx context.Context, run schemas.Run) (schemas.Run, error) {
	request, err := h.request(ctx, run)
	if err != nil {
		return run, err
	}
	start, stateWarnings := daystart.State(request.Feeder, monthpeak.Carried(run.Inputs), run.Inputs.Measured)
	var earlier schemas.Schedule
	if h.UnderWay != nil {
		if request.Resume, earlier, err = h.resume(ctx, request); err != nil {
			return run, err
		}
		// Limits may have changed, and midnight is past warning of.
		start, _ = daystart.State(request.Feeder, earlier.StartState, feeder.State{})
		stateWarnings = nil
	}
	if request.Feeder, err = request.Feeder.WithState(start); err != nil {
		return run, err
	}
	limit, late := timeLimit(run.Inputs, time.Now())
	request.Settings.TimeLimit = limit
	result, err := solve.Schedule(ctx, request)
	if err != nil {
		return run, err
	}

	s := schemas.Schedule{Schedule: *result.Schedule, StartState: start, EndState: result.Schedule.EndState(request.Feeder)}
	s.RunID, s.Revision = run.RunID, run.Revision
	s.Warnings = append(append(append([]string{}, s.Warnings...), run.Warnings...), stateWarnings...)
	s.Warnings = append(s.Warnings, budgetWarning(earlier, s)...)
	if limit != run.Inputs.Settings.TimeLimit && s.Stopped == schedule.TimeLimit {
		s.Warnings = append(s.Warnings, deadlineWarning(run.Inputs.Deadline, late))
	}
	// The deadline belongs to this run, and is no setting to make it again with.
	s.Provenance.Settings.TimeLimit = run.Inputs.Settings.TimeLimit
	s.Provenance.FeederSHA256 = run.Inputs.Feeder.SHA256
	s.Provenance.HistorySHA256 = run.Inputs.HistorySHA256
	s.Provenance.ForecastSHA256 = run.Inputs.ForecastSHA256
	s.Provenance.SetBuiltIn(request.Forecast.BuiltIn, run.Inputs.WeatherSHA256)
	s.Provenance.Gridgap = h.Version

	run.Answer = &schemas.Answer{Alpha: s.Alpha, Stopped: s.Stopped, Budget: s.Budget, WorstCaseBound: s.WorstCaseBound, Currency: s.Currency}
	if result.Warm != nil {
		if run.Learned, err = stored.Put(ctx, h.Objects, result.Warm); err != nil {
			return run, err
		}
	}
	run.Schedule, err = stored.Put(ctx, h.Objects, s)
	return run, err
}

func (h Handler) request(ctx context.Context, run schemas.Run) (r schedule.Request, err error) {
	r.Settings, r.Progress, r.BracketLater = run.Inputs.Settings, h.Progress, true
	if r.Feeder, r.Forecast, err = stored.Day(ctx, h.Objects, run); err != nil {
		return r, err
	}
	if r.Ladder, err = stored.Get[*uncertainty.Ladder](ctx, h.Objects, run.Ladder); err != nil {
		return r, err
	}
	if r.Training, err = stored.Get[[]ambiguity.Scenario](ctx, h.Objects, run.Training); err != nil {
		return r, err
	}
	if run.Inputs.Warm != (schemas.Object{}) {
		// Hints that cannot be read are not worth a day's schedule.
		if warm, err := stored.Get[*schedule.WarmStart](ctx, h.Objects, run.Inputs.Warm); err == nil {
			r.Warm = warm
		}
	}
	return r, nil
}

// timeLimit returns the settings' limit or the time to the deadline, whichever is less.
func timeLimit(inputs schemas.Inputs, now time.Time) (limit settings.Duration, late bool) {
	limit = inputs.Settings.TimeLimit
	if inputs.Deadline.IsZero() {
		return limit, false
	}
	left := inputs.Deadline.Sub(now)
	if late = left <= 0; late {
		left = lateAllowance
	}
	if limit == 0 || left < time.Duration(limit) {
		return settings.Duration(left), late
	}
	return limit, late
}

func deadlineWarning(deadline time.Time, late bool) string {
	at := deadline.UTC().Format(time.RFC3339)
	if late {
		return fmt.Sprintf("the deadline of %s passed before the solve began, so this is the best schedule certified in %v", at, lateAllowance)
	}
	return fmt.Sprintf("this is the best schedule certified by the deadline of %s", at)
}
