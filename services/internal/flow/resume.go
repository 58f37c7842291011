package flow

import (
	"context"
	"fmt"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/intake"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/stored"
	"gridgap/services/solver"
)

// awaitEarlierRevision puts off a forecast for the rest of a day while the
// schedule that it is to continue is still being planned.
func (w *Workers) awaitEarlierRevision(ctx context.Context, run schemas.Run) error {
	if run.Inputs.FirstStep == 0 {
		return nil
	}
	if standing, err := w.ledger.Standing(ctx, run.Feeder, run.Day); err != nil || standing.Revision > 0 {
		return err
	}
	days, err := w.ledger.Revisions(ctx, run.Feeder)
	if err != nil {
		return err
	}
	for _, earlier := range days[run.Day] {
		if earlier.Revision >= run.Revision {
			break
		}
		last, err := w.ledger.LastStep(ctx, run.Feeder, earlier.RunID, 0)
		if err != nil {
			return err
		}
		if last.Step != "" && !ledger.Reached(last, schemas.StepPublish) {
			return w.putOff(ctx, run, fmt.Sprintf("waiting for revision %d of %s", earlier.Revision, run.Day))
		}
	}
	return nil
}

// begin says where a solve starts: in a day that is under way, or else at
// midnight, from what the day before hands on.
func (w *Workers) begin(ctx context.Context, run schemas.Run) (schemas.Run, *solver.UnderWay, error) {
	followed, err := w.ledger.Followed(ctx, run.Feeder, run.Day)
	if err != nil {
		return run, nil, err
	}
	if run.Inputs.FromStep, err = w.fromStep(ctx, run, followed); err != nil {
		return run, nil, err
	}
	if run.Inputs.FromStep == 0 {
		run, err = w.carry(ctx, run)
		return run, nil, err
	}
	day := &solver.UnderWay{Progress: followed.Progress, Step: run.Inputs.FromStep}
	if day.Earlier, err = w.inForce(ctx, run, followed); err != nil {
		return run, nil, err
	}
	if !followed.Begun() {
		before, err := w.ledger.Followed(ctx, run.Feeder, ledger.DayBefore(run.Day))
		if err != nil {
			return run, nil, err
		}
		day.Start = unmeasured(before.Progress.EndState, day.Earlier.Inputs.Measured)
	}
	switch midday := run.Inputs.Midday; {
	case midday != nil && midday.Step == day.Step:
		day.State = midday.State
	case midday != nil && saysAnything(midday.State), midday == nil && !sameState(run.Inputs.Measured, day.Earlier.Inputs.Measured) && saysAnything(run.Inputs.Measured):
		run.Warnings = append(run.Warnings, "the day has moved on since the forecast's state was measured, so that state is not used")
	}
	return run, day, nil
}

// fromStep returns the first step that a run may plan now. Once a day has been
// planned again, only a new forecast for all of it can go back before that.
func (w *Workers) fromStep(ctx context.Context, run schemas.Run, followed ledger.Followed) (step int, err error) {
	if run.Inputs.FirstStep > 0 || followed.Begun() {
		_, forecast, err := stored.Day(ctx, w.bus.Objects, run)
		if err != nil {
			return 0, err
		}
		if step, err = intake.OpenStep(forecast.Times, run.Inputs.FirstStep, len(followed.Progress.Steps), time.Now()); err != nil {
			return 0, err
		}
	}
	if step == 0 && run.Reinstates == "" {
		return 0, nil
	}
	highest, err := w.ledger.Highest(ctx, run.Feeder, run.Day)
	if err != nil {
		return 0, err
	}
	solved, err := w.ledger.Outcome(ctx, run.Feeder, highest.RunID, schemas.StepSolve)
	return max(step, solved.Inputs.FromStep), err
}

// inForce returns the solved run that a day has been going by. Withdrawing it
// does not undo that, unless it was made during the day and no step followed it.
func (w *Workers) inForce(ctx context.Context, run schemas.Run, followed ledger.Followed) (schemas.Run, error) {
	messages, err := w.bus.Results.All(ctx, w.bus.Names.Schedule(run.Feeder, run.Day))
	if err != nil {
		return run, err
	}
	for p := ledger.HighestOf(messages); p.Revision > 0; p = ledger.HighestOf(messages) {
		solved, err := w.ledger.Outcome(ctx, run.Feeder, p.RunID, schemas.StepSolve)
		if err != nil {
			return run, err
		}
		if solved.Step == "" {
			break
		}
		withdrawn, err := w.ledger.IsWithdrawn(ctx, run.Feeder, run.Day, p.RunID)
		if err != nil || !withdrawn || solved.Inputs.FromStep == 0 || p.Revision <= followed.Revision {
			return solved, err
		}
		messages = slices.DeleteFunc(messages, func(m bus.Message) bool { return ledger.ReadPublished(m).RunID == p.RunID })
	}
	return run, fault.Input("%s is under way, and has no schedule among the runs that are kept for this forecast to continue; send a forecast for the whole day", run.Day)
}

func saysAnything(state feeder.State) bool { return !isEmpty(state) || len(state.Peaks()) > 0 }
