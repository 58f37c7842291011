// Package schedule describes a certified day-ahead plan, and the request that
// package solve makes one from.
package schedule

import (
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/settings"
)

// Schema names the format of a [Schedule].
const Schema = "gridgap.schedule/v1"

// Stopped says why the search ended.
type Stopped string

// The ways in which a search ends.
const (
	Converged  Stopped = "converged"   // the next rung is refuted, or the bounds there are within the tolerance
	Stalled    Stopped = "stalled"     // the effort was spent with rungs still undecided
	TimeLimit  Stopped = "time_limit"  // the clock stopped the search
	HistoryCap Stopped = "history_cap" // the history supports no higher rung
	Premium    Stopped = "premium"     // the next rung is within the budget, but too dear on average
)

// Schedule is a certified plan for one day. Its slices hold a value a step.
type Schedule struct {
	Schema   string      `json:"schema"`
	Feeder   string      `json:"feeder"`
	Day      string      `json:"day"`
	RunID    string      `json:"run_id"`
	Revision int         `json:"revision"`
	Currency string      `json:"currency"`
	Times    []time.Time `json:"times"`

	Replan *Replan `json:"replan,omitempty"`

	Settlement feeder.Settlement `json:"settlement,omitempty"`
	SetKind    settings.SetKind  `json:"set_kind,omitempty"`

	// Alpha is the certified rung. With days it is the least share of days that lie
	// in their set, in the long run. With intervals it is the confidence of each interval alone.
	Alpha float64 `json:"alpha"`
	// AlphaUpper is the lowest rung proved out of the budget's reach, if any.
	AlphaUpper *float64 `json:"alpha_upper"`
	Stopped    Stopped  `json:"stopped"`
	Gamma      float64  `json:"gamma"`
	// BracketFollows says that the lower bounds come later, as a [Bracket].
	BracketFollows bool `json:"bracket_follows,omitempty"`

	Budget         float64 `json:"budget"`
	NominalCost    float64 `json:"nominal_cost"`
	FirstStageCost float64 `json:"first_stage_cost"`
	// LowerBound is a cost that no plan can guarantee less than at Alpha.
	LowerBound float64 `json:"lower_bound"`
	// WorstCaseFound is this plan's whole cost in WorstScenario.
	WorstCaseFound float64 `json:"worst_case_found"`
	// WorstCaseBound is proved for this plan, and never above Budget.
	WorstCaseBound float64 `json:"worst_case_bound"`
	// MeanCost is the mean over past days: with days by the rule, and with intervals
	// by the best recourse. LeastMeanCost is the least found with no budget, for days.
	MeanCost      *float64 `json:"mean_cost,omitempty"`
	LeastMeanCost *float64 `json:"least_mean_cost,omitempty"`
	// PastDays is how the rule would have done on past days, if there were any.
	PastDays *Record `json:"past_days,omitempty"`
	// ReserveKWh is what each battery must keep for after midnight, by the look-ahead
	// or its value_per_kwh. StoredValue is what it all is worth, and is in no cost.
	ReserveKWh  map[string]float64 `json:"reserve_kwh,omitempty"`
	StoredValue float64            `json:"stored_value,omitempty"`

	Plan
	Price  []float64 `json:"price"`
	Tariff Tariff    `json:"tariff,omitzero"`
	// Set is U(alpha). With days it only shows what the series span, and DaySet is the set.
	Set           map[string]Interval  `json:"set"`
	DaySet        *DaySet              `json:"day_set,omitempty"`
	WorstScenario map[string][]float64 `json:"worst_scenario_kw"`
	Rule          Rule                 `json:"rule"`
	// BrightestKW is the most that each PV series has lately given. It steers live operation, and bounds nothing.
	BrightestKW map[string][]float64 `json:"brightest_kw,omitempty"`
	// Proof is the policy behind WorstCaseBound, unless that is the rule itself.
	Proof *Proof `json:"proof,omitempty"`
	// Unspent is the certified plan from before the slack was spent, if it was.
	Unspent *Plan `json:"unspent_plan,omitempty"`

	AC       *ACCheck `json:"ac,omitempty"`
	Search   []Probe  `json:"search"`
	Warnings []string `json:"warnings"`
	// Advice repeats the warnings that make the schedule of little use.
	Advice     []string   `json:"advice,omitempty"`
	Provenance Provenance `json:"provenance"`
}

// Record is a rule's outcome on past days, in the linear model. It is an estimate
// and no bound: the plan was chosen with those days in view.
type Record struct {
	Days         int `json:"days"`
	WithinBudget int `json:"within_budget"`
	// UnservedDays counts the days with load shed, and UnservedKWh adds up all of it.
	UnservedDays int     `json:"unserved_days"`
	UnservedKWh  float64 `json:"unserved_kwh"`
	// LimitBrokenDays counts those on which no action could keep every limit.
	LimitBrokenDays int `json:"limit_broken_days"`
}

// Tariff holds the forecast's optional series, where it gave them.
type Tariff struct {
	ImportPrice   []float64 `json:"import_price,omitempty"`
	ExportPrice   []float64 `json:"export_price,omitempty"`
	ImportLimitKW []float64 `json:"import_limit_kw,omitempty"`
	ExportLimitKW []float64 `json:"export_limit_kw,omitempty"`
}

// Plan holds the first-stage decisions.
type Plan struct {
	Generators map[string]GeneratorPlan `json:"generators"`
	Storage    map[string]StoragePlan   `json:"storage"`
	Grid       GridPlan                 `json:"grid"`
	// PV is left out under day_ahead settlement, whose plan cannot turn it down.
	PV map[string]PVPlan `json:"pv,omitempty"`
}

