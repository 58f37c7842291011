package flow

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
	"gridgap/services/internal/ledger"
)

// A withdrawal or a removal touches only what arrived before it, and each of its
// effects can be repeated, so it is as safe to do twice as any other step.

// withdraw takes back one run, or all of a day's.
func (w *Workers) withdraw(ctx context.Context, request schemas.Run, event schemas.Withdraw) (schemas.Run, error) {
	named := func(ref schemas.Ref) bool {
		return ref.Sequence < request.Sequence && (ref.RunID == event.RunID || event.Day != "" && ref.Day == event.Day)
	}
	waited, err := w.dropPending(ctx, request.Feeder, named, "withdrawn")
	if err != nil {
		return request, err
	}
	days, err := w.ledger.Revisions(ctx, request.Feeder)
	if err != nil {
		return request, err
	}
	for day, revisions := range days {
		revisions = slices.DeleteFunc(revisions, func(run schemas.Run) bool { return run.Sequence >= request.Sequence })
		if slices.ContainsFunc(revisions, func(run schemas.Run) bool { return named(run.Ref) }) {
			request.Day = day
			request.Effect, err = w.withdrawFrom(ctx, request.Ref, revisions, named)
			return request, err
		}
	}
	if waited > 0 {
		request.Effect = "withdrew what was waiting"
		return request, nil
	}
	request.Effect = "it was withdrawn already"
	return request, w.whyNothingToWithdraw(ctx, request.Feeder, event)
}

func (w *Workers) withdrawFrom(ctx context.Context, request schemas.Ref, revisions []schemas.Run, named func(schemas.Ref) bool) (effect string, err error) {
	var remaining []schemas.Run
	gone := map[string]bool{}
	for _, run := range slices.Backward(revisions) {
		if named(run.Ref) || gone[run.RunID] {
			gone[run.Reinstates] = true // Or it would come back once more.
			err = w.takeBack(ctx, run.Ref, "withdrawn")
		} else if upheld, lookErr := w.ledger.Upheld(ctx, run.Ref); upheld {
			remaining = append(remaining, run)
		} else {
			err = lookErr
		}
		if err != nil {
			return "", err
		}
	}
	standing, err := w.ledger.Standing(ctx, request.Feeder, request.Day)
	if err != nil {
		return "", err
	}
	latest, err := w.ledger.Day(ctx, request.Feeder, request.Day)
	switch {
	case err != nil:
		return "", err
	case len(remaining) == 0 && standing.Revision == 0:
		return request.Day + " now has no schedule", w.markStale(ctx, request.Feeder, request.Day)
	case len(remaining) == 0, remaining[0].RunID == standing.RunID:
		return fmt.Sprintf("revision %d of %s stands", standing.Revision, request.Day), nil
	case remaining[0].RunID == latest.RunID:
		return fmt.Sprintf("revision %d of %s is being planned", latest.Revision, request.Day), nil
	}
	again, err := w.reinstate(ctx, request, remaining[0])
	return fmt.Sprintf("revision %d of %s is planned again, as revision %d, run %s", remaining[0].Revision, request.Day, again.Revision, again.RunID), err
}

// reinstate plans an earlier revision again under a new number, since consumers
// have discarded it.
func (w *Workers) reinstate(ctx context.Context, request schemas.Ref, earlier schemas.Run) (schemas.Run, error) {
	ref := request
	ref.Kind, ref.RunID = schemas.KindForecast, schemas.RunID(request.RunID, request.Sequence, []byte(earlier.RunID))
	again, err := w.take(ctx, schemas.Run{Ref: ref}, schemas.StepAccept, func(ctx context.Context, run schemas.Run) (schemas.Run, error) {
		before, err := w.ledger.Precedent(ctx, run.Feeder, run.Day)
		run.Revision, run.Inputs, run.Warnings = before.Next, earlier.Inputs, earlier.Warnings
		run.Reinstates, run.Inputs.Deadline = earlier.RunID, w.intake.DefaultDeadline()
		return run, err
	})
	if err != nil {
		return again, err
	}
	return again, w.advanceDay(ctx, again)
}

