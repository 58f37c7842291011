package daystart

import (
	"reflect"
	"strings"
	"testing"

	"gridgap/pipeline/feeder"
)

func TestCarriedStateIsFittedToARedefinedFeeder(t *testing.T) {
	f := &feeder.Feeder{
		Generators: []feeder.Generator{{Name: "derated", MaxKW: 100}, {Name: "new", MaxKW: 100}},
		Storage:    []feeder.Storage{{Name: "kept", MaxKWh: 50}, {Name: "metered", MaxKWh: 50}},
	}
	carried := feeder.State{
		Generators: map[string]feeder.GeneratorState{"derated": {On: true, KW: 150, Hours: 3}, "removed": {On: true, KW: 9}},
		StorageKWh: map[string]float64{"kept": 20, "metered": 80},
	}
	got, warnings := State(f, carried, feeder.State{StorageKWh: map[string]float64{"metered": 0}})
	want := feeder.State{
		Generators: map[string]feeder.GeneratorState{"derated": {On: true, KW: 100, Hours: 3}},
		StorageKWh: map[string]float64{"kept": 20, "metered": 0},
	}
	if !reflect.DeepEqual(got, want) || len(warnings) != 1 || !strings.Contains(warnings[0], "derated ended the day before at 150.0 kW") {
		t.Errorf("got %v with %q", got, warnings)
	}
}
