package layout

import (
	"fmt"
	"slices"
	"strings"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/number"
)

// MostBlocks bounds the different headers in a file, each of which costs a pass over it.
const MostBlocks = 32

// blocks sorts a grid's rows by the header that they stand under. Files that are
// joined end to end repeat one header, and some portals give each flow its own.
type blocks struct {
	grid cells.Grid
	// first is the first header, of one row or several.
	first []cells.Row
	// headers are the first rows of the different headers met so far.
	headers [][]string
}

// underHeader returns the table under header, which was made from the rows own.
func underHeader(grid cells.Grid, title, header []string, own []cells.Row) cells.Table {
	b := &blocks{grid, own, [][]string{own[0].Cells}}
	table := b.rowsOf(0).Table(title, header)
	table.Blocks = func() (later []cells.Table) {
		// A zone that the first header names holds for the others.
		title := slices.Concat(title, slices.DeleteFunc(slices.Clone(header), func(cell string) bool { return !timeWords.inAnyOf(cell) }))
		for i, other := range b.headers[1:] {
			later = append(later, b.rowsOf(i+1).Table(title, other))
		}
		return later
	}
	return table
}

func (b *blocks) rowsOf(block int) cells.Grid {
	grid := b.grid
	grid.Rows = func(yield func(cells.Row, error) bool) {
		current, after := 0, b.first[len(b.first)-1].Number
		for row, err := range b.grid.Rows {
			switch {
			case err != nil:
			case row.Number <= after:
				continue
			case b.isHeader(row):
				if current, err = b.open(row); err == nil {
					continue
				}
			case current != block:
				continue
			}
			if !yield(row, err) {
				return
			}
		}
	}
	return grid
}

// isHeader reports whether a row is the first header again, or words in its
// likeness: as many cells, with the same name for the time or mostly the same words.
func (b *blocks) isHeader(row cells.Row) bool {
	first := b.first[0].Cells
	if len(row.Cells) != len(first) {
		return false
	}
	if slices.Equal(row.Cells, first) {
		return true
	}
	if opening := row.Cells[0]; opening != "" && opening[0] >= '0' && opening[0] <= '9' {
		return false // the usual case, which spares parsing
	}
	for _, cell := range row.Cells {
		if _, status := number.Parse(cell, number.Unknown); cell != "" && (status != number.Invalid || isStamp(cell)) {
			return false
		}
	}
	own, all := vocabulary(" "+strings.Join(words(strings.Join(first, " ")), " ")+" "), words(strings.Join(row.Cells, " "))
	others := len(slices.DeleteFunc(slices.Clone(all), own.has))
	return 2*others < len(all) || slices.ContainsFunc(row.Cells, func(cell string) bool {
		return timeWords.inAnyOf(cell) && slices.ContainsFunc(first, func(own string) bool { return Fold(cell) == Fold(own) })
	})
}

// open returns the block that a header begins.
func (b *blocks) open(row cells.Row) (int, error) {
	block := slices.IndexFunc(b.headers, func(known []string) bool { return slices.Equal(known, row.Cells) })
	switch {
	case block >= 0:
		return block, nil
	case len(b.first) > 1:
		return 0, fmt.Errorf("%s %d begins another table, under a header of several rows: put each table in a file of its own", b.grid.RowWord, row.Number)
	case len(b.headers) == MostBlocks:
		return 0, fmt.Errorf("%s %d is %w", b.grid.RowWord, row.Number, cells.Beyond(MostBlocks, "different headers"))
	}
	b.headers = append(b.headers, slices.Clone(row.Cells))
	return len(b.headers) - 1, nil
}
