package schemas_test

import (
	"encoding"
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
)

// node is the part of a JSON Schema that describes a shape.
type node struct {
	Title      string           `json:"title"`
	Ref        string           `json:"$ref"`
	Defs       map[string]*node `json:"$defs"`
	Properties map[string]*node `json:"properties"`
	Items      *node            `json:"items"`
	Additional json.RawMessage  `json:"additionalProperties"`
}

func TestEachSchemaDescribesExactlyTheFieldsOfItsType(t *testing.T) {
	types := map[string]any{
		schemas.FeederV1: schemas.Feeder{}, schemas.HistoryV1: schemas.History{}, schemas.ForecastV1: schemas.Forecast{},
		schemas.RetryV1: schemas.Retry{}, schemas.RunV1: schemas.Run{}, schemas.ActivityV1: schemas.Activity{},
		schemas.ScheduleV1: schemas.Schedule{}, schemas.EvaluationV1: schemas.Evaluation{}, schemas.FailureV1: schemas.Failure{},
		schemas.WithdrawV1: schemas.Withdraw{}, schemas.RemoveV1: schemas.Remove{},
		schemas.MeasurementV1: schemas.Measurement{}, schemas.SetpointsV1: schemas.Setpoints{}, schemas.ReceiptV1: schemas.Receipt{},
		schemas.OverdueV1: schemas.Notice{}, schemas.StaleV1: schemas.Notice{}, schemas.WithdrawnV1: schemas.Notice{},
	}
	if names, _ := fs.Glob(schemas.Documents(), "*"); len(names) != len(types) {
		t.Errorf("there are %d types, and the documents %v", len(types), names)
	}
	for name, value := range types {
		data, err := fs.ReadFile(schemas.Documents(), strings.NewReplacer("gridgap.", "", "/", ".").Replace(name)+".schema.json")
		var root node
		if err = errors.Join(err, json.Unmarshal(data, &root)); err != nil || root.Title != name {
			t.Fatalf("%s has the title %q: %v", name, root.Title, err)
		}
		compare(t, name, reflect.TypeOf(value), &root, root.Defs)
	}
}

func compare(t *testing.T, path string, of reflect.Type, n *node, defs map[string]*node) {
	t.Helper()
	if n != nil && n.Ref != "" {
		n = defs[strings.TrimPrefix(n.Ref, "#/$defs/")]
	}
	switch {
	case n == nil:
		t.Errorf("%s is not in the schema", path)
	case of.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
	case of.Kind() == reflect.Pointer:
		compare(t, path, of.Elem(), n, defs)
	case of.Kind() == reflect.Slice:
		compare(t, path+"[]", of.Elem(), n.Items, defs)
	case of.Kind() == reflect.Map:
		var values *node
		_ = json.Unmarshal(n.Additional, &values)
		compare(t, path+"{}", of.Elem(), values, defs)
	case of.Kind() == reflect.Struct:
		left := maps.Clone(n.Properties)
		for _, field := range reflect.VisibleFields(of) {
			if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "-" {
				compare(t, path+"."+name, field.Type, n.Properties[name], defs)
				delete(left, name)
			}
		}
		if len(left) > 0 {
			t.Errorf("%s has no fields %v", path, slices.Sorted(maps.Keys(left)))
		}
	}
}

// Other people's programs depend on these, so none may ever change.
func TestSubjectsAndRunIDsStayAsPublished(t *testing.T) {
	n := schemas.Live
	for got, want := range map[string]string{
		n.Input(schemas.KindForecast, "north"):                   "gridgap.forecast.north",
		n.Schedule("north", "2024-06-01"):                        "gridgap.schedule.north.2024-06-01",
		n.Evaluation("north", "2024-06-01", "ab"):                "gridgap.evaluation.north.2024-06-01.ab",
		n.Failed("north", "2024-06-01", "ab", 2):                 "gridgap.failed.north.2024-06-01.ab.2",
		n.Overdue("north", "2024-06-01"):                         "gridgap.overdue.north.2024-06-01",
		n.Stale("north", "2024-06-01", "ab"):                     "gridgap.stale.north.2024-06-01.ab",
		n.Withdrawn("north", "2024-06-01", "ab"):                 "gridgap.withdrawn.north.2024-06-01.ab",
		n.Measurement("north"):                                   "gridgap.measurement.north",
		n.Setpoints("north", "2024-06-01"):                       "gridgap.setpoints.north.2024-06-01",
		n.Relay(n.Receipt("north")):                              "gridgap.relay.receipt.north",
		n.Receipt("north"):                                       "gridgap.receipt.north",
		n.Run("north", "ab", 0, schemas.StepSolve):               "gridgap.run.north.ab.*.solve",
		n.Activity("north", "ab", 1, schemas.StepSets):           "gridgap.activity.north.ab.1.sets",
		schemas.RunID("gridgap.forecast.north", 7, []byte("{}")): "4b19417b7a81c06d",
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestFeederNamesAreOneToken(t *testing.T) {
	for _, name := range []string{"", "a.b", "*", ">", "a/b", "a b", "a\n", "é", schemas.NoFeeder, strings.Repeat("a", 65)} {
		if err := schemas.CheckFeederName(name); !errors.Is(err, fault.ErrInput) {
			t.Errorf("%q: got %v", name, err)
		}
	}
	if err := schemas.CheckFeederName("North_11-kV"); err != nil {
		t.Error(err)
	}
}

func TestNullIsNeverZero(t *testing.T) {
	var values schemas.Values
	if err := json.Unmarshal([]byte("[0, null]"), &values); err != nil || values[0] != 0 || !math.IsNaN(values[1]) {
		t.Errorf("got %v, %v", values, err)
	}
}
