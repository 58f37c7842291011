package ambiguity

import (
	"slices"

	"gridgap/pipeline/internal/parallel"
)

// intervals builds the sets from the errors or values as they were recorded.
func (b *builder) intervals() *Sets {
	complete, random := b.completeDays(), newDraw(b.settings.Seed)
	heldOut := spread(complete, holdoutSize(len(complete), b.settings.Holdout), random)
	training, sampled := drawTraining(without(complete, heldOut), random), without(b.days, heldOut)

	sets := &Sets{Day: b.forecast.Day, Series: make([]Series, len(b.sources)), Training: b.scenarios(training), HeldOut: b.scenarios(heldOut)}
	sizes := make([][]float64, len(b.sources))
	parallel.Each(len(b.sources), func(i int) {
		seen := b.observed[i]
		sets.Series[i] = Series{Name: b.sources[i].Name, Basis: seen.basis, Samples: seen.samples(sampled, b.planned)}
		if seen.basis == Errors {
			sizes[i] = dailySizes(b.record(i, pastForecasts, sampled).errors, make([]float64, len(b.planned.slots)))
		}
	})
	sets.Advice = b.basisWarnings()
	sets.Warnings = slices.Concat(sets.Advice, b.driftWarning(sizes, "use --set days, which scales errors with the forecast, or "+shortenHistory),
		holdoutWarning(len(heldOut), b.settings.Holdout, len(complete)))
	return sets
}

func (b *builder) completeDays() []*day {
	return slices.DeleteFunc(slices.Clone(b.days), func(d *day) bool {
		return slices.ContainsFunc(b.observed, func(seen observations) bool { return !seen.covers(d) })
	})
}

func (b *builder) scenarios(days []*day) []Scenario {
	scenarios := make([]Scenario, len(days))
	for n, d := range days {
		steps := d.stepsLike(b.planned)
		scenarios[n] = Scenario{Day: d.name(), KW: make([][]float64, len(b.sources))}
		for i, seen := range b.observed {
			kw := make([]float64, len(steps))
			for step, past := range steps {
				kw[step] = seen.basis.Restate(rounded(seen.at(past)), b.forecast.KW[i][step], b.sources[i])
			}
			scenarios[n].KW[i] = kw
		}
	}
	return scenarios
}
