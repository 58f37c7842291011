// Package source finds the files of an input, and opens each by its content.
package source

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/columnar"
	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/sheet"
)

// Choices are what opening a file may need to be told.
type Choices struct {
	Encoding, Sheet string
	Names           *layout.Names
}

// Content returns a file's bytes for reading at any offset. A pipe is read to its end first.
func Content(file *os.File) (*io.SectionReader, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.Mode().IsRegular() {
		return io.NewSectionReader(file, 0, info.Size()), nil
	}
	return drain(file, "through a pipe")
}

func drain(from io.Reader, how string) (*io.SectionReader, error) {
	data, err := io.ReadAll(io.LimitReader(from, cells.MaxFileBytes+1))
	if err == nil && len(data) > cells.MaxFileBytes {
		err = cells.Beyond(cells.MaxFileBytes, how)
	}
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), err
}

// Open returns the table in content, which must stay open while the table is read.
func Open(content *io.SectionReader, choices Choices) (table cells.Table, err error) {
	size := content.Size()
	if size > cells.MaxFileBytes {
		return table, cells.Beyond(cells.MaxFileBytes, "for a file")
	}
	from := sheet.Text(func() io.Reader { return io.NewSectionReader(content, 0, content.Size()) })
	packed := headOf(from).opens("\x1f\x8b")
	if packed {
		if from, size, err = gunzip(from); err != nil {
			return table, err
		}
	}
	start := headOf(from)
	isParquet, isArrow := start.opens("PAR1", "PARE") && !start.opens("PARENT"), start.opens("ARROW1", "\xff\xff\xff\xff")
	switch {
	case isParquet && !packed:
		return columnar.Parquet(content)
	case !isParquet && !isArrow && !start.opens("PK\x03\x04"):
		if err := refuseOtherFormats(start); err != nil {
			return table, err
		}
		return openCSV(from, choices)
	}
	data := make([]byte, size)
	switch _, err := io.ReadFull(from(), data); {
	case err != nil:
		return table, err
	case isParquet:
		return columnar.Parquet(io.NewSectionReader(bytes.NewReader(data), 0, size))
	case isArrow:
		return columnar.Arrow(data)
	}
	return openWorkbook(data, choices)
}

// head is the start of a file, which tells its format.
type head string

func headOf(from sheet.Text) head { return head(sheet.Head(from, 16)) }

func (h head) opens(marks ...string) bool {
	return slices.ContainsFunc(marks, func(mark string) bool { return strings.HasPrefix(string(h), mark) })
}

// gunzip measures what packed unpacks to without keeping it, so that a small
// file that unpacks past the limit costs no memory.
func gunzip(packed sheet.Text) (sheet.Text, int64, error) {
	unpacked := func() io.Reader {
		in, err := gzip.NewReader(packed())
		if err != nil {
			return failing{err}
		}
		return in
	}
	size, err := io.Copy(io.Discard, io.LimitReader(unpacked(), cells.MaxFileBytes+1))
	switch {
	case err != nil:
		err = fmt.Errorf("damaged gzip file: %w", err)
	case size > cells.MaxFileBytes:
		err = cells.Beyond(cells.MaxFileBytes, "once unpacked")
	}
	return unpacked, size, err
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

func refuseOtherFormats(start head) error {
	switch {
	case start == "":
		return fmt.Errorf("the file is empty: %w", layout.ErrEmpty)
	case start.opens("\xd0\xcf\x11\xe0"):
		return errors.New("an xls workbook of the old kind, or one with a password: save it as plain xlsx or CSV")
	case start.opens("FEA1"):
		return errors.New("a Feather file of version 1: write it again as version 2, which is Arrow IPC")
	case start.opens("<?xml", "<!DOCTYPE", "<!doctype", "<html"):
		return errors.New("a web page or XML, not a table in Parquet, Arrow IPC, CSV or xlsx")
	case start.opens("{", "[{", "[\n", "[\r"):
		return errors.New("JSON, not a table in Parquet, Arrow IPC, CSV or xlsx")
	}
	return nil
}

func openCSV(text sheet.Text, choices Choices) (cells.Table, error) {
	codePage, err := sheet.Encoding(choices.Encoding)
	if err != nil {
		return cells.Table{}, err
	}
	grids, err := sheet.CSV(text, codePage)
	if err != nil {
		return cells.Table{}, err
	}
	var likeliest error
	for _, grid := range grids {
		table, err := tableIn(grid, choices)
		if err == nil {
			return table, nil
		}
		if likeliest == nil {
			likeliest = err
		}
	}
	return cells.Table{}, likeliest
}

// openWorkbook takes the sheet that was asked for, or the only one that holds a table.
func openWorkbook(data []byte, choices Choices) (cells.Table, error) {
	grids, err := sheet.Workbook(data, choices.Sheet != "")
	if err != nil {
		return cells.Table{}, err
	}
	var found cells.Table
	var all, withTables []string
	failure := layout.ErrEmpty
	for _, grid := range grids {
		if all = append(all, cells.Quote(grid.Sheet)); choices.Sheet != "" && layout.Fold(choices.Sheet) != layout.Fold(grid.Sheet) {
			continue
		}
		if table, err := tableIn(grid, choices); err == nil {
			found, withTables = table, append(withTables, cells.Quote(grid.Sheet))
		} else if errors.Is(failure, layout.ErrEmpty) {
			failure = fmt.Errorf("sheet %s: %w", cells.Quote(grid.Sheet), err)
		}
	}
	switch {
	case len(withTables) == 1:
		return found, nil
	case len(withTables) > 1:
		return found, fmt.Errorf("the sheets %s each hold a table: pick one with --sheet", strings.Join(withTables, ", "))
	case choices.Sheet != "" && failure == layout.ErrEmpty: //nolint:errorlint // Unwrapped, it says that no sheet was tried.
		return found, fmt.Errorf("no sheet is named %q; there are %s", choices.Sheet, strings.Join(all, ", "))
	}
	return found, failure
}

func tableIn(grid cells.Grid, choices Choices) (cells.Table, error) {
	if table, is := sheet.NEM12(grid); is {
		return table, nil
	}
	return layout.FindHeader(grid, choices.Names)
}
