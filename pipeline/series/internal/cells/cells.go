// Package cells is the common form of every file format: a header over batches
// of typed columns, with no meaning given to them yet.
package cells

import (
	"errors"
	"iter"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"

	"gridgap/pipeline/series/internal/track"
)

// Kind is what a column's cells hold.
type Kind uint8

// The kinds of column. All but Text and Number keep their cells in Column.Ints.
const (
	Text    Kind = iota
	Number       // NaN where null
	Integer      // kept apart because a meter's id may not fit a float
	Instant      // Unix seconds
	Wall         // seconds since 1970 on a clock in an unstated zone
	Clock        // seconds since midnight
)

// Null marks an empty cell in Column.Ints.
const Null = math.MinInt64

// Uncalculated is the text of a workbook's cell that has a formula and no result.
const Uncalculated = "#UNCALCULATED!"

// ErrUncalculated is the error for such a cell where a value is needed.
var ErrUncalculated = errors.New("a formula with no stored result: open the workbook in a spreadsheet program, recalculate it and save it")

// Column is one column of a batch.
type Column struct {
	Kind Kind
	// Text is trimmed. If there are Codes, cell i is Text[Codes[i]].
	Text    []string
	Codes   []int32
	Numbers []float64
	Ints    []int64
}

// String spells a cell of any kind, and is empty for a null.
func (c *Column) String(i int) string {
	switch {
	case c.Kind == Text && len(c.Codes) > 0:
		return c.Text[c.Codes[i]]
	case c.Kind == Text:
		return c.Text[i]
	case c.Kind == Number && math.IsNaN(c.Numbers[i]), c.Kind != Number && c.Ints[i] == Null:
		return ""
	case c.Kind == Number:
		return strconv.FormatFloat(c.Numbers[i], 'f', -1, 64)
	case c.Kind == Instant:
		return time.Unix(c.Ints[i], 0).UTC().Format(time.RFC3339)
	case c.Kind == Wall:
		return time.Unix(c.Ints[i], 0).UTC().Format(time.DateTime)
	case c.Kind == Clock:
		return time.Unix(c.Ints[i], 0).UTC().Format(time.TimeOnly)
	}
	return strconv.FormatInt(c.Ints[i], 10)
}

// Batch is some consecutive rows. It is valid until the next is asked for.
type Batch struct {
	Rows    []int32 // each row's number, as the user would count it
	Columns []Column
}

// Table is a file with its header found.
type Table struct {
	Dialect
	Title  []string // the cells above the header
	Header []string
	// Unread are the headers of columns of a type that has no cells, such as lists.
	Unread []string
	// StatedUnits are the units that a document names anywhere, whether or not they could be tied to a column.
	StatedUnits []string
	// Holes, by series, are the empty cells of the files that this one was made
	// from. If it is not nil, the table's own cells are not worth pointing to.
	Holes map[string][]track.Hole
	// Blocks, if set, returns the tables that stand under other headers further
	// down. It knows of them once Batches has been read to its end.
	Blocks func() []Table
	// Keys counts the last columns, which come from the names of partition folders.
	Keys int
	// Rows is about how many there are, or 0 if that is not known until they are read.
	Rows int
	// Skip, if set, spares the work of reading a column, whose cells are empty from then on.
	Skip func(column int)
	// Batches reads the rows from the start each time it is ranged over.
	Batches iter.Seq2[*Batch, error]
}

// Dialect is what a format implies about its cells.
type Dialect struct {
	Format  string // as a note to the user
	RowWord string // "line" or "row"
	// PointDecimal says that 1.234 is a little over one unless the file shows otherwise.
	PointDecimal bool
	// OftenUTC says that times with no zone are UTC for most writers of the format.
	OftenUTC bool
	// SerialEpoch is day zero of a workbook's dates in Unix seconds, and 0 elsewhere.
	SerialEpoch int64
	// IsNumber, if set, reports whether a cell that arrives as text is stored as a number.
	IsNumber func(row int32, column int) bool
}

// WithKey returns t with one more column, which holds value in every row.
func (t Table) WithKey(name, value string) Table {
	inner := t.Batches
	t.Header, t.Keys = append(t.Header[:len(t.Header):len(t.Header)], name), t.Keys+1
	t.Batches = func(yield func(*Batch, error) bool) {
		var values []string
		for batch, err := range inner {
			if err == nil {
				for len(values) < len(batch.Rows) {
					values = append(values, value)
				}
				n := len(batch.Columns)
				batch = &Batch{batch.Rows, append(batch.Columns[:n:n], Column{Text: values[:len(batch.Rows)]})}
			}
			if !yield(batch, err) {
				return
			}
		}
	}
	return t
}

// Trim removes the spaces and invisible marks around a cell.
func Trim(cell string) string {
	if n := len(cell); n == 0 || isVisibleASCII(cell[0]) && isVisibleASCII(cell[n-1]) {
		return cell
	}
	return strings.TrimFunc(cell, func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || unicode.Is(unicode.Cf, r)
	})
}

func isVisibleASCII(b byte) bool { return b > ' ' && b < 0x7f }

// Quote spells a cell for a message, cut short if it is long.
func Quote(cell string) string {
	const longest = 80
	if len(cell) > longest {
		cell = strings.ToValidUTF8(cell[:longest], "") + "…"
	}
	return strconv.Quote(cell)
}
