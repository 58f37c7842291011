// Package settings holds the solving options and the rules for layering them:
// defaults, then the feeder file, then flags or an event.
package settings

import (
	"math"
	"slices"

	"gridgap/pipeline/fault"
)

// Algorithm says whether cuts pass from one probe to the next.
type Algorithm string

// The algorithms.
const (
	PCCG Algorithm = "pccg" // recycle parametric cuts
	CCG  Algorithm = "ccg"  // start each probe with no cuts: the paper's baseline
)

// Effort says how hard the solver works to narrow the bracket on alpha.
type Effort string

// The efforts.
const (
	EffortQuick    Effort = "quick" // the default's plan, with no work on lower bounds
	EffortDefault  Effort = "default"
	EffortThorough Effort = "thorough"
	EffortPaper    Effort = "paper" // every probe runs to the tolerance with a MILP master
)

// SetKind says what alpha is the confidence of.
type SetKind string

// The kinds of set.
const (
	Intervals SetKind = "intervals" // the paper's: each series at each step
	Days      SetKind = "days"      // the whole day, under the real-time rule
)

// Settings is a complete set of solving options.
type Settings struct {
	// BudgetMargin applies unless BudgetExtra or Budget is set.
	BudgetMargin float64  `json:"budget_margin"`
	BudgetExtra  *float64 `json:"budget_extra,omitempty"`
	Budget       *float64 `json:"budget,omitempty"`
	// Alpha, when set, asks for the cheapest plan at that confidence.
	Alpha     *float64 `json:"alpha,omitempty"`
	Gamma     float64  `json:"gamma"`
	Rungs     int      `json:"rungs"`
	Tolerance float64  `json:"tolerance"`
	// Holdout is the number of past days kept for the evaluator alone.
	Holdout     int `json:"holdout"`
	HistoryDays int `json:"history_days"`
	// SeasonDays keeps only days within this many of the planned day's date in
	// any year. Zero keeps every season.
	SeasonDays int       `json:"season_days"`
	TimeLimit  Duration  `json:"time_limit"` // zero means none
	Seed       uint64    `json:"seed"`
	Algorithm  Algorithm `json:"algorithm"`
	Effort     Effort    `json:"effort"`
	// SpendSlack picks, among the certified plans, the cheapest on average.
	SpendSlack bool `json:"spend_slack"`
	// ACMargin tightens the network limits until the AC check passes.
	ACMargin bool `json:"ac_margin"`
	// ACMarginWithDays turns ACMargin on if the set is [Days]. An override of ACMargin clears it.
	ACMarginWithDays bool `json:"ac_margin_with_days,omitempty"`
	// Set, if empty, follows the feeder's settlement: see [Settings.Under].
	Set SetKind `json:"set,omitempty"`
	// Premium is how much mean cost a set of days may pay for a higher alpha, as a share of the nominal cost.
	Premium float64 `json:"premium"`
	// LookAhead is how far past midnight to plan on, to choose the batteries' final energy.
	LookAhead Duration  `json:"look_ahead,omitempty"`
	Baselines Baselines `json:"baselines,omitempty"`
}

// Default returns the settings used where nothing overrides them.
func Default() Settings {
	return Settings{
		BudgetMargin: 0.25,
		Gamma:        0.8,
		Rungs:        89,
		Tolerance:    0.005,
		Holdout:      100,
		HistoryDays:  730,
		Seed:         1,
		Algorithm:    PCCG,
		Effort:       EffortDefault,
		SpendSlack:   true,
		Premium:      0.005,

		ACMarginWithDays: true,
	}
}

// Under settles the options whose defaults follow the feeder. papersTerms says
// whether its settlement is day_ahead.
func (s Settings) Under(papersTerms bool) Settings {
	if s.Set == "" {
		if s.Set = Days; papersTerms {
			s.Set = Intervals
		}
	}
	s.ACMargin = s.ACMargin || s.ACMarginWithDays && s.Set == Days
	s.ACMarginWithDays = false
	return s
}

// BudgetFor returns the cost budget of a day with the given nominal cost.
func (s Settings) BudgetFor(nominal float64) float64 {
	switch {
	case s.Budget != nil:
		return *s.Budget
	case s.BudgetExtra != nil:
		return nominal + *s.BudgetExtra
	default:
		return nominal + s.BudgetMargin*math.Abs(nominal)
	}
}

const maxRungs, maxLookAheadHours = 987, 7 * 24

// Validate reports the first option that is out of range, by its flag's name.
func (s Settings) Validate() error {
	switch {
	case !finite(&s.BudgetMargin) || !finite(s.BudgetExtra) || !finite(s.Budget):
		return fault.Input("budget, budget-extra and budget-margin must be finite numbers")
	case s.Alpha != nil && !within(*s.Alpha, 0, 1):
		return fault.Input("alpha must be between 0 and 1, not %v", *s.Alpha)
	case !within(s.Gamma, 0, 1):
		return fault.Input("gamma must be between 0 and 1, not %v", s.Gamma)
	case s.Rungs < 2 || s.Rungs > maxRungs || !isFibonacci(s.Rungs):
		return fault.Input("rungs must be a Fibonacci number from 2 to %d, such as 21, 55 or 89, not %d", maxRungs, s.Rungs)
	case !within(s.Tolerance, 1e-6, 0.5):
		return fault.Input("tolerance must be between 0.000001 and 0.5, not %v", s.Tolerance)
	}
	return s.validateChoices()
}

func (s Settings) validateChoices() error {
	switch {
	case s.Holdout < 0:
		return fault.Input("holdout must be 0 or more days, not %d", s.Holdout)
	case s.HistoryDays < 1:
		return fault.Input("history-days must be 1 or more, not %d", s.HistoryDays)
	case s.SeasonDays < 0:
		return fault.Input("season-days must be 0 or more, not %d", s.SeasonDays)
	case s.TimeLimit < 0:
		return fault.Input("time-limit must not be negative, not %v", s.TimeLimit)
	case s.Algorithm != PCCG && s.Algorithm != CCG:
		return fault.Input("algorithm must be pccg or ccg, not %q", s.Algorithm)
	case !slices.Contains([]Effort{EffortQuick, EffortDefault, EffortThorough, EffortPaper}, s.Effort):
		return fault.Input("effort must be quick, default, thorough or paper, not %q", s.Effort)
	case s.Set != "" && s.Set != Intervals && s.Set != Days:
		return fault.Input("set must be intervals or days, not %q", s.Set)
	case s.Set == Days && s.Effort == EffortPaper:
		return fault.Input("effort paper runs the paper's algorithms on the paper's set: add --set intervals")
	case !within(s.Premium, 0, 100):
		return fault.Input("premium is a share of the nominal cost, 0.005 for half a percent, from 0 to 100, not %v", s.Premium)
	case s.LookAhead < 0 || s.LookAhead.Hours() > maxLookAheadHours:
		return fault.Input("look-ahead must be between 0 and %dh, not %v", maxLookAheadHours, s.LookAhead)
	}
	return s.Baselines.validate()
}

func finite(x *float64) bool { return x == nil || within(*x, -math.MaxFloat64, math.MaxFloat64) }

func within(x, low, high float64) bool { return x >= low && x <= high }

func isFibonacci(n int) bool {
	a, b := 1, 1
	for b < n {
		a, b = b, a+b
	}
	return b == n
}
