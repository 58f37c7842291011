// Package web serves the read-only dashboard, its JSON, and the health and
// metrics endpoints. It learns about the pipeline only through a [Source].
package web

import (
	"context"
	"errors"
	"time"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
)

// ErrNotFound is what a [Source] returns for an unknown run, and for a result
// that a run does not have, or not yet.
var ErrNotFound = errors.New("not found")

// ErrNotFollowed is what a [Source] returns for a day of which no step is answered.
var ErrNotFollowed = errors.New("no measurement of that feeder and day has been answered")

// Source is the state of a pipeline. Its methods are called concurrently, and
// the lists every few seconds while a browser has the dashboard open.
type Source interface {
	// Feeders and Runs may be in any order.
	Feeders(ctx context.Context) ([]Feeder, error)
	Runs(ctx context.Context) ([]Run, error)

	// A run's id is as the request had it, so it may be any text.
	Schedule(ctx context.Context, runID string) (*schedule.Schedule, error)
	Evaluation(ctx context.Context, runID string) (*evaluate.Evaluation, error)
	// Inputs returns the feeder that the run was solved with, carried state
	// included, and past days for its report to draw, such as the training days.
	Inputs(ctx context.Context, runID string) (*feeder.Feeder, []ambiguity.Scenario, error)

	// Standings returns that of each feeder's latest followed day, in any order.
	Standings(ctx context.Context) ([]Standing, error)
	// Followed takes a date, or no day for the latest. The feeder may be any text.
	Followed(ctx context.Context, feeder, day string) (Followed, error)
}

// Feeder is a feeder that the pipeline knows.
type Feeder struct {
	Name string `json:"name"`
	// Updated and HistoryUpdated are when its file and its history last arrived.
	// Each is zero until then.
	Updated        time.Time `json:"updated,omitzero"`
	HistoryUpdated time.Time `json:"history_updated,omitzero"`
}

// State is how a run stands.
type State string

// The states.
const (
	Queued    State = "queued"
	Waiting   State = "waiting" // for something that the reason names
	Running   State = "running"
	Done      State = "done"
	Repeated  State = "repeated" // an earlier run had the same inputs
	Withdrawn State = "withdrawn"
	Failed    State = "failed"
	Overdue   State = "overdue" // of a day whose schedule_due has passed; it has no ID
)

// Run is the work started by one input.
type Run struct {
	ID       string    `json:"run_id"`
	Feeder   string    `json:"feeder"`
	Kind     string    `json:"kind"` // of input
	Day      string    `json:"day,omitempty"`
	Revision int       `json:"revision,omitempty"`
	Received time.Time `json:"received"`
	State    State     `json:"state"`
	// Stage is where an unfinished run is, or where it failed.
	Stage string `json:"stage,omitempty"`
	// Reason says why a run failed, or what it waits for.
	Reason string `json:"reason,omitempty"`
	// Answer is nil until the schedule is published.
	Answer    *Answer `json:"answer,omitempty"`
	Evaluated bool    `json:"evaluated"`
	// Overdue marks a schedule that is late, and Stale one that starts from a state which no longer holds.
	Overdue bool `json:"overdue"`
	Stale   bool `json:"stale"`
}

// Answer is the headline of a schedule.
type Answer struct {
	Alpha          float64          `json:"alpha"`
	Stopped        schedule.Stopped `json:"stopped"`
	Budget         float64          `json:"budget"`
	WorstCaseBound float64          `json:"worst_case_bound"`
	Currency       string           `json:"currency"`
}
