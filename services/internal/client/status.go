package client

import (
	"slices"
	"time"

	"gridgap/schemas"
	"gridgap/services/internal/ledger"
)

// State is where a run stands.
type State string

// The states.
const (
	Waiting    State = State(schemas.Waiting)
	Queued     State = State(schemas.Queued)
	Running    State = State(schemas.Running)
	Done       State = "done"
	Repeated   State = "repeated"
	Superseded State = "superseded"
	Withdrawn  State = "withdrawn"
	Failed     State = "failed"
	// Overdue is the state of no run, but of a day whose schedule_due has passed.
	Overdue State = "overdue"
)

// finishing is how long a solve that its deadline has stopped may take to publish.
const finishing = 10 * time.Second

// Status is the latest attempt at one run.
type Status struct {
	schemas.Ref
	State State `json:"state"`
	// Stage is the one that has the run, or had it last.
	Stage  schemas.Stage `json:"stage"`
	Cause  schemas.Cause `json:"cause,omitempty"`
	Reason string        `json:"reason,omitempty"`
	// Schedule is set once the run's schedule is published.
	Schedule *schemas.Answer `json:"schedule,omitempty"`
	Updated  time.Time       `json:"updated"`
	// Deadline is known once the run is accepted.
	Deadline time.Time `json:"deadline,omitzero"`
	// Overdue holds while the schedule is late, and Announced once an event has said so.
	Overdue   bool `json:"overdue"`
	Announced bool `json:"-"`
	// Stale marks a schedule that starts from a state which no longer holds.
	Stale bool `json:"stale,omitempty"`
	// Following is set by [Client.MarkFollowing].
	Following *Following `json:"following,omitempty"`

	// steps counts the steps of this attempt that have an outcome, and sequence places its last event.
	steps    int
	sequence uint64
}

// Accepted reports whether the run's first step has an outcome.
func (s Status) Accepted() bool { return s.steps > 0 }

// Unplanned reports whether the run is a forecast whose schedule is still to come.
func (s Status) Unplanned() bool {
	return s.Kind == schemas.KindForecast && s.Schedule == nil && (s.State == Waiting || s.State == Queued || s.State == Running)
}

// IsLate reports whether the run has missed a deadline, which may be none.
func (s Status) IsLate(deadline, now time.Time) bool {
	if s.Stage == schemas.Solver && (s.State == Running || s.solved()) {
		now = now.Add(-finishing)
	}
	return s.Unplanned() && !deadline.IsZero() && now.After(deadline)
}

func (s Status) solved() bool { return s.steps > slices.Index(ledger.Steps(), schemas.StepSolve) }
