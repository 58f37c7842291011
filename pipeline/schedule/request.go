package schedule

import (
	"time"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/uncertainty"
)

// Request is one day to schedule.
type Request struct {
	// Feeder already holds any state carried from the day before.
	Feeder   *feeder.Feeder
	Forecast *series.Forecast
	Ladder   *uncertainty.Ladder
	// Training holds the days over which the slack is spent.
	Training []ambiguity.Scenario
	Settings settings.Settings
	// Warm, if not nil, is what an earlier run on this feeder learned.
	Warm *WarmStart
	// Resume, if not nil, keeps the day's past and plans its rest. The other fields still cover the whole day.
	Resume *Resume
	// BracketLater leaves the lower bounds, where they cannot change the plan, to solve.Narrow.
	BracketLater bool
	// Progress, if not nil, hears of each step. Calls never overlap.
	Progress func(Progress)
}

// Result is a schedule, and what its search learned for the next one.
type Result struct {
	Schedule *Schedule
	Warm     *WarmStart
}

// WarmStart holds hints. They can change how fast a search runs and which plan
// it finds, never whether its bounds are true. Hints that do not fit are ignored.
type WarmStart struct {
	// Cuts are gradients of the recourse cost, indexed [cut][series][step].
	Cuts [][][]float64 `json:"cuts"`
	// On is indexed [generator][step].
	On        [][]bool `json:"on"`
	Exporting []bool   `json:"exporting"`
}

// Progress is one step of a long solve.
type Progress struct {
	Activity string // a few words, such as "certifying"
	Alpha    float64
	Bounds
	Elapsed time.Duration
}
