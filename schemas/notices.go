package schemas

import "time"

// The values of a [Notice]'s schema field.
const (
	OverdueV1   = "gridgap.overdue/v1"
	StaleV1     = "gridgap.stale/v1"
	WithdrawnV1 = "gridgap.withdrawn/v1"
)

// Notice says that a day's schedule is overdue, or that a published one is stale
// or withdrawn.
type Notice struct {
	Schema string `json:"schema"`
	Feeder string `json:"feeder"`
	// Day is empty for an overdue forecast that has not been read yet.
	Day string `json:"day,omitempty"`
	// RunID is empty when it is the feeder's schedule_due that has passed.
	RunID    string `json:"run_id,omitempty"`
	Revision int    `json:"revision,omitempty"`
	// Due is when an overdue schedule should have been published.
	Due    time.Time `json:"due,omitzero"`
	Reason string    `json:"reason"`
}
