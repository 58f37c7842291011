package gateway

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/series"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/files"
	"gridgap/services/internal/intake"
)

// Input is a feeder file, a history, weather or a forecast.
type Input struct {
	Kind   schemas.Kind
	Feeder string
	// Read is called only once the input is let in.
	Read    func() (files.File, error)
	Options series.Options
	// Weather and Replace are for a history, and Replan and Deadline for a forecast.
	Weather, Replace, Replan bool
	Deadline                 time.Time
}

// Name is what its sender calls the input.
func (in Input) Name() string {
	if in.Weather {
		return "weather table"
	}
	return string(in.Kind)
}

// Submit stores an input and returns its run. An input that is sent again, with
// nothing in between that could change its outcome, gets the run that it had.
func (g *Gateway) Submit(ctx context.Context, in Input) (schemas.Ref, error) {
	err := schemas.CheckFeederName(in.Feeder)
	if in.Kind != schemas.KindFeeder {
		err = g.checkDefined(ctx, in.Feeder)
	}
	if err != nil {
		return schemas.Ref{}, err
	}
	quota := g.quotaOf(in.Feeder)
	if !quota.inputs.Allow() {
		return schemas.Ref{}, &RateError{InputInterval}
	}
	select {
	case quota.upload <- struct{}{}:
		defer func() { <-quota.upload }()
	case <-ctx.Done():
		return schemas.Ref{}, ctx.Err()
	}
	event, err := g.eventOf(ctx, in)
	if err != nil {
		return schemas.Ref{}, err
	}
	if earlier, found, err := g.sentBefore(ctx, in, event); err != nil || found {
		return earlier, err
	}
	return g.client.Publish(ctx, in.Kind, in.Feeder, event)
}

func (g *Gateway) eventOf(ctx context.Context, in Input) ([]byte, error) {
	file, err := in.Read()
	if err != nil {
		return nil, err
	}
	if len(file.Data) == 0 {
		return nil, fault.Input("the %s is empty", in.Name())
	}
	if in.Kind == schemas.KindForecast && intake.IsForecastEvent(file.Data) {
		return inlineForecast(in, file.Data)
	}
	file.Options = in.Options
	uploaded, err := g.client.Upload(ctx, file)
	switch {
	case err != nil:
		return nil, err
	case in.Kind == schemas.KindFeeder:
		return json.Marshal(schemas.Feeder{Schema: schemas.FeederV1, File: uploaded})
	case in.Kind == schemas.KindHistory:
		return json.Marshal(schemas.History{Schema: schemas.HistoryV1, File: uploaded, Weather: in.Weather, Replace: in.Replace})
	}
	return json.Marshal(schemas.Forecast{Schema: schemas.ForecastV1, File: &uploaded, Replan: in.Replan, Deadline: in.Deadline})
}

func inlineForecast(in Input, body []byte) ([]byte, error) {
	event, err := withSchema(body, schemas.ForecastV1)
	if err != nil {
		return nil, err
	}
	decoded, err := intake.Decode(in.Kind, event)
	options, _ := json.Marshal(in.Options)
	switch {
	case err != nil:
		return nil, err
	case decoded.Forecast.File != nil: // It could name another feeder's.
		return nil, fault.Input(`a forecast sent here cannot name a stored "file"; send the table itself`)
	case string(options) != "{}" || in.Replan || !in.Deadline.IsZero():
		return nil, fault.Input(`the options are for tables; a forecast in JSON has its own "day", "replan" and "deadline"`)
	}
	return event, nil
}

