package gather

import (
	"errors"
	"fmt"
	"slices"
	"sort"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/track"
)

// piece is what one column of one file gives of a series.
type piece struct {
	layout.Target
	origin string
	text   string
	twin   int
	termRoles
	isPrice bool
	// Unless reading is Means, values are as the meter logged them: kWh so far, or kW from then on.
	reading Reading
	times   []int64
	values  []float64
	holes   []track.Hole
}

// sides are the pieces of one series.
type sides struct{ actual, forecast []piece }

// Tracks joins what the tables gave into whole series, in order of first appearance.
func (g *Gatherer) Tracks() ([]track.Track, error) {
	g.adoptPrice()
	var names []string
	byName := map[string]*sides{}
	for _, p := range g.pieces {
		key := layout.Fold(p.Series)
		if byName[key] == nil {
			names, byName[key] = append(names, p.Series), &sides{}
		}
		if p.Role == layout.Forecast {
			byName[key].forecast = append(byName[key].forecast, p)
		} else {
			byName[key].actual = append(byName[key].actual, p)
		}
	}
	if len(names) > cells.MaxSeries {
		return nil, cells.Beyond(cells.MaxSeries, "series")
	}
	var tracks []track.Track
	for _, name := range names {
		of := byName[layout.Fold(name)]
		actual, actualErr := g.side(of.actual)
		forecast, forecastErr := g.side(of.forecast)
		switch err := errors.Join(actualErr, forecastErr); {
		case err == nil && actual.Series == "" && forecast.Series == "": // a sum that this table is not about
		case err == nil:
			tracks = append(tracks, pair(name, g.complete(actual), g.complete(forecast)))
		case !g.Selective || actual.Wanted || forecast.Wanted:
			return nil, err
		default:
			g.tell("left out %s, which was not asked for and cannot be read: %v", name, err)
		}
	}
	switch hasValues := slices.ContainsFunc(tracks, track.Track.HasValues); {
	case !hasValues && g.unread != nil:
		return nil, fmt.Errorf("it has none of the series that are wanted, but %s: name one with --column SERIES=HEADER", List(g.unreadNames()))
	case !hasValues:
		return nil, errors.New("the table holds no values")
	case g.unread != nil:
		g.warn("it is large, so only the series that are used were read, and not %s", List(g.unreadNames()))
	}
	return tracks, nil
}

// IsMapped reports whether any column or label was found for a series through the column map.
func (g *Gatherer) IsMapped(series string) bool {
	return slices.ContainsFunc(g.pieces, func(p piece) bool { return p.Mapped && layout.Fold(p.Series) == layout.Fold(series) })
}

// adoptPrice gives an input's only price the name that the pipeline looks for.
func (g *Gatherer) adoptPrice() {
	first := slices.IndexFunc(g.pieces, func(p piece) bool { return p.isPrice })
	if first < 0 {
		return
	}
	only := g.pieces[first]
	if only.Wanted || slices.ContainsFunc(g.pieces, func(p piece) bool { return p.isPrice && p.Series != only.Series }) {
		return
	}
	if only.InMoney() && slices.ContainsFunc(g.pieces, func(p piece) bool { return !p.isPrice }) {
		g.warn("%s was taken for the price per kWh, being the only one in money; if it holds sums paid, put \"cost\" in its name", only.origin)
	} else {
		g.tell("%s was taken for the price, being the only one", only.origin)
	}
	for i := range g.pieces {
		if p := &g.pieces[i]; p.isPrice {
			p.Series, p.Wanted = g.Prices[0], true
		}
	}
}

// join makes one piece of several. A column found through the column map
// displaces one that merely has the series' name.
func (g *Gatherer) join(pieces []piece) (piece, error) {
	if slices.ContainsFunc(pieces, func(p piece) bool { return p.Mapped }) {
		pieces = slices.DeleteFunc(pieces, func(p piece) bool {
			if !p.Mapped {
				g.tell("left out %s, since another is named for %s", p.origin, p.Series)
			}
			return !p.Mapped
		})
	}
	switch len(pieces) {
	case 0:
		return piece{}, nil
	case 1:
		return pieces[0], nil
	}
	all := piece{Target: pieces[0].Target, origin: pieces[0].origin, reading: pieces[0].reading}
	var ends []int
	for _, p := range pieces {
		if p.reading != all.reading {
			return all, fmt.Errorf("%s and %s both give %s, but as different readings: give %s %[3]s=mean, counter or on-change", all.origin, p.origin, all.Series, g.Readings.Flag)
		}
		all.times, all.values = append(all.times, p.times...), append(all.values, p.values...)
		all.holes, ends = append(all.holes, p.holes[:min(len(p.holes), max(0, track.MostHoles-len(all.holes)))]...), append(ends, len(all.times))
	}
	if ascending(all.times) {
		return all, nil
	}
	times, values := all.times, all.values
	all.times, all.values = nil, nil
	sets := byTime(times)
	for _, points := range sets {
		value, clash := g.Duplicates.resolve(values, points)
		if clash != nil {
			from := func(point int) string { return pieces[sort.SearchInts(ends, point+1)].origin }
			advice := "pick a column with --column, or give each series a name of its own"
			if overlapOf(values, sets).isSlip() {
				advice = "pick a column with --column, or " + duplicatesAdvice
			}
			return all, fmt.Errorf("%s and %s both give %s for %s, as %v and %v: %s",
				from(clash[0]), from(clash[1]), all.Series, spell(times[clash[0]], g.FeederZone), values[clash[0]], values[clash[1]], advice)
		}
		if len(points) > 1 {
			g.noteDuplicates()
		}
		all.times, all.values = append(all.times, times[points[0]]), append(all.values, value)
	}
	return all, nil
}

// pair puts a series' two sides on the same times. A side with no values is
// dropped, unless it is all there is to point to.
func pair(name string, actual, forecast piece) track.Track {
	if actual.times != nil && !track.HasValues(forecast.values) {
		forecast = piece{}
	} else if !track.HasValues(actual.values) {
		actual = piece{}
	}
	paired := track.Track{Name: name, Times: actual.times, Actual: actual.values, Forecast: forecast.values}
	switch {
	case actual.times == nil:
		paired.Times = forecast.times
	case forecast.times != nil && !slices.Equal(actual.times, forecast.times):
		paired = track.Overlay(track.Track{Name: name, Times: actual.times, Actual: actual.values}, track.Track{Times: forecast.times, Forecast: forecast.values})
	}
	paired.Holes = slices.Concat(actual.holes, forecast.holes)
	return paired
}
