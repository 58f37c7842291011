package evaluate

import (
	"context"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
)

// SweepSchema names the format of a [Sweep].
const SweepSchema = "gridgap.sweep/v1"

// Sweep is how the answer moves with Gamma and with the budget.
type Sweep struct {
	Schema      string  `json:"schema"`
	Feeder      string  `json:"feeder"`
	Day         string  `json:"day"`
	Currency    string  `json:"currency"`
	NominalCost float64 `json:"nominal_cost"`
	Scenarios   int     `json:"scenarios"`
	// SetKind is that of Margins. Gamma is a part of intervals alone, so a sweep over days has no Gammas.
	SetKind settings.SetKind `json:"set_kind,omitempty"`
	// Gammas varies Gamma at the set budget, and Margins the budget at the set Gamma.
	Gammas  []SweepPoint `json:"gammas"`
	Margins []SweepPoint `json:"margins"`
}

// Meaning says what the sweep's alphas are the confidence of.
func (s *Sweep) Meaning() string {
	if s.SetKind == settings.Days {
		return "Alpha is the least share of whole days that lie in their set in the long run, over many days and forecasts; one schedule's share can be lower. " +
			"Gamma has no part in a set of days: --set intervals sweeps it."
	}
	return "Alpha is the confidence of each interval, not the chance that a whole day stays within them."
}

// SweepPoint is one solve of a sweep, and its cost on the held-out days.
type SweepPoint struct {
	Gamma            float64          `json:"gamma"`
	Margin           float64          `json:"margin"`
	Budget           float64          `json:"budget"`
	Alpha            float64          `json:"alpha"`
	AlphaUpper       *float64         `json:"alpha_upper"`
	Stopped          schedule.Stopped `json:"stopped"`
	WorstCaseBound   float64          `json:"worst_case_bound"`
	FirstStageCost   float64          `json:"first_stage_cost"`
	RecourseMean     float64          `json:"recourse_mean"`
	RecourseStd      float64          `json:"recourse_std"`
	TotalMean        float64          `json:"total_mean"`
	PenaltyScenarios int              `json:"penalty_scenarios"`
	// The days on which load was shed, and all that was shed on them: with the best recourse, and by the published rule.
	UnservedDays     int     `json:"unserved_days"`
	UnservedKWh      float64 `json:"unserved_kwh"`
	RuleUnservedDays int     `json:"rule_unserved_days"`
	RuleUnservedKWh  float64 `json:"rule_unserved_kwh"`
	Seconds          float64 `json:"seconds"`
}

// SweepRequest is a day to solve for several values of Gamma and of the budget margin.
type SweepRequest struct {
	schedule.Request
	Gammas, Margins []float64
	// Test holds the held-out days. With none, the points have no out-of-sample costs.
	Test []ambiguity.Scenario
}

// RunSweep solves each point from the cuts and the commitment of the one before.
func RunSweep(ctx context.Context, request SweepRequest) (*Sweep, error) {
	base := request.Settings
	switch {
	case request.Feeder == nil || request.Forecast == nil || request.Ladder == nil:
		return nil, fault.Input("a sweep needs a feeder, a forecast and a ladder")
	case base.Alpha != nil:
		return nil, fault.Input("a sweep finds alpha for each budget, so it cannot take a fixed alpha")
	}
	kind := settings.Intervals
	if request.Ladder.Days != nil && request.Feeder.Settle(base).Set == settings.Days {
		kind, request.Gammas = settings.Days, nil
	}
	var points []settings.Settings
	for _, gamma := range slices.Sorted(slices.Values(request.Gammas)) {
		points = append(points, base)
		points[len(points)-1].Gamma = gamma
	}
	for _, margin := range slices.Sorted(slices.Values(request.Margins)) {
		point := base
		point.BudgetMargin, point.BudgetExtra, point.Budget = margin, nil, nil
		points = append(points, point)
	}
	for _, point := range points {
		if err := point.Validate(); err != nil {
			return nil, err
		}
	}

	sweep := &Sweep{Schema: SweepSchema, Feeder: request.Feeder.Name, Day: request.Forecast.Day, Currency: request.Feeder.Currency, Scenarios: len(request.Test), SetKind: kind}
	solved := []SweepPoint{}
	for i, point := range points {
		if twin := slices.Index(points, point); twin < i {
			solved = append(solved, solved[twin])
			continue
		}
		next, err := request.solve(ctx, point, sweep)
		if err != nil {
			return nil, err
		}
		solved = append(solved, next)
	}
	sweep.Gammas, sweep.Margins = slices.Clip(solved[:len(request.Gammas)]), solved[len(request.Gammas):]
	return sweep, nil
}

// solve finds and tests one point, and keeps what it learned for the next.
func (r *SweepRequest) solve(ctx context.Context, point settings.Settings, sweep *Sweep) (SweepPoint, error) {
	started, ladder := time.Now(), *r.Ladder
	ladder.Gamma = point.Gamma
	request := r.Request
	request.Settings, request.Ladder = point, &ladder
	result, err := solve.Schedule(ctx, request)
	if err != nil {
		return SweepPoint{}, err
	}
	s := result.Schedule
	r.Warm, sweep.NominalCost = result.Warm, s.NominalCost
	found := SweepPoint{
		Gamma: s.Gamma, Margin: point.BudgetMargin, Budget: s.Budget, Alpha: s.Alpha, AlphaUpper: s.AlphaUpper, Stopped: s.Stopped,
		WorstCaseBound: s.WorstCaseBound, FirstStageCost: s.FirstStageCost, Seconds: time.Since(started).Seconds(),
	}
	if point.Budget != nil || point.BudgetExtra != nil {
		found.Margin = (s.Budget - s.NominalCost) / max(math.Abs(s.NominalCost), cent)
	}
	if len(r.Test) == 0 {
		return found, nil
	}
	b, err := newTestbed(Request{Feeder: r.Feeder, Forecast: r.Forecast, Schedule: s, Test: r.Test})
	if err != nil {
		return found, err
	}
	best, err := b.runThrough(ctx, trial{method: &planned{planning: b.published}})
	if err != nil {
		return found, err
	}
	byRule, err := b.runThrough(ctx, trial{method: &ruled{planner: model.NewPlanner(b.day)}})
	if err != nil {
		return found, err
	}
	m, rule := summarise(best.days, best.days, s.Budget), summarise(byRule.days, best.days, s.Budget)
	found.UnservedDays, found.UnservedKWh, found.RuleUnservedDays, found.RuleUnservedKWh = m.UnservedDays, m.UnservedKWh, rule.UnservedDays, rule.UnservedKWh
	found.RecourseMean, found.RecourseStd, found.TotalMean, found.PenaltyScenarios = m.RecourseMean, m.RecourseStd, m.TotalMean, m.PenaltyScenarios
	return found, nil
}
