package source

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/columnar"
	"gridgap/pipeline/series/internal/document"
	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/sheet"
)

// Choices are what opening a file may need to be told.
type Choices struct {
	Encoding, Sheet string
	Names           *layout.Names
	// Holding is told the size of a file that is about to be taken apart in memory.
	Holding func(bytes int64)
}

// open returns a file's tables, or the zip archive that it is.
func (f file) open(choices Choices) (tables []cells.Table, archive *zip.Reader, err error) {
	if f.size > cells.MaxFileBytes {
		return nil, nil, cells.Beyond(cells.MaxFileBytes, "for a file")
	}
	if f.opens("\x1f\x8b") {
		if f, err = f.gunzip(); err != nil {
			return nil, nil, err
		}
	}
	switch {
	case f.size == 0:
		err = fmt.Errorf("the file is empty: %w", layout.ErrEmpty)
	case f.opens("\xd0\xcf\x11\xe0"):
		err = errors.New("an xls workbook of the old kind, or one with a password: save it as plain xlsx or CSV")
	case f.opens("FEA1"):
		err = errors.New("a Feather file of version 1: write it again as version 2, which is Arrow IPC")
	case f.opens("PAR1", "PARE") && !f.opens("PARENT"):
		tables, err = alone(f.openParquet())
	case f.opens("ARROW1", "\xff\xff\xff\xff"):
		tables, err = alone(f.openArrow())
	case f.opens("PK\x03\x04", "PK\x05\x06"):
		return f.openZip(choices)
	default:
		tables, err = f.openText(choices)
	}
	return tables, nil, err
}

func alone(table cells.Table, err error) ([]cells.Table, error) { return []cells.Table{table}, err }

// opens reports whether the file begins with one of the marks, which tell its format.
func (f file) opens(marks ...string) bool {
	head := string(sheet.Head(f.text, 8))
	return slices.ContainsFunc(marks, func(mark string) bool { return strings.HasPrefix(head, mark) })
}

func (f file) openParquet() (cells.Table, error) {
	content, err := f.seekable()
	if err != nil {
		return cells.Table{}, err
	}
	return columnar.Parquet(content)
}

func (f file) openArrow() (cells.Table, error) {
	data, err := f.whole(cells.HeldBytes)
	if err != nil {
		return cells.Table{}, err
	}
	return columnar.Arrow(data)
}

func (f file) openZip(choices Choices) ([]cells.Table, *zip.Reader, error) {
	archive, size, err := f.unzip()
	switch {
	case err != nil:
		return nil, nil, err
	case hasMember(archive, "mimetype") && hasMember(archive, "content.xml"):
		return nil, nil, errors.New("an OpenDocument file: save it as xlsx or CSV")
	case hasMember(archive, "[Content_Types].xml"):
	case f.zipped != nil:
		return nil, nil, errors.New("a zip file within a zip file: unpack the outer one")
	default:
		return nil, archive, nil
	}
	if err := cmp.Or(cells.WorkbookBytes.Check(size), f.grows(size)); err != nil {
		return nil, nil, err
	}
	choices.Holding(size)
	data, err := f.whole(cells.HeldBytes)
	if err != nil {
		return nil, nil, err
	}
	tables, err := alone(openWorkbook(data, choices))
	return tables, nil, err
}

func (f file) openText(choices Choices) ([]cells.Table, error) {
	codePage, err := sheet.Encoding(choices.Encoding)
	if err != nil {
		return nil, err
	}
	text, encoding, err := sheet.Decode(f.text, codePage)
	if err != nil {
		return nil, err
	}
	if !document.Opens(sheet.Head(text, 512)) {
		return alone(openCSV(text, encoding, choices))
	}
	if err := cells.DocumentBytes.Check(f.size); err != nil {
		return nil, err
	}
	choices.Holding(f.size)
	data, err := io.ReadAll(text())
	if err != nil {
		return nil, err
	}
	return document.Tables(data, choices.Sheet, choices.Names)
}

func openCSV(text sheet.Text, encoding string, choices Choices) (cells.Table, error) {
	grids, err := sheet.CSV(text, encoding)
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
