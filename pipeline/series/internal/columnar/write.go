package columnar

import (
	"errors"
	"io"
	"math"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"

	"gridgap/pipeline/series/internal/track"
)

const writeBatchRows = 1 << 18

func longSchema() *arrow.Schema {
	return arrow.NewSchema([]arrow.Field{
		{Name: "time", Type: &arrow.TimestampType{Unit: arrow.Millisecond, TimeZone: "UTC"}},
		{Name: "series", Type: arrow.BinaryTypes.String},
		{Name: "actual", Type: arrow.PrimitiveTypes.Float64, Nullable: true},
		{Name: "forecast", Type: arrow.PrimitiveTypes.Float64, Nullable: true},
	}, nil)
}

// WriteParquet writes tracks in long form. It leaves w open.
func WriteParquet(w io.Writer, tracks []track.Track) error {
	properties := parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Zstd))
	// The wrapper hides Close, which the Parquet writer would call.
	out, err := pqarrow.NewFileWriter(longSchema(), struct{ io.Writer }{w}, properties, pqarrow.DefaultWriterProps())
	if err != nil {
		return err
	}
	if holes := holesOf(tracks); holes != "" {
		err = out.AppendKeyValueMetadata(holesKey, holes)
	}
	return errors.Join(err, writeBatches(tracks, out.Write), out.Close())
}

// WriteArrow writes tracks in long form as an Arrow IPC file.
func WriteArrow(w io.Writer, tracks []track.Track) error {
	out, err := ipc.NewFileWriter(w, ipc.WithSchema(longSchema()), ipc.WithZstd())
	if err != nil {
		return err
	}
	return errors.Join(writeBatches(tracks, out.Write), out.Close())
}

func writeBatches(tracks []track.Track, write func(arrow.RecordBatch) error) error {
	batch := array.NewRecordBuilder(memory.DefaultAllocator, longSchema())
	defer batch.Release()
	times, _ := batch.Field(0).(*array.TimestampBuilder)
	names, _ := batch.Field(1).(*array.StringBuilder)
	actual, _ := batch.Field(2).(*array.Float64Builder)
	forecast, _ := batch.Field(3).(*array.Float64Builder)
	flush := func() error {
		record := batch.NewRecordBatch()
		defer record.Release()
		return write(record)
	}
	for _, series := range tracks {
		for i, seconds := range series.Times {
			times.Append(arrow.Timestamp(seconds * 1000))
			names.Append(series.Name)
			appendValue(actual, track.At(series.Actual, i))
			appendValue(forecast, track.At(series.Forecast, i))
			if times.Len() == writeBatchRows {
				if err := flush(); err != nil {
					return err
				}
			}
		}
	}
	if times.Len() == 0 {
		return nil
	}
	return flush()
}

func appendValue(column *array.Float64Builder, value float64) {
	if math.IsNaN(value) {
		column.AppendNull()
	} else {
		column.Append(value)
	}
}
