package schedule

import "gridgap/pipeline/feeder"

// Replan marks a schedule that was made during its day. Its rows still cover the
// whole day, and before FromStep they say what was done. Its costs and bounds are
// the whole day's, and its set and alpha speak of the steps from FromStep on.
type Replan struct {
	FromStep int `json:"from_step"`
	// Spent is the cost of the steps before that.
	Spent float64 `json:"spent"`
	// Repriced is what the trade for the other steps was bought for, less what it would cost at this schedule's prices.
	Repriced float64 `json:"repriced,omitempty"`
	// State is that of the devices as FromStep begins.
	State feeder.State `json:"state"`
	// DrawnKWh is what each battery with max_cycles has given by then.
	DrawnKWh map[string]float64 `json:"drawn_kwh,omitempty"`
}

// Resume is a day under way, whose rest is to be planned again.
type Resume struct {
	Replan
	// Earlier is the schedule that is being followed. What it bought stays.
	Earlier *Schedule
	// Done is what the devices did in the steps before FromStep.
	Done Plan
	// Warnings is for the new schedule.
	Warnings []string
}
