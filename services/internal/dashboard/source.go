// Package dashboard shows the pipeline on a bus to package web.
package dashboard

import (
	"context"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/stored"
	"gridgap/services/internal/web"
)

type source struct {
	objects schemas.Objects
	ledger  ledger.Ledger
	client  *client.Client
	board   *client.Board

	standings *standings
}

// Source returns the state of the whole pipeline, whichever stages this process runs.
func Source(b *bus.Bus, board *client.Board) web.Source {
	return source{b.Objects, ledger.Ledger{Bus: b}, client.New(b), board, &standings{}}
}

func (s source) Feeders(ctx context.Context) ([]web.Feeder, error) {
	records, err := s.ledger.Feeders(ctx)
	feeders := make([]web.Feeder, 0, len(records))
	for name, record := range records {
		feeders = append(feeders, web.Feeder{Name: name, Updated: record.Updated, HistoryUpdated: record.HistoryUpdated})
	}
	return feeders, err
}

func (s source) Runs(ctx context.Context) ([]web.Run, error) {
	statuses, err := s.board.Statuses(ctx)
	runs := make([]web.Run, len(statuses))
	for i, status := range statuses {
		runs[i] = web.Run{
			ID: status.RunID, Feeder: status.Feeder, Kind: string(status.Kind), Day: status.Day, Revision: status.Revision,
			Received: status.Received, State: web.State(status.State), Stage: string(status.Stage), Reason: status.Reason,
			Answer: (*web.Answer)(status.Schedule), Evaluated: status.State == client.Done && status.Kind == schemas.KindForecast,
			Overdue: status.Overdue, Stale: status.Stale,
		}
		if status.State == client.Superseded {
			runs[i].State = web.Done // Its reason says so, and it needs nobody's attention.
		}
	}
	return runs, err
}

func (s source) Schedule(ctx context.Context, runID string) (*schedule.Schedule, error) {
	run, err := s.published(ctx, runID)
	if err != nil {
		return nil, err
	}
	published, err := stored.Get[*schedule.Schedule](ctx, s.objects, run.Schedule)
	if err != nil || !published.BracketFollows || run.Evaluation == (schemas.Object{}) {
		return published, err
	}
	evaluation, err := stored.Get[*evaluate.Evaluation](ctx, s.objects, run.Evaluation)
	if err != nil {
		return nil, err
	}
	published.Narrow(evaluation.Bracket)
	return published, nil
}

func (s source) Evaluation(ctx context.Context, runID string) (*evaluate.Evaluation, error) {
	run, err := s.published(ctx, runID)
	if err != nil {
		return nil, err
	}
	if run.Evaluation == (schemas.Object{}) {
		return nil, web.ErrNotFound
	}
	return stored.Get[*evaluate.Evaluation](ctx, s.objects, run.Evaluation)
}

func (s source) Inputs(ctx context.Context, runID string) (*feeder.Feeder, []ambiguity.Scenario, error) {
	run, err := s.published(ctx, runID)
	if err != nil {
		return nil, nil, err
	}
	products, err := s.client.Products(ctx, run)
	return products.Feeder, products.Training, err
}

// published returns the latest step of a run whose schedule is published.
func (s source) published(ctx context.Context, runID string) (schemas.Run, error) {
	if !ledger.IsRunID(runID) {
		return schemas.Run{}, web.ErrNotFound
	}
	run, err := s.ledger.LastStep(ctx, "*", runID, 0)
	if err == nil && run.Step != schemas.StepEvaluate && (run.Step != schemas.StepPublish || run.Failure != nil) {
		err = web.ErrNotFound
	}
	return run, err
}
