package sheet

import (
	"bytes"
	"fmt"
	"iter"

	"github.com/xuri/excelize/v2"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/stamp"
)

// epoch1904 is day zero in workbooks from old versions of Excel for the Mac.
const epoch1904 = -2_082_844_800

type workbook struct {
	file *excelize.File
}

// Workbook returns the worksheets of an xlsx file. Hidden ones are left out unless asked for.
func Workbook(data []byte, hiddenToo bool) ([]cells.Grid, error) {
	var grids []cells.Grid
	err := guarded(func() error {
		// Equal limits keep every part in memory, so there is no temporary file to close.
		file, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{
			RawCellValue: true, UnzipSizeLimit: cells.MaxFileBytes, UnzipXMLSizeLimit: cells.MaxFileBytes,
		})
		if err == nil {
			markUncalculated(file)
			grids = workbook{file}.sheets(hiddenToo)
		}
		return err
	})
	return grids, err
}

// guarded runs a call into the xlsx library, which may panic on a damaged file.
func guarded(call func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		if err != nil {
			err = fmt.Errorf("damaged xlsx file: %w", err)
		}
	}()
	return call()
}

func (w workbook) sheets(hiddenToo bool) []cells.Grid {
	epoch := int64(stamp.ExcelEpoch)
	if properties, err := w.file.GetWorkbookProps(); err == nil && properties.Date1904 != nil && *properties.Date1904 {
		epoch = epoch1904
	}
	var grids []cells.Grid
	for _, name := range w.file.GetSheetList() {
		if visible, err := w.file.GetSheetVisible(name); !hiddenToo && err == nil && !visible {
			continue
		}
		grids = append(grids, cells.Grid{
			Dialect: cells.Dialect{
				Format: fmt.Sprintf("xlsx, sheet %q", name), RowWord: "row", PointDecimal: true, SerialEpoch: epoch,
				IsNumber: func(row int32, column int) bool { return w.isNumber(name, int(row), column) },
			},
			Sheet: name,
			Rows:  w.rows(name),
		})
	}
	return grids
}

func (w workbook) isNumber(sheet string, row, column int) bool {
	var kind excelize.CellType
	err := guarded(func() error {
		cell, err := excelize.CoordinatesToCellName(column+1, row)
		if err == nil {
			kind, err = w.file.GetCellType(sheet, cell)
		}
		return err
	})
	return err == nil && (kind == excelize.CellTypeNumber || kind == excelize.CellTypeUnset)
}

func (w workbook) rows(sheet string) iter.Seq2[cells.Row, error] {
	return func(yield func(cells.Row, error) bool) {
		var rows *excelize.Rows
		err := guarded(func() (err error) {
			rows, err = w.file.Rows(sheet)
			return err
		})
		for number, more := 1, true; err == nil && more && number <= excelize.TotalRows; number++ {
			var record []string
			err = guarded(func() (err error) {
				if more = rows.Next(); !more {
					return rows.Error()
				}
				record, err = rows.Columns(excelize.Options{RawCellValue: true})
				return err
			})
			if row, used := cells.NewRow(number, record); err == nil && used && !yield(row, nil) {
				return
			}
		}
		if err != nil {
			yield(cells.Row{}, err)
		}
	}
}
