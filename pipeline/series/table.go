// Package series reads tables of load, PV and prices as their owners have them,
// and aligns them to a feeder.
//
// [Read] and [ReadFile] give a [Table]: each series at its own stamps, in kW or
// price per kWh. [Table.History] and [Table.Forecast] put a table on a feeder's
// steps. Every error caused by the data matches fault.ErrInput.
package series

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/series/internal/gather"
	"gridgap/pipeline/series/internal/stamp"
	"gridgap/pipeline/series/internal/track"
)

// The series that are prices. A forecast needs Price unless the others, or the
// feeder's connection, leave nothing for it to say.
const (
	Price       = "price"
	ImportPrice = "import_price"
	ExportPrice = "export_price"
)

// The series that lower the connection's limits by step, in kW. Both are optional.
const (
	ImportLimit = "import_limit"
	ExportLimit = "export_limit"
)

// Table is a set of series, each at its own stamps. It is never changed once made.
type Table struct {
	name     string
	tracks   []track.Track
	notes    []string
	warnings []string
	day      string // Options.Day
	// unmatched are the loads and plants for which Options.Columns names no column that is there.
	unmatched []string
}

// Series is one series in kW, or in price per kWh.
type Series struct {
	Name  string
	Times []time.Time // the start of each step
	// Actual and Forecast are each nil or as long as Times. NaN is missing.
	Actual, Forecast []float64
}

// NewTable makes a table from copies of the series, whose times may come in
// any order. The name stands for the table in messages.
func NewTable(name string, all ...Series) (*Table, error) {
	table := &Table{name: name}
	seen := map[string]bool{}
	for _, series := range all {
		if series.Name == "" || seen[series.Name] {
			return nil, fault.Input("%s: the series name %q is empty or repeated", name, series.Name)
		}
		seen[series.Name] = true
		sorted, err := series.track()
		if err != nil {
			return nil, fault.Input("%s: %w", name, err)
		}
		table.tracks = append(table.tracks, sorted)
	}
	return table, nil
}

func (s Series) track() (track.Track, error) {
	for _, values := range [][]float64{s.Actual, s.Forecast} {
		if values != nil && len(values) != len(s.Times) {
			return track.Track{}, fault.Input("%s has %d values for %d times", s.Name, len(values), len(s.Times))
		}
	}
	order := make([]int, len(s.Times))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return s.Times[a].Compare(s.Times[b]) })
	times := make([]int64, len(order))
	for i, from := range order {
		if times[i] = s.Times[from].Unix(); times[i] < stamp.Earliest-stamp.Day || times[i] > stamp.Latest+2*stamp.Day {
			return track.Track{}, fault.Input("%s has the time %s, which is not from 1900 to 2199", s.Name, s.Times[from].Format(time.RFC3339))
		}
		if i > 0 && times[i] == times[i-1] {
			return track.Track{}, fault.Input("%s has two values for %s", s.Name, s.Times[from].Format(time.RFC3339))
		}
	}
	return track.Track{Name: s.Name, Times: times, Actual: pickFinite(s.Actual, order), Forecast: pickFinite(s.Forecast, order)}, nil
}

func pickFinite(values []float64, order []int) []float64 {
	if values == nil {
		return nil
	}
	picked := track.Missing(len(order))
	for i, from := range order {
		if !math.IsInf(values[from], 0) {
			picked[i] = values[from]
		}
	}
	return picked
}

// Name returns what messages call the table: its file's name, as a rule.
func (t *Table) Name() string { return t.name }

// Names lists the series in the order in which they first appear.
func (t *Table) Names() []string {
	names := make([]string, len(t.tracks))
	for i := range t.tracks {
		names[i] = t.tracks[i].Name
	}
	return names
}

// Series returns a copy of the series of that name, with times ascending in UTC.
func (t *Table) Series(name string) (Series, bool) {
	i := slices.IndexFunc(t.tracks, func(one track.Track) bool { return one.Name == name })
	if i < 0 {
		return Series{}, false
	}
	found := t.tracks[i]
	times := make([]time.Time, len(found.Times))
	for i, seconds := range found.Times {
		times[i] = time.Unix(seconds, 0).UTC()
	}
	return Series{name, times, slices.Clone(found.Actual), slices.Clone(found.Forecast)}, true
}

// Notes says how the file was understood: its format, layout, zone and units.
func (t *Table) Notes() []string { return slices.Clone(t.notes) }

// Warnings lists what was assumed or left out in reading, and could be wrong.
func (t *Table) Warnings() []string { return slices.Clone(t.warnings) }

// Unmatched lists the feeder's loads and plants for which [Options.Columns] gave a header that the
// file lacks. That is no fault in itself, since the same options may serve for a history and a forecast.
func (t *Table) Unmatched() []string { return slices.Clone(t.unmatched) }

// Merge returns t with later laid over it, which appends and corrects. Actual
// values and forecasts merge apart, and a missing value in later erases nothing.
// The warnings are those of later, and a count of any values that it changed.
func (t *Table) Merge(later *Table) *Table {
	merged := &Table{name: t.name, tracks: slices.Clone(t.tracks), warnings: slices.Clone(later.warnings), day: cmp.Or(later.day, t.day)}
	known, total := t.index(), 0
	var counts []string
	for _, added := range later.tracks {
		i, found := known.find(added.Name)
		if !found {
			merged.tracks = append(merged.tracks, added)
			continue
		}
		earlier := merged.tracks[i]
		merged.tracks[i] = track.Overlay(earlier, added)
		if n := track.Replaced(earlier, merged.tracks[i]); n > 0 {
			total, counts = total+n, append(counts, fmt.Sprintf("%d of %s", n, earlier.Name))
		}
	}
	if total > 0 {
		merged.warnings = append(merged.warnings, fmt.Sprintf("%s replaced %s: %s", later.name, gather.Count(total, "earlier value"), gather.List(counts)))
	}
	return merged
}