// sentBefore finds the run of the feeder's last input of a kind, if that was the same event and still stands.
func (g *Gateway) sentBefore(ctx context.Context, in Input, event []byte) (ref schemas.Ref, found bool, err error) {
	last, err := g.bus.Inputs.Last(ctx, g.bus.Names.Input(in.Kind, in.Feeder))
	if err != nil || !bytes.Equal(last.Data, event) {
		return ref, false, err
	}
	// What an input does depends on the kinds before its own.
	kinds := []schemas.Kind{schemas.KindRemove, schemas.KindWithdraw, schemas.KindFeeder, schemas.KindHistory, schemas.KindForecast}
	for _, kind := range kinds[:slices.Index(kinds, in.Kind)] {
		if since, err := g.bus.Inputs.Next(ctx, g.bus.Names.Input(kind, in.Feeder), last.Sequence); err != nil || since.Found() {
			return ref, false, err
		}
	}
	if ref, err = g.ledger.Arrival(last); err != nil {
		return ref, false, err
	}
	run, err := g.ledger.LastStep(ctx, ref.Feeder, ref.RunID, ref.Attempt)
	return ref, run.Failure == nil || run.Step == schemas.StepEvaluate, err
}

// Outcome is how far an input has got.
type Outcome struct {
	Feeder string       `json:"feeder"`
	Kind   schemas.Kind `json:"kind"`
	// RunID is, for a forecast that changes nothing, that of the run which it repeats.
	RunID    string `json:"run_id"`
	Day      string `json:"day,omitempty"`
	Revision int    `json:"revision,omitempty"`
	// Effect says what a history has changed, and what was doubtful in it.
	Effect   string   `json:"effect,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	// Waiting is set if the input is stored, but has not got as far as was asked.
	Waiting  string          `json:"waiting,omitempty"`
	Schedule *schemas.Answer `json:"schedule,omitempty"`
}

// Await waits, for at most a time, until an input is accepted and, if asked, until
// its schedule is published. The error is the run's [schemas.Failure] if it fails by then.
func (g *Gateway) Await(ctx context.Context, ref schemas.Ref, scheduled bool, patience time.Duration) (Outcome, error) {
	outcome := Outcome{Feeder: ref.Feeder, Kind: ref.Kind, RunID: ref.RunID}
	record, err := g.ledger.Feeder(ctx, ref.Feeder)
	if err != nil {
		return outcome, err
	}
	if record.Lacks(ref.Kind) == schemas.KindHistory {
		outcome.Waiting = "waiting for the history of " + ref.Feeder
		return outcome, nil
	}
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	var holdUp string
	note := func(reason string) { holdUp = reason }
	if _, err = g.client.Wait(waiting, ref, schemas.StepAccept, note); err == nil {
		err = g.awaitApplied(waiting, ref)
	}
	if err == nil {
		err = g.describe(ctx, &outcome)
	}
	if err == nil && scheduled {
		var run schemas.Run
		holdUp = ""
		run, err = g.client.Wait(waiting, ref, schemas.StepPublish, note)
		outcome.Schedule = run.Answer
	}
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		outcome.Waiting, outcome.Schedule, err = cmp.Or(holdUp, "still being worked on"), nil, nil
	}
	return outcome, err
}

// awaitApplied waits until an accepted input is in its feeder's record, so that the sender's next request finds it.
func (g *Gateway) awaitApplied(ctx context.Context, ref schemas.Ref) error {
	for {
		record, err := g.ledger.Feeder(ctx, ref.Feeder)
		if err != nil || record.Index(ref) < 0 {
			return err
		}
		if err := bus.Sleep(ctx, 5*time.Millisecond); err != nil {
			return err
		}
	}
}

// describe fills an outcome in from the step that accepted it, which unlike the later ones is the same whenever it is asked for.
func (g *Gateway) describe(ctx context.Context, o *Outcome) error {
	run, err := g.ledger.Outcome(ctx, o.Feeder, o.RunID, schemas.StepAccept)
	if err != nil || run.Step == "" {
		return err
	}
	o.Day, o.Revision, o.Effect, o.Warnings = run.Day, run.Revision, run.Effect, run.Warnings
	if run.Repeats == "" {
		return nil
	}
	o.RunID = run.Repeats
	return g.describe(ctx, o)
}
