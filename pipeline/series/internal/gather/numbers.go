package gather

import (
	"cmp"
	"fmt"
	"math"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/number"
)

// numberReader reads cells as values. It looks through the table for the
// decimal mark only when a cell such as 1,234 cannot be read without it.
type numberReader struct {
	table    cells.Table
	columns  []int
	declared number.Mark
	// shown holds what each column's cells prove, once surveyed; ofTable is
	// what all agree on.
	shown   map[int]marks
	ofTable marks
}

// marks is a set of decimal marks.
type marks struct{ point, comma bool }

func (m marks) with(mark number.Mark) marks {
	return marks{m.point || mark == number.Point, m.comma || mark == number.Comma}
}

func (m marks) only() number.Mark {
	switch {
	case m.point == m.comma:
		return number.Unknown
	case m.point:
		return number.Point
	}
	return number.Comma
}

// read returns NaN for a missing value.
func (n *numberReader) read(batch *cells.Batch, c, i int) (float64, error) {
	switch column := &batch.Columns[c]; column.Kind {
	case cells.Number:
		if value := column.Numbers[i]; !math.IsInf(value, 0) {
			return value, nil
		}
		return math.NaN(), nil
	case cells.Integer:
		if value := column.Ints[i]; value != cells.Null {
			return float64(value), nil
		}
		return math.NaN(), nil
	default:
		return n.readText(column.String(i), batch.Rows[i], c)
	}
}

func (n *numberReader) readText(cell string, row int32, c int) (float64, error) {
	if cell == cells.Uncalculated {
		return math.NaN(), uncalculated(n.table, row, c)
	}
	mark := n.declared
	value, status := number.Parse(cell, mark)
	if status == number.Ambiguous {
		mark = n.markFor(cell, c)
		value, status = number.Parse(cell, mark)
	}
	// A workbook spells its true numbers with a point, whatever its text does.
	if mark == number.Comma && n.table.IsNumber != nil {
		if stored, is := number.Parse(cell, number.Point); is == number.Valid && stored != value && n.table.IsNumber(row, c) {
			return stored, nil
		}
	}
	switch status {
	case number.Ambiguous:
		withPoint, _ := number.Parse(cell, number.Point)
		withComma, _ := number.Parse(cell, number.Comma)
		return value, fmt.Errorf("%s: %s is %v with a decimal point but %v with a decimal comma, and nothing else in the table tells which: give --decimal point or --decimal comma",
			place(n.table, row, c), cells.Quote(cell), withPoint, withComma)
	case number.Invalid:
		return value, fmt.Errorf("%s: %s is not a number%s", place(n.table, row, c), cells.Quote(cell), n.underDeclaredMark())
	default:
		return value, nil
	}
}

func uncalculated(table cells.Table, row int32, c int) error {
	return fmt.Errorf("%s is %w", place(table, row, c), cells.ErrUncalculated)
}

func (n *numberReader) underDeclaredMark() string {
	if n.declared == number.Unknown {
		return ""
	}
	return fmt.Sprintf(" with %q as the decimal mark", rune(n.declared))
}

func (n *numberReader) markFor(cell string, c int) number.Mark {
	if n.shown == nil {
		n.survey()
	}
	if own := n.shown[c]; own != (marks{}) {
		return own.only()
	}
	usual := number.Unknown
	if value, _ := number.Parse(cell, number.Point); n.table.PointDecimal && math.Abs(value) < 1000 {
		usual = number.Point
	}
	return cmp.Or(n.ofTable.only(), usual)
}

// survey reads on until the table has shown a mark. An error ends it quietly,
// since the main reading will meet the same one.
func (n *numberReader) survey() {
	n.shown = map[int]marks{}
	for batch, err := range n.table.Batches {
		if err != nil {
			return
		}
		for _, c := range n.columns {
			if batch.Columns[c].Kind == cells.Text {
				n.surveyColumn(batch, c)
			}
		}
		if n.ofTable.only() != number.Unknown {
			return
		}
	}
}

func (n *numberReader) surveyColumn(batch *cells.Batch, c int) {
	for _, cell := range batch.Columns[c].Text {
		if mark := number.Evidence(cell); mark != number.Unknown {
			n.shown[c], n.ofTable = n.shown[c].with(mark), n.ofTable.with(mark)
		}
	}
	// In a workbook a point may be a true number's, which says nothing of the text.
	if n.table.IsNumber != nil && n.shown[c].comma {
		n.shown[c] = marks{comma: true}
	}
}
