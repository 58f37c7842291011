package intake

import (
	"maps"
	"slices"
	"strings"
	"testing"
)

func TestANullReadingIsNeitherAnEmptyBatteryNorAStoppedUnit(t *testing.T) {
	m, warnings, err := DecodeMeasurement([]byte(`{"schema": "gridgap.measurement/v1", "time": "2024-06-01T14:15:00+02:00",
		"state": {"storage_kwh": {"dead": null, "empty": 0}, "peak_kw": null,
			"generators": {"dead": null, "stopped": {"on": false}, "metered": {"kw": 503}, "unread": {"on": true, "kw": null}}}}`))
	batteries, units := slices.Sorted(maps.Keys(m.State.StorageKWh)), slices.Sorted(maps.Keys(m.State.Generators))
	if err != nil || !slices.Equal(batteries, []string{"empty"}) || !slices.Equal(units, []string{"metered", "stopped"}) || m.State.PeakKW != nil {
		t.Errorf("got %+v, %v", m.State, err)
	}
	if len(warnings) != 1 || !strings.Contains(warnings[0], `"unread"`) {
		t.Errorf("the warnings are %q", warnings)
	}
}
