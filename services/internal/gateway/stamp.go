package gateway

import (
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"gridgap/pipeline/fault"
)

// withStandardTime restates a measurement's "time" in RFC 3339, if it has another form that leaves
// no doubt of the moment. It refuses any other number, and leaves the rest to the decoder.
func withStandardTime(event []byte) ([]byte, error) {
	fields := fieldsOf(event)
	text := strings.Trim(string(fields["time"]), `"`)
	at, known := parseStamp(text)
	if !known {
		if _, err := strconv.ParseFloat(text, 64); err == nil {
			return nil, fault.Input(`"time" is %.40s, which is no Unix time from 2001 to 2096 in seconds or milliseconds; check the sender's clock and its unit`, text)
		}
		return event, nil
	}
	fields["time"] = strconv.AppendQuote(nil, at.Format(time.RFC3339Nano))
	return json.Marshal(fields)
}

func parseStamp(text string) (at time.Time, known bool) {
	// Unix times from 2001 to 2096. A smaller number is an uptime, or a clock that was never set.
	const first, last = 1e9, 4e9
	if number, err := strconv.ParseFloat(text, 64); err == nil {
		if number >= 1000*first {
			number /= 1000
		}
		return time.Unix(int64(number), 0).UTC(), number >= first && number < last
	}
	for _, offset := range []string{"Z07:00", "Z0700"} {
		if at, err := time.Parse("2006-01-02T15:04:05"+offset, strings.Replace(text, " ", "T", 1)); err == nil {
			return at, true
		}
	}
	return at, false
}
