package flow

import (
	"context"
	"fmt"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/ledger"
)

// awaitDayBefore puts a solve off while the day before it is still being
// planned, since that day's end is this one's start. The worker stays free.
func (w *Workers) awaitDayBefore(ctx context.Context, run schemas.Run) error {
	before, err := w.ledger.Day(ctx, run.Feeder, ledger.DayBefore(run.Day))
	if err != nil || before.Revision == 0 {
		return err
	}
	last, err := w.ledger.LastStep(ctx, run.Feeder, before.RunID, before.Attempt)
	if err != nil || last.Step == "" || ledger.Reached(last, schemas.StepPublish) {
		return err
	}
	// A run that was solved before that day was revised has nothing to wait for.
	if own, err := w.ledger.LastStep(ctx, run.Feeder, run.RunID, run.Attempt); err != nil || ledger.Reached(own, schemas.StepSolve) {
		return err
	}
	if err := w.noteWaiting(ctx, run.Ref, schemas.StepSolve, "waiting for the schedule of "+before.Day); err != nil {
		return err
	}
	return bus.LaterError(min(max(time.Since(run.Received)/10, 50*time.Millisecond), 2*time.Second))
}

// carry gives a run the end state of the schedule of the day before, and what
// that search learned. If there is none, the run keeps what it came with, and
// only the month's peak reaches it from further back.
func (w *Workers) carry(ctx context.Context, run schemas.Run) (schemas.Run, error) {
	before, err := w.ledger.StandingBefore(ctx, run.Feeder, run.Day)
	if err != nil {
		return run, err
	}
	if dayBefore := ledger.DayBefore(run.Day); before.Day == dayBefore {
		solved, err := w.ledger.Outcome(ctx, run.Feeder, before.RunID, schemas.StepSolve)
		if err != nil {
			return run, err
		}
		run.Inputs.Carried, run.Inputs.Warm = before.EndState, solved.Learned
	} else if isEmpty(run.Inputs.Carried) {
		if run.Inputs.Carried.PeakKW == nil {
			run.Inputs.Carried = handedOn(before, run.Day)
		}
		if !isEmpty(unmeasured(before.EndState, run.Inputs.Measured)) {
			run.Warnings = append(run.Warnings, fmt.Sprintf("%s has no schedule, so the devices that are not measured start as the feeder file says", dayBefore))
		}
	}
	if w.Cold {
		run.Inputs.Warm = schemas.Object{}
	}
	return run, nil
}

// handedOn returns what a day gets from the nearest earlier schedule.
func handedOn(before ledger.Published, day string) feeder.State {
	const month = len("2006-01")
	switch {
	case before.Day == ledger.DayBefore(day):
		return before.EndState
	case before.EndState.PeakKW != nil && before.Day[:month] != day[:month]:
		return feeder.State{PeakKW: new(0.0)}
	}
	return feeder.State{PeakKW: before.EndState.PeakKW}
}

// unmeasured returns the part of a carried state that no measurement overrides.
func unmeasured(carried, measured feeder.State) feeder.State {
	if measured.PeakKW != nil {
		carried.PeakKW = nil
	}
	carried.Generators, carried.StorageKWh = without(carried.Generators, measured.Generators), without(carried.StorageKWh, measured.StorageKWh)
	return carried
}

func without[V any](all, some map[string]V) map[string]V {
	rest := map[string]V{}
	for name, value := range all {
		if _, found := some[name]; !found {
			rest[name] = value
		}
	}
	return rest
}

// isEmpty reports whether a state names no device.
func isEmpty(state feeder.State) bool { return len(state.Generators)+len(state.StorageKWh) == 0 }
