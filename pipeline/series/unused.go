package series

import (
	"fmt"
	"slices"

	"gridgap/pipeline/series/internal/gather"
	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/track"
)

// unusedWarning names what the table has and the feeder has no use for, with
// the name that each was likely meant to have. It has one element or none.
// passedOver picks the side, if any, of a used series that gave way to its other side.
func (s selection) unusedWarning(table string, passedOver func(track.Track) string) []string {
	var likely, others []string
	absent, sources := absentOf(s.terms), make([]string, len(s.sources))
	for i, source := range s.sources {
		sources[i] = source.Name
	}
	for _, series := range s.unused {
		if meant := layout.Likely(series.Name, absent, sources); meant != "" {
			likely = append(likely, fmt.Sprintf("%s (did you mean %s?)", series.Name, meant))
		} else {
			others = append(others, series.Name)
		}
	}
	for _, series := range s.all() {
		if len(series.Times) > 0 && !series.HasValues() {
			others = append(others, series.Name+" (empty)")
		} else if side := passedOver(series); side != "" && track.HasValues(series.Actual) && track.HasValues(series.Forecast) {
			others = append(others, fmt.Sprintf("the %s of %s", side, series.Name))
		}
	}
	named := slices.Concat(likely, others)
	if len(named) == 0 {
		return nil
	}
	warning := fmt.Sprintf("%s: not used: %s", table, gather.ListAll(named))
	if s.unused != nil {
		warning += ". To use a column, rename it or give --column SERIES=HEADER"
	}
	return []string{warning}
}
