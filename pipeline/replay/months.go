package replay

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/words"
)

// Month is what each method would have paid for the settled days of a billing month.
type Month struct {
	Month string `json:"month"` // such as 2019-09
	// From is its first day, where that is not the 1st. Month is the one that it begins in.
	From string `json:"from,omitempty"`
	Days int    `json:"days"`
	// Bill is the whole cost, and DemandCharge the part of it that is paid on the peaks.
	// PeakKW is the highest import, and WindowPeakKW that within each demand charge's window.
	Bill         map[string]float64      `json:"bill"`
	PeakKW       map[string]float64      `json:"peak_kw"`
	DemandCharge map[string]float64      `json:"demand_charge"`
	WindowPeakKW map[string]feeder.Peaks `json:"window_peak_kw,omitempty"`
}

// Title names the month and counts its days.
func (m Month) Title() string {
	if m.From != "" {
		return fmt.Sprintf("from %s, %s", m.From, words.Count(m.Days, "day"))
	}
	return fmt.Sprintf("%s, %s", m.Month, words.Count(m.Days, "day"))
}

// Windows lists the windows in which any of the months has a peak above zero.
func (s Summary) Windows() []string {
	highest := feeder.Peaks{}
	for _, month := range s.Months {
		for _, peaks := range month.WindowPeakKW {
			highest.Raise(peaks)
		}
	}
	maps.DeleteFunc(highest, func(_ string, kw float64) bool { return kw == 0 })
	return slices.Sorted(maps.Keys(highest))
}

// monthOf returns the billing month that holds a day, with nothing in it.
func monthOf(tariff feeder.Tariff, day string) Month {
	date, _ := time.Parse(time.DateOnly, day) // A settled day has a date.
	start := tariff.BillingStart(date)
	month := Month{Month: start.Format("2006-01"), Bill: map[string]float64{}, PeakKW: map[string]float64{}, DemandCharge: map[string]float64{}}
	if start.Day() != 1 {
		month.From = start.Format(time.DateOnly)
	}
	return month
}

func (m *Month) add(day Day) {
	m.Days++
	for method, cost := range day.RealisedCost {
		m.Bill[method] += cost
		m.DemandCharge[method] += day.DemandCharge[method]
		m.PeakKW[method] = max(m.PeakKW[method], day.PeakKW[method])
	}
	for method, peaks := range day.WindowPeakKW {
		peaks = maps.Clone(peaks)
		peaks.Raise(m.WindowPeakKW[method])
		setPeaks(&m.WindowPeakKW, method, peaks)
	}
}

// setPeaks leaves the map nil on a site with no windows.
func setPeaks(byMethod *map[string]feeder.Peaks, method string, peaks feeder.Peaks) {
	if len(peaks) == 0 {
		return
	}
	if *byMethod == nil {
		*byMethod = map[string]feeder.Peaks{}
	}
	(*byMethod)[method] = peaks
}

// billMonths leaves out a month with a day that an older version settled, which recorded no peak.
func billMonths(days []Day, tariff feeder.Tariff) (months []Month, unbilled []string) {
	for _, day := range days {
		if day.Outcome == nil {
			continue
		}
		month := monthOf(tariff, day.Day)
		if day.PeakKW == nil {
			unbilled = append(unbilled, month.Month)
		}
		if len(months) == 0 || months[len(months)-1].Month != month.Month {
			months = append(months, month)
		}
		months[len(months)-1].add(day)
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
	windows := s.Windows()
	fmt.Fprintf(&rows, "%-17s\t%-17s\tbill\tof it, demand charge\tpeak kW\t", "month", "method")
	for _, window := range windows {
		fmt.Fprintf(&rows, "in %s\t", window)
	}
	rows.WriteString("\n")
	for _, month := range s.Months {
		title := month.Title()
		for _, name := range evaluate.AllMethods() {
			bill, settled := month.Bill[name]
			if !settled {
				continue
			}
			fmt.Fprintf(&rows, "%-17s\t%-17s\t%s\t%s\t%s\t", title, name, s.Money(bill), s.Money(month.DemandCharge[name]), words.Number(month.PeakKW[name], 1))
			for _, window := range windows {
				fmt.Fprintf(&rows, "%s\t", words.Number(month.WindowPeakKW[name][window], 1))
			}
			rows.WriteString("\n")
			title = ""
		}
	}
	return rows.String()
}
