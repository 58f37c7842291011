// Package client is the pipeline as its users see it: inputs go in, and runs
// and schedules come out. It does none of the work.
package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/files"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/stored"
)

// Client talks to the pipeline on one bus.
type Client struct {
	bus    *bus.Bus
	ledger ledger.Ledger
}

// New returns a client of the pipeline on b.
func New(b *bus.Bus) *Client { return &Client{b, ledger.Ledger{Bus: b}} }

// Upload stores a file, for an event to refer to.
func (c *Client) Upload(ctx context.Context, file files.File) (schemas.File, error) {
	object, err := c.bus.Objects.Put(ctx, file.Data)
	return schemas.File{Name: file.Name, Object: object, Options: file.Options, Warnings: file.Warnings}, err
}

// SubmitFeeder defines or redefines a feeder.
func (c *Client) SubmitFeeder(ctx context.Context, name string, file files.File) (schemas.Ref, error) {
	uploaded, err := c.Upload(ctx, file)
	if err != nil {
		return schemas.Ref{}, err
	}
	return c.submit(ctx, schemas.KindFeeder, name, schemas.Feeder{Schema: schemas.FeederV1, File: uploaded})
}

// SubmitHistory adds to a feeder's history, or replaces it.
func (c *Client) SubmitHistory(ctx context.Context, name string, file files.File, replace bool) (schemas.Ref, error) {
	uploaded, err := c.Upload(ctx, file)
	if err != nil {
		return schemas.Ref{}, err
	}
	return c.submit(ctx, schemas.KindHistory, name, schemas.History{Schema: schemas.HistoryV1, File: uploaded, Replace: replace})
}

// SubmitWeather adds to a feeder's weather, and corrects the times that it repeats.
func (c *Client) SubmitWeather(ctx context.Context, name string, file files.File) (schemas.Ref, error) {
	uploaded, err := c.Upload(ctx, file)
	if err != nil {
		return schemas.Ref{}, err
	}
	return c.submit(ctx, schemas.KindHistory, name, schemas.History{Schema: schemas.HistoryV1, File: uploaded, Weather: true})
}

// SubmitBuiltIn asks for a day to be planned with no forecast given, with whatever else the event sets.
func (c *Client) SubmitBuiltIn(ctx context.Context, name string, event schemas.Forecast) (schemas.Ref, error) {
	event.Schema, event.BuiltIn = schemas.ForecastV1, true
	return c.submit(ctx, schemas.KindForecast, name, event)
}

// SubmitForecast sends a forecast's file, with whatever else the event sets.
func (c *Client) SubmitForecast(ctx context.Context, name string, file files.File, event schemas.Forecast) (schemas.Ref, error) {
	uploaded, err := c.Upload(ctx, file)
	if err != nil {
		return schemas.Ref{}, err
	}
	event.Schema, event.File = schemas.ForecastV1, &uploaded
	return c.submit(ctx, schemas.KindForecast, name, event)
}

func (c *Client) submit(ctx context.Context, kind schemas.Kind, name string, event any) (schemas.Ref, error) {
	data, err := json.Marshal(event)
	if err != nil {
		return schemas.Ref{}, fault.Input("the %s cannot be sent: %w", kind, err)
	}
	return c.Publish(ctx, kind, name, data)
}

// Publish sends an input event as it is, and returns once it is stored.
func (c *Client) Publish(ctx context.Context, kind schemas.Kind, name string, data []byte) (schemas.Ref, error) {
	if err := schemas.CheckFeederName(name); err != nil {
		return schemas.Ref{}, err
	}
	subject := c.bus.Names.Input(kind, name)
	sequence, err := c.bus.Inputs.Append(ctx, subject, data)
	return schemas.Ref{Feeder: name, RunID: schemas.RunID(subject, sequence, data), Attempt: 1, Kind: kind, Sequence: sequence}, err
}

