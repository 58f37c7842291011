package solve

import (
	"fmt"
	"math"

	"gridgap/pipeline/internal/search"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/schedule"
)

// lowAlpha is the confidence below which a schedule promises next to nothing.
const lowAlpha = 0.2

// advice says why a schedule is of little use, if it is, and what to change.
func (j *job) advice(s *schedule.Schedule, nominal *search.Nominal, found *search.Result) []string {
	var advice []string
	if j.marginIsThin(s, nominal.Day()) {
		advice = append(advice, fmt.Sprintf("the nominal cost of %.2f is near zero, as PV or income nearly cancels the costs, so a budget margin on it "+
			"allows only %.2f: set --budget-extra or --budget instead", s.NominalCost-j.spent, s.Budget-s.NominalCost))
	}
	if s.Alpha >= lowAlpha || j.Settings.Alpha != nil {
		return advice
	}
	problem := fmt.Sprintf("alpha is only %.3f, so the bound speaks of few days", s.Alpha)
	if s.Alpha == 0 {
		problem = "alpha is 0: the plan is certified for the forecast alone"
	}
	return append(advice, problem+". "+j.causeOfLowAlpha(s, nominal, found.Days != nil && found.Days.Blocked))
}

func (j *job) causeOfLowAlpha(s *schedule.Schedule, nominal *search.Nominal, blocked bool) string {
	const settlement = "If the site pays for what its meter counts, or for imbalances, set grid.settlement to metered or imbalance"
	day, forMargin := nominal.Day(), nominal.Cost()-s.NominalCost
	switch {
	case s.Stopped == schedule.HistoryCap:
		return "The history is too short for more: give more days"
	case s.Stopped == schedule.TimeLimit:
		return "The time limit stopped the search: allow more time"
	case blocked && day.HasPlantCoupling():
		return "On wider sets no rule was found at any cost: ask less of the battery that has grid_charging: false, which can count on little PV"
	case blocked:
		return "On wider sets no rule was found that keeps the limits, at any cost. It knows only the feeder's net error, so it cannot count on " +
			"any one plant or load to cut: better forecasts, or wider limits on voltage, lines or the connection, would help"
	case 2*forMargin > s.Budget-s.NominalCost:
		return fmt.Sprintf("The AC margin takes %.2f of the %.2f that the budget allows over the nominal cost, as the network is at its limits "+
			"on the forecast itself: raise the budget with --budget-extra", forMargin, s.Budget-s.NominalCost)
	case day.IsPhysical() && day.HasDemandCharge():
		return "A forecast error can lift the month's peak, and the budget leaves little room for the demand charge on that: raise it with --budget-extra"
	case s.Stopped == schedule.Premium:
		return "Keeping more days within this budget would cost more on average: raise the budget with --budget-extra, or raise --premium"
	case !day.IsPhysical() && len(day.Units) == 0:
		return "Under the paper's terms the grid cannot take a forecast error, and this site has no generator that could. " + settlement
	case !day.IsPhysical():
		return "Raise the budget with --budget-margin or --budget-extra. Under the paper's terms the generators must take the forecast errors, " +
			"and a surplus is fined. " + settlement
	}
	return "Raise the budget with --budget-margin or --budget-extra. If that does not help, the devices cannot follow the errors within their limits"
}

// marginIsThin reports whether the budget is a share of a nominal cost that PV
// or income has brought near zero.
func (j *job) marginIsThin(s *schedule.Schedule, day *site.Site) bool {
	const ofTurnover, ofLoad, tinyKWh, heldDown = 0.4, 0.1, 10, 2 * lowAlpha
	if j.Settings.Alpha != nil || j.Settings.Budget != nil || j.Settings.BudgetExtra != nil || len(day.Series) == 0 {
		return false
	}
	var income, load, price float64
	for t, prices := range day.Prices {
		income += day.Hours * max(prices.Export*s.Grid.ExportKW[t]-prices.Import*s.Grid.ImportKW[t], 0)
		load += day.Hours * math.Abs(prices.Import) * (day.NetLoadAt(day.Forecast, t) + day.PlantsAt(day.Forecast, t))
		price += math.Abs(prices.Import) / float64(day.Steps)
	}
	nominal := s.NominalCost - j.spent
	size, turnover := math.Abs(nominal), s.FirstStageCost-j.spent+2*income
	// A margin that buys a few kWh is thin on any day. A larger one is if it held alpha down.
	tiny := nominal <= ofLoad*load && j.Settings.BudgetMargin*size < tinyKWh*price
	return tiny || size <= max(ofTurnover*turnover, ofLoad*load) && (s.Alpha < lowAlpha || s.Stopped != schedule.HistoryCap && s.Alpha < heldDown)
}
