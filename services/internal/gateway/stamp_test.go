package gateway

import (
	"testing"

	"gridgap/services/internal/intake"
)

func TestTimesAsControllersWriteThem(t *testing.T) {
	const midnight = 1749679200
	for stamp, taken := range map[string]bool{
		`"2025-06-12T00:00:00+02:00"`: true, `"2025-06-12 00:00:00.123456+02:00"`: true, `"2025-06-12T00:00:00+0200"`: true,
		`1749679200`: true, `"1749679200.5"`: true, `1749679200123`: true,
		`"2025-06-12T00:00:00"`: false, `86400`: false, `20250612000000`: false, `"NaN"`: false, `null`: false,
	} {
		event, err := withStandardTime([]byte(`{"schema": "gridgap.measurement/v1", "time": ` + stamp + `}`))
		if err != nil && taken {
			t.Fatal(err)
		}
		if m, _, err := intake.DecodeMeasurement(event); taken != (err == nil) || taken && m.Time.Unix() != midnight {
			t.Errorf("%s was read as %v, %v", stamp, m.Time, err)
		}
	}
}
