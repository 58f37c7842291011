package importer

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"gridgap/pipeline/feeder"
)

// yearOf has a value for each hour of a weekday, and of a weekend day, in each month.
type yearOf[T comparable] [12][2][24]T

func mapYear(periods yearOf[int], price func(month, period int) float64) (prices yearOf[float64]) {
	for month, kinds := range periods {
		for kind, day := range kinds {
			for hour, period := range day {
				prices[month][kind][hour] = price(month, period)
			}
		}
	}
	return prices
}

// ratesOf returns the dearest hours first, and leaves the commonest price to a last row that fits any step.
func ratesOf(prices yearOf[float64]) (rates []feeder.Rate) {
	hours := map[float64]int{}
	for _, kinds := range prices {
		for _, price := range slices.Concat(kinds[0][:], kinds[1][:]) {
			hours[price]++
		}
	}
	all := slices.Sorted(maps.Keys(hours))
	usual := slices.MaxFunc(all, func(a, b float64) int { return cmp.Compare(hours[a], hours[b]) })
	for _, price := range slices.Backward(all) {
		if price == usual {
			continue
		}
		for _, stretch := range stretchesOf(prices, price) {
			rates = append(rates, feeder.Rate{Price: &price, Window: stretch})
		}
	}
	return append(rates, feeder.Rate{Price: &usual})
}

// hourRun is the hours from one up to another, which may be past midnight.
type hourRun struct{ from, to int }

func runsOf[T comparable](day [24]T, value T) (runs []hourRun) {
	for hour, own := range day {
		if last := len(runs) - 1; own == value && last >= 0 && runs[last].to == hour {
			runs[last].to++
		} else if own == value {
			runs = append(runs, hourRun{hour, hour + 1})
		}
	}
	if last := len(runs) - 1; last > 0 && runs[0].from == 0 && runs[last].to == 24 {
		runs[last].to = runs[0].to
		return runs[1:]
	}
	return runs
}

// stretchesOf returns windows that together hold just the hours with a value.
func stretchesOf[T comparable](year yearOf[T], value T) (stretches []feeder.Window) {
	type times struct {
		hourRun
		days string
	}
	var order []times
	months := map[times][]int{}
	for month, kinds := range year {
		runs := [2][]hourRun{runsOf(kinds[0], value), runsOf(kinds[1], value)}
		for kind, days := range []string{"weekdays", "weekends"} {
			for _, run := range runs[kind] {
				own := times{run, days}
				if slices.Contains(runs[1-kind], run) {
					own.days = ""
				}
				if months[own] == nil {
					order = append(order, own)
				}
				months[own] = slices.Compact(append(months[own], month+1))
			}
		}
	}
	for _, own := range order {
		stretch := feeder.Window{Months: unlessAll(months[own])}
		if own.days != "" {
			stretch.Days = []string{own.days}
		}
		if own.hourRun != (hourRun{0, 24}) {
			stretch.From, stretch.To = fmt.Sprintf("%02d:00", own.from), fmt.Sprintf("%02d:00", own.to)
		}
		stretches = append(stretches, stretch)
	}
	return stretches
}

func unlessAll(months []int) []int {
	if len(months) == 12 {
		return nil
	}
	return months
}

// joined makes one window of several. Each further one spells out what it must not take from the first.
func joined(stretches []feeder.Window) feeder.Window {
	window := stretches[0]
	for _, more := range stretches[1:] {
		window.Also = append(window.Also, feeder.Stretch{
			Months: differing(more.Months, window.Months, []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12}),
			Days:   differing(more.Days, window.Days, []string{"weekdays", "weekends"}), From: more.From, To: more.To,
		})
	}
	return window
}

func differing[T comparable](own, first, all []T) []T {
	switch {
	case slices.Equal(own, first):
		return nil
	case own == nil:
		return all
	}
	return own
}
