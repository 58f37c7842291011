package layout

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gridgap/pipeline/series/internal/cells"
)

// knownTitles give the last columns of files that have a title in place of a header.
var knownTitles = map[string][]string{
	"MARGINALPDBC":   {"period (CET)", "Portugal [EUR/MWh]", "price [EUR/MWh]"}, // OMIE's day-ahead prices
	"MARGINALPDBCPT": {"period (CET)", "price [EUR/MWh]", "Spain [EUR/MWh]"},
}

var datePartsPattern = regexp.MustCompile(`^(?:19|2[01])\d\d (?:0?[1-9]|1[0-2]) [0-3]?\d \d{1,3}$`)

// opensWithParts reports whether a row begins with a year, a month, a day and a period, and goes on.
func opensWithParts(row cells.Row) bool {
	return len(row.Cells) > 4 && datePartsPattern.MatchString(strings.Join(row.Cells[:4], " "))
}

// headerless returns the table that begins with a row of data. Its columns go by
// number, and nothing says what they hold, so the user must name one.
func headerless(grid cells.Grid, title []string, first cells.Row, names *Names) (cells.Table, error) {
	header := make([]string, len(first.Cells))
	for c := range header {
		header[c] = fmt.Sprint("column ", c+1)
	}
	isNamed := slices.ContainsFunc(header, names.IsAskedFor)
	if opensWithParts(first) {
		copy(header, []string{"year", "month", "day", "period"})
		if known := knownTitles[strings.Join(title, "")]; 3+len(known) == len(header) && !isNamed {
			header, isNamed = append(header[:3], known...), true
		}
	}
	if !isNamed {
		return cells.Table{}, fmt.Errorf("%s %d holds data, but no header stands above it to name the columns: add one, or name a column by its number, as in --column 'SERIES=%s'",
			grid.RowWord, first.Number, header[len(header)-1])
	}
	all := grid.Rows
	grid.Rows = func(yield func(cells.Row, error) bool) {
		for row, err := range all {
			if (err != nil || row.Number >= first.Number) && !yield(row, err) {
				return
			}
		}
	}
	return grid.Table(title, header), nil
}
