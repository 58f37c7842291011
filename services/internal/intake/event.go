package intake

import (
	"bytes"
	"encoding/json"
)

// IsForecastEvent tells the event from a table, which may be JSON too.
func IsForecastEvent(data []byte) bool {
	var fields struct{ Schema, Series, File json.RawMessage }
	if json.Unmarshal(bytes.TrimPrefix(data, []byte(byteOrderMark)), &fields) != nil {
		return false
	}
	return bytes.HasPrefix(fields.Schema, []byte(`"`)) || bytes.HasPrefix(fields.Series, []byte("{")) || bytes.HasPrefix(fields.File, []byte("{"))
}
