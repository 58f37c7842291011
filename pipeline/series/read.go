package series

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series/internal/gather"
	"gridgap/pipeline/series/internal/layout"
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

// Read reads a table in Parquet, Arrow IPC, CSV or xlsx, telling which by its
// content. The name stands for it in messages. The feeder gives the default
// zone and the names of the columns; it may be nil.
func Read(name string, data []byte, f *feeder.Feeder, options Options) (*Table, error) {
	return read(name, f, options, func(r *reading) error {
		return r.add(source.Part{}, io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
	})
}

// ReadFile is [Read] for a file, or for a folder of partitions.
func ReadFile(path string, f *feeder.Feeder, options Options) (*Table, error) {
	return read(path, f, options, func(r *reading) error {
		parts, err := source.Parts(path)
		if err != nil {
			return err
		}
		for _, part := range parts {
			switch err := r.addFile(part); {
			case err == nil, part.Name != "" && errors.Is(err, layout.ErrEmpty):
			case part.Name != "":
				return fmt.Errorf("%s: %w", part.Name, err)
			default:
				return err
			}
		}
		return nil
	})
}

// reading is one input on its way to being a table.
type reading struct {
	gatherer gather.Gatherer
	options  Options
}

func read(name string, f *feeder.Feeder, options Options, fill func(*reading) error) (*Table, error) {
	settings, err := options.settings(f)
	if err != nil {
		return nil, err
	}
	r := &reading{gather.Gatherer{Settings: settings, Name: name}, options}
	table := &Table{name: name, day: options.Day}
	if err = fill(r); err == nil {
		table.tracks, err = r.gatherer.Tracks()
	}
	if failed, is := err.(*fs.PathError); is && failed.Path == name { //nolint:errorlint // Only a bare one would repeat the name.
		err = failed.Err
	}
	if err != nil {
		return nil, fault.Input("%s: %w", name, err)
	}
	table.notes = r.gatherer.Notes
	for _, warning := range r.gatherer.Warnings {
		table.warnings = append(table.warnings, name+": "+warning)
	}
	if f != nil {
		table.warnUnmatched(options)
	}
	table.warnUnread(options.Readings)
	return table, nil
}

func (r *reading) addFile(part source.Part) error {
	file, err := os.Open(part.Path)
	if err != nil {
		return err
	}
	defer file.Close()
	content, err := source.Content(file)
	if err != nil {
		return err
	}
	return r.add(part, content)
}

func (r *reading) add(part source.Part, content *io.SectionReader) error {
	choices := source.Choices{Encoding: r.options.Encoding, Sheet: r.options.Sheet, Names: r.gatherer.Names}
	table, err := source.Open(content, choices)
	if err != nil {
		return err
	}
	err = r.gatherer.Add(part.Name, part.AddKeys(table))
	if err != nil || table.Blocks == nil {
		return err
	}
	for _, block := range table.Blocks() {
		if err := r.gatherer.Add(part.Name, part.AddKeys(block)); err != nil && !errors.Is(err, layout.ErrEmpty) {
			return err
		}
	}
	return nil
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
