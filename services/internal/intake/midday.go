package intake

import (
	"context"
	"fmt"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/series"
	"gridgap/schemas"
	"gridgap/services/internal/stored"
)

// OpenStep returns the first step of a day that a forecast can change: none that
// is answered, and none that went by before the forecast's own first step.
func OpenStep(times []time.Time, first, answered int, now time.Time) (int, error) {
	if answered >= len(times) {
		return 0, fault.Input("every step of %s has been answered, so a forecast can change nothing; send what was measured as history", times[0].Format(time.DateOnly))
	}
	return max(answered, min(first, StepAt(times, now))), nil
}

// StepAt returns the last step that has begun by a moment, or the first if none has.
func StepAt(times []time.Time, at time.Time) int {
	begun, _ := slices.BinarySearchFunc(times, at.Add(time.Nanosecond), time.Time.Compare)
	return max(begun-1, 0)
}

// openStep is [OpenStep] as it was when a forecast came, which is the step that its state is for.
func (i Intake) openStep(ctx context.Context, run schemas.Run, rest *series.RestOfDay, replaced schemas.Run) (int, error) {
	followed, err := i.Ledger.Followed(ctx, run.Feeder, run.Day)
	if err != nil {
		return 0, err
	}
	step, err := OpenStep(rest.Times, rest.First, len(followed.Progress.Steps), run.Received)
	if err != nil || step == 0 {
		return 0, err
	}
	if run.Attempt > 1 { // The day may have moved on since.
		earlier, err := i.Ledger.Outcome(ctx, run.Feeder, run.RunID, schemas.StepAccept)
		if err != nil {
			return 0, err
		}
		return OpenStep(rest.Times, rest.First, middayStep(earlier), run.Received)
	}
	return max(step, middayStep(replaced)), nil
}

func middayStep(run schemas.Run) int {
	if run.Inputs.Midday == nil {
		return 0
	}
	return run.Inputs.Midday.Step
}

// wholeDay takes the steps and the series that a forecast lacks from the one that it replaces.
func (i Intake) wholeDay(ctx context.Context, rest *series.RestOfDay, replaced schemas.Run) (*series.Forecast, error) {
	if replaced.Step == "" {
		return rest.Whole(nil, nil)
	}
	f, earlier, err := stored.Day(ctx, i.Objects, replaced)
	if err != nil {
		return nil, err
	}
	whole, err := rest.Whole(earlier, f)
	if err == nil && rest.First > 0 {
		whole.Warnings = append(whole.Warnings,
			fmt.Sprintf("the forecast begins at %s, and the steps before that are those of revision %d", rest.Times[rest.First].Format("15:04"), replaced.Revision))
	}
	return whole, err
}
