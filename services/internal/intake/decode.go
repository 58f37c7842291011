package intake

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"strings"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/settings"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/ledger"
)

// maxReference bounds the events that only refer to a file, as their text is
// copied into every run.
const maxReference = 64 << 10

const byteOrderMark = "\ufeff"

// Input is a well-formed input event. One of its fields is set.
type Input struct {
	Feeder   *schemas.Feeder
	History  *schemas.History
	Forecast *schemas.Forecast
	Retry    *schemas.Retry
	Withdraw *schemas.Withdraw
	Remove   *schemas.Remove

	sha256 string // of the event
}

// Decode checks all that can be checked without the feeder, so that a bad event
// fails at once instead of waiting for one.
func Decode(kind schemas.Kind, data []byte) (in Input, err error) {
	in.sha256 = bus.Describe(data).SHA256
	data = bytes.TrimPrefix(data, []byte(byteOrderMark))
	switch kind {
	case schemas.KindFeeder:
		in.Feeder, err = decode[schemas.Feeder](data, schemas.FeederV1, maxReference)
	case schemas.KindHistory:
		in.History, err = decode[schemas.History](data, schemas.HistoryV1, maxReference)
	case schemas.KindRetry:
		in.Retry, err = decode[schemas.Retry](data, schemas.RetryV1, maxReference)
	case schemas.KindWithdraw:
		if in.Withdraw, err = decode[schemas.Withdraw](data, schemas.WithdrawV1, maxReference); err == nil {
			err = checkWithdraw(in.Withdraw)
		}
	case schemas.KindRemove:
		in.Remove, err = decode[schemas.Remove](data, schemas.RemoveV1, maxReference)
	default:
		if in.Forecast, err = decode[schemas.Forecast](data, schemas.ForecastV1, bus.MaxEvent); err == nil {
			err = checkForecast(in.Forecast, data)
		}
	}
	return in, err
}

// decode refuses unknown fields: a misspelt "state" must not pass for no state.
func decode[T any](data []byte, schema string, limit int) (*T, error) {
	if len(data) > limit {
		return nil, fault.Input("the event has %d bytes, and the limit is %d; send large tables with 'gridgap submit'", len(data), limit)
	}
	var head struct {
		Schema string `json:"schema"`
	}
	if err := json.Unmarshal(data, &head); err != nil {
		return nil, fault.Input("the event is not a JSON object of schema %s: %s", schema, explain(err))
	}
	switch head.Schema {
	case schema:
	case "":
		return nil, fault.Input(`the event lacks "schema": %q`, schema)
	default:
		return nil, fault.Input("the event has the schema %.80q, and this gridgap reads only %q there", head.Schema, schema)
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	var event T
	if err := decoder.Decode(&event); err != nil {
		if schema == schemas.ForecastV1 {
			err = cmp.Or(seriesError(data), err)
		}
		return nil, fault.Input("the event does not fit %s: %s", schema, explain(locate(err, data)))
	}
	return &event, nil
}

func explain(err error) string {
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return strings.TrimSpace("found an unexpected " + wrong.Value + " " + inField(wrong.Field))
	}
	if stamp, ok := errors.AsType[*time.ParseError](err); ok {
		return stamp.Value + " is not a time with an offset, such as 2024-06-01T00:00:00+02:00"
	}
	if strings.HasPrefix(err.Error(), "Time.UnmarshalJSON") { // It has no type of its own.
		return `a time must be a string with an offset, such as "2024-06-01T00:00:00+02:00"`
	}
	return strings.TrimPrefix(err.Error(), "json: ")
}

func inField(field string) string {
	if field == "" {
		return ""
	}
	return "in " + field
}

func checkWithdraw(event *schemas.Withdraw) error {
	_, dayErr := time.Parse(time.DateOnly, event.Day)
	if event.Day == "" && ledger.IsRunID(event.RunID) || event.RunID == "" && dayErr == nil {
		return nil
	}
	return fault.Input(`a withdrawal needs either "run_id", of 16 hex digits, or "day", such as 2024-06-01`)
}

func checkForecast(event *schemas.Forecast, data []byte) error {
	inline := len(event.Series) > 0
	switch {
	case event.BuiltIn && (inline || event.File != nil || len(event.Times) > 0):
		return fault.Input(`"built_in" goes with no "series", "times" or "file"; what those lack is built in anyway`)
	case !event.BuiltIn && inline == (event.File != nil):
		return fault.Input(`a forecast needs either "series" or "file", or "built_in": true`)
	case inline && event.Day == "" && len(event.Times) == 0:
		return fault.Input(`a forecast needs "day" or "times"`)
	}
	if _, err := time.Parse(time.DateOnly, event.Day); event.Day != "" && err != nil {
		return fault.Input("the forecast's day must be a date such as 2024-06-01, not %.40q", event.Day)
	}
	var raw struct {
		State json.RawMessage `json:"state"`
	}
	if json.Unmarshal(data, &raw) == nil && raw.State != nil {
		if _, err := DecodeState("state", raw.State); err != nil {
			return err
		}
	}
	_, err := settings.Resolve(event.Settings)
	return err
}

// DecodeState reads measured state. A reading that is null or left out is
// refused, as it would otherwise pass for an empty battery or a stopped unit.
func DecodeState(name string, data []byte) (state feeder.State, err error) {
	data = bytes.TrimPrefix(data, []byte(byteOrderMark))
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&state); err != nil {
		return state, fault.Input(`%s: %s; want JSON such as {"storage_kwh": {"ess1": 420}, "generators": {"dg1": {"on": true, "kw": 300}}}`, name, explain(err))
	}
	var given struct {
		Generators map[string]struct {
			On *bool `json:"on"`
		} `json:"generators"`
		StorageKWh   map[string]*float64 `json:"storage_kwh"`
		PeakKW       json.RawMessage     `json:"peak_kw"`
		WindowPeakKW map[string]*float64 `json:"window_peak_kw"`
	}
	if err := json.Unmarshal(data, &given); err != nil {
		return state, fault.Input("%s: %s", name, explain(err))
	}
	if given.PeakKW != nil && state.PeakKW == nil {
		return state, fault.Input(`%s: "peak_kw" is null; leave it out to use the carried value`, name)
	}
	for window, kw := range given.WindowPeakKW {
		if kw == nil {
			return state, fault.Input("%s: the peak for %.80q is null; leave it out to use the carried value", name, window)
		}
	}
	for unit, reading := range given.Generators {
		if reading.On == nil {
			return state, fault.Input(`%s: the generator %.80q has no "on"`, name, unit)
		}
	}
	for battery, kwh := range given.StorageKWh {
		if kwh == nil {
			return state, fault.Input("%s: the battery %.80q is null; leave it out to use the carried value", name, battery)
		}
	}
	return state, nil
}

// Day returns the day that a forecast says it is for, if it is a valid one.
func (in Input) Day() string {
	if in.Forecast == nil {
		return ""
	}
	day := in.Forecast.Day
	if day == "" && in.Forecast.File != nil {
		day = in.Forecast.File.Options.Day
	}
	if _, err := time.Parse(time.DateOnly, day); err != nil {
		return ""
	}
	return day
}
