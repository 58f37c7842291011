package published

import (
	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/uncertainty"
)

// FromSet names a set's series.
func FromSet(day *dispatch.Day, set robust.Set) map[string]schedule.Interval {
	named := map[string]schedule.Interval{}
	for s, source := range day.Sources {
		named[source.Name] = schedule.Interval{LowerKW: set.Lower[s], ForecastKW: set.Centre[s], UpperKW: set.Upper[s]}
	}
	return named
}

// ToSet reads a schedule's set back.
func ToSet(day *dispatch.Day, s *schedule.Schedule) (robust.Set, error) {
	set := robust.Set{Centre: day.Forecast, Gamma: s.Gamma}
	for _, source := range day.Sources {
		interval := s.Set[source.Name]
		if !complete(day, interval.LowerKW, interval.UpperKW) {
			return set, misfit(day, source.Name)
		}
		set.Lower, set.Upper = append(set.Lower, interval.LowerKW), append(set.Upper, interval.UpperKW)
	}
	return set, nil
}

// ToSets returns a ladder's intervals up to a rung, and refuses any that are not nested.
func ToSets(day *dispatch.Day, ladder *uncertainty.Ladder, top int) ([]robust.Set, error) {
	sets := make([]robust.Set, top+1)
	inner := robust.Set{Lower: day.Forecast, Upper: day.Forecast}
	for rung := range sets {
		box := ladder.Boxes[rung]
		sets[rung] = robust.Set{Centre: day.Forecast, Lower: box.Lower, Upper: box.Upper, Gamma: ladder.Gamma}
		// Rung 0 is certified by the nominal plan, and the search prunes by nesting.
		if !day.Fits(box.Lower) || !day.Fits(box.Upper) || !sets[rung].Encloses(inner) || rung == 0 && !inner.Encloses(sets[0]) {
			return nil, fault.Input("rung %d of the ladder is not nested around this forecast", rung)
		}
		inner = sets[rung]
	}
	return sets, nil
}

// FromScenario names a scenario's series.
func FromScenario(day *dispatch.Day, scenario robust.Matrix) map[string][]float64 {
	named := map[string][]float64{}
	for s, source := range day.Sources {
		named[source.Name] = scenario[s]
	}
	return named
}

// ToScenario reads a named scenario back.
func ToScenario(day *dispatch.Day, named map[string][]float64) (robust.Matrix, error) {
	var scenario robust.Matrix
	for _, source := range day.Sources {
		if scenario = append(scenario, named[source.Name]); !complete(day, named[source.Name]) {
			return nil, misfit(day, source.Name)
		}
	}
	return scenario, nil
}

// ToScenarios takes the values of past days, and refuses days of another shape.
func ToScenarios(day *dispatch.Day, days []ambiguity.Scenario) ([]robust.Matrix, error) {
	scenarios := make([]robust.Matrix, len(days))
	for i, past := range days {
		if !day.Fits(past.KW) {
			return nil, fault.Input("the scenario of %s does not have the series and steps of the forecast", past.Day)
		}
		scenarios[i] = past.KW
	}
	return scenarios, nil
}
