package report_test

import (
	"math"
	"strings"
	"testing"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/report"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
)

func sweep() *evaluate.Sweep {
	point := func(gamma, margin, alpha float64) evaluate.SweepPoint {
		return evaluate.SweepPoint{
			Gamma: gamma, Margin: margin, Budget: 2000 * (1 + margin), Alpha: alpha, AlphaUpper: new(alpha + 0.04), Stopped: schedule.Converged,
			WorstCaseBound: 1990 * (1 + margin), FirstStageCost: 2100, RecourseMean: 50, RecourseStd: 20, TotalMean: 2150, PenaltyScenarios: 3,
		}
	}
	return &evaluate.Sweep{
		Feeder: markup, Day: "2024-03-01", Currency: "EUR", NominalCost: 2000, Scenarios: 100,
		Gammas:  []evaluate.SweepPoint{point(1, 0.25, 0.6), point(0.5, 0.25, 0.8), point(0.8, 0.25, 0.7)},
		Margins: []evaluate.SweepPoint{point(0.8, 0.1, 0.4), point(0.8, 0.25, 0.7), point(0.8, 0.4, 0.85)},
	}
}

func sweepPage(t *testing.T, s *evaluate.Sweep) string {
	t.Helper()
	var page strings.Builder
	if err := report.Sweep(&page, s); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func TestSweep(t *testing.T) {
	says(t, sweepPage(t, sweep()),
		"a budget of 2,200 EUR buys α = 0.400, and a budget of 2,800 EUR buys α = 0.850", "Γ = 0.50 allows α = 0.800, and Γ = 1.00 allows α = 0.600",
		"1.00 25.0% 0.600 0.640 converged 2,500.00 2,487.50 2,100.00 50.00 20.00 2,150.00 3", "Budget (EUR)", "Mean over 100 test days")
}

func TestSweepOfOneUntestedPoint(t *testing.T) {
	s := sweep()
	s.Scenarios, s.Margins, s.Gammas = 0, nil, s.Gammas[:1]
	s.Gammas[0].AlphaUpper, s.Gammas[0].Stopped = nil, schedule.TimeLimit
	page := sweepPage(t, s)
	says(t, page, "Γ = 1.00 allows α = 0.600.", "The time limit stopped some searches")
	if strings.Contains(page, "test day") || strings.Contains(page, "Varying the budget") {
		t.Error("the page shows results that the sweep does not have")
	}
}

func TestAChartThatCannotBeDrawnWritesNothing(t *testing.T) {
	s := sweep()
	s.Gammas[0].Alpha = math.NaN()
	var page strings.Builder
	if err := report.Sweep(&page, s); err == nil || page.Len() > 0 {
		t.Errorf("got %v after %d bytes", err, page.Len())
	}
}

func TestSweepOfDaysHasNoGamma(t *testing.T) {
	s := sweep()
	s.SetKind, s.Gammas = settings.Days, nil
	page := sweepPage(t, s)
	says(t, page, "For whole days, a budget of 2,200 EUR buys α = 0.400", "α is a long-run share", "10.0% 0.400 0.440 converged")
	omits(t, page, "Γ", "interval")
}
