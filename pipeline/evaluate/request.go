package evaluate

import (
	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/pipeline/uncertainty"
)

// Request is a schedule to test. The settings are those in its provenance.
type Request struct {
	// Feeder and Forecast are those that the schedule was made from.
	Feeder   *feeder.Feeder
	Forecast *series.Forecast
	Schedule *schedule.Schedule
	// Ladder, if not nil, lets a set of days be compared with the intervals of the same history.
	// It is needed for a bracket that is to follow.
	Ladder *uncertainty.Ladder
	// Training is the same list that the solver had.
	Training []ambiguity.Scenario
	// Test holds the days to test on: the held-out days, or in a replay the one
	// day that really happened.
	Test []ambiguity.Scenario
	// Live adds cl-igdt-live, which takes an LP for every step of every test day.
	// It does not apply to a schedule that was made during its day.
	Live bool
	// Replay, if not nil, makes the one test day part of a run of days.
	Replay *Replayed
	// Progress, if not nil, hears of each step. Calls never overlap.
	Progress func(schedule.Progress)
}

// Replayed is what the days before hand to a replayed day. Its evaluation has a [Ledger].
type Replayed struct {
	// Starts holds the state that each method ended the day before in. A method that
	// has none starts as the schedule does. Planning from another start needs the Ladder.
	Starts map[string]feeder.State
	// Warm is the hint that the schedule's own solve had.
	Warm *schedule.WarmStart
}
