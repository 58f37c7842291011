package series

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/gather"
	"gridgap/pipeline/series/internal/source"
)

// LoadHistory reads a file, or a folder of partitions, as the feeder's history.
func LoadHistory(path string, f *feeder.Feeder, options Options) (*History, error) {
	table, err := ReadFile(path, f, options)
	if err != nil {
		return nil, err
	}
	return table.History(f)
}

// LoadForecast reads a file as the feeder's forecast for one day.
func LoadForecast(path string, f *feeder.Feeder, options Options) (*Forecast, error) {
	options.Forecast = true
	table, err := ReadFile(path, f, options)
	if err != nil {
		return nil, err
	}
	return table.Forecast(f)
}

// Read reads a table in Parquet, Arrow IPC, CSV, xlsx, JSON or XML, or a zip file
// of them, telling which by its content. The name stands for it in messages. The
// feeder gives the default zone and the names of the columns; it may be nil.
func Read(name string, data []byte, f *feeder.Feeder, options Options) (*Table, error) {
	return read(name, f, options, func(w source.Walker) error { return w.Content(contentOf(data)) })
}

// ReadFile is [Read] for a file, or for a folder of partitions.
func ReadFile(path string, f *feeder.Feeder, options Options) (*Table, error) {
	return read(path, f, options, func(w source.Walker) error { return w.Path(path) })
}

// CheckFormat refuses data in which no table can be found. Unlike [Read] it does
// not go through the cells, whose meaning may depend on a feeder.
func CheckFormat(name string, data []byte, options Options) error {
	settings, err := options.settings(nil)
	if err != nil {
		return err
	}
	g := &gather.Gatherer{Settings: settings}
	defer g.Close()
	w := source.Walker{Choices: options.choices(g), Take: func(string, cells.Table) error { return nil }, PassOver: func(string, error) {}}
	if err := w.Content(contentOf(data)); err != nil {
		return fault.Input("%s: %w", name, err)
	}
	return nil
}

func contentOf(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

func (o Options) choices(g *gather.Gatherer) source.Choices {
	return source.Choices{Encoding: o.Encoding, Sheet: o.Sheet, Names: g.Names, Holding: g.Holding}
}

func read(name string, f *feeder.Feeder, options Options, walk func(source.Walker) error) (*Table, error) {
	settings, err := options.settings(f)
	if err != nil {
		return nil, err
	}
	g := &gather.Gatherer{Settings: settings, Name: name}
	defer g.Close()
	table := &Table{name: name, day: options.Day}
	if err = walk(source.Walker{Choices: options.choices(g), Take: g.Add, PassOver: g.PassOver}); err == nil {
		table.tracks, err = g.Tracks()
	}
	if failed, is := err.(*fs.PathError); is && failed.Path == name { //nolint:errorlint // Only a bare one would repeat the name.
		err = failed.Err
	}
	if err != nil {
		return nil, fault.Input("%s: %w", name, err)
	}
	table.notes = g.Notes
	for _, warning := range g.Warnings {
		table.warnings = append(table.warnings, name+": "+warning)
	}
	if f != nil {
		table.warnUnmatched(options)
		table.unmatched = slices.DeleteFunc(sourceNames(f), func(name string) bool { return !options.gives(name) || g.IsMapped(name) })
	}
	table.warnUnread(options.Readings)
	return table, nil
}

// warnUnmatched reports a mapped price or limit that is not there. A missing load or PV
// is refused later, but a history needs no price.
func (t *Table) warnUnmatched(options Options) {
	known := t.index()
	for _, name := range slices.Sorted(maps.Keys(options.Columns)) {
		if _, found := known.find(name); !found && slices.Contains(termNames, name) {
			t.warnings = append(t.warnings, fmt.Sprintf("%s has no column %q, which --column gives for %s", t.name, options.Columns[name], name))
		}
	}
}

// warnUnread reports a reading that was given for a series that is not there, as a slip in its name would be.
func (t *Table) warnUnread(readings []string) {
	known := t.index()
	for _, entry := range readings {
		if at := strings.LastIndex(entry, "="); at >= 0 {
			if _, found := known.find(entry[:at]); !found {
				t.warnings = append(t.warnings, fmt.Sprintf("%s has no series %s, for which the reading %s was given", t.name, entry[:at], entry[at+1:]))
			}
		}
	}
}
