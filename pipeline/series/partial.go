package series

import (
	"math"
	"slices"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/track"
)

// BlankForecast returns the partial forecast of a local day that has no series at all.
func BlankForecast(f *feeder.Feeder, day string) (*Forecast, error) {
	times, err := DayTimes(f, day)
	if err != nil {
		return nil, err
	}
	return &Forecast{Day: day, Times: times, KW: make([][]float64, len(f.Sources()))}, nil
}

// BlankRestOfDay is [BlankForecast] in the form that can be joined to an earlier forecast.
func BlankRestOfDay(f *feeder.Feeder, day string) (*RestOfDay, error) {
	blank, err := BlankForecast(f, day)
	if err != nil {
		return nil, err
	}
	return &RestOfDay{Day: day, Times: blank.Times, name: "the request to plan", feeder: f, given: blank, partial: true}, nil
}

// PartialForecast is [Table.Forecast] for a table that may lack whole series. Their
// rows are nil, and so are the prices that it lacks. A series that it has may have no gap.
func (t *Table) PartialForecast(f *feeder.Feeder) (*Forecast, error) {
	chosen, err := t.selectSome(f)
	if err != nil {
		return nil, err
	}
	return t.forecastFrom(f, chosen, fromMidnight)
}

// selectSome is selectFor with no times in the sources that the table lacks. It refuses
// a table with nothing of use, and a slip in a name, which must not pass for a series left to the forecaster.
func (t *Table) selectSome(f *feeder.Feeder) (selection, error) {
	known, padded := t.index(), *t
	padded.tracks = slices.Clone(t.tracks)
	var lacked []string
	for _, name := range sourceNames(f) {
		if !slices.ContainsFunc([]string{name, f.Columns[name], layout.ParseHeading(f.Columns[name]).Name}, func(name string) bool {
			_, found := known.find(name)
			return found
		}) {
			lacked, padded.tracks = append(lacked, name), append(padded.tracks, track.Track{Name: name, Times: []int64{0}, Actual: []float64{math.NaN()}})
		}
	}
	chosen, err := padded.selectFor(f)
	if err != nil {
		return chosen, err
	}
	for s, source := range chosen.sources {
		if slices.Contains(lacked, source.Name) {
			chosen.sources[s] = track.Track{Name: source.Name}
		}
	}
	if lacked != nil && chosen.givesNothing(f) {
		return chosen, t.lacks(lacked...)
	}
	for _, unused := range chosen.unused {
		if meant := layout.Likely(unused.Name, nil, lacked); slices.Contains(lacked, meant) {
			return chosen, t.lacks(meant)
		}
	}
	return chosen, nil
}

// givesNothing reports whether a table has no series of use. A price that fixed rates
// set aside gets a warning if it stands alone, but is no excuse for columns that are not known.
func (s selection) givesNothing(f *feeder.Feeder) bool {
	given := len(s.all()) - len(absentOf(s.all()))
	isPriceIdle := len(s.terms[0].Times) > 0 && !tradeOf(f).needsPrice(false, false) && !f.Grid.IsIsland()
	return given == 0 || given == 1 && isPriceIdle && s.unused != nil
}

func (f *Forecast) hasPrices() bool {
	return f.Price != nil || f.ImportPrice != nil || f.ExportPrice != nil
}

// lacksAny reports whether a partial forecast lacks a load, a plant, or a price that the feeder needs.
func (f *Forecast) lacksAny(of *feeder.Feeder) bool {
	return f.lacksPrice(of) || slices.ContainsFunc(f.KW, func(kw []float64) bool { return kw == nil })
}

func (f *Forecast) lacksPrice(of *feeder.Feeder) bool {
	return f.Price == nil && tradeOf(of).needsPrice(f.ImportPrice != nil, f.ExportPrice != nil)
}

func (f *Forecast) noPrice(of *feeder.Feeder) error {
	switch {
	case of.Tariff.NeedsSpot():
		return fault.Input("the tariff is a markup on the spot price, and there is none for %s: give a forecast with a column %s", f.Day, Price)
	case f.ImportPrice != nil:
		return fault.Input("the forecast for %s has %s, but the feeder can export too, so it needs %s or %s as well", f.Day, ImportPrice, ExportPrice, Price)
	}
	return fault.Input("there is no series %s for %s: put a tariff in the feeder file, or give a forecast with that column. Name one that has another header with --column %[1]s=HEADER", Price, f.Day)
}
