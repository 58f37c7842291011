package live

import (
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
)

// Measurement is what the meters say as a step begins.
type Measurement struct {
	// Time is any moment within the step.
	Time time.Time
	// KW holds each load and PV series, and for PV what the plant would give if it were
	// not turned down, or failing that what it gives. A series that is absent, or NaN, is estimated.
	KW map[string]float64
	// State is that of any of the devices before the step, and the billing month's peaks.
	State feeder.State
}

// Progress is a day so far, and all that its next step needs. The zero value is
// a day that has not begun. It survives a round trip through JSON.
type Progress struct {
	// Steps runs from midnight, with no gaps.
	Steps []Step `json:"steps"`
	Rest  Rest   `json:"rest,omitzero"`
	// EndState is what the day will hand on as it stands, and after its last step what it did.
	EndState feeder.State `json:"end_state,omitzero"`
	// Memory holds the last rule and the devices' state, for a [Follower] alone to read.
	Memory []byte `json:"memory,omitempty"`
}

// Basis says where a step's setpoints came from.
type Basis string

// The bases.
const (
	Replanned Basis = "replanned" // the rest of the day was planned again
	ByRule    Basis = "rule"      // that was late or failed, and the last rule answered
	Assumed   Basis = "assumed"   // nobody asked, and the site is taken to have kept to the last rule
)

// Step is what the devices do in one step, and how the day stands after it.
type Step struct {
	Time  time.Time `json:"time"`
	Basis Basis     `json:"basis"`
	// Revision is that of the schedule that was followed.
	Revision int `json:"revision"`

	Generators map[string]Generator `json:"generators"`
	Storage    map[string]Battery   `json:"storage"`
	PV         map[string]Plant     `json:"pv"`
	// GridKW is positive on import.
	GridKW float64 `json:"grid_kw"`
	// ShedKW is the sum of Shed, which is by load, or under day_ahead settlement by bus.
	ShedKW float64            `json:"shed_kw"`
	Shed   map[string]float64 `json:"shed,omitempty"`
	// SpillKW is the sum of Spill: by bus, a surplus that no plant can be turned down for.
	SpillKW float64            `json:"spill_kw,omitempty"`
	Spill   map[string]float64 `json:"spill,omitempty"`
	// BreachKW is how far limits are broken where nothing could keep them.
	BreachKW float64 `json:"breach_kw,omitempty"`
	// Guard and Fallback are nil in a step that was assumed, or stored without them.
	Guard    *Guard    `json:"guard,omitempty"`
	Fallback *Fallback `json:"fallback,omitempty"`

	// SeriesKW holds the values that the step was answered for. Estimated names those that were not measured.
	SeriesKW  map[string]float64 `json:"series_kw"`
	Estimated []string           `json:"estimated,omitempty"`
	// PassedOverKW holds the readings of estimated series that were not believed.
	PassedOverKW map[string]float64 `json:"passed_over_kw,omitempty"`
	// LateKW holds values for the estimated series that came after the answer.
	LateKW  map[string]float64 `json:"late_kw,omitempty"`
	NetLoad NetLoad            `json:"net_load"`

	// Cost is the step's own, with its part of the bought trade and what it adds to the demand charge.
	Cost      float64 `json:"cost"`
	CostSoFar float64 `json:"cost_so_far"`
	// Inside says that the day so far can still end inside the schedule's set. Bound is
	// then the most that the whole day costs if it does, and is nil where none is proved.
	Inside bool     `json:"inside"`
	Bound  *float64 `json:"bound"`
	// RestsOnEstimates says that the cost, Inside and Bound take an estimate, in this step or an earlier one, as true.
	RestsOnEstimates bool     `json:"rests_on_estimates,omitempty"`
	Warnings         []string `json:"warnings,omitempty"`
}

// Generator is a unit's setpoint.
type Generator struct {
	On   bool    `json:"on"`
	KW   float64 `json:"kw"`
	Kvar float64 `json:"kvar"`
}

// Battery is a battery's setpoint, positive on charge, and its energy at the end of the step.
type Battery struct {
	KW        float64 `json:"kw"`
	EnergyKWh float64 `json:"energy_kwh"`
}

// Plant is how far a PV plant is turned down, and the inverter limit that does it.
// Where it is not turned down, the limit is as high as its capacity and the export limit allow.
type Plant struct {
	CurtailKW float64 `json:"curtail_kw"`
	LimitKW   float64 `json:"limit_kw"`
}

// Guard is what a local controller keeps the grid connection within during the step.
type Guard struct {
	MaxImportKW float64 `json:"max_import_kw"`
	MaxExportKW float64 `json:"max_export_kw"`
}

// Fallback is what the devices do once a step's setpoints have expired, until new ones come.
type Fallback struct {
	Generators map[string]Generator       `json:"generators"`
	Storage    map[string]FallbackBattery `json:"storage"`
	PV         map[string]FallbackPlant   `json:"pv"`
}

// FallbackBattery is a battery's power, positive on charge.
type FallbackBattery struct {
	KW float64 `json:"kw"`
}

// FallbackPlant is a PV plant's inverter limit.
type FallbackPlant struct {
	LimitKW float64 `json:"limit_kw"`
}

// NetLoad is all the load less all the PV, beside its forecast and the ends of the set.
type NetLoad struct {
	KW         float64 `json:"kw"`
	ForecastKW float64 `json:"forecast_kw"`
	LowerKW    float64 `json:"lower_kw"`
	UpperKW    float64 `json:"upper_kw"`
}

// Rest is the steps still to come, as they will go if the net load is as now expected.
type Rest struct {
	Times   []time.Time `json:"times"`
	NetLoad []NetLoad   `json:"net_load"`
	schedule.Plan
	// ExpectedCost is then the whole day's. It is an estimate.
	ExpectedCost float64 `json:"expected_cost"`
}

// Verdict says what became of a measurement.
type Verdict string

// The verdicts. Only the first changes any setpoint.
const (
	Answered Verdict = "answered"
	Repeated Verdict = "repeated" // its step was answered before, on measured values
	Late     Verdict = "late"     // its step has gone by on estimates, and its values are kept in LateKW
)

// Receipt is the fate of one measurement.
type Receipt struct {
	// Step is its place in [Progress.Steps].
	Step    int
	Verdict Verdict
	// Warnings explains a verdict other than Answered. An answer's own are in its step.
	Warnings []string
}

// Schema names the format of a [Dispatch].
const Schema = "gridgap.dispatch/v1"

// Dispatch is a schedule followed through the measured steps of its day.
type Dispatch struct {
	Schema   string  `json:"schema"`
	Feeder   string  `json:"feeder"`
	Day      string  `json:"day"`
	Currency string  `json:"currency"`
	Budget   float64 `json:"budget"`
	// Cost, Inside and Bound are as they stand after the last step. Complete says that it was the day's last.
	Cost     float64      `json:"cost"`
	Inside   bool         `json:"inside"`
	Bound    *float64     `json:"bound"`
	Complete bool         `json:"complete"`
	Steps    []Step       `json:"steps"`
	Rest     Rest         `json:"rest,omitzero"`
	EndState feeder.State `json:"end_state"`
	// Warnings is about measurements that got no answer of their own.
	Warnings []string `json:"warnings"`
}
