// Package gather turns the rows of tables into series: in UTC, in order, one
// value a step, and in kW or price per kWh.
package gather

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/number"
	"gridgap/pipeline/series/internal/stamp"
	"gridgap/pipeline/series/internal/unit"
)

// Settings are the user's choices and the feeder's defaults.
type Settings struct {
	Names *layout.Names
	// Prices names the series that are prices, the main one first. Sources names
	// the feeder's loads and PV, and is nil without a feeder.
	Prices, Sources []string
	// PV names those of Sources that are PV.
	PV []string
	// Given holds the keys of the column map that the user gave, and not the feeder.
	Given map[string]bool
	// FillPrices holds a price that ends early until its day ends.
	FillPrices bool
	// Limits names the series that are limits on power, and never an energy.
	Limits []string
	// Weather names the series that keep whatever unit they have.
	Weather []string
	// Selective says that series were asked for by name. Any other column that
	// cannot be read is then left out, where otherwise it would be refused.
	Selective bool
	// Zone is the declared zone. FeederZone and FeederStep are zero without a feeder.
	Zone, FeederZone *time.Location
	FeederStep       int64

	Stamps     Stamps
	Order      stamp.Order
	Mark       number.Mark
	Duplicates Duplicates
	Units      Units
	Readings   Readings
	// Only, if set, is the name of the table's one series.
	Only string
}

// Stamps says which end of its step a stamp marks.
type Stamps uint8

// Unstated leaves it to the file, and means the start unless the file shows otherwise.
const (
	Unstated Stamps = iota
	Start
	End
)

// Duplicates says what to do with different values for one step.
type Duplicates uint8

// The ways to treat duplicates.
const (
	Refuse Duplicates = iota
	First
	Last
	Mean
)

// Units are the units that the user gave.
type Units struct {
	// Power and Price are for columns that name no unit.
	Power, Price unit.Unit
	// BySeries, by folded name, overrides even a header.
	BySeries map[string]unit.Unit
}

// Gatherer collects the tables that make up one input.
type Gatherer struct {
	Settings
	Name string // of the input, for messages
	progress
	hasTurn bool // among the large inputs
}

// progress is what is undone when a table must be read again.
type progress struct {
	// Notes say what was understood, and Warnings what could be wrong.
	Notes, Warnings []string

	pieces []piece
	size
	sawDuplicates bool
	// logEnd is the time up to which a log of changes is known to have run.
	logEnd int64
	filled int // steps that logs have no row for
}

// Add reads a table. file names it among several, and is empty for the only one.
func (g *Gatherer) Add(file string, table cells.Table) error {
	var plan *layout.Plan
	for before := g.progress; ; before = g.progress {
		err := g.addAs(file, table, plan)
		split, isSplit := errors.AsType[splitError](err)
		if !isSplit && !errors.Is(err, errLarge) {
			return err
		}
		if g.progress = before; isSplit {
			plan = &split.plan
			g.tell("rows with the same time were told apart by column %s", split.header)
		} else {
			g.turnLean()
		}
	}
}

// PassOver says that a file among the input's was left out.
func (g *Gatherer) PassOver(file string, why error) {
	g.warn("left out %s, which is no table: %v", file, why)
}

// addAs reads a table by a plan, or by the one that its first rows suggest if that is nil.
func (g *Gatherer) addAs(file string, table cells.Table, plan *layout.Plan) error {
	var reader *tableReader
	for batch, err := range table.Batches {
		if err == nil && reader == nil {
			reader, err = g.begin(file, table, plan, batch)
		}
		if err == nil {
			err = reader.read(batch)
		}
		if err == nil {
			err = g.count(len(batch.Rows), int64(reader.kept)*reader.width())
		}
		if err != nil {
			return err
		}
		reader.kept = 0
	}
	if reader == nil {
		return layout.ErrEmpty
	}
	return reader.finish()
}

// begin refuses a table that is known to be too large before any of it is held.
func (g *Gatherer) begin(file string, table cells.Table, given *layout.Plan, first *cells.Batch) (*tableReader, error) {
	if given == nil {
		inferred, err := layout.Infer(table, first, g.Names)
		if err != nil {
			return nil, err
		}
		given = &inferred
	}
	plan := *given
	if g.lean {
		plan = g.skipUnused(table, plan)
	}
	reader := newTableReader(g, file, table, plan)
	if g.lean && plan.Label != layout.Absent {
		return reader, nil // Only reading tells how many of its rows are used.
	}
	return reader, g.expect(int64(table.Rows) * reader.width())
}

func (g *Gatherer) note(format string, args ...any) { g.Notes = appendOnce(g.Notes, format, args) }

func (g *Gatherer) warn(format string, args ...any) {
	g.Warnings = appendOnce(g.Warnings, format, args)
}

// tell is a note to someone who is looking at a table, and a warning once a feeder depends on it.
func (g *Gatherer) tell(format string, args ...any) {
	if g.Sources == nil {
		g.note(format, args...)
	} else {
		g.warn(format, args...)
	}
}

// appendOnce keeps the partitions of a folder from each saying the same, or too much.
func appendOnce(lines []string, format string, args []any) []string {
	const most = 40
	switch line := fmt.Sprintf(format, args...); {
	case len(lines) > most || slices.Contains(lines, line):
		return lines
	case len(lines) == most:
		return append(lines, "and more of the kind")
	default:
		return append(lines, line)
	}
}

// List joins names for a message, cutting a long list short.
func List(names []string) string { return list(names, 6) }

// ListAll is [List] where each name matters. It cuts only a list too long to publish.
func ListAll(names []string) string { return list(names, 100) }

func list(names []string, shown int) string {
	switch {
	case len(names) == 0:
		return "none"
	case len(names) > shown+1:
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}

// Count spells a number of things.
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
