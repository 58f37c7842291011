package intake

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// locate adds to an error of type the keys and indices that lead to the value, such as a series' name.
func locate(err error, data []byte) error {
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		// A field with a decoder of its own counts the offset from its own start.
		path, found := pathTo(json.NewDecoder(bytes.NewReader(data)), wrong.Offset)
		if path = strings.TrimPrefix(path, "."); found && strings.HasPrefix(path, wrong.Field) {
			wrong.Field = fmt.Sprintf("%.200s", path)
		}
	}
	return err
}

// seriesError reads a forecast's series as plain lists, so that an error's offset is within the event.
func seriesError(data []byte) error {
	var plain struct {
		Series map[string][]*float64 `json:"series"`
	}
	return json.Unmarshal(data, &plain)
}

// pathTo reads the next value, and returns the path within it to the first that reaches an offset.
func pathTo(decoder *json.Decoder, offset int64) (path string, found bool) {
	decoder.UseNumber()
	opening, err := decoder.Token()
	if err != nil || decoder.InputOffset() >= offset {
		return "", true
	}
	if _, nests := opening.(json.Delim); !nests {
		return "", false
	}
	for i := 0; decoder.More(); i++ {
		step := fmt.Sprintf("[%d]", i)
		if opening == json.Delim('{') {
			key, _ := decoder.Token() // An error comes again with the value.
			step = fmt.Sprint(".", key)
		}
		if rest, found := pathTo(decoder, offset); found {
			return step + rest, true
		}
	}
	_, _ = decoder.Token()
	return "", false
}
