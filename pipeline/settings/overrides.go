package settings

import "gridgap/pipeline/fault"

// Overrides is a partial set of options: a nil field changes nothing.
type Overrides struct {
	BudgetMargin *float64   `json:"budget_margin,omitempty" yaml:"budget_margin,omitempty"`
	BudgetExtra  *float64   `json:"budget_extra,omitempty"  yaml:"budget_extra,omitempty"`
	Budget       *float64   `json:"budget,omitempty"        yaml:"budget,omitempty"`
	Alpha        *float64   `json:"alpha,omitempty"         yaml:"alpha,omitempty"`
	Gamma        *float64   `json:"gamma,omitempty"         yaml:"gamma,omitempty"`
	Rungs        *int       `json:"rungs,omitempty"         yaml:"rungs,omitempty"`
	Tolerance    *float64   `json:"tolerance,omitempty"     yaml:"tolerance,omitempty"`
	Holdout      *int       `json:"holdout,omitempty"       yaml:"holdout,omitempty"`
	HistoryDays  *int       `json:"history_days,omitempty"  yaml:"history_days,omitempty"`
	SeasonDays   *int       `json:"season_days,omitempty"   yaml:"season_days,omitempty"`
	TimeLimit    *Duration  `json:"time_limit,omitempty"    yaml:"time_limit,omitempty"`
	Seed         *uint64    `json:"seed,omitempty"          yaml:"seed,omitempty"`
	Algorithm    *Algorithm `json:"algorithm,omitempty"     yaml:"algorithm,omitempty"`
	Effort       *Effort    `json:"effort,omitempty"        yaml:"effort,omitempty"`
	SpendSlack   *bool      `json:"spend_slack,omitempty"   yaml:"spend_slack,omitempty"`
	ACMargin     *bool      `json:"ac_margin,omitempty"     yaml:"ac_margin,omitempty"`
	Set          *SetKind   `json:"set,omitempty"           yaml:"set,omitempty"`
	Premium      *float64   `json:"premium,omitempty"       yaml:"premium,omitempty"`
	LookAhead    *Duration  `json:"look_ahead,omitempty"    yaml:"look_ahead,omitempty"`
	Baselines    *Baselines `json:"baselines,omitempty"     yaml:"baselines,omitempty"`
}

// Resolve applies the layers to the defaults, later over earlier, and validates
// the result. A layer that names a budget or an alpha replaces whichever of
// them the layers below named.
func Resolve(layers ...Overrides) (Settings, error) {
	s := Default()
	for _, o := range layers {
		switch goals := o.goals(); {
		case goals > 1:
			return Settings{}, fault.Input("give only one of budget-margin, budget-extra, budget and alpha")
		case goals == 1:
			s.BudgetExtra, s.Budget, s.Alpha = o.BudgetExtra, o.Budget, o.Alpha
			override(&s.BudgetMargin, o.BudgetMargin)
		}
		override(&s.Gamma, o.Gamma)
		override(&s.Rungs, o.Rungs)
		override(&s.Tolerance, o.Tolerance)
		override(&s.Holdout, o.Holdout)
		override(&s.HistoryDays, o.HistoryDays)
		override(&s.SeasonDays, o.SeasonDays)
		override(&s.TimeLimit, o.TimeLimit)
		override(&s.Seed, o.Seed)
		override(&s.Algorithm, o.Algorithm)
		override(&s.Effort, o.Effort)
		override(&s.SpendSlack, o.SpendSlack)
		override(&s.ACMargin, o.ACMargin)
		s.ACMarginWithDays = s.ACMarginWithDays && o.ACMargin == nil
		override(&s.Set, o.Set)
		override(&s.Premium, o.Premium)
		override(&s.LookAhead, o.LookAhead)
		override(&s.Baselines, o.Baselines)
	}
	return s, s.Validate()
}

func (o Overrides) goals() int {
	count := 0
	for _, goal := range []*float64{o.BudgetMargin, o.BudgetExtra, o.Budget, o.Alpha} {
		if goal != nil {
			count++
		}
	}
	return count
}

func override[T any](field, value *T) {
	if value != nil {
		*field = *value
	}
}
