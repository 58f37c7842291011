// Package ambiguity turns a feeder's history into ambiguity sets: for each
// series and local time of day, a sample, and around its distribution the band
// of the imprecise Dirichlet model. It also sets aside the days on which
// schedules are tested.
package ambiguity

import "gridgap/pipeline/feeder"

// Basis says what a series' samples are of.
type Basis string

// The bases.
const (
	Errors Basis = "errors" // actual minus forecast, to be added to the new forecast
	Values Basis = "values" // the past values themselves
)

// Sets is what the history says about one day to plan.
type Sets struct {
	Day string `json:"day"`
	// Series follows the order of the feeder's Sources.
	Series []Series `json:"series"`
	// Training holds up to 100 of the complete days that are in the samples, in
	// an order that makes any prefix a spread over the history too.
	Training []Scenario `json:"training"`
	// HeldOut holds the test days, by date. Nothing else here has seen them.
	HeldOut []Scenario `json:"held_out"`
	// BrightestKW stands for a clear sky, by PV series. No set depends on it.
	BrightestKW map[string][]float64 `json:"brightest_kw,omitempty"`
	// Days is nil unless the set is of whole days and the feeder has a series.
	Days     *Days    `json:"days,omitempty"`
	Warnings []string `json:"warnings"`
	// Advice repeats the warnings that make the sets of little use.
	Advice []string `json:"advice,omitempty"`
}

// Series is the ambiguity set of one uncertain series.
type Series struct {
	Name  string `json:"name"`
	Basis Basis  `json:"basis"`
	// Samples holds, for each step of the day to plan, what was seen at that
	// local time of day. The [Band] of a sample depends on its size alone.
	Samples []Sample `json:"samples"`
}

// Cap returns the highest alpha that every sample supports, and the series with
// the smallest sample, which sets it.
func (s *Sets) Cap() (alpha float64, series string) {
	size, series := s.smallestSample()
	if series == "" {
		return 1, ""
	}
	return Cap(size), series
}

func (s *Sets) smallestSample() (size int, name string) {
	for _, series := range s.Series {
		for _, sample := range series.Samples {
			if name == "" || len(sample) < size {
				size, name = len(sample), series.Name
			}
		}
	}
	return size, name
}

// Centre returns the observation that stands for the forecast coming true.
func (b Basis) Centre(forecastKW float64) float64 {
	if b == Errors {
		return 0
	}
	return forecastKW
}

// Restate returns what an observation would be on the day to plan, clipped to
// what the source can physically do.
func (b Basis) Restate(observed, forecastKW float64, source feeder.Source) float64 {
	kw := observed
	switch {
	case observed == b.Centre(forecastKW):
		kw = forecastKW
	case b == Errors:
		kw = rounded(forecastKW + observed)
	}
	return min(max(kw, source.MinKW), source.MaxKW)
}
