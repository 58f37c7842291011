package ledger

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"

	"gridgap/pipeline/feeder"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
)

// accepted returns the outcomes of the first step of a feeder's runs, in order.
func (l Ledger) accepted(ctx context.Context, name string) (runs []schemas.Run, err error) {
	err = l.Bus.Runs.Read(ctx, l.Bus.Names.Run(name, "*", 0, schemas.StepAccept), 0, func(m bus.Message) error {
		var run schemas.Run
		if json.Unmarshal(m.Data, &run) == nil && run.Schema == schemas.RunV1 {
			runs = append(runs, run)
		}
		return nil
	})
	return runs, err
}

// Revisions returns, by day and in rising order, a feeder's forecasts that were
// given a revision and are still kept, each as its latest attempt was accepted.
func (l Ledger) Revisions(ctx context.Context, name string) (map[string][]schemas.Run, error) {
	accepted, err := l.accepted(ctx, name)
	days := map[string][]schemas.Run{}
	for _, run := range slices.DeleteFunc(accepted, Ended) {
		others := slices.DeleteFunc(days[run.Day], func(earlier schemas.Run) bool { return earlier.RunID == run.RunID })
		days[run.Day] = append(others, run)
	}
	for _, runs := range days {
		slices.SortStableFunc(runs, func(a, b schemas.Run) int { return cmp.Compare(a.Revision, b.Revision) })
	}
	return days, err
}

// Upheld reports whether a revision was neither withdrawn nor failed. One that
// was only superseded, or whose evaluation failed, is upheld.
func (l Ledger) Upheld(ctx context.Context, ref schemas.Ref) (bool, error) {
	if withdrawn, err := l.IsWithdrawn(ctx, ref.Feeder, ref.Day, ref.RunID); err != nil || withdrawn {
		return false, err
	}
	last, err := l.LastStep(ctx, ref.Feeder, ref.RunID, 0)
	return last.Failure == nil || last.Failure.Cause == schemas.Superseded || last.Step == schemas.StepEvaluate, err
}

// Precedent is what a day has had before a new forecast.
type Precedent struct {
	// Day is the latest revision. Its Fingerprint is empty if the same question
	// now deserves a new answer.
	Day
	// Next is the number of the next revision.
	Next int
	// Measured is the state that has been measured for the day.
	Measured feeder.State
	// Replaced is the accepted run that a new one would take the place of, if any.
	Replaced schemas.Run
}

// Precedent looks up what a day has had.
func (l Ledger) Precedent(ctx context.Context, name, day string) (p Precedent, err error) {
	if p.Day, err = l.Day(ctx, name, day); err != nil {
		return p, err
	}
	floor, err := l.Floor(ctx, day)
	if p.Next = max(p.Revision, floor) + 1; err != nil || p.Revision == 0 {
		return p, err
	}
	withdrawn, err := l.IsWithdrawn(ctx, name, day, p.RunID)
	if err != nil {
		return p, err
	}
	stale, err := l.Bus.Results.Last(ctx, l.Bus.Names.Stale(name, day, p.RunID))
	if err != nil {
		return p, err
	}
	if withdrawn || stale.Found() || p.Revision < floor {
		p.Fingerprint = ""
	}
	if p.Replaced, err = l.Outcome(ctx, name, p.RunID, schemas.StepAccept); err != nil {
		return p, err
	}
	p.Measured = p.Replaced.Inputs.Measured
	if upheld, err := l.Upheld(ctx, p.Ref); err != nil || upheld {
		return p, err
	}
	standing, err := l.Standing(ctx, name, day)
	if err != nil {
		return p, err
	}
	if p.Replaced, err = l.Outcome(ctx, name, standing.RunID, schemas.StepAccept); withdrawn {
		p.Measured = p.Replaced.Inputs.Measured
	}
	return p, err
}
