package flow

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
)

// failed returns the outcome of a step that ended in an error.
func failed(run schemas.Run, step schemas.Step, err error) schemas.Run {
	run.Failure = &schemas.Failure{
		Schema: schemas.FailureV1, Feeder: run.Feeder, Day: run.Day, RunID: run.RunID, Revision: run.Revision,
		Attempt: run.Attempt, Kind: run.Kind, Stage: step.Stage(), Cause: causeOf(err), Reason: reason(err),
	}
	return run
}

func causeOf(err error) schemas.Cause {
	failure, isFailure := errors.AsType[*schemas.Failure](err)
	switch {
	case isFailure:
		return failure.Cause
	case errors.Is(err, fault.ErrNoSchedule):
		return schemas.NoSchedule
	case errors.Is(err, fault.ErrInput):
		return schemas.BadInput
	default:
		return schemas.Internal
	}
}

// reason bounds an error's text, which may quote a whole event.
func reason(err error) string { return fmt.Sprintf("%.2000s", err.Error()) }

func (w *Workers) announceFailure(ctx context.Context, outcome schemas.Run) error {
	f := outcome.Failure
	if f == nil {
		return nil
	}
	day := cmp.Or(f.Day, schemas.NoDay)
	_, err := w.bus.Results.Extend(ctx, w.bus.Names.Failed(f.Feeder, day, f.RunID, f.Attempt), func(sofar []bus.Message) ([]byte, error) {
		data, err := json.Marshal(f)
		if err != nil || len(sofar) > 0 {
			return nil, err
		}
		// The sender is told first, so that a crash repeats its word instead of losing it.
		input, err := w.bus.Inputs.At(ctx, outcome.Sequence)
		if err == nil && f.Kind == schemas.KindForecast && !input.Appended && schemas.RunID(input.Subject, input.Sequence, input.Data) == f.RunID {
			err = w.bus.Broadcast(w.bus.Names.Feedback(f.Feeder, day, f.RunID, f.Attempt), data)
		}
		return data, err
	})
	return err
}

// report logs and counts an outcome.
func (w *Workers) report(outcome schemas.Run, took time.Duration) {
	if w.Observe != nil {
		w.Observe(outcome, took)
	}
	log := w.logFor(outcome.Ref).With().Str("step", string(outcome.Step)).Float64("seconds", took.Round(time.Millisecond).Seconds()).Logger()
	switch f := outcome.Failure; {
	case f != nil && (f.Cause == schemas.Superseded || f.Cause == schemas.Withdrawn):
		log.Info().Msg(f.Reason)
	case f != nil:
		log.Error().Str("cause", string(f.Cause)).Str("reason", f.Reason).Msg("failed")
	case outcome.Repeats != "":
		log.Info().Str("repeats", outcome.Repeats).Msg("the forecast is a repeat")
	case outcome.Effect != "":
		log.Info().Str("effect", outcome.Effect).Msg("accepted the " + string(outcome.Kind))
	case outcome.Step == schemas.StepAccept:
		log.Info().Msg("accepted the " + string(outcome.Kind))
	case outcome.Step == schemas.StepPublish && outcome.Answer != nil:
		log.Info().Int("revision", outcome.Revision).Float64("alpha", outcome.Answer.Alpha).
			Str("stopped", string(outcome.Answer.Stopped)).Msg("published the schedule")
	default:
		log.Info().Msg("done")
	}
}

// describe says what a step does, for a progress line.
func describe(kind schemas.Kind, step schemas.Step) string {
	switch step {
	case schemas.StepSets:
		return "building the ambiguity sets"
	case schemas.StepLadder:
		return "building U(alpha) for every rung"
	case schemas.StepSolve:
		return "building the model"
	case schemas.StepEvaluate:
		return "comparing the methods"
	default:
		return "reading the " + string(kind)
	}
}

func isDay(text string) bool {
	_, err := time.Parse(time.DateOnly, text)
	return err == nil
}
