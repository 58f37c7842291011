package flow

import (
	"context"
	"errors"
	"time"

	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/ledger"
)

// lookAgainAfter only makes up for a call that was missed: a solve that waits is woken when its turn may have come.
const lookAgainAfter = 30 * time.Second

// awaitTurn puts a solve off until the schedules that it builds on are planned. The worker stays free.
func (w *Workers) awaitTurn(ctx context.Context, run schemas.Run) error {
	// It listens before it looks, so that nothing ends unheard in between.
	woken, stop := w.waiting.add(run.Ref)
	err := w.awaitDayBefore(ctx, run)
	if err == nil {
		err = w.awaitEarlierRevision(ctx, run)
	}
	later, waits := errors.AsType[bus.LaterError](err)
	if !waits {
		stop()
		return err
	}
	return bus.HeldError{Later: later, Wake: woken, Release: stop}
}

// awaitDayBefore puts a solve off while the day before it is still being
// planned, since that day's end is this one's start.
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
	return w.putOff(ctx, run, "waiting for the schedule of "+before.Day)
}

// putOff hands a solve back for a while, and says why.
func (w *Workers) putOff(ctx context.Context, run schemas.Run, why string) error {
	if err := w.noteWaiting(ctx, run.Ref, schemas.StepSolve, why); err != nil {
		return err
	}
	return bus.LaterError(w.lookAgain)
}

// askAgainIn hands a job back, for neither so short a pause that it spins nor so long that it lags.
func askAgainIn(pause time.Duration) error {
	return bus.LaterError(min(max(pause, 50*time.Millisecond), 2*time.Second))
}
