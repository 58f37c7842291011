package flow

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/schedule"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/contain"
	"gridgap/services/internal/ledger"
)

// windDown is how long cancelled work gets to stop, and its job to be handed back.
const windDown = 500 * time.Millisecond

// work does a step. With an error it may still return what it learned of the run.
type work func(context.Context, schemas.Run) (schemas.Run, error)

// onOutcome makes a handler of the outcomes of the step before.
func (w *Workers) onOutcome(do func(context.Context, schemas.Run) error) bus.Handler {
	return func(ctx context.Context, job bus.Message) error {
		var run schemas.Run
		err := json.Unmarshal(job.Data, &run)
		switch {
		case err != nil:
		case run.Schema != schemas.RunV1:
			err = fmt.Errorf("it has the schema %.80q, and this gridgap reads only %q", run.Schema, schemas.RunV1)
		case job.Subject != w.bus.Names.Run(run.Feeder, run.RunID, run.Attempt, run.Step):
			err = errors.New("it does not match its subject")
		case ledger.Ended(run):
			return nil
		case !isDay(run.Day):
			err = errors.New("it names no day")
		default:
			return do(ctx, run)
		}
		return w.reject(ctx, job, err)
	}
}

// reject fails the run of an event between the stages that cannot be read.
func (w *Workers) reject(ctx context.Context, job bus.Message, cause error) error {
	tokens := strings.Split(job.Subject, ".") // namespace, "run", feeder, run, attempt, step
	attempt, err := strconv.Atoi(tokens[4])
	if err != nil || attempt < 1 || schemas.CheckFeederName(tokens[2]) != nil || !ledger.IsRunID(tokens[3]) {
		w.Log.Error().Err(cause).Str("subject", job.Subject).Msg("dropped an event that belongs to no run")
		return nil
	}
	run := schemas.Run{Ref: schemas.Ref{
		Feeder: tokens[2], RunID: tokens[3], Attempt: attempt, Kind: schemas.KindForecast, Sequence: job.Sequence, Received: job.Time,
	}}
	_, err = w.take(ctx, run, ledger.StepAfter(schemas.Step(tokens[5])), refuse(fault.Input("the event on %s cannot be read: %w", job.Subject, cause)))
	return err
}

func refuse(err error) work {
	return func(_ context.Context, run schemas.Run) (schemas.Run, error) { return run, err }
}

// take returns a step's outcome, doing the work only if none is recorded. An
// error means that there is no outcome yet, and that the job must come again.
func (w *Workers) take(ctx context.Context, run schemas.Run, step schemas.Step, do work) (schemas.Run, error) {
	recorded, m, err := bus.LastJSON[schemas.Run](ctx, w.bus.Runs, w.bus.Names.Run(run.Feeder, run.RunID, run.Attempt, step))
	if err != nil {
		return run, err
	}
	if m.Found() {
		return recorded, w.announceFailure(ctx, recorded)
	}
	began := time.Now()
	outcome, err := w.try(ctx, run, step, do)
	if err != nil {
		return run, err
	}
	return w.record(ctx, outcome, step, time.Since(began))
}

// try counts a try before it makes it, so that a job which kills its worker
// every time is given up too.
func (w *Workers) try(ctx context.Context, run schemas.Run, step schemas.Step, do work) (schemas.Run, error) {
	before, err := w.activity(ctx, run.Ref, step)
	if err != nil {
		return run, err
	}
	if before.Tries >= w.Tries {
		return failed(run, step, fmt.Errorf("gave up after %d tries, the last of which its worker did not survive", before.Tries)), nil
	}
	tries := before.Tries + 1
	if err := w.note(ctx, run.Ref, step, schemas.Running, "", tries); err != nil {
		return run, err
	}
	log := w.logFor(run.Ref).With().Str("step", string(step)).Int("try", tries).Logger()
	log.Debug().Msg("started")
	if w.Progress != nil {
		w.Progress(run.Ref, step.Stage(), schedule.Progress{Activity: describe(run.Kind, step)})
	}

	outcome, err := w.guarded(ctx, run, do)
	switch {
	case err == nil:
		return outcome, nil
	case ctx.Err() != nil, errors.Is(err, bus.ErrUnavailable):
		log.Info().Msg("handed back")
		parting, cancel := context.WithTimeout(context.WithoutCancel(ctx), windDown)
		defer cancel()
		_ = w.note(parting, run.Ref, step, schemas.Queued, "", before.Tries) // If this is lost, the try counts.
		return run, err
	case causeOf(err) != schemas.Internal, tries >= w.Tries, errors.Is(err, bus.ErrFull):
		run.Day = outcome.Day
		return failed(run, step, err), nil
	}
	log.Error().Err(err).Msg("will try again")
	if err := w.note(ctx, run.Ref, step, schemas.Queued, reason(err), tries); err != nil {
		return run, err
	}
	return run, bus.LaterError(250 * time.Millisecond << tries)
}