func (w *Workers) whyNothingToWithdraw(ctx context.Context, name string, event schemas.Withdraw) error {
	if event.Day != "" {
		return fault.Input("%s has no forecast for %s among the runs that are kept", name, event.Day)
	}
	run, err := w.ledger.LastStep(ctx, name, event.RunID, 0)
	switch {
	case err != nil:
		return err
	case run.Step == "":
		return fault.Input("%s has no run %s", name, event.RunID)
	case run.Failure != nil && run.Failure.Cause == schemas.Withdrawn:
		return nil
	case run.Failure != nil:
		return fault.Input("run %s was refused, and has had no effect", run.RunID)
	case run.Repeats != "":
		return fault.Input("run %s only repeats run %s; withdraw that one", run.RunID, run.Repeats)
	}
	return fault.Input("the %s of run %s has taken effect, and only a forecast can then be withdrawn; send a correction", run.Kind, run.RunID)
}

// remove forgets a feeder. Its published results stay, and so do its days'
// revision numbers, which must go on rising if the name is used again.
func (w *Workers) remove(ctx context.Context, request schemas.Run) (schemas.Run, error) {
	const why = "its feeder was removed"
	earlier := func(ref schemas.Ref) bool { return ref.Sequence < request.Sequence }
	record, err := w.ledger.Feeder(ctx, request.Feeder)
	if err != nil {
		return request, err
	}
	if !record.Defined() && len(record.Pending) == 0 && !record.Updated.Equal(request.Received) {
		return request, fault.Input("there is no feeder %s, and nothing waits for one", request.Feeder)
	}
	_, err = w.ledger.UpdateFeeder(ctx, request.Feeder, func(record *ledger.Feeder) bool {
		pending, isCurrent := record.Pending, !record.Updated.After(request.Received)
		record.Apply(request)
		record.Pending = pending
		return isCurrent
	})
	if err == nil {
		_, err = w.dropPending(ctx, request.Feeder, earlier, why)
	}
	if err == nil {
		err = w.stopFollowing(ctx, request.Ref)
	}
	if err != nil {
		return request, err
	}
	days, err := w.ledger.Revisions(ctx, request.Feeder)
	if err != nil {
		return request, err
	}
	for _, run := range slices.Concat(slices.Collect(maps.Values(days))...) {
		last, err := w.ledger.LastStep(ctx, run.Feeder, run.RunID, 0)
		cutShort := last.Failure != nil && last.Failure.Cause == schemas.Withdrawn
		if err == nil && earlier(run.Ref) && (cutShort || !ledger.Reached(last, schemas.StepSolve)) {
			err = w.takeBack(ctx, run.Ref, why)
		}
		if err != nil {
			return request, err
		}
	}
	request.Effect = "removed the feeder " + request.Feeder
	return request, nil
}

// dropPending ends the inputs that wait and match, and counts them.
func (w *Workers) dropPending(ctx context.Context, name string, matches func(schemas.Ref) bool, why string) (count int, err error) {
	record, err := w.ledger.Feeder(ctx, name)
	if err != nil {
		return 0, err
	}
	for _, ref := range record.Pending {
		if !matches(ref) {
			continue
		}
		count++
		if _, err := w.record(ctx, withdrawn(schemas.Run{Ref: ref}, schemas.StepAccept, why), schemas.StepAccept, 0); err != nil {
			return count, err
		}
	}
	_, err = w.ledger.UpdateFeeder(ctx, name, func(record *ledger.Feeder) bool {
		record.Pending = slices.DeleteFunc(record.Pending, matches)
		return count > 0
	})
	return count, err
}

// takeBack ends a revision by giving its next step an outcome before any worker
// can, and only then says that it is withdrawn, so no schedule follows the notice.
func (w *Workers) takeBack(ctx context.Context, ref schemas.Ref, why string) error {
	for {
		last, err := w.ledger.LastStep(ctx, ref.Feeder, ref.RunID, 0)
		switch {
		case err != nil || last.Step == "":
			return err
		case ledger.Reached(last, schemas.StepPublish):
			ref.Revision = max(ref.Revision, last.Revision)
			return w.announce(ctx, ref, w.bus.Names.Withdrawn(ref.Feeder, ref.Day, ref.RunID), schemas.WithdrawnV1, why)
		case last.Step == schemas.StepSolve:
			err = w.publish(ctx, last) // Its solver may be doing so this moment, and a run has one outcome.
		default:
			next := ledger.StepAfter(last.Step)
			_, err = w.record(ctx, withdrawn(last, next, why), next, 0)
		}
		if err != nil {
			return err
		}
	}
}

func withdrawn(run schemas.Run, step schemas.Step, why string) schemas.Run {
	return failed(run, step, &schemas.Failure{Cause: schemas.Withdrawn, Reason: why})
}
