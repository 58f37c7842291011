package cells

import (
	"fmt"
	"iter"
	"slices"
)

// textBatchCells keeps a batch of text small, since its first is read twice.
const textBatchCells = 1 << 14

// Grid is one way to cut a text file or a workbook into rows, before its header is known.
type Grid struct {
	Dialect
	Sheet string // empty but for a workbook
	// Length is the number of rows, if it is known.
	Length int
	// Rows gives the rows that are not empty, from the start each time.
	Rows iter.Seq2[Row, error]
}

// Row is a row of trimmed cells, with no empty ones at its end.
type Row struct {
	Number int32
	Cells  []string
}

// NewRow trims cells in place. It reports false for a row with nothing in it.
func NewRow(number int, cells []string) (Row, bool) {
	used := 0
	for i, cell := range cells {
		if cells[i] = Trim(cell); cells[i] != "" {
			used = i + 1
		}
	}
	return Row{int32(number), cells[:used]}, used > 0
}

// Table returns the rows under a header.
func (g Grid) Table(title, header []string) Table {
	return Table{Dialect: g.Dialect, Title: title, Header: header, Rows: g.Length, Batches: func(yield func(*Batch, error) bool) {
		batch := &Batch{Columns: make([]Column, len(header))}
		size := BatchRows(textBatchCells, len(header))
		for row, err := range g.Rows {
			if err == nil {
				err = g.checkWidth(row, len(header))
			}
			if err != nil {
				yield(nil, err)
				return
			}
			if batch.Add(row); len(batch.Rows) == size {
				if !yield(batch, nil) {
					return
				}
				batch.clear()
			}
		}
		if len(batch.Rows) > 0 {
			yield(batch, nil)
		}
	}}
}

// checkWidth refuses a line of data with more cells than the header, since its
// values may have slid into the wrong columns. A workbook's cells cannot slide.
func (g Grid) checkWidth(row Row, width int) error {
	if len(row.Cells) <= width || g.Sheet != "" {
		return nil
	}
	if !slices.ContainsFunc(row.Cells[1:], func(cell string) bool { return cell != "" && cell[0] >= '0' && cell[0] <= '9' }) {
		return nil // prose
	}
	return fmt.Errorf("line %d has %d cells but the header has %d; a number with a comma in it needs quotes, or semicolons between the cells",
		row.Number, len(row.Cells), width)
}

// Add appends a row to a batch of text columns, padding or cutting it to fit.
func (b *Batch) Add(row Row) {
	b.Rows = append(b.Rows, row.Number)
	for c := range b.Columns {
		cell := ""
		if c < len(row.Cells) {
			cell = row.Cells[c]
		}
		b.Columns[c].Text = append(b.Columns[c].Text, cell)
	}
}

func (b *Batch) clear() {
	b.Rows = b.Rows[:0]
	for c := range b.Columns {
		b.Columns[c].Text = b.Columns[c].Text[:0]
	}
}