// PVPlan is how far a plant is turned down, and the inverter limit that does it for
// one particular load and sunshine: its capacity where it is not turned down. On
// any other day that limit may export too much, so a controller follows [Cuts].
type PVPlan struct {
	CurtailKW []float64 `json:"curtail_kw"`
	LimitKW   []float64 `json:"limit_kw"`
}

// GeneratorPlan is a unit's commitment and planned output.
type GeneratorPlan struct {
	On []bool    `json:"on"`
	KW []float64 `json:"kw"`
}

// StoragePlan is a battery's day. Energy is at the end of each step.
type StoragePlan struct {
	ChargeKW    []float64 `json:"charge_kw"`
	DischargeKW []float64 `json:"discharge_kw"`
	EnergyKWh   []float64 `json:"energy_kwh"`
}

// GridPlan is the day-ahead trade or, under metered settlement, what the forecast would bring.
type GridPlan struct {
	ImportKW []float64 `json:"import_kw"`
	ExportKW []float64 `json:"export_kw"`
	// Exporting marks the metered steps at which export pays more than import costs,
	// and the bounds count all flow at the export price.
	Exporting []bool `json:"exporting,omitempty"`
}

// Interval is one series' part of U(alpha).
type Interval struct {
	LowerKW    []float64 `json:"lower_kw"`
	ForecastKW []float64 `json:"forecast_kw"`
	UpperKW    []float64 `json:"upper_kw"`
}

// Verdict is what a probe proved about its rung.
type Verdict string

// The verdicts.
const (
	Certified Verdict = "certified" // an upper bound is within the budget
	Refuted   Verdict = "refuted"   // a lower bound exceeds the budget
	Undecided Verdict = "undecided"
)

// Probe is the work done on one rung. A bound that it never had is nil.
type Probe struct {
	Alpha      float64  `json:"alpha"`
	Verdict    Verdict  `json:"verdict"`
	Lower      *float64 `json:"lower"`
	Upper      *float64 `json:"upper"`
	Iterations int      `json:"iterations"`
	Seconds    float64  `json:"seconds"`
	// MeanCost is that of the best rule found within the budget, for days.
	MeanCost *float64 `json:"mean_cost,omitempty"`
	// Trace holds the bounds after each iteration.
	Trace []Bounds `json:"trace"`
}

// Bounds bracket the robust cost of a rung. An unknown bound is nil.
type Bounds struct {
	Lower *float64 `json:"lower"`
	Upper *float64 `json:"upper"`
}

// Provenance is what it takes to make the schedule again.
type Provenance struct {
	FeederSHA256   string            `json:"feeder_sha256"`
	HistorySHA256  string            `json:"history_sha256"`
	ForecastSHA256 string            `json:"forecast_sha256"`
	Settings       settings.Settings `json:"settings"`
	Gridgap        string            `json:"gridgap_version"`
	HiGHS          string            `json:"highs_version"`
	// TZData is the release of the IANA time zone database.
	TZData string `json:"tzdata_version,omitempty"`
	// BuiltInForecasts names the series that gridgap forecast itself, and WeatherSHA256 the weather that it had for that.
	// It is a pointer so that the struct stays comparable.
	BuiltInForecasts *[]string `json:"built_in_forecasts,omitempty"`
	WeatherSHA256    string    `json:"weather_sha256,omitempty"`
}

// BuiltIn returns the series that gridgap forecast itself.
func (p Provenance) BuiltIn() []string {
	if p.BuiltInForecasts == nil {
		return nil
	}
	return *p.BuiltInForecasts
}

// SetBuiltIn records those series, and the weather that their forecast had.
func (p *Provenance) SetBuiltIn(series []string, weatherSHA256 string) {
	if p.BuiltInForecasts, p.WeatherSHA256 = nil, weatherSHA256; len(series) > 0 {
		p.BuiltInForecasts = &series
	}
}

// ACCheck is the plan under a full AC power flow.
type ACCheck struct {
	Passed bool     `json:"passed"`
	Cases  []ACCase `json:"cases"`
	// Buses holds each bus's extremes over all the cases.
	Buses map[string]VoltageRange `json:"buses"`
	// Margin is the tightening that the AC margin option needed, if any.
	Margin *ACMargin `json:"margin,omitempty"`
}

// ACCase sums up the power flows of one day.
type ACCase struct {
	Name           string  `json:"name"`
	MinVoltagePU   float64 `json:"min_voltage_pu"`
	MaxVoltagePU   float64 `json:"max_voltage_pu"`
	MaxLineLoading float64 `json:"max_line_loading"` // a share of the line's limit
	LossKWh        float64 `json:"loss_kwh"`
	Passed         bool    `json:"passed"`
}

// VoltageRange is the lowest and highest voltage seen at a bus.
type VoltageRange struct {
	MinPU float64 `json:"min_pu"`
	MaxPU float64 `json:"max_pu"`
}

// ACMargin is how far the limits were tightened, and what the schedule was without that.
type ACMargin struct {
	RaiseMinPU            float64 `json:"raise_min_pu"`
	LowerMaxPU            float64 `json:"lower_max_pu"`
	LineShare             float64 `json:"line_share"` // taken off every line's limit
	AlphaWithout          float64 `json:"alpha_without"`
	FirstStageCostWithout float64 `json:"first_stage_cost_without"`
	WorstCaseBoundWithout float64 `json:"worst_case_bound_without"`
	// Foreseen says that the margin was set before any search, so that there are no figures without it.
	Foreseen bool `json:"foreseen,omitempty"`
}
