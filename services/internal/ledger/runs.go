package ledger

import (
	"context"
	"regexp"
	"slices"
	"strings"
	"time"

	"gridgap/schemas"
	"gridgap/services/internal/bus"
)

// LastStep returns the latest outcome of an attempt at a run, or of any attempt
// if that is 0. Its Step is empty if there is none.
func (l Ledger) LastStep(ctx context.Context, feeder, runID string, attempt int) (schemas.Run, error) {
	run, _, err := bus.LastJSON[schemas.Run](ctx, l.Bus.Runs, l.Bus.Names.Run(feeder, runID, attempt, "*"))
	return run, err
}

// Outcome returns the outcome of one step of a run, from its latest attempt. Its
// Step is empty if there is none, or if it has expired.
func (l Ledger) Outcome(ctx context.Context, feeder, runID string, step schemas.Step) (schemas.Run, error) {
	if !IsRunID(runID) {
		return schemas.Run{}, nil
	}
	run, _, err := bus.LastJSON[schemas.Run](ctx, l.Bus.Runs, l.Bus.Names.Run(feeder, runID, 0, step))
	return run, err
}

// Steps lists a forecast's steps in order.
func Steps() []schemas.Step {
	return []schemas.Step{schemas.StepAccept, schemas.StepSets, schemas.StepLadder, schemas.StepSolve, schemas.StepPublish, schemas.StepEvaluate}
}

// StepAfter returns the step that follows any but the last, and the first after none.
func StepAfter(step schemas.Step) schemas.Step { return Steps()[slices.Index(Steps(), step)+1] }

// Ended reports whether an outcome is the last of its attempt.
func Ended(run schemas.Run) bool {
	return run.Failure != nil || run.Repeats != "" || run.Kind != schemas.KindForecast || run.Step == schemas.StepEvaluate
}

// Reached reports whether an outcome is that of a step or a later one, or the last.
func Reached(run schemas.Run, step schemas.Step) bool {
	return run.Step != "" && (Ended(run) || slices.Index(Steps(), run.Step) >= slices.Index(Steps(), step))
}

// Arrival returns the first attempt at the run that an input starts. If the
// subject names no valid feeder, the error says why and the Ref still serves.
func (l Ledger) Arrival(m bus.Message) (schemas.Ref, error) {
	kind, name, _ := strings.Cut(strings.TrimPrefix(m.Subject, string(l.Bus.Names)+"."), ".")
	err := schemas.CheckFeederName(name)
	if err != nil {
		name = schemas.NoFeeder
	}
	return schemas.Ref{
		Feeder: name, RunID: schemas.RunID(m.Subject, m.Sequence, m.Data), Attempt: 1,
		Kind: schemas.Kind(kind), Sequence: m.Sequence, Received: m.Time,
	}, err
}

// IsData reports whether an input is a feeder, a history or a forecast, and not a request about one.
func IsData(kind schemas.Kind) bool {
	return kind == schemas.KindFeeder || kind == schemas.KindHistory || kind == schemas.KindForecast
}

// InputQueue is the name of the durable consumer that takes in the inputs.
const InputQueue = "intake"

var runID = regexp.MustCompile(`^[0-9a-f]{16}$`)

// IsRunID reports whether text has the form of a run's id.
func IsRunID(text string) bool { return runID.MatchString(text) }

// DayBefore returns the calendar day before a valid one.
func DayBefore(day string) string {
	date, _ := time.Parse(time.DateOnly, day)
	return date.AddDate(0, 0, -1).Format(time.DateOnly)
}
