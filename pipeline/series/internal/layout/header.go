package layout

import (
	"errors"
	"regexp"
	"slices"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/number"
	"gridgap/pipeline/series/internal/stamp"
)

const (
	// titleRows is how far down the header is looked for.
	titleRows = 100
	// trialRows is how many rows below a possible header are tried under it.
	trialRows = 12
)

var titleClockPattern = regexp.MustCompile(`(?:^\s*|[^-+−–\d\s]\s*|\d\s+|\d\s+[-–]\s*)\d\d?:\d\d`)

// ErrEmpty is the error for a table with no rows.
var ErrEmpty = errors.New("the table has no rows of data")

var errNoHeader = errors.New("found no header with a time and values under it")

// FindHeader returns the table under a grid's title rows. The header is the
// first row that makes sense of the rows right below it.
func FindHeader(grid cells.Grid, names *Names) (cells.Table, error) {
	rows, err := firstRows(grid)
	if err != nil {
		return cells.Table{}, err
	}
	var title []string
	var fallback *cells.Table
	failure, widest := errNoHeader, 1
	for r, row := range rows[:min(titleRows, len(rows)-1)] {
		if isData(row, grid) && isData(rows[r+1], grid) && len(row.Cells) >= widest && fallback == nil {
			if widest == 1 {
				return headerless(grid, title, row, names)
			}
			break
		}
		if fallback != nil && hasNumber(row) && namesTime(fallback.Header) && !namesTime(row.Cells) {
			break // a row of data with a bad time, which must not pass for the header
		}
		if len(row.Cells) > 1 && !isData(row, grid) && !opensWithDate(row, grid) {
			header, below := stack(rows[r:])
			own := rows[r : len(rows)-len(below)]
			table := underHeader(grid, slices.Clone(title), header, own)
			plan, direct, err := try(table, below, names)
			if err == nil {
				table = underHeader(grid, table.Title, nameFromAbove(header, rows[:r], plan, names), own)
			}
			switch {
			case err == nil && direct:
				return table, nil
			case err == nil && (fallback == nil || len(header) > len(fallback.Header)):
				fallback = &table // whose first row, being bad, is refused by its number
			case err != nil && len(header) > widest:
				failure, widest = err, len(header)
			}
		}
		title = append(title, row.Cells...)
	}
	if fallback != nil {
		return *fallback, nil
	}
	return cells.Table{}, failure
}

func firstRows(grid cells.Grid) ([]cells.Row, error) {
	var rows []cells.Row
	for row, err := range grid.Rows {
		if err != nil {
			return nil, err
		}
		row.Cells = slices.Clone(row.Cells)
		if rows = append(rows, row); len(rows) == titleRows+trialRows {
			break
		}
	}
	if len(rows) < 2 {
		return nil, ErrEmpty
	}
	return rows, nil
}

// try reports whether rows can be read under the table's header, from the very first.
func try(table cells.Table, rows []cells.Row, names *Names) (plan Plan, direct bool, err error) {
	if len(rows) == 0 {
		return plan, false, ErrEmpty
	}
	sample := &cells.Batch{Columns: make([]cells.Column, len(table.Header))}
	for _, row := range rows[:min(trialRows, len(rows))] {
		sample.Add(row)
	}
	if plan, err = Infer(table, sample, names); err != nil || plan.Times.Date == Absent {
		return plan, hasNumber(rows[0]), err
	}
	if s, isTime := stamp.Parse(table.Header[plan.Times.Date]); isTime && s.HasDate {
		return plan, false, errNoHeader
	}
	_, dated := ParseTime(sample.Columns[plan.Times.Date].Text[0], table.SerialEpoch)
	// A title's "Start date" beside its date has a time, but words for a value.
	valued := plan.Values == nil || slices.ContainsFunc(plan.Values, func(v Value) bool {
		cell := sample.Columns[v.Column].Text[0]
		_, status := number.Parse(cell, number.Unknown)
		return status != number.Invalid || cell == cells.Uncalculated
	})
	return plan, dated && valued, nil
}

func hasNumber(row cells.Row) bool {
	return slices.ContainsFunc(row.Cells, func(cell string) bool {
		_, status := number.Parse(cell, number.Unknown)
		return status == number.Valid || status == number.Ambiguous
	})
}

// isData reports whether a row has a date and a number that is not a date.
func isData(row cells.Row, grid cells.Grid) bool {
	var dated, numbered bool
	for c, cell := range row.Cells {
		s, ok := stamp.Parse(cell)
		if !ok && grid.SerialEpoch != 0 && (c == 0 || dated) {
			s, ok = ParseTime(cell, grid.SerialEpoch)
		}
		if ok {
			dated = dated || s.HasDate
		} else if _, status := number.Parse(cell, number.Unknown); status == number.Valid || status == number.Ambiguous {
			numbered = true
		}
	}
	return dated && numbered || opensWithParts(row)
}

func namesTime(header []string) bool { return slices.ContainsFunc(header, timeWords.coversAllOf) }

func opensWithDate(row cells.Row, grid cells.Grid) bool {
	s, isTime := ParseTime(row.Cells[0], grid.SerialEpoch)
	return isTime && s.HasDate
}

func isStamp(cell string) bool {
	_, ok := stamp.Parse(cell)
	return ok
}
