// Package importer turns MATPOWER cases and pandapower networks into feeders,
// and rates of the Utility Rate Database into tariffs.
//
// What a feeder can hold is carried over exactly. What it cannot hold is left
// out and named in a note, and what is not understood is refused.
package importer

import (
	"path/filepath"
	"strings"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/feeder/internal/textfile"
)

const (
	maxFileBytes     = 64 << 20
	maxMATPOWERBytes = 8 << 20
)

// Options settles what a file leaves open.
type Options struct {
	// Root picks one of several grid connections, by its bus.
	Root feeder.Bus
}

// Result is a valid feeder, and how it differs from its source.
type Result struct {
	Feeder *feeder.Feeder
	// Notes says what was left out, changed or assumed, a sentence each.
	Notes []string
}

// ReadFile is [Read] for a file.
func ReadFile(path string, options Options) (*Result, error) {
	data, err := textfile.Read(path, maxFileBytes)
	if err != nil {
		return nil, err
	}
	return Read(path, data, options)
}

// Read imports a MATPOWER case (.m) or a pandapower network (JSON), telling
// them apart by content. The feeder is named after the file. Errors match
// [fault.ErrInput].
func Read(name string, data []byte, options Options) (*Result, error) {
	switch strings.ToLower(filepath.Ext(name)) {
	case ".mat":
		return nil, fault.Input("%s: save the case as text first, with savecase('case.m', mpc)", name)
	case ".p", ".pkl", ".xlsx", ".sqlite":
		return nil, fault.Input("%s: save the network as JSON first, with pandapower.to_json", name)
	case ".yaml", ".yml":
		return nil, fault.Input("%s: a feeder file needs no import, which is for MATPOWER .m and pandapower .json", name)
	}
	text, err := textfile.Decode(name, data, maxFileBytes)
	if err != nil {
		return nil, err
	}
	read := readMATPOWER
	if start := strings.TrimSpace(text); strings.HasPrefix(start, "{") || strings.HasPrefix(start, "/") {
		read = readPandapower
	}
	source, err := read(text)
	if err != nil {
		return nil, fault.Input("%s: %w", name, err)
	}
	f, err := source.toFeeder(feederName(name), options)
	if err != nil {
		return nil, fault.Input("%s: %w", name, err)
	}
	return &Result{f, source.notes.sentences()}, nil
}

func feederName(path string) string {
	stem := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	name := strings.Join(strings.FieldsFunc(stem, func(r rune) bool {
		return !strings.ContainsRune("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_", r)
	}), "-")
	if name == "" {
		return "imported"
	}
	return name[:min(len(name), 64)]
}
