package intake

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
)

// DecodeMeasurement checks all that can be checked of a measurement without its
// feeder. A reading that is null was not taken: one dead meter must not cost a
// step its answer, nor pass for an empty battery or a stopped unit.
func DecodeMeasurement(data []byte) (_ schemas.Measurement, warnings []string, _ error) {
	data = bytes.TrimPrefix(data, []byte(byteOrderMark))
	m, err := decode[schemas.Measurement](data, schemas.MeasurementV1, bus.MaxEvent)
	if err != nil {
		return schemas.Measurement{}, nil, err
	}
	if year := m.Time.Year(); year < 1900 || year > 9000 {
		return schemas.Measurement{}, nil, fault.Input(`a measurement needs "time", a moment within its step such as 2024-06-01T14:15:00+02:00`)
	}
	var given struct {
		State struct {
			Generators map[string]*struct {
				On *bool    `json:"on"`
				KW *float64 `json:"kw"`
			} `json:"generators"`
			StorageKWh map[string]*float64 `json:"storage_kwh"`
		} `json:"state"`
	}
	if err := json.Unmarshal(data, &given); err != nil {
		return *m, nil, fault.Input("state: %s", explain(err))
	}
	for _, unit := range slices.Sorted(maps.Keys(given.State.Generators)) {
		switch reading := given.State.Generators[unit]; {
		case reading == nil:
			delete(m.State.Generators, unit)
		case reading.KW == nil && (reading.On == nil || *reading.On):
			delete(m.State.Generators, unit)
			warnings = append(warnings, fmt.Sprintf(`the generator %.80q has no "kw", so it is taken to have kept to its setpoints`, unit))
		}
	}
	for battery, kwh := range given.State.StorageKWh {
		if kwh == nil {
			delete(m.State.StorageKWh, battery)
		}
	}
	return *m, warnings, nil
}
