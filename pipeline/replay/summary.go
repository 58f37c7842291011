package replay

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/internal/sample"
	"gridgap/pipeline/internal/words"
)

// Summary is the record over the settled days.
type Summary struct {
	Settled int `json:"settled"`
	Skipped int `json:"skipped"`
	Failed  int `json:"failed"`
	// Alpha is the mean confidence claimed, and Coverage the mean share of real
	// values that fell within their interval.
	Alpha    float64 `json:"alpha"`
	Coverage float64 `json:"coverage"`
	// CoverageMinusAlpha is their difference day by day. It needs two days.
	CoverageMinusAlpha *evaluate.Difference `json:"coverage_minus_alpha"`
	Methods            map[string]Method    `json:"methods"`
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
	// VersusCLIGDT is this method's cost minus CL-IGDT's, day by day. It needs two days.
	VersusCLIGDT *evaluate.Difference `json:"versus_cl_igdt"`
}

func summarise(days []Day, currency string) Summary {
	summary := Summary{Methods: map[string]Method{}}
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
	summary.Findings = append([]string{coverageFinding(summary)}, costFindings(summary, currency)...)
	return summary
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
		if slices.Contains(outcome.Penalised, name) {
			method.PenaltyDays++
		}
		if slices.Contains(outcome.OverBudget, name) {
			method.OverBudgetDays++
		}
	}
	if method.Days = len(costs); method.Days == 0 {
		return method
	}
	method.TotalCost, method.MeanCost = floats.Sum(costs), stat.Mean(costs, nil)
	method.Worst5Percent = sample.Worst5Percent(costs)
	method.VersusCLIGDT = meanInterval(differences)
	return method
}

// meanInterval returns the mean and its 95% Student interval.
func meanInterval(differences []float64) *evaluate.Difference {
	if len(differences) < 2 {
		return nil
	}
	mean, low, high := sample.MeanInterval(differences)
	return &evaluate.Difference{Mean: mean, Low: low, High: high}
}

func coverageFinding(s Summary) string {
	verdict := "The gap is within what chance explains."
	switch gap := s.CoverageMinusAlpha; {
	case gap == nil:
		verdict = "One day is too few to judge by."
	case gap.High < 0:
		verdict = "That falls short of the claim; a seasonal window (--season-days) may close the gap."
	case gap.Low > 0:
		verdict = "The intervals were wider than they had to be."
	}
	return fmt.Sprintf("The intervals covered %s of the real values, against a mean alpha of %s. %s",
		words.Percent(s.Coverage), words.Percent(s.Alpha), verdict)
}

func costFindings(s Summary, currency string) []string {
	own := s.Methods[evaluate.CLIGDT]
	findings := []string{fmt.Sprintf("CL-IGDT kept within its budget on %d of %s, and shed or curtailed on %d.",
		own.Days-own.OverBudgetDays, words.Count(own.Days, "day"), own.PenaltyDays)}
	for _, name := range []string{evaluate.IGDT, evaluate.TSSP, evaluate.TSSPUnclipped, evaluate.Deterministic} {
		switch gap := s.Methods[name].VersusCLIGDT; {
		case gap == nil:
		case gap.High < 0:
			findings = append(findings, fmt.Sprintf("%s was cheaper than CL-IGDT, by %s %s a day.",
				evaluate.Title(name), words.Amount(-gap.Mean), currency))
		case gap.Low > 0:
			findings = append(findings, fmt.Sprintf("%s was dearer than CL-IGDT, by %s %s a day.",
				evaluate.Title(name), words.Amount(gap.Mean), currency))
		default:
			findings = append(findings, evaluate.Title(name)+" and CL-IGDT cannot be told apart on cost over these days.")
		}
	}
	return findings
}
