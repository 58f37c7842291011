package importer

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gridgap/pipeline/feeder"
)

const (
	maxRows    = 100_000
	maxColumns = 500
	maxCells   = 4_000_000
)

// wrapped is how pandapower writes any object that JSON has no type for.
type wrapped struct {
	Class  string          `json:"_class"`
	Object json.RawMessage `json:"_object"`
	Orient string          `json:"orient"`
}

// Python writes these three words where JSON has none. Strings are matched so as to be passed over.
var pythonWords = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|-?Infinity|NaN`)

// unmarshal also takes JSON that is nested in a string, as pandapower's tables are.
func unmarshal(data []byte, target any) error {
	var nested string
	if len(data) > 0 && data[0] == '"' && json.Unmarshal(data, &nested) == nil {
		data = []byte(nested)
	}
	if !json.Valid(data) {
		data = pythonWords.ReplaceAllFunc(data, func(match []byte) []byte {
			if match[0] == '"' {
				return match
			}
			return []byte("null")
		})
	}
	err := json.Unmarshal(data, target)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("not valid JSON at line %d: %w", 1+strings.Count(string(data[:syntax.Offset]), "\n"), err)
	}
	if _, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return errors.New("this is not laid out as pandapower.to_json writes it")
	}
	return err
}

// frame is a pandas table in its "split" layout.
type frame struct {
	Columns []string            `json:"columns"`
	Index   []float64           `json:"index"`
	Data    [][]json.RawMessage `json:"data"`
}

func readFrame(w wrapped) (*frame, error) {
	if w.Orient != "split" {
		return nil, fmt.Errorf("its layout is %.20q, and only \"split\" is understood", w.Orient)
	}
	// Counting commas first keeps a huge table from being built in memory.
	if bytes.Count(w.Object, []byte(",")) > maxCells {
		return nil, fmt.Errorf("it holds more than the limit of %d values", maxCells)
	}
	var f frame
	if err := unmarshal(w.Object, &f); err != nil {
		return nil, err
	}
	switch {
	case len(f.Data) > maxRows || len(f.Columns) > maxColumns:
		return nil, fmt.Errorf("it has %d rows and %d columns; the limits are %d and %d", len(f.Data), len(f.Columns), maxRows, maxColumns)
	case len(f.Index) != len(f.Data), slices.ContainsFunc(f.Data, func(cells []json.RawMessage) bool { return len(cells) != len(f.Columns) }):
		return nil, errors.New("its rows, columns and index differ in length")
	}
	return &f, nil
}

// row reads cells, and keeps the first fault so that its caller need check only once.
type row struct {
	table   string
	index   float64
	columns []string
	cells   []json.RawMessage
	err     error
}

func (r *row) String() string { return fmt.Sprintf("%.40s %v", r.table, r.index) }

func (r *row) fail(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf("%v: %s", r, fmt.Sprintf(format, args...))
	}
}

// cell returns nil for a null, or a column that the table lacks.
func (r *row) cell(column string) json.RawMessage {
	if j := slices.Index(r.columns, column); j >= 0 && string(r.cells[j]) != "null" {
		return r.cells[j]
	}
	return nil
}

func (r *row) hasColumn(column string) bool { return slices.Contains(r.columns, column) }

func (r *row) has(column string) bool { return r.cell(column) != nil }

func (r *row) numberOr(column string, fallback float64) float64 {
	if !r.has(column) {
		return fallback
	}
	number, err := strconv.ParseFloat(r.text(column), 64)
	if err != nil || !isFinite(number) {
		r.fail("%s is not a number: %.40s", column, r.cell(column))
	}
	return number
}

func (r *row) number(column string) float64 {
	if !r.has(column) {
		r.fail("%s is missing", column)
	}
	return r.numberOr(column, math.NaN())
}

func (r *row) flag(column string, fallback bool) bool {
	if !r.has(column) {
		return fallback
	}
	flag, err := strconv.ParseBool(strings.TrimSuffix(r.text(column), ".0"))
	if err != nil {
		r.fail("%s is neither true nor false: %.40s", column, r.cell(column))
	}
	return flag
}

func (r *row) text(column string) string {
	var text string
	if cell := r.cell(column); json.Unmarshal(cell, &text) != nil {
		return string(cell)
	}
	return strings.TrimSpace(text)
}

func (r *row) bus(column string) feeder.Bus { return busID(r.number(column)) }
