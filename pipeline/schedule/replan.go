package schedule

import "gridgap/pipeline/feeder"

// Replan marks a schedule that was made during its day. Its rows still cover the
// whole day, and before FromStep they say what was done. Its costs and bounds are
// the whole day's, and its set and alpha speak of the steps from FromStep on.
type Replan struct {
	FromStep int `json:"from_step"`
	// Spent is the cost of the steps before that.
	Spent float64 `json:"spent"`
	// TradeCost is what each step's trade was bought for, whatever the prices are now. Metered sites have none.
	TradeCost []float64 `json:"trade_cost,omitempty"`
	// State is that of the devices as FromStep begins.
	State feeder.State `json:"state"`
	// DrawnKWh is what each battery with max_cycles has given by then.
	DrawnKWh map[string]float64 `json:"drawn_kwh,omitempty"`
}

// ReplannedFrom returns the time of the first step that was planned, as 15:04, or "" for a day-ahead schedule.
func (s *Schedule) ReplannedFrom() string {
	if s.Replan == nil || s.Replan.FromStep < 0 || s.Replan.FromStep >= len(s.Times) {
		return ""
	}
	return s.Times[s.Replan.FromStep].Format("15:04")
}

// Resume is a day under way, whose rest is to be planned again.
type Resume struct {
	Replan
	// Done is what the devices did in the steps before FromStep.
	Done Plan
	// BoughtKW is the net import that is bought for each step of the day. Metered sites have none.
	BoughtKW []float64
	// ReserveKWh is that of the schedule being followed.
	ReserveKWh map[string]float64
	// Warnings is for the new schedule.
	Warnings []string
}
