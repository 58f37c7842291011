package ambiguity

import (
	"slices"

	"gridgap/pipeline/internal/parallel"
)

// Days is what the history says about the planned day as a whole.
type Days struct {
	// CentreKW is the corrected forecast by [series][step], clipped to what is
	// physical. Where no correction is kept it is the forecast itself.
	CentreKW [][]float64 `json:"centre_kw"`
	// Fitted holds the days to which the correction and the scaling were fitted,
	// and Counted the other complete days that are not held out. Both are by date.
	Fitted  []PastDay `json:"fitted"`
	Counted []PastDay `json:"counted"`
}

// PastDay is a complete past day restated as an outcome of the planned day: the
// centre plus that day's residual, clipped to what is physical.
type PastDay struct {
	Day string `json:"day"`
	// KW is indexed [series][step]. Its rows are in order of time, not of size.
	KW []Sample `json:"kw"`
}

// wholeDays builds the sets from days restated around a corrected forecast.
func (b *builder) wholeDays() *Sets {
	count := len(b.sources)
	references, all := make([]reference, count), make([]record, count)
	parallel.Each(len(b.sources), func(i int) {
		references[i] = b.reference(i)
		all[i] = b.record(i, references[i], b.days)
	})
	complete := b.completeIn(all, b.days)
	// The last week is what the planned day's own correction is made from.
	older := slices.DeleteFunc(slices.Clone(complete), func(d *day) bool { return d.age(b.planned) <= week })
	random := newDraw(b.settings.Seed)
	heldOut := spread(older, min(len(older), holdoutSize(len(complete), b.settings.Holdout)), random)

	sampled, seen := without(b.days, heldOut), make([]record, count)
	parallel.Each(len(b.sources), func(i int) { seen[i] = b.record(i, references[i], sampled) })
	usable := b.completeIn(seen, sampled)
	training := drawTraining(usable, random)
	fitted := spread(usable, min(len(usable)/3, maxFittedDays), random)

	sets := &Sets{Day: b.forecast.Day, Series: make([]Series, count), Days: &Days{CentreKW: make([][]float64, count)}}
	outcomes, tests, sizes := make([]table, count), make([]table, count), make([][]float64, count)
	parallel.Each(len(b.sources), func(i int) {
		// The errors of a naive forecast say nothing of how to correct the submitted one.
		var terms []term
		if references[i] == pastForecasts {
			terms = termsFor(b.planned, b.past.Step)
		}
		m := fit(b.sources[i], seen[i], terms, b.ages(fitted))
		outcomes[i], tests[i] = m.restate(seen[i], b.ages(sampled)), m.restate(all[i], b.ages(heldOut))
		sizes[i] = dailySizes(outcomes[i], m.centre)
		sets.Days.CentreKW[i], sets.Series[i] = m.centre, b.errorSamples(i, outcomes[i])
	})
	sets.Days.Fitted, sets.Days.Counted = b.pastDays(outcomes, fitted), b.pastDays(outcomes, without(usable, fitted))
	sets.Training, sets.HeldOut = b.restatedScenarios(outcomes, training), b.restatedScenarios(tests, heldOut)
	sets.Advice = b.referenceWarnings(references)
	sets.Warnings = slices.Concat(sets.Advice, b.driftWarning(sizes, shortenHistory),
		holdoutWarning(len(heldOut), b.settings.Holdout, len(complete)))
	return sets
}

// reference picks the best reference that leaves series i enough errors.
func (b *builder) reference(i int) reference {
	seen := b.observed[i]
	switch {
	case seen.basis == Errors:
		return pastForecasts
	case enough(b.record(i, weekBefore, b.days).errors.fewest(), seen.fewest(b.days, b.planned)):
		return weekBefore
	}
	return plannedForecast
}

func (b *builder) completeIn(records []record, days []*day) []*day {
	return slices.DeleteFunc(slices.Clone(days), func(d *day) bool {
		return slices.ContainsFunc(records, func(r record) bool { return !r.errors.complete(d.age(b.planned)) })
	})
}

func (b *builder) ages(days []*day) []int {
	ages := make([]int, len(days))
	for n, d := range days {
		ages[n] = d.age(b.planned)
	}
	return ages
}

// errorSamples measures the outcomes against the forecast as it was submitted.
func (b *builder) errorSamples(i int, outcomes table) Series {
	set := Series{Name: b.sources[i].Name, Basis: Errors}
	for step, forecast := range b.forecast.KW[i] {
		sample := outcomes.column(step)
		for k, kw := range sample {
			sample[k] = rounded(kw - forecast)
		}
		set.Samples = append(set.Samples, sample)
	}
	return set
}

func (b *builder) pastDays(outcomes []table, days []*day) []PastDay {
	past := make([]PastDay, len(days))
	for n, d := range days {
		past[n].Day = d.name()
		for _, series := range outcomes {
			past[n].KW = append(past[n].KW, series[d.age(b.planned)])
		}
	}
	return past
}

func (b *builder) restatedScenarios(outcomes []table, days []*day) []Scenario {
	scenarios := make([]Scenario, 0, len(days))
	for _, past := range b.pastDays(outcomes, days) {
		kw := make([][]float64, len(past.KW))
		for i, row := range past.KW {
			kw[i] = slices.Clone(row)
		}
		scenarios = append(scenarios, Scenario{past.Day, kw})
	}
	return scenarios
}
