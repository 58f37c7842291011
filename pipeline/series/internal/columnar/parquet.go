package columnar

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"
	"golang.org/x/sync/errgroup"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/track"
)

// parquetFile reads the flat columns of a file, a batch at a time.
type parquetFile struct {
	reader  *pqarrow.FileReader
	memory  *budget
	fields  []int
	skipped map[int]bool
	// zoneless names the columns that the library takes for UTC with no ground.
	zoneless []string
}

// Parquet opens a Parquet file. Columns of lists, maps and structs are left out.
func Parquet(source Source) (cells.Table, error) {
	table := cells.Table{Dialect: cells.Dialect{Format: "Parquet", RowWord: "row", PointDecimal: true}}
	opened := parquetFile{memory: newBudget(false), skipped: map[int]bool{}}
	err := guarded("Parquet", func() error {
		if err := checkFooter(source); err != nil {
			return err
		}
		properties := parquet.NewReaderProperties(opened.memory)
		properties.BufferedStreamEnabled, properties.BufferSize = true, 1<<16
		raw, err := file.NewParquetReader(source, file.WithReadProps(properties))
		if err != nil {
			return err
		}
		if err := checkSizes(raw); err != nil {
			return err
		}
		opened.zoneless = zonelessInt96(raw.MetaData())
		table.OftenUTC = opened.zoneless != nil
		table.Rows = int(min(raw.NumRows(), cells.MaxRows))
		table.Holes = holesIn(raw.MetaData())
		// Parquet's own types say all that is needed, whatever the writer's were.
		raw.MetaData().FileMetaData.KeyValueMetadata = nil
		if opened.reader, err = pqarrow.NewFileReader(raw, keepDictionaries(raw), opened.memory); err != nil {
			return err
		}
		for i, field := range opened.reader.Manifest.Fields {
			if readable(field.Field.Type) {
				opened.fields, table.Header = append(opened.fields, i), append(table.Header, headerOf(field.Field.Name))
			} else {
				table.Unread = append(table.Unread, headerOf(field.Field.Name))
			}
		}
		return nil
	})
	table.Batches, table.Skip = opened.batches, func(column int) { opened.skipped[column] = true }
	return table, err
}

// keepDictionaries has text that is stored as a small dictionary read as one,
// which spares spelling out a series' name for each of its rows.
func keepDictionaries(raw *file.Reader) pqarrow.ArrowReadProperties {
	const smallBytes = 256 << 10 // Writers give a dictionary up at 1 MiB.
	var properties pqarrow.ArrowReadProperties
	for c := range raw.MetaData().Schema.NumColumns() {
		keep := raw.MetaData().Schema.Column(c).PhysicalType() == parquet.Types.ByteArray
		for group := 0; keep && group < raw.NumRowGroups(); group++ {
			chunk, err := raw.MetaData().RowGroup(group).ColumnChunk(c)
			keep = err == nil && chunk.HasDictionaryPage() && chunk.DataPageOffset()-chunk.DictionaryPageOffset() < smallBytes &&
				!slices.Contains(chunk.Encodings(), parquet.Encodings.DeltaByteArray) &&
				!slices.Contains(chunk.Encodings(), parquet.Encodings.DeltaLengthByteArray)
		}
		if keep {
			properties.SetReadDict(c, true)
		}
	}
	return properties
}

// checkFooter bounds the schema before the library walks it by recursion. A
// footer opens with the format's version and the length of the schema, in
// Thrift's compact encoding.
func checkFooter(source Source) error {
	var tail [8]byte
	if _, err := source.ReadAt(tail[:], source.Size()-8); err != nil || string(tail[4:]) != "PAR1" {
		return errors.New("it has no footer, so it is cut short, encrypted or still being written")
	}
	var head [16]byte
	if n, _ := source.ReadAt(head[:], source.Size()-8-int64(binary.LittleEndian.Uint32(tail[:]))); n < len(head) {
		return errors.New("its footer lies outside the file")
	}
	const versionField, schemaField, longListOfStructs = 0x15, 0x19, 0xfc
	if head[0] != versionField || head[2] != schemaField {
		return errors.New("its footer does not open with a schema")
	}
	if elements, _ := binary.Uvarint(head[4:]); head[3] == longListOfStructs && elements > cells.MaxColumns+1 {
		return refusal{cells.Beyond(cells.MaxColumns, "columns")}
	}
	return nil
}

func checkSizes(raw *file.Reader) error {
	for i := range raw.MetaData().Schema.NumColumns() {
		if len(raw.MetaData().Schema.Column(i).ColumnPath()) > cells.MaxNesting {
			return refusal{cells.Beyond(cells.MaxNesting, "levels of nesting")}
		}
	}
	var rows, size int64
	for i := range raw.NumRowGroups() {
		group := raw.MetaData().RowGroup(i)
		if group.NumRows() < 0 {
			return errors.New("a row group has a negative length")
		}
		if rows += min(group.NumRows(), cells.MaxRows+1); rows > cells.MaxRows {
			return refusal{cells.Beyond(cells.MaxRows, "rows")}
		}
		if size += min(max(group.TotalByteSize(), 0), cells.MaxUnpackedBytes+1); size > cells.MaxUnpackedBytes {
			return refusal{cells.Beyond(cells.MaxUnpackedBytes, "once unpacked")}
		}
	}
	return nil
}

func (p *parquetFile) batches(yield func(*cells.Batch, error) bool) {
	batch := &cells.Batch{Columns: make([]cells.Column, len(p.fields))}
	size, done := cells.BatchRows(batchCells, len(p.fields)), 0
	for group := range p.reader.ParquetReader().NumRowGroups() {
		p.memory.held.Store(0)
		readers := make([]*pqarrow.ColumnReader, len(p.fields))
		for left := int(p.reader.ParquetReader().MetaData().RowGroup(group).NumRows()); left > 0; {
			rows := min(size, left)
			var columns errgroup.Group
			columns.SetLimit(runtime.GOMAXPROCS(0))
			blank := cells.Column{Kind: cells.Number, Numbers: track.Missing(rows)}
			for c := range readers {
				if p.skipped[c] {
					batch.Columns[c], readers[c] = blank, nil
					continue
				}
				columns.Go(func() error {
					return guarded("Parquet", func() error { return p.read(&batch.Columns[c], &readers[c], c, group, rows) })
				})
			}
			if err := columns.Wait(); err != nil {
				yield(nil, err)
				return
			}
			if numberRows(batch, done, rows); !yield(batch, nil) {
				return
			}
			done, left = done+rows, left-rows
		}
	}
}

func (p *parquetFile) read(into *cells.Column, reader **pqarrow.ColumnReader, column, group, rows int) (err error) {
	if *reader == nil {
		leaves := map[int]bool{p.reader.Manifest.Fields[p.fields[column]].ColIndex: true}
		if *reader, err = p.reader.GetFieldReader(context.Background(), p.fields[column], leaves, []int{group}); err != nil {
			return err
		}
	}
	chunks, err := (*reader).NextBatch(int64(rows))
	if err != nil {
		return err
	}
	defer chunks.Release()
	if chunks.Len() != rows {
		return fmt.Errorf("column %q ends early", (*reader).Field().Name)
	}
	values := chunks.Chunk(0)
	if len(chunks.Chunks()) > 1 {
		if values, err = array.Concatenate(chunks.Chunks(), p.memory); err != nil {
			return err
		}
		defer values.Release()
	}
	if convert(into, values); slices.Contains(p.zoneless, (*reader).Field().Name) && into.Kind == cells.Instant {
		into.Kind = cells.Wall
	}
	return nil
}
