package ambiguity

import (
	"fmt"
	"slices"
	"strings"
)

// lowCap is the cap below which a history is worth a warning: about 50 days.
const lowCap = 0.85

const shortenHistory = "set --history-days to the days since the change"

// naming returns a warning that ends in a list of the series that label names,
// or none if it names none.
func (b *builder) naming(text string, label func(i int) string) []string {
	const listed = 5
	var names []string
	for i := range b.sources {
		if name := label(i); name != "" {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return nil
	}
	if len(names) > listed {
		names = append(names[:listed:listed], fmt.Sprintf("and %d more", len(names)-listed))
	}
	return []string{text + ": " + strings.Join(names, ", ")}
}

// those labels the series that match by their names.
func (b *builder) those(match func(i int) bool) func(int) string {
	return func(i int) string {
		if match(i) {
			return b.sources[i].Name
		}
		return ""
	}
}

func (b *builder) basisWarnings() []string {
	return append(
		b.naming("history has too few past forecasts to measure errors, so these series use past values instead",
			b.those(func(i int) bool { return b.observed[i].basis == Values && b.hasPastForecasts(i) })),
		b.naming("history has no past forecasts, so intervals are built on past values, which mix weekdays and seasons; "+
			"use --set days or --season-days, or add a column SERIES.forecast with the forecasts that were made for",
			b.those(func(i int) bool { return !b.hasPastForecasts(i) && !isFlat(b.observed[i].actual) }))...)
}

func (b *builder) hasPastForecasts(i int) bool {
	return slices.ContainsFunc(b.past.Forecast[i], isKnown)
}

func (b *builder) deadWarning() []string {
	return b.naming("days on which a meter read one value throughout are left out", func(i int) string {
		if b.deadDays[i] == 0 {
			return ""
		}
		return fmt.Sprintf("%s (%d of %d days)", b.sources[i].Name, b.deadDays[i], len(b.days))
	})
}

func (b *builder) referenceWarnings(references []reference) []string {
	using := func(r reference) func(int) string {
		return b.those(func(i int) bool { return references[i] == r && !isFlat(b.observed[i].actual) })
	}
	return append(
		b.naming("history has too few or no past forecasts, so errors are measured against the value a week before, which may "+
			"overstate them; add a column SERIES.forecast with the forecasts that were made for", using(weekBefore)),
		b.naming("history has too few or no past forecasts, and is too short to compare each day with the week before, so past values "+
			"stand for the day whatever their weekday; add a column SERIES.forecast, or two weeks of history, for", using(plannedForecast))...)
}

func holdoutWarning(held, wanted, complete int) []string {
	if held == wanted {
		return nil
	}
	return []string{fmt.Sprintf("history has %d complete days, so %d are held out for the evaluation instead of %d", complete, held, wanted)}
}

func capWarning(sets *Sets) []string {
	size, name := sets.smallestSample()
	if name == "" || Cap(size) >= lowCap {
		return nil
	}
	return []string{fmt.Sprintf("history supports an alpha of at most %.3f, as %s has only %d samples at some time of day", Cap(size), name, size)}
}
