package series

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"gridgap/pipeline/series/internal/gather"
	"gridgap/pipeline/series/internal/track"
)

// aligner puts series on a feeder's steps, and remembers which had steps of their own.
type aligner struct {
	grid      track.Grid
	otherStep map[int64][]string
}

func newAligner(steps calendar, edges []int64, coverage float64) *aligner {
	return &aligner{track.Grid{Edges: edges, Step: steps.step, Coverage: coverage}, map[int64][]string{}}
}

// align returns nil for a side of the series that has no value on the steps.
func (a *aligner) align(series track.Track) (actual, forecast []float64) {
	runs := track.Cadence(series.Times, a.grid.Step)
	grid, named := a.grid, series.Name
	grid.Least = slices.Contains(limitNames, series.Name)
	for _, run := range runs {
		step := grid.Hold(run.Step)
		if grid.Least && step < grid.Step {
			named = series.Name + " (by its least value)"
		}
		if step != grid.Step && !slices.Contains(a.otherStep[step], named) {
			a.otherStep[step] = append(a.otherStep[step], named)
		}
	}
	resample := func(values []float64) []float64 {
		if means := grid.Resample(series.Times, runs, values); track.HasValues(means) {
			return means
		}
		return nil
	}
	return resample(series.Actual), resample(series.Forecast)
}

// forecast returns the side of a series that a forecast uses, with NaN in its gaps.
func (a *aligner) forecast(series track.Track) []float64 {
	given, _ := forecastSide(series)
	if values, _ := a.align(track.Track{Name: series.Name, Times: series.Times, Actual: given}); values != nil {
		return values
	}
	return track.Missing(len(a.grid.Edges) - 1)
}

func (a *aligner) warnings(table string) []string {
	var warnings []string
	for _, step := range slices.Sorted(maps.Keys(a.otherStep)) {
		verb := "averaged to"
		if step > a.grid.Step {
			verb = "repeated over"
		}
		warnings = append(warnings, fmt.Sprintf("%s: values every %s were %s the feeder's steps of %s, for %s",
			table, span(step), verb, span(a.grid.Step), gather.List(a.otherStep[step])))
	}
	return warnings
}

func span(seconds int64) string {
	switch {
	case seconds%3600 == 0:
		return fmt.Sprintf("%d h", seconds/3600)
	case seconds%60 == 0:
		return fmt.Sprintf("%d min", seconds/60)
	}
	return (time.Duration(seconds) * time.Second).String()
}
