package intake

import "testing"

func TestANullReadingIsNeitherAnEmptyBatteryNorAStoppedUnit(t *testing.T) {
	m, err := DecodeMeasurement([]byte(`{"schema": "gridgap.measurement/v1", "time": "2024-06-01T14:15:00+02:00",
		"state": {"storage_kwh": {"dead": null, "empty": 0}, "generators": {"dead": null, "stopped": {"on": false}}, "peak_kw": null}}`))
	_, hasBattery := m.State.StorageKWh["empty"]
	_, hasUnit := m.State.Generators["stopped"]
	if err != nil || !hasBattery || !hasUnit || len(m.State.StorageKWh)+len(m.State.Generators) != 2 || m.State.PeakKW != nil {
		t.Errorf("got %+v, %v", m.State, err)
	}
}
