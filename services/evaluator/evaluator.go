// Package evaluator is the fourth stage: it tests a published schedule against
// other methods, on days that none of them has seen, and adds its lower bounds.
package evaluator

import (
	"context"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/uncertainty"
	"gridgap/schemas"
	"gridgap/services/internal/daystart"
	"gridgap/services/internal/stored"
)

// Handler is the stage.
type Handler struct {
	Objects schemas.Objects
	// Progress, if not nil, hears of each step of the work.
	Progress func(schedule.Progress)
}

// Handle adds Evaluation to a run that has a Schedule.
func (h Handler) Handle(ctx context.Context, run schemas.Run) (schemas.Run, error) {
	s, err := stored.Get[schemas.Schedule](ctx, h.Objects, run.Schedule)
	if err != nil {
		return run, err
	}
	r := evaluate.Request{Schedule: &s.Schedule, Live: run.Inputs.Actual != (schemas.Object{}), Progress: h.Progress}
	if r.Feeder, r.Forecast, err = stored.Day(ctx, h.Objects, run); err != nil {
		return run, err
	}
	if r.Feeder, err = r.Feeder.WithState(s.StartState); err != nil {
		return run, err
	}
	if r.Training, err = stored.Get[[]ambiguity.Scenario](ctx, h.Objects, run.Training); err != nil {
		return run, err
	}
	if r.Test, err = stored.Get[[]ambiguity.Scenario](ctx, h.Objects, run.Test); err != nil {
		return run, err
	}
	if r.Live && len(r.Test) > 0 {
		r.Replay = h.replayed(ctx, r.Feeder, run.Inputs)
	}
	if s.DaySet != nil || s.BracketFollows || r.Replay != nil {
		if r.Ladder, err = stored.Get[*uncertainty.Ladder](ctx, h.Objects, run.Ladder); err != nil {
			return run, err
		}
	}
	evaluation, err := evaluate.Run(ctx, r)
	if err != nil {
		return run, err
	}
	if evaluation.Ledger != nil { // It is stored apart, as an evaluation must fit in one event.
		if run.Ledger, err = stored.Put(ctx, h.Objects, evaluation.Ledger); err != nil {
			return run, err
		}
		evaluation.Ledger = nil
	}
	run.Evaluation, err = stored.Put(ctx, h.Objects, evaluation)
	return run, err
}

func (h Handler) replayed(ctx context.Context, f *feeder.Feeder, inputs schemas.Inputs) *evaluate.Replayed {
	replayed := &evaluate.Replayed{Starts: map[string]feeder.State{}}
	for method, carried := range inputs.Starts {
		replayed.Starts[method], _ = daystart.State(f, carried, inputs.Measured) // The schedule warns of changed limits.
	}
	if inputs.Warm != (schemas.Object{}) {
		replayed.Warm, _ = stored.Get[*schedule.WarmStart](ctx, h.Objects, inputs.Warm) // It is only a hint.
	}
	return replayed
}
