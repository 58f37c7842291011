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

func manual(t *testing.T) string {
	t.Helper()
	page, err := os.ReadFile(filepath.Join(testcase.Root(t), "docs", "feeder.md"))
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

func TestTheManualNamesEveryKey(t *testing.T) {
	page := manual(t)
	for _, part := range []reflect.Type{
		reflect.TypeFor[feeder.Feeder](), reflect.TypeFor[feeder.Voltage](), reflect.TypeFor[feeder.Grid](),
		reflect.TypeFor[feeder.Penalties](), reflect.TypeFor[feeder.Generator](), reflect.TypeFor[feeder.GeneratorState](),
		reflect.TypeFor[feeder.Storage](), reflect.TypeFor[feeder.PV](), reflect.TypeFor[feeder.Load](), reflect.TypeFor[feeder.Line](),
		reflect.TypeFor[feeder.Target](),
	} {
		for field := range part.Fields() {
			if key, _, _ := strings.Cut(field.Tag.Get("yaml"), ","); key != "-" && !strings.Contains(page, "`"+key+"`") {
				t.Errorf("%s of %v is not in the manual", key, part)
			}
		}
	}
}

func TestTheManualsExamplesMakeOneFeeder(t *testing.T) {
	var text strings.Builder
	for _, example := range regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(manual(t), -1) {
		text.WriteString(example[1])
	}
	sources := parse(t, text.String()).Sources()
	want := feeder.Source{Name: "regional_pv", IsPV: true, MaxKW: 10000, Taps: []feeder.Tap{{Bus: "1", KW: -0.03}, {Bus: "1", KW: -0.01}}}
	if len(sources) != 2 || !reflect.DeepEqual(sources[1], want) {
		t.Errorf("got %+v, want a load and %+v", sources, want)
	}
}
