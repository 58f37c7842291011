// Package sheet cuts CSV files and xlsx workbooks into rows of text.
package sheet

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"gridgap/pipeline/series/internal/cells"
)

var separatorNames = map[rune]string{'\t': "tabs", ';': "semicolons", '|': "bars", ',': "commas"}

// CSV returns decoded text as each likely separator cuts it, the likeliest first.
func CSV(decoded Text, encodingName string) ([]cells.Grid, error) {
	text, lines, err := plainLines(decoded)
	if err != nil {
		return nil, err
	}
	var grids []cells.Grid
	for _, separator := range separators(Head(text, 4*cells.MaxLineBytes)) {
		grids = append(grids, cells.Grid{
			Dialect: cells.Dialect{
				Format:       fmt.Sprintf("CSV in %s with %s", encodingName, separatorNames[separator]),
				RowWord:      "line",
				PointDecimal: separator == ',',
			},
			Length: lines,
			Rows:   csvRows(text, separator),
		})
	}
	return grids, nil
}

// separators ranks them by how many of the first lines have one. A comma loses
// a tie, being part of numbers and dates too.
func separators(text []byte) []rune {
	ranked := []rune{'\t', ';', '|', ','}
	lines, seen := map[rune]int{}, 0
	for line := range bytes.Lines(text) {
		for _, separator := range ranked {
			if bytes.ContainsRune(line, separator) {
				lines[separator]++
			}
		}
		if seen++; seen == 200 {
			break
		}
	}
	ranked = slices.DeleteFunc(ranked, func(separator rune) bool { return lines[separator] == 0 && separator != ',' })
	slices.SortStableFunc(ranked, func(a, b rune) int { return cmp.Compare(lines[b], lines[a]) })
	return ranked
}

func csvRows(text Text, separator rune) iter.Seq2[cells.Row, error] {
	return func(yield func(cells.Row, error) bool) {
		in := csv.NewReader(text())
		in.Comma, in.FieldsPerRecord, in.LazyQuotes, in.ReuseRecord = separator, -1, true, true
		in.TrimLeadingSpace = separator != '\t'
		for {
			record, err := in.Read()
			if errors.Is(err, io.EOF) {
				return
			}
			line := 0
			if err == nil {
				line, _ = in.FieldPos(0)
				err = checkRecord(record, line, separator)
			}
			if err != nil {
				yield(cells.Row{}, err)
				return
			}
			if row, used := cells.NewRow(line, record); used && !yield(row, nil) {
				return
			}
		}
	}
}

// checkRecord also unwraps ="1", which keeps a spreadsheet from reformatting a cell.
func checkRecord(record []string, line int, separator rune) error {
	if len(record) > cells.MaxColumns {
		return fmt.Errorf("line %d is %w", line, cells.Beyond(cells.MaxColumns, "columns"))
	}
	for i, cell := range record {
		if len(cell) > 3 && cell[0] == '=' && cell[1] == '"' && cell[len(cell)-1] == '"' {
			record[i] = cell[2 : len(cell)-1]
		}
		// A cell may hold a line break, but not a following row of data.
		if _, rest, broken := strings.Cut(cell, "\n"); broken && strings.ContainsRune(rest, separator) && strings.ContainsAny(rest, "0123456789") {
			return fmt.Errorf("line %d opens a quote that it does not close", line)
		}
	}
	return nil
}