// Wait returns once an attempt has taken a step, or has ended. The error is the
// run's [schemas.Failure] if it failed by then. For a repeated forecast it waits
// on the run that is repeated. If not nil, waiting hears what a run waits for.
func (c *Client) Wait(ctx context.Context, ref schemas.Ref, step schemas.Step, waiting func(reason string)) (schemas.Run, error) {
	var said string
	for began := time.Now(); ; {
		run, err := c.ledger.LastStep(ctx, ref.Feeder, ref.RunID, ref.Attempt)
		switch {
		case err != nil:
			return run, err
		case run.Repeats != "" && step != schemas.StepAccept:
			ref = run.Ref
			ref.RunID, ref.Attempt = run.Repeats, 0
			continue
		case run.Step == "" && ref.Attempt == 0:
			return schemas.Run{Ref: ref}, nil // The run that is repeated ended so long ago that only its results are kept.
		case run.Failure != nil && (run.Step != schemas.StepEvaluate || step == schemas.StepEvaluate):
			return run, run.Failure
		case ledger.Reached(run, step):
			return run, nil
		}
		if waiting != nil {
			if why := c.holdUp(ctx, ref, run, time.Since(began)); why != "" && why != said {
				said = why
				waiting(why)
			}
		}
		if err := bus.Sleep(ctx, min(max(time.Since(began)/20, 5*time.Millisecond), 200*time.Millisecond)); err != nil {
			return run, err
		}
	}
}

// holdUp says what keeps a run from its next step, if anything does.
func (c *Client) holdUp(ctx context.Context, ref schemas.Ref, last schemas.Run, waited time.Duration) string {
	const longWait = 5 * time.Second
	next := ledger.StepAfter(last.Step)
	activity, _, err := bus.LastJSON[schemas.Activity](ctx, c.bus.Runs, c.bus.Names.Activity(ref.Feeder, ref.RunID, ref.Attempt, next))
	switch {
	case err != nil, activity.Phase == schemas.Running, next == schemas.StepPublish:
	case activity.Phase == schemas.Waiting:
		return activity.Reason
	case waited > longWait:
		return fmt.Sprintf("queued until a process of the %s stage is free", next.Stage())
	}
	return ""
}

// Feeder returns the feeder that has a name, or nil if there is none yet.
func (c *Client) Feeder(ctx context.Context, name string) (*feeder.Feeder, error) {
	record, err := c.ledger.Feeder(ctx, name)
	if err != nil || !record.Defined() {
		return nil, err
	}
	return stored.Feeder(ctx, c.bus.Objects, name, record.File)
}

// NextFeeder returns the feeder that an input sent now will meet, whose file may still be queued.
func (c *Client) NextFeeder(ctx context.Context, name string) (*feeder.Feeder, error) {
	sent, err := c.bus.Inputs.Last(ctx, c.bus.Names.Input(schemas.KindFeeder, name))
	if err != nil {
		return nil, err
	}
	var event schemas.Feeder
	if json.Unmarshal(sent.Data, &event) != nil {
		return c.Feeder(ctx, name)
	}
	queue, err := c.bus.Inputs.Backlog(ctx, ledger.InputQueue)
	if err != nil {
		return nil, err
	}
	if queue.Done < sent.Sequence {
		// One that cannot be read will be refused, and leave the feeder as it is.
		if f, err := stored.Feeder(ctx, c.bus.Objects, name, event.File); !errors.Is(err, fault.ErrInput) {
			return f, err
		}
	}
	return c.Feeder(ctx, name)
}

// PlannedAt returns when a day's latest revision arrived, or zero if it has none.
func (c *Client) PlannedAt(ctx context.Context, name, day string) (time.Time, error) {
	latest, err := c.ledger.Day(ctx, name, day)
	return latest.Received, err
}

// FeederNames lists the feeders that are defined, in order.
func (c *Client) FeederNames(ctx context.Context) ([]string, error) {
	feeders, err := c.ledger.Feeders(ctx)
	return slices.Sorted(maps.Keys(feeders)), err
}
