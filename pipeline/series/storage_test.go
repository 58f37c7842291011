package series_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"

	"gridgap/pipeline/series"
)

func TestAStoredHistoryPointsToTheUsersOwnCell(t *testing.T) {
	f := hourly()
	table := read(t, strings.Replace(plainDay("2024-06-14", wallClock), "105,", "n/a,", 1), f, options{})
	again := func(name string, table *series.Table) *series.Table {
		return must(series.Read(name, []byte(written(table.WriteParquet)), nil, options{}))
	}
	warnings := func(table *series.Table) string { return joined(must(table.History(f)).Warnings) }
	if got := warnings(again("in.csv", table)); got != warnings(table) {
		t.Errorf("stored, it warns: %s", got)
	}
	longer := again("all", again("all", table).Merge(read(t, plainDay("2024-06-15", wallClock), f, options{})))
	wantParts(t, warnings(longer), `(in.csv, line 7, column "shop")`)
	if got := warnings(again("all", longer.Merge(read(t, plainDay("2024-06-14", wallClock), f, options{})))); got != "" {
		t.Errorf("corrected, it warns: %s", got)
	}
}

func TestMergingCountsTheValuesReplaced(t *testing.T) {
	day := plainDay("2024-06-14", wallClock)
	first := read(t, day, hourly(), options{})
	changed := strings.NewReplacer("105,5", "1,6", "106,", "2,", "107,", ",").Replace(day)
	wantParts(t, joined(first.Merge(read(t, changed, hourly(), options{})).Warnings()), "replaced 3 earlier values: 2 of shop, 1 of roof")
	if warnings := first.Merge(first).Warnings(); len(warnings) > 0 {
		t.Errorf("equal values warn: %v", warnings)
	}
}

// parquetOf writes rows given as JSON.
func parquetOf(rows string, fields []arrow.Field, with ...pqarrow.WriterOption) string {
	batch, _, err := array.RecordFromJSON(memory.DefaultAllocator, arrow.NewSchema(fields, nil), strings.NewReader(rows))
	must(0, err)
	return written(func(w io.Writer) error {
		out := must(pqarrow.NewFileWriter(batch.Schema(), w, nil, pqarrow.NewArrowWriterProperties(with...)))
		must(0, out.Write(batch))
		return out.Close()
	})
}

func TestInt96Stamps(t *testing.T) {
	at := func(zone string, o options) *series.Table {
		fields := []arrow.Field{{Name: "time", Type: &arrow.TimestampType{Unit: arrow.Nanosecond, TimeZone: zone}}, {Name: "shop", Type: arrow.PrimitiveTypes.Float64}}
		return read(t, parquetOf(`[{"time": 1718366400000000000, "shop": 1}]`, fields, pqarrow.WithDeprecatedInt96Timestamps(true), pqarrow.WithStoreSchema()), hourly(), o)
	}
	local := options{Timezone: "Europe/Berlin"}
	wantParts(t, printed(at("", local)), "T10:00:00Z")
	wantParts(t, printed(at("UTC", local)), "T12:00:00Z")
	unsaid := at("", options{})
	wantParts(t, printed(unsaid)+joined(unsaid.Warnings()), "T12:00:00Z", "--timezone")
}

func TestAColumnOfListsIsNamed(t *testing.T) {
	text := parquetOf(`[{"time": "2024-06-14T12:00Z", "shop": 1, "phases": [1, 2]}]`, []arrow.Field{
		{Name: "time", Type: arrow.BinaryTypes.String}, {Name: "shop", Type: arrow.PrimitiveTypes.Float64}, {Name: "phases", Type: arrow.ListOf(arrow.PrimitiveTypes.Int32)},
	})
	wantParts(t, joined(read(t, text, hourly(), options{}).Warnings()), `"phases"`)
}

func TestACharacterMayStraddleTwoReads(t *testing.T) {
	for pad := range 3 {
		wantValues(t, read(t, strings.Repeat("x", pad)+strings.Repeat("€", 30_000)+"\ntime,é\n2024-06-14T00:00Z,1\n", nil, options{}), "é", "1")
	}
}

// gzipBomb is about a megabyte that unpacks to just past the limit.
func gzipBomb() []byte {
	var member bytes.Buffer
	w := gzip.NewWriter(&member)
	must(w.Write(bytes.Repeat([]byte("2024-06-14,1234\n"), 1<<16)))
	must(0, w.Close())
	return bytes.Repeat(member.Bytes(), 1<<10+1)
}

func TestAGzipPastTheLimitIsRefused(t *testing.T) {
	_, err := series.Read("in.gz", gzipBomb(), nil, options{})
	wantRefusal(t, err, "1 GiB once unpacked")
	_, err = series.Read("in.gz", []byte(gzipped(clean)[:30]), nil, options{})
	wantRefusal(t, err, "damaged gzip")
}

// BenchmarkRefusingAGzipPastTheLimit should allocate under 1 MiB.
func BenchmarkRefusingAGzipPastTheLimit(b *testing.B) {
	bomb := gzipBomb()
	b.ReportAllocs()
	for b.Loop() {
		if _, err := series.Read("in.gz", bomb, nil, options{}); err == nil {
			b.Fatal("it was read")
		}
	}
}