// guarded turns a panic into an error, and does not wait for work that is deaf
// to its context, as reading a large file is.
func (w *Workers) guarded(ctx context.Context, run schemas.Run, do work) (schemas.Run, error) {
	type result struct {
		run schemas.Run
		err error
	}
	done := make(chan result, 1)
	go func() {
		outcome := run
		err := contain.Panic(w.logFor(run.Ref), func() (err error) {
			outcome, err = do(ctx, run)
			return err
		})
		done <- result{outcome, err}
	}()
	select {
	case r := <-done:
		return r.run, r.err
	case <-ctx.Done():
	}
	select {
	case <-done:
	case <-time.After(windDown):
	}
	return run, ctx.Err()
}

// record makes an outcome the step's, unless another worker's got there first,
// and returns the one that counts.
func (w *Workers) record(ctx context.Context, outcome schemas.Run, step schemas.Step, took time.Duration) (schemas.Run, error) {
	outcome.Schema, outcome.Step = schemas.RunV1, step
	data, err := json.Marshal(outcome)
	if err == nil && len(data) > bus.MaxPublished {
		err = fault.Input("the run's record would have %d bytes, and the limit is %d", len(data), bus.MaxPublished)
	}
	if err != nil {
		return w.record(ctx, failed(schemas.Run{Ref: outcome.Ref}, step, err), step, took)
	}
	earlier, err := w.bus.Runs.Once(ctx, w.bus.Names.Run(outcome.Feeder, outcome.RunID, outcome.Attempt, step), data)
	if err != nil {
		return outcome, err
	}
	if earlier.Found() {
		w.logFor(outcome.Ref).Info().Str("step", string(step)).Msg("another worker finished first")
		outcome = schemas.Run{}
		if err := json.Unmarshal(earlier.Data, &outcome); err != nil {
			return outcome, err
		}
	} else {
		w.report(outcome, took)
	}
	return outcome, w.announceFailure(ctx, outcome)
}

func (w *Workers) activity(ctx context.Context, ref schemas.Ref, step schemas.Step) (schemas.Activity, error) {
	activity, _, err := bus.LastJSON[schemas.Activity](ctx, w.bus.Runs, w.bus.Names.Activity(ref.Feeder, ref.RunID, ref.Attempt, step))
	return activity, err
}

func (w *Workers) note(ctx context.Context, ref schemas.Ref, step schemas.Step, phase schemas.Phase, why string, tries int) error {
	data, err := json.Marshal(schemas.Activity{Schema: schemas.ActivityV1, Ref: ref, Step: step, Phase: phase, Reason: why, Tries: tries})
	if err == nil {
		_, err = w.bus.Runs.Append(ctx, w.bus.Names.Activity(ref.Feeder, ref.RunID, ref.Attempt, step), data)
	}
	return err
}

// noteWaiting says what a step waits for, unless that is said already.
func (w *Workers) noteWaiting(ctx context.Context, ref schemas.Ref, step schemas.Step, why string) error {
	before, err := w.activity(ctx, ref, step)
	if err != nil || before.Phase == schemas.Waiting && before.Reason == why {
		return err
	}
	w.logFor(ref).Info().Str("step", string(step)).Msg(why)
	return w.note(ctx, ref, step, schemas.Waiting, why, before.Tries)
}
