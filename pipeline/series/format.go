package series

import (
	"bytes"
	"io"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/series/internal/source"
)

// CheckFormat refuses data in which no table can be found. Unlike [Read] it does
// not go through the cells, whose meaning may depend on a feeder.
func CheckFormat(name string, data []byte, options Options) error {
	settings, err := options.settings(nil)
	if err != nil {
		return err
	}
	content := io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
	if _, err := source.Open(content, source.Choices{Encoding: options.Encoding, Sheet: options.Sheet, Names: settings.Names}); err != nil {
		return fault.Input("%s: %w", name, err)
	}
	return nil
}
