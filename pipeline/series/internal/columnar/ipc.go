package columnar

import (
	"bytes"
	"errors"
	"io"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"

	"gridgap/pipeline/series/internal/cells"
)

const arrowFormat = "Arrow IPC"

// recordReader is an Arrow IPC file or stream.
type recordReader interface {
	Schema() *arrow.Schema
	Read() (arrow.RecordBatch, error)
}

type arrowFile struct {
	data   []byte
	fields []int
}

// Arrow opens an Arrow IPC file or stream. Columns of lists, maps and structs are left out.
func Arrow(data []byte) (cells.Table, error) {
	table := cells.Table{Dialect: cells.Dialect{Format: arrowFormat, RowWord: "row", PointDecimal: true}}
	opened := arrowFile{data: data}
	err := guarded(arrowFormat, func() error {
		if err := verify(data); err != nil {
			return err
		}
		reader, err := opened.open()
		if err != nil {
			return err
		}
		for i, field := range reader.Schema().Fields() {
			if readable(field.Type) {
				opened.fields, table.Header = append(opened.fields, i), append(table.Header, headerOf(field.Name))
			} else {
				table.Unread = append(table.Unread, headerOf(field.Name))
			}
		}
		return nil
	})
	table.Batches = opened.batches
	return table, err
}

func (a *arrowFile) open() (recordReader, error) {
	options := []ipc.Option{ipc.WithAllocator(newBudget(true)), ipc.WithBodySizeLimit(int64(len(a.data)))}
	if bytes.HasPrefix(a.data, ipc.Magic) {
		return ipc.NewMappedFileReader(a.data, options...)
	}
	return ipc.NewReader(bytes.NewReader(a.data), options...)
}

func (a *arrowFile) batches(yield func(*cells.Batch, error) bool) {
	var reader recordReader
	var record arrow.RecordBatch
	var from, done int
	batch := &cells.Batch{Columns: make([]cells.Column, len(a.fields))}
	next := func() (err error) {
		if reader == nil {
			if reader, err = a.open(); err != nil {
				return err
			}
		}
		for record == nil || from >= int(record.NumRows()) {
			if record, err = reader.Read(); err != nil {
				return err
			}
			if from = 0; record.NumRows() > int64(cells.MaxRows-done) {
				return refusal{cells.Beyond(cells.MaxRows, "rows")}
			}
		}
		rows := min(cells.BatchRows(batchCells, len(a.fields)), int(record.NumRows())-from)
		for c, field := range a.fields {
			part := array.NewSlice(record.Column(field), int64(from), int64(from+rows))
			convert(&batch.Columns[c], part)
			part.Release()
		}
		numberRows(batch, done, rows)
		from, done = from+rows, done+rows
		return nil
	}
	for {
		// verify has seen that every message is whole, so an end is a true one.
		if err := guarded(arrowFormat, next); errors.Is(err, io.EOF) || !yield(batch, err) || err != nil {
			return
		}
	}
}
