package columnar

import (
	"encoding/base64"
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/metadata"
)

// zonelessInt96 returns the columns of old-style timestamps, which have no zone
// of their own, unless their writer left word that they are instants.
func zonelessInt96(file *metadata.FileMetaData) []string {
	var names []string
	for c := range file.Schema.NumColumns() {
		if column := file.Schema.Column(c); column.PhysicalType() == parquet.Types.Int96 {
			names = append(names, column.Name())
		}
	}
	bySpark := func(key string) bool { return strings.HasPrefix(key, "org.apache.spark.") }
	if names == nil || slices.ContainsFunc(file.KeyValueMetadata().Keys(), bySpark) {
		return nil
	}
	for _, field := range writersFields(file) {
		if stamps, is := field.Type.(*arrow.TimestampType); is && stamps.TimeZone != "" {
			names = slices.DeleteFunc(names, func(name string) bool { return name == field.Name })
		}
	}
	return names
}

// writersFields returns the Arrow schema that the file was written from, if it has a sound one.
func writersFields(file *metadata.FileMetaData) (fields []arrow.Field) {
	encoded := file.KeyValueMetadata().FindValue("ARROW:schema")
	if encoded == nil {
		return nil
	}
	_ = guarded(arrowFormat, func() error { // A damaged one is as good as none.
		data, err := base64.StdEncoding.DecodeString(*encoded)
		if err == nil {
			err = verify(data)
		}
		if err != nil {
			return err
		}
		reader, err := (&arrowFile{data: data}).open()
		if err == nil {
			fields = reader.Schema().Fields()
		}
		return err
	})
	return fields
}
