package replay

import (
	"fmt"
	"slices"
	"strings"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/internal/words"
)

// Month is what each method would have paid for the settled days of a calendar month.
type Month struct {
	Month string `json:"month"` // such as 2019-09
	Days  int    `json:"days"`
	// Bill is the whole cost, and DemandCharge the part of it that is paid on PeakKW, the highest import.
	Bill         map[string]float64 `json:"bill"`
	PeakKW       map[string]float64 `json:"peak_kw"`
	DemandCharge map[string]float64 `json:"demand_charge"`
}

// billMonths leaves out a month with a day that an older version settled, which recorded no peak.
func billMonths(days []Day) (months []Month, unbilled []string) {
	for _, day := range days {
		if day.Outcome == nil {
			continue
		}
		name := day.Day[:min(len(day.Day), len("2006-01"))]
		if day.PeakKW == nil {
			unbilled = append(unbilled, name)
		}
		if len(months) == 0 || months[len(months)-1].Month != name {
			months = append(months, Month{Month: name, Bill: map[string]float64{}, PeakKW: map[string]float64{}, DemandCharge: map[string]float64{}})
		}
		month := &months[len(months)-1]
		month.Days++
		for method, cost := range day.RealisedCost {
			month.Bill[method] += cost
			month.DemandCharge[method] += day.DemandCharge[method]
			month.PeakKW[method] = max(month.PeakKW[method], day.PeakKW[method])
		}
	}
	months = slices.DeleteFunc(months, func(m Month) bool { return slices.Contains(unbilled, m.Month) })
	return append([]Month{}, months...), slices.Compact(unbilled)
}

func unbilledFindings(months []string) []string {
	if len(months) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("No bill is given for %s. It has days with no record of each method's peak or load shed, as an earlier release wrote them, "+
		"and their costs may count a demand charge twice. Replay those days again to put that right.", strings.Join(months, ", "))}
}

// monthRows has a row for each method of each month.
func (s Summary) monthRows() string {
	var rows strings.Builder
	fmt.Fprintf(&rows, "%-17s\t%-17s\tbill\tof it, demand charge\tpeak kW\t\n", "month", "method")
	for _, month := range s.Months {
		title := fmt.Sprintf("%s, %s", month.Month, words.Count(month.Days, "day"))
		for _, name := range evaluate.AllMethods() {
			if bill, settled := month.Bill[name]; settled {
				fmt.Fprintf(&rows, "%-17s\t%-17s\t%s\t%s\t%s\t\n", title, name, s.Money(bill), s.Money(month.DemandCharge[name]), words.Number(month.PeakKW[name], 1))
				title = ""
			}
		}
	}
	return rows.String()
}
