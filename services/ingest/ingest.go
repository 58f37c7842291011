// Package ingest is the first stage: from an accepted forecast and its feeder's
// history to the ambiguity sets, the training days and the test days.
package ingest

import (
	"context"
	"slices"

	"gridgap/pipeline/ambiguity"
	"gridgap/schemas"
	"gridgap/services/internal/stored"
)

// Handler is the stage.
type Handler struct {
	Objects schemas.Objects
}

// Handle adds Sets, Training and Test to a run.
func (h Handler) Handle(ctx context.Context, run schemas.Run) (schemas.Run, error) {
	f, forecast, err := stored.Day(ctx, h.Objects, run)
	if err != nil {
		return run, err
	}
	history, err := stored.History(ctx, h.Objects, f, run.Inputs)
	if err != nil {
		return run, err
	}
	if len(forecast.BuiltIn) > 0 {
		builtIn, err := stored.Forecaster(ctx, h.Objects, f, history, run.Inputs)
		if err == nil {
			history, _, err = builtIn.Complete(forecast, 0)
		}
		if err != nil {
			return run, err
		}
	}
	sets, err := ambiguity.Build(f, history, forecast, run.Inputs.Settings)
	if err != nil {
		return run, err
	}
	run.Warnings = slices.Concat(run.Warnings, run.Inputs.History.Warnings, run.Inputs.Weather.Warnings, sets.Warnings)

	// The parts are stored apart, so that each later stage reads only its own.
	if run.Training, err = stored.Put(ctx, h.Objects, sets.Training); err != nil {
		return run, err
	}
	if run.Test = run.Inputs.Actual; run.Test == (schemas.Object{}) {
		if run.Test, err = stored.Put(ctx, h.Objects, sets.HeldOut); err != nil {
			return run, err
		}
	}
	sets.Training, sets.HeldOut = nil, nil
	run.Sets, err = stored.Put(ctx, h.Objects, sets)
	return run, err
}
