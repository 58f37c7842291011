// Package schemas defines gridgap's events, the subjects that they travel on,
// and their JSON Schemas.
//
// An event's schema field names its type and version. Within a version fields
// are only ever added, so a reader must ignore those that it does not know.
package schemas

import (
	"regexp"
	"strconv"
	"strings"

	"gridgap/pipeline/fault"
)

// Namespace is the first token of every subject of one pipeline. Its methods
// take "*" for any of their strings, and then give a subject to subscribe to.
type Namespace string

// Live is the namespace of daily operation. Each replay has one of its own.
const Live Namespace = "gridgap"

// The tokens that stand in a subject for what could not be known.
const (
	NoFeeder = "~invalid"
	NoDay    = "undated"
)

// Input is where an input for a feeder is published.
func (n Namespace) Input(kind Kind, feeder string) string { return n.join(string(kind), feeder) }

// Schedule is where a day's schedules appear, in rising order of revision.
func (n Namespace) Schedule(feeder, day string) string { return n.join("schedule", feeder, day) }

// Evaluation is where a run's evaluation appears.
func (n Namespace) Evaluation(feeder, day, runID string) string {
	return n.join("evaluation", feeder, day, runID)
}

// Failed is where the failure of one attempt at a run appears. Attempt 0 is any.
func (n Namespace) Failed(feeder, day, runID string, attempt int) string {
	return n.join("failed", feeder, day, runID, attemptToken(attempt))
}

// Overdue is where a day is said to lack its schedule.
func (n Namespace) Overdue(feeder, day string) string { return n.join("overdue", feeder, day) }

// Stale is where a run's schedule is said to start from a state that no longer holds.
func (n Namespace) Stale(feeder, day, runID string) string {
	return n.join("stale", feeder, day, runID)
}

// Withdrawn is where a run's schedule is taken back.
func (n Namespace) Withdrawn(feeder, day, runID string) string {
	return n.join("withdrawn", feeder, day, runID)
}

// Feedback is where a failure is repeated, and not stored, if its forecast came
// from a program other than gridgap. It is all that such a program need hear.
func (n Namespace) Feedback(feeder, day, runID string, attempt int) string {
	return n.join("feedback", feeder, day, runID, attemptToken(attempt))
}

// Measurement is where a feeder's meters are published, a step at a time.
func (n Namespace) Measurement(feeder string) string { return n.join("measurement", feeder) }

// Setpoints is where a day's setpoints appear, in rising order of step.
func (n Namespace) Setpoints(feeder, day string) string { return n.join("setpoints", feeder, day) }

// Receipt is where a measurement that gets no setpoints is told why.
func (n Namespace) Receipt(feeder string) string { return n.join("receipt", feeder) }

// Relay is where what is published on a subject of setpoints or receipts is repeated, and not
// stored. Other accounts listen there: a listener on a stream's own subject would let any
// user who may make a consumer have it delivered into that stream.
func (n Namespace) Relay(subject string) string {
	return n.join("relay", strings.TrimPrefix(subject, string(n)+"."))
}

// Run is where the one outcome of a step is recorded. Attempt 0 is any.
func (n Namespace) Run(feeder, runID string, attempt int, step Step) string {
	return n.join("run", feeder, runID, attemptToken(attempt), string(step))
}

// Activity is where workers say how a step is getting on. Attempt 0 is any.
func (n Namespace) Activity(feeder, runID string, attempt int, step Step) string {
	return n.join("activity", feeder, runID, attemptToken(attempt), string(step))
}

func (n Namespace) join(tokens ...string) string { return string(n) + "." + strings.Join(tokens, ".") }

func attemptToken(attempt int) string {
	if attempt == 0 {
		return "*"
	}
	return strconv.Itoa(attempt)
}

var feederName = regexp.MustCompile(`^[A-Za-z0-9_-]{1,64}$`)

// CheckFeederName refuses a name that cannot be one token of a subject.
func CheckFeederName(name string) error {
	if !feederName.MatchString(name) {
		return fault.Input("a feeder's name must be 1 to 64 of A-Z, a-z, 0-9, _ and -, not %.80q", name)
	}
	return nil
}
