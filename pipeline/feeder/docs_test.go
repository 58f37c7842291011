package feeder_test

import (
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/testcase"
)

func manual(t *testing.T, name string) string {
	t.Helper()
	page, err := os.ReadFile(filepath.Join(testcase.Root(t), "docs", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

func TestTheManualNamesEveryKey(t *testing.T) {
	page := manual(t, "feeder.md") + manual(t, "tariffs.md")
	for _, part := range []reflect.Type{
		reflect.TypeFor[feeder.Feeder](), reflect.TypeFor[feeder.Voltage](), reflect.TypeFor[feeder.Grid](),
		reflect.TypeFor[feeder.Penalties](), reflect.TypeFor[feeder.Generator](), reflect.TypeFor[feeder.GeneratorState](),
		reflect.TypeFor[feeder.Storage](), reflect.TypeFor[feeder.PV](), reflect.TypeFor[feeder.Load](), reflect.TypeFor[feeder.Line](),
		reflect.TypeFor[feeder.Target](), reflect.TypeFor[feeder.Tariff](), reflect.TypeFor[feeder.Rate](), reflect.TypeFor[feeder.DemandCharge](),
		reflect.TypeFor[feeder.Window](),
	} {
		for field := range part.Fields() {
			if key, _, _ := strings.Cut(field.Tag.Get("yaml"), ","); key != "-" && !field.Anonymous && !strings.Contains(page, "`"+key+"`") {
				t.Errorf("%s of %v is not in the manual", key, part)
			}
		}
	}
}

func TestTheManualsExamplesMakeOneFeeder(t *testing.T) {
	var text strings.Builder
	for _, example := range regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(manual(t, "feeder.md"), -1) {
		text.WriteString(example[1])
	}
	sources := parse(t, text.String()).Sources()
	want := feeder.Source{Name: "regional_pv", IsPV: true, MaxKW: 10000, Taps: []feeder.Tap{{Bus: "1", KW: -0.03}, {Bus: "1", KW: -0.01}}}
	if len(sources) != 2 || !reflect.DeepEqual(sources[1], want) {
		t.Errorf("got %+v, want a load and %+v", sources, want)
	}
}

func TestTheManualsTariffsAreValid(t *testing.T) {
	examples := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(manual(t, "tariffs.md"), -1)
	for _, example := range examples {
		text := example[1]
		if !strings.Contains(text, "name:") {
			text = shop + text
		}
		if f := parse(t, text); f.Warnings != nil || !f.Tariff.HasPrices() {
			t.Errorf("%s\nhas the warnings %q", text, f.Warnings)
		}
	}
	if len(examples) < 2 {
		t.Errorf("there are %d examples", len(examples))
	}
}
