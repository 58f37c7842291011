package schemas

import (
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/live"
)

// The values of the schema fields of the events that follow a day.
const (
	MeasurementV1 = "gridgap.measurement/v1"
	SetpointsV1   = "gridgap.setpoints/v1"
	ReceiptV1     = "gridgap.receipt/v1"
)

// Measurement is what a feeder's meters say as a step begins. Each one gets
// either [Setpoints] or a [Receipt].
type Measurement struct {
	Schema string `json:"schema"`
	// Time is any moment within the step.
	Time time.Time `json:"time"`
	// Series holds each load and PV series in kW, and for PV what the plant would
	// give if it were not turned down, or failing that what it gives. One that is absent, or nil, is estimated.
	Series map[string]*float64 `json:"series,omitempty"`
	// StorageKW holds each battery's power, positive on charge, when the series were read. It is taken
	// out of a series whose meter includes it. One that is absent, or nil, is taken to be at its last setpoint.
	StorageKW map[string]*float64 `json:"storage_kw,omitempty"`
	// State is that of any of the devices before the step, and the month's peak.
	State feeder.State `json:"state,omitzero"`
}

// Setpoints is the one answer that a step gets.
type Setpoints struct {
	Schema string `json:"schema"`
	Feeder string `json:"feeder"`
	Day    string `json:"day"`
	// RunID is that of the schedule that is followed.
	RunID string `json:"run_id"`
	// Index counts the day's steps from 0, and Until is when this one ends.
	Index int       `json:"step"`
	Until time.Time `json:"until"`
	// Measurement is the sequence of the one that is answered, and 0 if none came in time.
	Measurement uint64 `json:"measurement,omitempty"`
	live.Step
	Budget   float64      `json:"budget"`
	Currency string       `json:"currency"`
	Rest     live.Rest    `json:"rest,omitzero"`
	EndState feeder.State `json:"end_state"`
	// Omitted names the fields that were left out for the event to fit in a message.
	Omitted []string `json:"omitted,omitempty"`
}

// Refused is the verdict on a measurement that could not be used.
const Refused live.Verdict = "refused"

// Receipt says why a measurement got no setpoints of its own.
type Receipt struct {
	Schema string `json:"schema"`
	Feeder string `json:"feeder"`
	// Measurement is its sequence. Time and Day are set as far as it could be read.
	Measurement uint64    `json:"measurement"`
	Time        time.Time `json:"time,omitzero"`
	Day         string    `json:"day,omitempty"`
	// Verdict is [live.Repeated], [live.Late] or [Refused].
	Verdict live.Verdict `json:"verdict"`
	Reason  string       `json:"reason"`
}
