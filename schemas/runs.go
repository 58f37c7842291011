package schemas

import (
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
)

// The values of the schema fields of the events between the stages.
const (
	RunV1      = "gridgap.run/v1"
	ActivityV1 = "gridgap.activity/v1"
)

// Step is a part of a run that has exactly one recorded outcome.
type Step string

// The steps, in order. A run of any input but a forecast has only the first.
const (
	StepAccept   Step = "accept"
	StepSets     Step = "sets"
	StepLadder   Step = "ladder"
	StepSolve    Step = "solve"
	StepPublish  Step = "publish"
	StepEvaluate Step = "evaluate"
)

// Stage returns the stage that takes the step.
func (s Step) Stage() Stage {
	switch s {
	case StepLadder:
		return SetBuilder
	case StepSolve, StepPublish:
		return Solver
	case StepEvaluate:
		return Evaluator
	default:
		return Ingest
	}
}

// Ref names one attempt at the run that an input started.
type Ref struct {
	Feeder  string `json:"feeder"`
	RunID   string `json:"run_id"`
	Attempt int    `json:"attempt"` // from 1
	Kind    Kind   `json:"kind"`
	// Sequence and Received place the input in its stream.
	Sequence uint64    `json:"sequence"`
	Received time.Time `json:"received,omitzero"`
	// Day and Revision are a forecast's, once it is accepted.
	Day      string `json:"day,omitempty"`
	Revision int    `json:"revision,omitempty"`
}

// Run is the outcome of a step, and the job of the next. Each step adds to it.
type Run struct {
	Schema string `json:"schema"`
	Ref
	Step Step `json:"step"`
	// Failure or Repeats, if set, ends the run. Repeats is the run that already
	// had the same inputs.
	Failure *Failure `json:"failure,omitempty"`
	Repeats string   `json:"repeats,omitempty"`

	Inputs Inputs `json:"inputs,omitzero"`
	// Warnings are for the schedule.
	Warnings []string `json:"warnings,omitempty"`
	// NeedsNoHistory marks an accepted feeder that has no load and no PV.
	NeedsNoHistory bool `json:"needs_no_history,omitempty"`
	// Reinstates is the run that this one plans again, after a later one was withdrawn.
	Reinstates string `json:"reinstates,omitempty"`
	// Effect says what an input other than a forecast has changed.
	Effect string `json:"effect,omitempty"`

	// These objects hold JSON.
	Sets       Object `json:"sets,omitzero"`       // ambiguity.Sets, less its scenarios
	Training   Object `json:"training,omitzero"`   // []ambiguity.Scenario
	Test       Object `json:"test,omitzero"`       // []ambiguity.Scenario
	Ladder     Object `json:"ladder,omitzero"`     // uncertainty.Ladder
	Schedule   Object `json:"schedule,omitzero"`   // Schedule
	Learned    Object `json:"learned,omitzero"`    // schedule.WarmStart, for the next day
	Evaluation Object `json:"evaluation,omitzero"` // Evaluation
	Ledger     Object `json:"ledger,omitzero"`     // evaluate.Ledger, of a replayed day

	Answer *Answer `json:"answer,omitempty"`
}

// Inputs is what a run is made from, fixed when it is accepted.
type Inputs struct {
	Feeder File `json:"feeder,omitzero"`
	// History is all of the feeder's history, as one Parquet file. HistorySHA256
	// is the hash of the first file submitted. Each later file that changes the
	// history gives the hash of the text "<hash so far><hash of that file>".
	History       File   `json:"history,omitzero"`
	HistorySHA256 string `json:"history_sha256,omitempty"`
	// Weather and WeatherSHA256 are the same for the weather. A forecast's run has them only if gridgap forecast a series.
	Weather       File   `json:"weather,omitzero"`
	WeatherSHA256 string `json:"weather_sha256,omitempty"`
	// Forecast holds a series.Forecast. ForecastSHA256 is the hash of the file,
	// or of the event, that it was read from.
	Forecast       Object `json:"forecast,omitzero"`
	ForecastSHA256 string `json:"forecast_sha256,omitempty"`

	Settings settings.Settings `json:"settings,omitzero"`
	Deadline time.Time         `json:"deadline,omitzero"`
	Measured feeder.State      `json:"measured,omitzero"`
	// FirstStep is where the forecast began, as it was sent. The steps before it are an earlier revision's.
	FirstStep int `json:"first_step,omitempty"`
	// Midday is set if the day was under way when the forecast came. Measured is then only what was known of midnight.
	Midday *Midday `json:"midday,omitempty"`
	// FromStep is where the solve began, if not at midnight. It is chosen just ahead of the solve.
	FromStep int `json:"from_step,omitempty"`
	// Carried and Warm come from the day before, just ahead of the solve.
	Carried feeder.State `json:"carried,omitzero"`
	Warm    Object       `json:"warm,omitzero"`
	// HistoryPeakKW is the month's peak by the history, where that is above the one carried.
	HistoryPeakKW float64 `json:"history_peak_kw,omitempty"`
	// HistoryWindowPeakKW is the same for the demand charges that have a window.
	HistoryWindowPeakKW feeder.Peaks `json:"history_window_peak_kw,omitempty"`
	// Actual, in a replay, holds the one scenario that really happened. The
	// evaluator then tests on that, and not on the held-out days.
	Actual Object `json:"actual,omitzero"`
	// Starts, in a replay, holds the state that each method ended the day before in.
	Starts map[string]feeder.State `json:"starts,omitempty"`
}

// Midday is the first step that a forecast could still change when it came, and the state measured for that step.
type Midday struct {
	Step  int          `json:"step"`
	State feeder.State `json:"state,omitzero"`
}

// Answer is the headline of a schedule.
type Answer struct {
	Alpha          float64          `json:"alpha"`
	Stopped        schedule.Stopped `json:"stopped"`
	Budget         float64          `json:"budget"`
	WorstCaseBound float64          `json:"worst_case_bound"`
	Currency       string           `json:"currency"`
}

// Phase is how a step with no outcome yet is getting on.
type Phase string

// The phases.
const (
	Waiting Phase = "waiting" // for something that Reason names
	Running Phase = "running"
	Queued  Phase = "queued" // handed back, for any worker to take
)

// Activity reports on a step that has no outcome yet.
type Activity struct {
	Schema string `json:"schema"`
	Ref
	Step   Step   `json:"step"`
	Phase  Phase  `json:"phase"`
	Reason string `json:"reason,omitempty"`
	// Tries counts the times that the step was begun and not handed back.
	Tries int `json:"tries"`
}
