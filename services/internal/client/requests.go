package client

import (
	"context"
	"slices"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
	"gridgap/services/internal/ledger"
)

// Retry asks for another attempt at a failed run, and returns that attempt.
func (c *Client) Retry(ctx context.Context, runID string) (schemas.Ref, error) {
	if !ledger.IsRunID(runID) {
		return schemas.Ref{}, fault.Input("%.40q is not a run's id; 'gridgap status' lists them", runID)
	}
	run, err := c.ledger.LastStep(ctx, "*", runID, 0)
	switch {
	case err != nil:
		return run.Ref, err
	case run.Failure == nil:
		return run.Ref, fault.Input("run %s is not one that failed; 'gridgap status' lists them", runID)
	case run.Failure.Cause == schemas.Superseded:
		return run.Ref, fault.Input("run %s was %s", runID, run.Failure.Reason)
	case run.Failure.Cause == schemas.Withdrawn:
		return run.Ref, fault.Input("run %s was withdrawn; send it again", runID)
	case run.Feeder == schemas.NoFeeder || !ledger.IsData(run.Kind):
		return run.Ref, fault.Input("run %s could only fail again: %s", runID, run.Failure.Reason)
	}
	_, err = c.submit(ctx, schemas.KindRetry, run.Feeder, schemas.Retry{Schema: schemas.RetryV1, RunID: runID, Attempt: run.Attempt})
	run.Attempt++
	return run.Ref, err
}

// WithdrawRun asks for one run to be taken back.
func (c *Client) WithdrawRun(ctx context.Context, runID string) (schemas.Ref, error) {
	statuses, err := c.Board().Statuses(ctx)
	if err != nil {
		return schemas.Ref{}, err
	}
	i := slices.IndexFunc(statuses, func(s Status) bool { return s.RunID == runID })
	if i < 0 || !ledger.IsRunID(runID) {
		return schemas.Ref{}, fault.Input("there is no run %.40q; 'gridgap status' lists them", runID)
	}
	return c.submit(ctx, schemas.KindWithdraw, statuses[i].Feeder, schemas.Withdraw{Schema: schemas.WithdrawV1, RunID: runID})
}

// WithdrawDay asks for every forecast of a day to be taken back.
func (c *Client) WithdrawDay(ctx context.Context, name, day string) (schemas.Ref, error) {
	return c.submit(ctx, schemas.KindWithdraw, name, schemas.Withdraw{Schema: schemas.WithdrawV1, Day: day})
}

// RemoveFeeder asks for a feeder to be forgotten.
func (c *Client) RemoveFeeder(ctx context.Context, name string) (schemas.Ref, error) {
	return c.submit(ctx, schemas.KindRemove, name, schemas.Remove{Schema: schemas.RemoveV1})
}
