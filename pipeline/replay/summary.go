package replay

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/sample"
	"gridgap/pipeline/settings"
)

// Summary is the record over the settled days.
type Summary struct {
	Settled int `json:"settled"`
	Skipped int `json:"skipped"`
	Failed  int `json:"failed"`
	// SetKind is days only if every settled day had a set of days.
	SetKind settings.SetKind `json:"set_kind,omitempty"`
	// Alpha is the mean confidence claimed, and Coverage the mean share of real
	// values that fell within their interval.
	Alpha    float64 `json:"alpha"`
	Coverage float64 `json:"coverage"`
	// CoverageMinusAlpha is their difference day by day. It needs two days.
	CoverageMinusAlpha *evaluate.Difference `json:"coverage_minus_alpha"`
	// Inside counts the days wholly inside their set, and RuleKeptBudget those on
	// which the rule cost at most the budget. Each is nil if no day recorded it.
	Inside         *Tally `json:"inside,omitempty"`
	RuleKeptBudget *Tally `json:"rule_kept_budget,omitempty"`
	// InsideFailures counts the days inside their set on which the rule passed its bound or a limit.
	InsideFailures int `json:"inside_failures"`
	// InsideUnservedDays counts those on which it shed load, which its promise allows.
	InsideUnservedDays int `json:"inside_unserved_days"`
	// AdvisedDays counts the schedules that said they were of little use.
	AdvisedDays int               `json:"advised_days"`
	Methods     map[string]Method `json:"methods"`
	Months      []Month           `json:"months"`
	// Live is nil unless some day was run by cl-igdt-live.
	Live *Live `json:"live,omitempty"`
	// Findings says in plain words who won, whoever that is.
	Findings []string `json:"findings"`
}

// Method is one method's record over the days on which it was settled.
type Method struct {
	Days           int     `json:"days"`
	TotalCost      float64 `json:"total_cost"`
	MeanCost       float64 `json:"mean_cost"`
	Worst5Percent  float64 `json:"worst_5_percent"` // the mean of the dearest 5% of days, rounded up
	PenaltyDays    int     `json:"penalty_days"`
	OverBudgetDays int     `json:"over_budget_days"`
	BrokenDays     int     `json:"broken_days"`
	// UnservedDays counts the days on which load was shed, and UnservedKWh is all that was shed.
	UnservedDays int     `json:"unserved_days"`
	UnservedKWh  float64 `json:"unserved_kwh"`
	// EndKWh is what the batteries hold after the last settled day. The costs put no value on it.
	EndKWh float64 `json:"end_kwh"`
	// OverUnclippedTSSP is how far the cost is above that method's on the same days, as a share of it.
	OverUnclippedTSSP *float64 `json:"over_unclipped_tssp,omitempty"`
	// VersusCLIGDT is this method's cost minus CL-IGDT's, day by day. It needs two days.
	VersusCLIGDT *evaluate.Difference `json:"versus_cl_igdt"`
}

func summarise(days []Day, f *feeder.Feeder) Summary {
	summary := Summary{Methods: map[string]Method{}}
	var unbilled []string
	summary.Months, unbilled = billMonths(days, f.Tariff)
	var outcomes []*Outcome
	var alphas, coverages, excess []float64
	for _, day := range days {
		switch {
		case day.Outcome != nil:
			summary.Settled++
			outcomes = append(outcomes, day.Outcome)
			alphas, coverages = append(alphas, day.Alpha), append(coverages, day.Coverage)
			excess = append(excess, day.Coverage-day.Alpha)
		case day.Status == Skipped:
			summary.Skipped++
		default:
			summary.Failed++
		}
	}
	if summary.Settled == 0 {
		summary.Findings = []string{"No day could be settled."}
		return summary
	}
	summary.Alpha, summary.Coverage = stat.Mean(alphas, nil), stat.Mean(coverages, nil)
	summary.CoverageMinusAlpha = meanInterval(excess)
	for _, name := range evaluate.AllMethods() {
		if method := record(name, outcomes); method.Days > 0 {
			summary.Methods[name] = method
		}
	}
	summary.countPromises(outcomes)
	summary.Live = summariseLive(outcomes)
	summary.Findings = slices.Concat(summary.promiseFindings(), summary.sheddingFindings(outcomes), unbilledFindings(unbilled),
		summary.costFindings(f.Currency), summary.liveFindings(f.Currency))
	return summary
}

func (s *Summary) countPromises(outcomes []*Outcome) {
	s.SetKind = settings.Days
	for _, outcome := range outcomes {
		if outcome.SetKind != settings.Days {
			s.SetKind = settings.Intervals
		}
		if len(outcome.Advice) > 0 {
			s.AdvisedDays++
		}
		s.InsideFailures += outcome.InsideFailures
		if outcome.Inside != nil {
			s.Inside = s.Inside.with(*outcome.Inside, outcome.Alpha)
			if *outcome.Inside && outcome.UnservedKWh[evaluate.CLIGDTRule] > 0 {
				s.InsideUnservedDays++
			}
		}
		if _, settled := outcome.RealisedCost[evaluate.CLIGDTRule]; settled {
			s.RuleKeptBudget = s.RuleKeptBudget.with(!slices.Contains(outcome.OverBudget, evaluate.CLIGDTRule), outcome.Alpha)
		}
	}
}

func record(name string, outcomes []*Outcome) Method {
	var method Method
	var costs, differences []float64
	for _, outcome := range outcomes {
		cost, settled := outcome.RealisedCost[name]
		if !settled {
			continue
		}
		costs = append(costs, cost)
		differences = append(differences, cost-outcome.RealisedCost[evaluate.CLIGDT])
		if kwh := outcome.UnservedKWh[name]; kwh > 0 {
			method.UnservedDays, method.UnservedKWh = method.UnservedDays+1, method.UnservedKWh+kwh
		}
		method.EndKWh = outcome.EndKWh[name]
		if slices.Contains(outcome.Penalised, name) {
			method.PenaltyDays++
		}
		if slices.Contains(outcome.OverBudget, name) {
			method.OverBudgetDays++
		}
		if slices.Contains(outcome.Broken, name) {
			method.BrokenDays++
		}
	}
	if method.Days = len(costs); method.Days == 0 {
		return method
	}
	method.TotalCost, method.MeanCost = floats.Sum(costs), stat.Mean(costs, nil)
	method.Worst5Percent = sample.Worst5Percent(costs)
	method.VersusCLIGDT, method.OverUnclippedTSSP = meanInterval(differences), overUnclippedTSSP(name, outcomes)
	return method
}

// overUnclippedTSSP is positive for a dearer method even on a site that earns.
// It is nil if gains and losses so nearly cancel that a share of them means nothing.
func overUnclippedTSSP(name string, outcomes []*Outcome) *float64 {
	const leastNetShare = 0.1
	var extra, net, gross float64
	for _, outcome := range outcomes {
		cost, settled := outcome.RealisedCost[name]
		if base, compared := outcome.RealisedCost[evaluate.TSSPUnclipped]; settled && compared {
			extra, net, gross = extra+cost-base, net+base, gross+math.Abs(base)
		}
	}
	if math.Abs(net) <= leastNetShare*gross {
		return nil
	}
	return new(extra / math.Abs(net))
}

// meanInterval returns the mean and its 95% Student interval.
func meanInterval(differences []float64) *evaluate.Difference {
	if len(differences) < 2 {
		return nil
	}
	mean, low, high := sample.MeanInterval(differences)
	return &evaluate.Difference{Mean: mean, Low: low, High: high}
}
