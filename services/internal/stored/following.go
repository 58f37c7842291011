package stored

import (
	"context"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/live"
	"gridgap/schemas"
)

// Following returns what it takes to follow a solved run's schedule, and that schedule
// as it is stored. Start and Patience are the caller's to set.
func Following(ctx context.Context, objects schemas.Objects, solved schemas.Run) (r live.Request, s schemas.Schedule, err error) {
	f, err := Feeder(ctx, objects, solved.Feeder, solved.Inputs.Feeder)
	if err != nil {
		return r, s, err
	}
	if s, err = Get[schemas.Schedule](ctx, objects, solved.Schedule); err != nil {
		return r, s, err
	}
	r.Schedule = &s.Schedule
	if r.Feeder, err = f.WithState(s.StartState); err != nil {
		return r, s, err
	}
	r.Training, err = Get[[]ambiguity.Scenario](ctx, objects, solved.Training)
	return r, s, err
}
