package importer_test

import (
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/feeder/importer"
	"gridgap/pipeline/powerflow"
	"gridgap/pipeline/testcase"
)

func imported(t *testing.T, text string, options importer.Options) *importer.Result {
	t.Helper()
	result, err := importer.Read("my case.txt", []byte(text), options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// throughYAML is the feeder as a user has it after an import.
func throughYAML(t *testing.T, f *feeder.Feeder) *feeder.Feeder {
	t.Helper()
	text, err := f.YAML()
	if err != nil {
		t.Fatal(err)
	}
	again, err := feeder.Parse("imported.yaml", text)
	if err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return again
}

func wantEqual[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func wantNotes(t *testing.T, result *importer.Result, parts ...string) {
	t.Helper()
	notes := strings.Join(result.Notes, "\n")
	for _, part := range parts {
		if !strings.Contains(notes, part) {
			t.Errorf("no note has %q:\n%s", part, notes)
		}
	}
}

func wantRefusal(t *testing.T, text, part string) {
	t.Helper()
	if _, err := importer.Read("case", []byte(text), importer.Options{}); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), part) {
		t.Errorf("got %v, want an input error with %q", err, part)
	}
}

func TestLiteratureCases(t *testing.T) {
	for _, c := range []struct {
		file                     string
		lines                    int
		loadKW, lossKW, lowestPU float64
	}{
		{"case33bw.m", 32, 3715.0, 202.677, 0.91309},
		{"pandapower-case33bw.json", 32, 3715.0, 202.677, 0.91309},
		{"case69.m", 68, 3802.1, 224.992, 0.90919},
		{"case141.m", 140, 11944.6, 632.696, 0.92786},
	} {
		result, err := importer.ReadFile(testcase.Path(t, "feeders", c.file), importer.Options{})
		if err != nil {
			t.Fatal(err)
		}
		got, err := powerflow.AtNominal(throughYAML(t, result.Feeder))
		if err != nil {
			t.Fatal(err)
		}
		if got.Lines != c.lines || math.Abs(got.LoadKW-c.loadKW) > 0.05 ||
			math.Abs(got.LossKW-c.lossKW) > 0.01 || math.Abs(got.MinVoltagePU-c.lowestPU) > 1e-5 {
			t.Errorf("got %+v, want %+v", got, c)
		}
	}
}

func TestOtherFormatsAreToldHowToConvert(t *testing.T) {
	for name, want := range map[string]string{"a.mat": "savecase", "a.p": "to_json", "a.yaml": "needs no import"} {
		if _, err := importer.Read(name, []byte("x"), importer.Options{}); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	wantRefusal(t, strings.Repeat("% padding\n", 900_000), "limit of 8 MiB")
}

func FuzzRead(f *testing.F) {
	f.Add(matpowerCase)
	f.Add(pandapowerNet(nil))
	f.Add(pandapowerNet(map[string]string{
		"f_hz":                       "50",
		"line":                       table(lineColumns+" c_nf_per_km", "1, 2, 4, 1, 1, 1, 1, true, 200", "1, 3, 1, 1, 1, 1, 1, true, 200", "3, 1, 1, 1, 1, 1, 1, true, 0"),
		"trafo":                      transformer("tap_side tap_dependency_table id_characteristic_table", `"lv", true, 4`),
		"trafo_characteristic_table": table("id_characteristic step voltage_ratio vk_percent vkr_percent", "4, 3, 1.07, 10, 6"),
	}))
	f.Fuzz(func(t *testing.T, text string) {
		result, err := importer.Read("case", []byte(text), importer.Options{})
		if err == nil {
			throughYAML(t, result.Feeder)
		} else if !errors.Is(err, fault.ErrInput) {
			t.Error(err)
		}
	})
}
