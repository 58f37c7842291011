package schemas

import (
	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
)

// The values of the results' schema fields.
const (
	ScheduleV1   = schedule.Schema
	EvaluationV1 = evaluate.Schema
	FailureV1    = "gridgap.failure/v1"
)

// Schedule is a published schedule.
type Schedule struct {
	schedule.Schedule
	// StartState is the carried and measured state that was laid over the
	// feeder file's, and EndState is what the plan hands to the next day.
	StartState feeder.State `json:"start_state"`
	EndState   feeder.State `json:"end_state"`
	// Stored is set if the schedule is too large for one message. The event then
	// leaves out its bulky fields, and the whole is the object named here.
	Stored *Stored `json:"stored,omitempty"`
}

// Stored says where a whole schedule is.
type Stored struct {
	Bucket string `json:"bucket"`
	Object
}

// Evaluation is a published evaluation.
type Evaluation = evaluate.Evaluation

// Stage is one of the five services.
type Stage string

// The stages.
const (
	Ingest     Stage = "ingest"
	SetBuilder Stage = "setbuilder"
	Solver     Stage = "solver"
	Evaluator  Stage = "evaluator"
	Dispatcher Stage = "dispatcher"
)

// Cause is the kind of reason for a failure.
type Cause string

// The causes.
const (
	BadInput   Cause = "bad_input"
	NoSchedule Cause = "no_schedule"
	Superseded Cause = "superseded" // a later revision got there first
	Withdrawn  Cause = "withdrawn"  // it was taken back before it had a schedule
	Internal   Cause = "internal"
)

// Failure ends an attempt at a run. If Stage is the evaluator, the run's
// schedule was published and stands.
type Failure struct { //nolint:errname // It is an event first, and named as one.
	Schema   string `json:"schema"`
	Feeder   string `json:"feeder"`
	Day      string `json:"day,omitempty"`
	RunID    string `json:"run_id"`
	Revision int    `json:"revision,omitempty"`
	Attempt  int    `json:"attempt"`
	Kind     Kind   `json:"kind"`
	Stage    Stage  `json:"stage"`
	Cause    Cause  `json:"cause"`
	Reason   string `json:"reason"`
}

func (f *Failure) Error() string { return f.Reason }

// Is matches the errors of package fault that the cause stands for.
func (f *Failure) Is(target error) bool {
	if f.Cause == NoSchedule {
		return target == fault.ErrNoSchedule
	}
	return f.Cause != Internal && target == fault.ErrInput
}
