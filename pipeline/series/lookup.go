package series

import (
	"slices"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series/internal/gather"
	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/track"
)

// index finds a table's series by name: as written, or else in any letter case.
type index struct {
	exact, folded map[string]int
}

func (t *Table) index() index {
	x := index{map[string]int{}, map[string]int{}}
	for i, found := range t.tracks {
		x.exact[found.Name], x.folded[layout.Fold(found.Name)] = i, i
	}
	return x
}

func (x index) find(name string) (int, bool) {
	if i, found := x.exact[name]; found {
		return i, true
	}
	i, found := x.folded[layout.Fold(name)]
	return i, found
}

// selection is a table's series under the names that a feeder gives them.
type selection struct {
	sources []track.Track // in the order of the feeder's Sources
	terms   []track.Track // in the order of termNames, with no times where absent
	unused  []track.Track // under the table's names
}

func (s selection) all() []track.Track { return slices.Concat(s.sources, s.terms) }

// gives reports whether the table has values of a term.
func (s selection) gives(term string) bool { return s.terms[slices.Index(termNames, term)].HasValues() }

// selectFor picks the feeder's series, and refuses a table that lacks a source.
func (t *Table) selectFor(f *feeder.Feeder) (selection, error) {
	known, used := t.index(), make([]bool, len(t.tracks))
	pick := func(name string) track.Track {
		i, found := known.find(name)
		if header := f.Columns[name]; !found && header != "" { // the table was read without the feeder
			if i, found = known.find(header); !found {
				i, found = known.find(layout.ParseHeading(header).Name)
			}
		}
		var picked track.Track
		if found {
			picked, used[i] = t.tracks[i], true
		}
		picked.Name = name
		return picked
	}
	var chosen selection
	for _, name := range sourceNames(f) {
		chosen.sources = append(chosen.sources, pick(name))
	}
	for _, name := range termNames {
		chosen.terms = append(chosen.terms, pick(name))
	}
	for i, series := range t.tracks {
		if !used[i] {
			chosen.unused = append(chosen.unused, series)
		}
	}
	if absent := absentOf(chosen.sources); absent != nil {
		return selection{}, t.lacks(absent...)
	}
	for _, limit := range chosen.terms[len(priceNames):] {
		if err := t.checkLimit(limit, f); err != nil {
			return selection{}, err
		}
	}
	return chosen, nil
}

func sourceNames(f *feeder.Feeder) []string {
	var names []string
	for _, source := range f.Sources() {
		names = append(names, source.Name)
	}
	return names
}

func absentOf(picked []track.Track) []string {
	var absent []string
	for _, series := range picked {
		if len(series.Times) == 0 {
			absent = append(absent, series.Name)
		}
	}
	return absent
}

func (t *Table) lacks(names ...string) error {
	return fault.Input("%s has no series %s; it has %s. Name the column with --column %s=HEADER, or under columns: in the feeder file",
		t.name, gather.List(names), gather.List(t.Names()), names[0])
}
