package schemas

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/settings"
)

// Kind is a kind of input, and the second token of its subject.
type Kind string

// The kinds of input.
const (
	KindFeeder   Kind = "feeder"
	KindHistory  Kind = "history"
	KindForecast Kind = "forecast"
	KindRetry    Kind = "retry"
	KindWithdraw Kind = "withdraw"
	KindRemove   Kind = "remove"
)

// The values of the inputs' schema fields.
const (
	FeederV1   = "gridgap.feeder/v1"
	HistoryV1  = "gridgap.history/v1"
	ForecastV1 = "gridgap.forecast/v1"
	RetryV1    = "gridgap.retry/v1"
	WithdrawV1 = "gridgap.withdraw/v1"
	RemoveV1   = "gridgap.remove/v1"
)

// Feeder defines or redefines a feeder, under the name in its subject.
type Feeder struct {
	Schema string `json:"schema"`
	File   File   `json:"file"`
}

// History appends to a feeder's history, and corrects the steps that it repeats.
type History struct {
	Schema string `json:"schema"`
	File   File   `json:"file"`
	// Weather says that the file is past and coming weather, which is kept apart from the readings.
	Weather bool `json:"weather,omitempty"`
	// LoadsAlone says that the readings have no device's flow in them, whatever the feeder's meter_includes says.
	LoadsAlone bool `json:"loads_alone,omitempty"`
	// Replace discards the history so far, or with Weather the weather.
	Replace bool `json:"replace,omitempty"`
}

// Forecast asks for one day's schedule. It holds one of Series, File and BuiltIn.
// What it lacks comes from the built-in forecast and the tariff.
type Forecast struct {
	Schema string `json:"schema"`
	// Day is the local day to plan, as 2006-01-02. Without Times, each series
	// has one value for each of the feeder's steps on that day. Times may begin
	// after midnight if the day has an earlier forecast.
	Day   string      `json:"day,omitempty"`
	Times []time.Time `json:"times,omitempty"`
	// Series holds each load and PV series in kW, any prices per kWh, and any
	// limits of the connection in kW.
	Series map[string]Values `json:"series,omitempty"`
	File   *File             `json:"file,omitempty"`
	// BuiltIn gives no series at all. Without a Day it is for the day after the history's end.
	BuiltIn bool `json:"built_in,omitempty"`

	// State is measured, and overrides what the day before would hand on. Once the
	// day is under way, it is the state at the first step that is planned.
	State    feeder.State       `json:"state,omitzero"`
	Settings settings.Overrides `json:"settings,omitzero"`
	// Deadline is when the best schedule certified so far is to be published.
	Deadline time.Time `json:"deadline,omitzero"`
	// Replan asks for a new revision even if no input has changed.
	Replan bool `json:"replan,omitempty"`
	// UnlessPlanned makes it a repeat of any forecast that the day already has.
	UnlessPlanned bool `json:"unless_planned,omitempty"`
}

// Values is a series' value at each step.
type Values []float64

// UnmarshalJSON reads null as NaN, where a plain slice would take it for zero.
func (v *Values) UnmarshalJSON(data []byte) error {
	var cells []*float64
	if err := json.Unmarshal(data, &cells); err != nil {
		return err
	}
	*v = make(Values, len(cells))
	for i, cell := range cells {
		if (*v)[i] = math.NaN(); cell != nil {
			(*v)[i] = *cell
		}
	}
	return nil
}

// Retry asks for another attempt at a run that failed.
type Retry struct {
	Schema string `json:"schema"`
	RunID  string `json:"run_id"`
	// Attempt is the one that failed, so that asking twice retries once.
	Attempt int `json:"attempt"`
}

// Withdraw takes back one run, or every forecast for a day. It holds either RunID or Day.
type Withdraw struct {
	Schema string `json:"schema"`
	RunID  string `json:"run_id,omitempty"`
	Day    string `json:"day,omitempty"`
}

// Remove forgets a feeder's file and history, and withdraws its unfinished runs.
type Remove struct {
	Schema string `json:"schema"`
}

// RunID returns the id of the run that an input starts, from its subject, the
// sequence that the stream acknowledged it with, and its payload.
func RunID(subject string, sequence uint64, payload []byte) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%s\n%d\n%s", subject, sequence, payload))
	return hex.EncodeToString(sum[:8])
}
