package series

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series/internal/gather"
	"gridgap/pipeline/series/internal/track"
)

// Measured is what the meters gave on one local day.
type Measured struct {
	// Steps holds the steps that have any value, in order.
	Steps    []MeasuredStep
	Warnings []string
}

// MeasuredStep holds the load and PV series that have a value at a step.
type MeasuredStep struct {
	Time time.Time
	KW   map[string]float64
}

// Measured puts the table's actual values for a local day, given as 2006-01-02,
// on the feeder's steps. The table may hold other days too, and may have gaps.
// It is refused if it lacks a series altogether, or has no value on that day.
func (t *Table) Measured(f *feeder.Feeder, day string) (*Measured, error) {
	steps, err := calendarOf(f)
	if err != nil {
		return nil, err
	}
	date, err := parseDay(day)
	if err != nil {
		return nil, err
	}
	chosen, err := t.selectFor(f)
	if err != nil {
		return nil, err
	}
	edges := steps.edges(date, date)
	onSteps := newAligner(steps, edges, historyCoverage)
	all, thin := make([]MeasuredStep, len(edges)-1), make([]bool, len(edges)-1)
	for _, series := range chosen.leading() {
		values, _ := onSteps.align(series)
		for step := range all {
			if kw := track.At(values, step); math.IsNaN(kw) {
				thin[step] = thin[step] || hasActual(series, edges[step], edges[step+1])
			} else if all[step].begin(steps.local(edges[step])); len(chosen.sources) > 0 {
				all[step].KW[series.Name] = kw
			}
		}
	}
	m := &Measured{Steps: slices.DeleteFunc(all, func(step MeasuredStep) bool { return step.KW == nil })}
	if len(m.Steps) == 0 {
		return nil, t.nothingMeasured(steps, chosen.leading(), day, slices.Contains(thin, true))
	}
	m.Warnings = slices.Concat(t.warnings, chosen.unmeasuredWarning(t.name), onSteps.warnings(t.name),
		t.thinWarning(steps.times(edges), thin), t.shiftWarning(steps, chosen.leading(), edges))
	return m, nil
}

func (s *MeasuredStep) begin(at time.Time) {
	if s.KW == nil {
		s.Time, s.KW = at, map[string]float64{}
	}
}

// hasActual reports whether a series has an actual value that is stamped in [from, to).
func hasActual(series track.Track, from, to int64) bool {
	first, _ := slices.BinarySearch(series.Times, from)
	end, _ := slices.BinarySearch(series.Times, to)
	return series.Actual != nil && track.HasValues(series.Actual[first:end])
}

func (t *Table) nothingMeasured(steps calendar, all []track.Track, day string, thin bool) error {
	first, last, found := extent(all)
	switch {
	case thin:
		return fault.Input("%s has no values on %s that fill a step of %s; if it has a row only when the value changes, give --readings on-change",
			t.name, day, span(steps.step))
	case !found:
		return fault.Input("%s has nothing to say which steps have passed: with no load or PV, give a %s for each", t.name, Price)
	case !slices.ContainsFunc(all, func(series track.Track) bool { return track.HasValues(series.Actual) }):
		return fault.Input("%s has no actual values, and forecasts are not taken for measurements", t.name)
	}
	return fault.Input("%s has no actual value on %s, the schedule's day: it runs from %s to %s", t.name, day, clock(steps.local(first)), clock(steps.local(last)))
}

// unmeasuredWarning counts the prices and limits as unused, since the schedule's own hold.
func (s selection) unmeasuredWarning(table string) []string {
	warnings := selection{sources: s.sources, unused: s.unused}.unusedWarning(table, func(track.Track) string { return "" })
	var terms []string
	for _, term := range s.terms {
		if term.HasValues() {
			terms = append(terms, term.Name)
		}
	}
	if terms != nil {
		warnings = append(warnings, fmt.Sprintf("%s: not used, since the schedule's prices and limits hold: %s", table, gather.List(terms)))
	}
	return warnings
}

func (t *Table) thinWarning(times []time.Time, thin []bool) []string {
	var steps []string
	for step, at := range times {
		if thin[step] {
			steps = append(steps, at.Format("15:04"))
		}
	}
	if steps == nil {
		return nil
	}
	return []string{fmt.Sprintf("%s: values that cover under %.0f%% of their step are left out, at %s", t.name, 100*historyCoverage, gather.List(steps))}
}

// shiftWarning speaks of a table that is no longer than a day and yet reaches outside it.
func (t *Table) shiftWarning(steps calendar, all []track.Track, edges []int64) []string {
	begins, ends := edges[0], edges[len(edges)-1]
	first, last, _ := extent(all)
	if last-first > ends-begins || first >= begins && last < ends {
		return nil
	}
	return []string{fmt.Sprintf("%s runs from %s to %s, and what is outside the day is left out: if its stamps are in another zone, give --timezone; "+
		"if they mark the end of each step, give --stamps end", t.name, clock(steps.local(first)), clock(steps.local(last)))}
}
