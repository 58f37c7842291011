package forecaster

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

const (
	// shortDays is the history below which a forecast is said to be rough.
	shortDays = 28
	// recentDays is how long a meter's fault is worth a word.
	recentDays = 14
)

// warnings says what holds back the forecasts of day d.
func (fc *Forecaster) warnings(ours []int, outlooks []outlook, d int) []string {
	c := fc.calendar
	cutoff, recent, perDay := c.Cutoff(d, c.NoonBefore()), c.Days[max(d-recentDays, 0)].First, int(24*time.Hour/fc.history.Step)
	isRecent := func(t int) bool { return t >= recent && t < cutoff }
	var short, stale, stuck, wild, unhelped []string
	used := map[string]bool{}
	for i, s := range ours {
		source, last := fc.sources[s], outlooks[i].lastReading
		if days := (countKnown(source.readings.KW[:cutoff]) + perDay/2) / perDay; days < shortDays {
			short = append(short, fmt.Sprintf("%s (%d)", source.Name, days))
		}
		if last >= 0 && cutoff-last > perDay {
			stale = append(stale, fmt.Sprintf("%s (%s)", source.Name, fc.times[last].Format("2006-01-02 15:04")))
		}
		if slices.ContainsFunc(source.readings.Stuck, isRecent) {
			stuck = append(stuck, source.Name)
		}
		if slices.ContainsFunc(source.readings.Wild, isRecent) {
			wild = append(wild, source.Name)
		}
		if chief := source.kind.Drivers[0].Weather; fc.table != nil && fc.weather.Values[chief] == nil {
			unhelped = append(unhelped, fmt.Sprintf("%s for %s", chief, source.Name))
		}
		for _, name := range outlooks[i].weather {
			used[name] = true
		}
	}
	return slices.Concat(
		naming("the built-in forecast is rough with so few days of history, and alpha is low to match", short),
		naming("the built-in forecast rests on old readings, and its errors are measured to match; the last sound ones are", stale),
		naming("the built-in forecast passes over recent readings that stayed at one value, as a dead meter's do; if they are true, give a forecast of", stuck),
		naming("the built-in forecast passes over recent readings far above the usual peak of", wild),
		naming("the weather lacks what would help the built-in forecast most", unhelped),
		fc.weatherWarnings(used, d))
}

func (fc *Forecaster) weatherWarnings(used map[string]bool, d int) []string {
	if fc.table == nil {
		return nil
	}
	var gaps, few, hindsight []string
	for _, name := range slices.Sorted(maps.Keys(fc.weather.Values)) {
		switch before, covered := fc.weather.covers(name, d); {
		case !covered:
			gaps = append(gaps, name)
		case before < leastWeatherDays:
			few = append(few, name)
		case used[name] && fc.weather.isMostlyMeasured(name, d):
			hindsight = append(hindsight, name)
		}
	}
	table := fc.table.Name()
	return slices.Concat(fc.table.Warnings(),
		naming(table+" does not cover the whole day, so the built-in forecast goes without", gaps),
		naming(fmt.Sprintf("%s covers fewer than %d days of the history, too few to learn from, so the built-in forecast goes without", table, leastWeatherDays), few),
		naming(table+": if its past days hold the weather as it was measured, they were easier to forecast than this one, and alpha is too high. "+
			"Give the weather as it was forecast, in a column such as temperature.forecast, for", hindsight))
}

// isMostlyMeasured reports whether under half of a series' values before a day are marked as forecasts.
func (w *weather) isMostlyMeasured(name string, day int) bool {
	end, forecasts := w.calendar.Days[day].First, 0
	for _, isForecast := range w.IsForecast[name][:end] {
		if isForecast {
			forecasts++
		}
	}
	return 2*forecasts < countKnown(w.Values[name][:end])
}

func countKnown(values []float64) (known int) {
	for _, value := range values {
		if isKnown(value) {
			known++
		}
	}
	return known
}

// naming returns a warning that ends in a list, or none if the list is empty.
func naming(text string, names []string) []string {
	const listed = 5
	if len(names) == 0 {
		return nil
	}
	if len(names) > listed {
		names = append(names[:listed:listed], fmt.Sprintf("and %d more", len(names)-listed))
	}
	return []string{text + ": " + strings.Join(names, ", ")}
}
