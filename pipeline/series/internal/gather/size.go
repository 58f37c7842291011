package gather

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/layout"
)

// errLarge asks for a table to be read again, without the series that are not used.
var errLarge = errors.New("the table is large")

// largeInputs take turns, so that a service holds no more than one at its worst.
var largeInputs sync.Mutex

// size is how much an input has given so far.
type size struct {
	rows, values int64
	// lean says that only the series that are used are read. unread names the others.
	lean   bool
	unread []string
}

// Close must be called once the input is read.
func (g *Gatherer) Close() {
	if g.hasTurn {
		g.hasTurn = false
		largeInputs.Unlock()
	}
}

// expect refuses values that are about to be read, if they pass the limit.
func (g *Gatherer) expect(more int64) error {
	const largeValues = 10_000_000
	total := g.values + more
	if total <= min(largeValues, cells.Values.Most()/4) {
		return nil
	}
	if g.Selective && !g.lean {
		return errLarge
	}
	if err := cells.Values.Check(total); err != nil {
		advice := "give it a coarser step, or fewer days"
		if !g.Selective {
			advice = "name the series to read, with --feeder or --column"
		}
		return fmt.Errorf("its %d values or more are %w: %s", total, err, advice)
	}
	g.takeTurn()
	return nil
}

// Holding waits for the input's turn, if a file that is about to be held whole is large.
func (g *Gatherer) Holding(bytes int64) {
	if bytes > cells.DocumentItems.Most()/4 { // An item may take as little as two bytes.
		g.takeTurn()
	}
}

func (g *Gatherer) takeTurn() {
	if !g.hasTurn {
		largeInputs.Lock()
		g.hasTurn = true
	}
}

// count adds a batch that was read, of whose rows some were kept.
func (g *Gatherer) count(rows int, values int64) error {
	if g.rows += int64(rows); g.rows > cells.MaxRows {
		return cells.Beyond(cells.MaxRows, "rows")
	}
	g.values += values
	return g.expect(0)
}

// turnLean lets go of what earlier files gave and nobody uses.
func (g *Gatherer) turnLean() {
	g.lean = true
	g.pieces = slices.DeleteFunc(g.pieces, func(p piece) bool {
		if !p.Wanted && !p.isPrice {
			g.unread, g.values = append(g.unread, p.Series), max(g.values-int64(len(p.values)), 0)
		}
		return !p.Wanted && !p.isPrice
	})
}

// width is the number of series' steps in a row.
func (r *tableReader) width() int64 {
	series := map[string]bool{}
	for _, value := range r.plan.Values {
		series[value.Target.Series] = true
	}
	return int64(len(series) + len(r.plan.Times.Slots))
}

// skipUnused takes the columns that nobody uses out of a wide table's plan.
func (g *Gatherer) skipUnused(table cells.Table, plan layout.Plan) layout.Plan {
	isAskedFor := func(v layout.Value) bool {
		return v.Target.Wanted || g.Names.InSums(table.Header[v.Column], v.Twin, v.Target) != nil
	}
	// With none asked for, the series may yet be named by a column of text, or by SERIES=FILE.
	if plan.Label != layout.Absent || len(plan.Values) < 3 || !slices.ContainsFunc(plan.Values, isAskedFor) && (plan.Tags != nil || g.Only != "") {
		return plan
	}
	plan.Values = slices.DeleteFunc(slices.Clone(plan.Values), func(v layout.Value) bool {
		if isAskedFor(v) || v.Target.LooksLikePrice() {
			return false
		}
		if g.unread = append(g.unread, v.Target.Series); table.Skip != nil {
			table.Skip(v.Column)
		}
		return true
	})
	return plan
}

// isUnused reports whether the rows of a long table's group can be passed over.
func (r *tableReader) isUnused(g *group) bool {
	return r.lean && r.Only == "" && r.plan.Label != layout.Absent && r.plan.Tags == nil &&
		!slices.ContainsFunc(g.fields, func(f *field) bool { return f.Wanted || r.isPrice(f) })
}

func (g *Gatherer) unreadNames() []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(slices.Clone(g.unread), func(name string) bool {
		was := seen[name]
		seen[name] = true
		return was
	})
}
