package series_test

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/series"
)

func written(write func(io.Writer) error) string {
	var out bytes.Buffer
	must(0, write(&out))
	return out.String()
}

func arrowStream(schema *arrow.Schema, batches ...arrow.RecordBatch) string {
	return written(func(w io.Writer) error {
		out := ipc.NewWriter(w, ipc.WithSchema(schema))
		for _, batch := range batches {
			must(0, out.Write(batch))
		}
		return out.Close()
	})
}

func emptyParquet(schema *arrow.Schema) string {
	return written(func(w io.Writer) error {
		return must(pqarrow.NewFileWriter(schema, w, nil, pqarrow.DefaultWriterProps())).Close()
	})
}

func schemaOf(columns int, of arrow.DataType) *arrow.Schema {
	fields := make([]arrow.Field, columns)
	for i := range fields {
		fields[i] = arrow.Field{Name: fmt.Sprint("c", i), Type: of, Nullable: true}
	}
	return arrow.NewSchema(fields, nil)
}

func TestLimits(t *testing.T) {
	deep := arrow.PrimitiveTypes.Int32
	for range 20 {
		deep = arrow.StructOf(arrow.Field{Name: "x", Type: deep})
	}
	const rows = 200_000_000
	nulls := schemaOf(1, arrow.Null)
	manySeries := []string{"time,series,actual"}
	for i := range 10_001 {
		manySeries = append(manySeries, fmt.Sprintf("2024-06-14T00:00Z,s%d,1", i))
	}
	bomb := written(func(w io.Writer) error {
		out := zip.NewWriter(w)
		must(out.CreateRaw(&zip.FileHeader{Name: "[Content_Types].xml", UncompressedSize64: 3 << 30}))
		return out.Close()
	})
	packed := written(read(t, plainDay("2024-06-14", wallClock), hourly(), options{}).WriteArrow)
	size := strings.Index(packed, "\x28\xb5\x2f\xfd") - 8 // the unpacked size stands before a zstd frame
	for name, c := range map[string]struct{ text, want string }{
		"long line":       {clean + strings.Repeat("x", 1<<20+1), "line 4 is beyond"},
		"long name":       {"time," + strings.Repeat("x", 501) + "\n2024-06-14T00:00Z,1\n", "500 bytes"},
		"series":          {joined(manySeries), "10000 series"},
		"CSV columns":     {"time" + strings.Repeat(",x", 20_000) + "\n2024-06-14T00:00Z,1\n", "20000 columns"},
		"Arrow columns":   {arrowStream(schemaOf(20_001, arrow.Null)), "20000 columns"},
		"Parquet columns": {emptyParquet(schemaOf(20_001, arrow.PrimitiveTypes.Int32)), "20000 columns"},
		"Arrow nesting":   {arrowStream(schemaOf(1, deep)), "16 levels"},
		"Parquet nesting": {emptyParquet(schemaOf(1, deep)), "16 levels"},
		"rows":            {arrowStream(nulls, array.NewRecordBatch(nulls, []arrow.Array{array.NewNull(rows)}, rows)), "100000000 rows"},
		"xlsx unpacked":   {bomb, "1 GiB once unpacked"},
		"Arrow unpacked":  {packed[:size] + string(binary.LittleEndian.AppendUint64(nil, 1<<40)) + packed[size+8:], "1 GiB"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := series.Read("in", []byte(c.text), nil, options{})
			wantRefusal(t, err, "limit", c.want)
		})
	}
}

func TestLimitsOnFilesAndFolders(t *testing.T) {
	dir := folder(t, map[string]string{"sparse.csv": clean, strings.Repeat("d/", 18) + "a.csv": clean})
	must(0, os.Truncate(filepath.Join(dir, "sparse.csv"), 1<<30+1))
	_, err := series.ReadFile(filepath.Join(dir, "sparse.csv"), nil, options{})
	wantRefusal(t, err, "1 GiB for a file")
	_, err = series.ReadFile(dir, nil, options{})
	wantRefusal(t, err, "16 levels of folders")
}

// binarySamples are one small table in each binary format.
func binarySamples() []string {
	table := must(series.Read("in", []byte(plainDay("2024-06-14", wallClock)), hourly(), options{}))
	file := written(table.WriteArrow)
	batch := must(must(ipc.NewFileReader(strings.NewReader(file))).RecordBatch(0))
	return []string{written(table.WriteParquet), file, arrowStream(batch.Schema(), batch), workbook(nil, cleanSheet)}
}

// readAndUse takes any bytes as far through the package as they go.
func readAndUse(t *testing.T, data []byte) {
	t.Helper()
	readAndUseWith(t, data, options{})
}

func readAndUseWith(t *testing.T, data []byte, o options) {
	t.Helper()
	f := hourly()
	table, err := series.Read("in", data, f, o)
	if err == nil {
		for _, name := range table.Names() {
			one, _ := table.Series(name)
			if _, err := series.NewTable("again", one); err != nil {
				t.Fatalf("a series that was read is not valid: %v", err)
			}
		}
		if _, err = table.Merge(table).Forecast(f); err == nil {
			_, err = table.History(f)
		}
	}
	if err != nil && !errors.Is(err, fault.ErrInput) {
		t.Fatalf("not an input fault: %v", err)
	}
}

func TestDamagedFilesNeverPanic(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, sample := range binarySamples() {
		for range 300 {
			data := []byte(sample)
			for range 1 + random.IntN(3) {
				data[random.IntN(len(data))] = byte(random.IntN(256))
			}
			readAndUse(t, data)
		}
		for cut := 1; cut < len(sample)-8; cut += 97 {
			_, err := series.Read("in", []byte(sample[:cut]), hourly(), options{})
			wantRefusal(t, err)
		}
	}
}

func TestJumbledTextNeverPanics(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, name := range slices.Sorted(maps.Keys(spellings)) {
		for range 20 {
			data := []byte(spellings[name])
			for range 1 + random.IntN(3) {
				from, to := random.IntN(len(data)), random.IntN(len(data))
				data = slices.Concat(data[:to], data[from:min(from+random.IntN(12), len(data))], data[min(to+random.IntN(6), len(data)):], []byte("\n"))
			}
			readAndUse(t, data)
		}
	}
}

func FuzzReadText(f *testing.F) {
	for _, text := range spellings {
		f.Add([]byte(text))
	}
	f.Add([]byte(plainDay("2023-10-29", wallClock)))
	f.Fuzz(readAndUse)
}

func FuzzReadMeterExports(f *testing.F) {
	for _, text := range []string{
		logged("shop [kWh],roof", 30, "1,2", "2,n/a", "skip", "0,", "7,3"),
		quarters("time,meter,use,Way", "@,a,3,In Day", "@,a,1,out", "@,b,4,In Night"),
		quarters("time,shopKwh", "@,1") + quarters("time,roof [W]", "@,500"),
		quarters(",A,,B\ntime,load,pv,load", "@,1,2,3"),
		"100,NEM12\n200,N,E1,1,E1,,M,kWh,60,\n300,20240613" + strings.Repeat(",1", 24) + ",V\n400,1,2,N\n900\n",
	} {
		for reading := range byte(3) {
			f.Add([]byte(text), reading)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte, reading byte) {
		readAndUseWith(t, data, []options{{}, counter, onChange}[reading%3])
	})
}

func FuzzReadBinary(f *testing.F) {
	for _, sample := range binarySamples() {
		f.Add([]byte(sample))
	}
	f.Fuzz(readAndUse)
}
