package published

import (
	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/uncertainty"
)

// FromSet names a set's series.
func FromSet(day *site.Site, set robust.Set) map[string]schedule.Interval {
	named := map[string]schedule.Interval{}
	for s, source := range day.Series {
		named[source.Name] = schedule.Interval{LowerKW: set.Lower[s], ForecastKW: set.Centre[s], UpperKW: set.Upper[s]}
	}
	return named
}

func toIntervals(day *site.Site, s *schedule.Schedule) (*sets.Intervals, error) {
	set := &sets.Intervals{Layout: &day.Layout, Set: robust.Set{Centre: day.Forecast, Gamma: s.Gamma}}
	for _, source := range day.Series {
		interval := s.Set[source.Name]
		if set.Lower, set.Upper = append(set.Lower, interval.LowerKW), append(set.Upper, interval.UpperKW); !complete(day, interval.LowerKW, interval.UpperKW) {
			return nil, misfit(day, source.Name)
		}
	}
	return set, nil
}

// ToSets returns a ladder's intervals up to a rung, and refuses any that are not nested.
func ToSets(day *site.Site, ladder *uncertainty.Ladder, top int) ([]robust.Set, error) {
	nested := make([]robust.Set, top+1)
	inner := robust.Set{Lower: day.Forecast, Upper: day.Forecast}
	for rung := range nested {
		box := ladder.Boxes[rung]
		nested[rung] = robust.Set{Centre: day.Forecast, Lower: box.Lower, Upper: box.Upper, Gamma: ladder.Gamma}
		// Rung 0 is certified by the nominal plan, and the search prunes by nesting.
		if !day.Fits(box.Lower) || !day.Fits(box.Upper) || !nested[rung].Encloses(inner) || rung == 0 && !inner.Encloses(nested[0]) {
			return nil, fault.Input("rung %d of the ladder is not nested around this forecast", rung)
		}
		inner = nested[rung]
	}
	return nested, nil
}

// FromScenario names a scenario's series.
func FromScenario(day *site.Site, scenario robust.Matrix) map[string][]float64 {
	named := map[string][]float64{}
	for s, source := range day.Series {
		named[source.Name] = scenario[s]
	}
	return named
}

// ToScenario reads a named scenario back.
func ToScenario(day *site.Site, named map[string][]float64) (robust.Matrix, error) {
	var scenario robust.Matrix
	for _, source := range day.Series {
		if scenario = append(scenario, named[source.Name]); !complete(day, named[source.Name]) {
			return nil, misfit(day, source.Name)
		}
	}
	return scenario, nil
}

// ToScenarios takes the values of past days, and refuses days of another shape.
func ToScenarios(day *site.Site, days []ambiguity.Scenario) ([]robust.Matrix, error) {
	scenarios := make([]robust.Matrix, len(days))
	for i, past := range days {
		if !day.Fits(past.KW) {
			return nil, fault.Input("the scenario of %s does not have the series and steps of the forecast", past.Day)
		}
		scenarios[i] = past.KW
	}
	return scenarios, nil
}
