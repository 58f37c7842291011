package flow

import (
	"context"
	"fmt"
	"slices"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/intake"
	"gridgap/services/internal/ledger"
)

// maxPending bounds the inputs that wait for one feeder.
const maxPending = 1000

// receive takes in one input. Inputs come one at a time across all processes,
// so a forecast sees the history sent before it and revisions follow arrival.
// An input that must wait goes into its feeder's record, and holds up nothing.
func (w *Workers) receive(ctx context.Context, m bus.Message) error {
	ref, err := w.ledger.Arrival(m)
	if err != nil {
		return w.turnAway(ctx, ref, err)
	}
	in, err := intake.Decode(ref.Kind, m.Data)
	if ref.Day = in.Day(); err != nil {
		return w.turnAway(ctx, ref, err)
	}
	switch request := (schemas.Run{Ref: ref}); {
	case in.Retry != nil:
		err = w.retry(ctx, ref, *in.Retry)
	case in.Withdraw != nil:
		_, err = w.take(ctx, request, schemas.StepAccept, func(ctx context.Context, request schemas.Run) (schemas.Run, error) {
			return w.withdraw(ctx, request, *in.Withdraw)
		})
	case in.Remove != nil:
		_, err = w.take(ctx, request, schemas.StepAccept, w.remove)
	default:
		err = w.admit(ctx, ref)
	}
	return err
}

func (w *Workers) turnAway(ctx context.Context, ref schemas.Ref, why error) error {
	_, err := w.take(ctx, schemas.Run{Ref: ref}, schemas.StepAccept, refuse(why))
	return err
}

// admit adds an input to its feeder's pending ones, and takes all that are ready.
func (w *Workers) admit(ctx context.Context, ref schemas.Ref) error {
	var full bool
	var lookErr error
	record, err := w.ledger.UpdateFeeder(ctx, ref.Feeder, func(record *ledger.Feeder) bool {
		// Looking inside the update keeps a slow worker from adding an input
		// that another has since added, taken and removed.
		var last schemas.Run
		last, lookErr = w.ledger.LastStep(ctx, ref.Feeder, ref.RunID, ref.Attempt)
		if full = false; lookErr != nil || record.Index(ref) >= 0 {
			return false
		}
		if last.Step != "" {
			lookErr = w.announceFailure(ctx, last)
			return false
		}
		if full = len(record.Pending) >= maxPending && record.Lacks(ref.Kind) != ""; !full {
			record.Pending = append(record.Pending, ref)
		}
		return !full
	})
	switch {
	case err != nil:
		return err
	case lookErr != nil:
		return lookErr
	case full:
		return w.turnAway(ctx, ref, fault.Input("%d inputs already wait for the %s of %s", maxPending, record.Lacks(ref.Kind), ref.Feeder))
	}
	for next, ready := record.Next(); ready; next, ready = record.Next() {
		if record, err = w.accept(ctx, next, record); err != nil {
			return err
		}
	}
	for _, waiting := range record.Pending {
		if waiting.RunID != ref.RunID && ref.Kind != schemas.KindFeeder {
			continue // What it waits for has not changed.
		}
		why := fmt.Sprintf("waiting for the %s of %s", awaited(record.Lacks(waiting.Kind)), ref.Feeder)
		if err := w.noteWaiting(ctx, waiting, schemas.StepAccept, why); err != nil {
			return err
		}
	}
	return nil
}

func awaited(kind schemas.Kind) string {
	if kind == schemas.KindFeeder {
		return "feeder file"
	}
	return string(kind)
}

// accept takes a pending input's first step, and applies the outcome to the ledger.
func (w *Workers) accept(ctx context.Context, ref schemas.Ref, record ledger.Feeder) (ledger.Feeder, error) {
	outcome, err := w.take(ctx, schemas.Run{Ref: ref}, schemas.StepAccept, func(ctx context.Context, run schemas.Run) (schemas.Run, error) {
		m, err := w.bus.Inputs.At(ctx, ref.Sequence)
		if err != nil {
			return run, err
		}
		if schemas.RunID(m.Subject, m.Sequence, m.Data) != ref.RunID {
			return run, fault.Input("the %s is older than inputs are kept; send it again", ref.Kind)
		}
		in, err := intake.Decode(ref.Kind, m.Data)
		if err != nil {
			return run, err
		}
		return w.intake.Accept(ctx, run, in, record)
	})
	if err != nil {
		return record, err
	}
	if err := w.advanceDay(ctx, outcome); err != nil {
		return record, err
	}
	return w.ledger.UpdateFeeder(ctx, ref.Feeder, func(record *ledger.Feeder) bool {
		i := record.Index(ref)
		if i < 0 {
			return false
		}
		record.Pending = slices.Delete(record.Pending, i, i+1)
		record.Apply(outcome)
		return true
	})
}

func (w *Workers) advanceDay(ctx context.Context, accepted schemas.Run) error {
	if ledger.Ended(accepted) {
		return nil
	}
	return w.ledger.AdvanceDay(ctx, ledger.Day{Ref: accepted.Ref, Fingerprint: intake.Fingerprint(accepted.Inputs)})
}

// retry begins the next attempt at a failed run, with the feeder and the history
// as they are now. A run whose schedule stands is only evaluated again.
func (w *Workers) retry(ctx context.Context, request schemas.Ref, event schemas.Retry) error {
	unknown := fault.Input("attempt %d at run %.40q of %s is not one that failed", event.Attempt, event.RunID, request.Feeder)
	if !ledger.IsRunID(event.RunID) || event.Attempt < 1 {
		return w.turnAway(ctx, request, unknown)
	}
	run, err := w.ledger.LastStep(ctx, request.Feeder, event.RunID, event.Attempt)
	if err != nil {
		return err
	}
	if run.Failure == nil || !ledger.IsData(run.Kind) {
		return w.turnAway(ctx, request, unknown)
	}
	if run.Failure.Cause == schemas.Withdrawn {
		return w.turnAway(ctx, request, fault.Input("run %s was withdrawn; send it again", run.RunID))
	}
	run.Attempt++
	if run.Step == schemas.StepEvaluate {
		run.Failure = nil
		_, err = w.record(ctx, run, schemas.StepPublish, 0)
		return err
	}
	run.Revision = 0
	return w.admit(ctx, run.Ref)
}
