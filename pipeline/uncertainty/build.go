package uncertainty

import (
	"math"
	"slices"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
)

// Build returns U(alpha) for every rung that the history supports. Rung 0 is
// the forecast. For each series and step, one path of ever wider intervals leads
// through the sample with the least total width, and a rung is the first of them
// that has a coverage of at least its alpha.
//
// It fails with [fault.ErrInput] if the sets were built for another feeder or day.
func Build(f *feeder.Feeder, forecast *series.Forecast, sets *ambiguity.Sets, s settings.Settings) (*Ladder, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	sources := f.Sources()
	if err := checkFit(sources, forecast, sets); err != nil {
		return nil, err
	}
	ladder := &Ladder{Rungs: s.Rungs, Gamma: s.Gamma, BrightestKW: sets.BrightestKW, Advice: sets.Advice}
	ladder.Cap, ladder.CapSeries = sets.Cap()
	ladder.Boxes = make([]Box, int(math.Floor(ladder.Cap*float64(s.Rungs)))+1)
	for rung := range ladder.Boxes {
		ladder.Boxes[rung] = Box{Lower: cloned(forecast.KW), Upper: cloned(forecast.KW)}
	}

	// Samples of one size share a band, which keeps beta quantiles out of the inner loop.
	bands := map[int]ambiguity.Band{}
	var outcomes []float64
	for i, source := range sources {
		for step, sample := range sets.Series[i].Samples {
			if _, known := bands[len(sample)]; !known {
				bands[len(sample)] = ambiguity.NewBand(len(sample))
			}
			// Clipping first keeps the path from weighing widths that cannot occur.
			kw := forecast.KW[i][step]
			outcomes = outcomes[:0]
			for _, observed := range sample {
				outcomes = append(outcomes, sets.Series[i].Basis.Restate(observed, kw, source))
			}
			ladder.nest(i, step, outcomes, kw, bands[len(sample)])
		}
	}
	if sets.Days == nil {
		return ladder, nil
	}
	var err error
	ladder.Days, err = fitDays(f, forecast, sets.Days)
	return ladder, err
}

// nest sets every rung's interval for one series and step.
func (l *Ladder) nest(series, step int, outcomes []float64, forecast float64, band ambiguity.Band) {
	path := narrowestPath(outcomes, forecast)
	for rung := 1; rung <= l.Top(); rung++ {
		// The whole sample serves any rung under the cap, whatever rounding says.
		for len(path) > 1 && band.Coverage(path[0].below, path[0].upTo) < l.Alpha(rung) {
			path = path[1:]
		}
		l.Boxes[rung].Lower[series][step], l.Boxes[rung].Upper[series][step] = path[0].ends(outcomes, forecast)
	}
}

func checkFit(sources []feeder.Source, forecast *series.Forecast, sets *ambiguity.Sets) error {
	if sets.Day != forecast.Day {
		return fault.Input("the ambiguity sets are for %s, but the forecast is for %s", sets.Day, forecast.Day)
	}
	if len(sets.Series) != len(sources) || len(forecast.KW) != len(sources) {
		return fault.Input("the feeder has %d series, the forecast %d and the ambiguity sets %d",
			len(sources), len(forecast.KW), len(sets.Series))
	}
	for i, set := range sets.Series {
		switch steps := len(forecast.Times); {
		case set.Name != sources[i].Name:
			return fault.Input("the ambiguity sets have series %s where the feeder has %s", set.Name, sources[i].Name)
		case set.Basis != ambiguity.Errors && set.Basis != ambiguity.Values:
			return fault.Input("series %s has the unknown basis %q", set.Name, set.Basis)
		case len(set.Samples) != steps || len(forecast.KW[i]) != steps:
			return fault.Input("series %s has %d samples and %d forecast values for a day of %d steps",
				set.Name, len(set.Samples), len(forecast.KW[i]), steps)
		case slices.ContainsFunc(set.Samples, func(s ambiguity.Sample) bool { return !slices.IsSorted(s) }):
			return fault.Input("a sample of series %s is not in rising order", set.Name)
		}
	}
	return nil
}

func cloned(matrix [][]float64) [][]float64 {
	rows := make([][]float64, len(matrix))
	for i, row := range matrix {
		rows[i] = slices.Clone(row)
	}
	return rows
}
