package feeder_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/testcase"
)

const small = `name: small
timezone: Europe/Berlin
currency: EUR
step: 30m
base_kv: 11
root: sub
grid: {max_kw: 900}
penalties: {shed_per_kwh: 5, curtail_per_kwh: 4}
generators:
  - {name: chp, bus: 2, min_kw: 50, max_kw: 400, cost_per_kwh: 0.2}
storage:
  - {name: ess, bus: sub, power_kw: 100, min_kwh: 140, max_kwh: 700}
pv:
  - {name: roof, bus: 10, capacity_kw: 200}
loads:
  - {name: mill, bus: 2, power_factor: 0.9}
  - {name: Höfe, bus: 9}
lines:
  - {from: sub, to: 2, r_ohm: 0.5, x_ohm: 0.25, max_kw: 800}
  - {from: 10, to: 2, r_ohm: 1, x_ohm: 0.5}
  - {from: 2, to: 9, r_ohm: 2, x_ohm: 1}
`

func parse(t *testing.T, text string) *feeder.Feeder {
	t.Helper()
	f, err := feeder.Parse("f.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestYAMLIsReadBackUnchanged(t *testing.T) {
	f := parse(t, small+"columns: {mill: '007', price: 'Price: EUR'}\nsolver: {gamma: 0.5, time_limit: 90s}\n")
	f.Generators[0].Initial = &feeder.GeneratorState{On: true, KW: 60, Hours: 2}
	f.Generators[0].OutageSteps = []int{3, 4}
	f.Lines[0].ROhm = 1.25e-7
	text, err := f.YAML()
	if err != nil {
		t.Fatal(err)
	}
	if again := parse(t, string(text)); !reflect.DeepEqual(f, again) {
		t.Errorf("got %+v, want %+v, from\n%s", again, f, text)
	}
}

// edited returns the small feeder with the first old replaced.
func edited(t *testing.T, old, replacement string) string {
	t.Helper()
	if !strings.Contains(small, old) {
		t.Fatalf("the feeder has no %q", old)
	}
	return strings.Replace(small, old, replacement, 1)
}

func wantInputError(t *testing.T, err error, part string) {
	t.Helper()
	if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), part) {
		t.Errorf("got %v, want an input error with %q", err, part)
	}
}

func TestDefaults(t *testing.T) {
	f := parse(t, edited(t, "max_kw: 900", "max_kw: 900, export_discount: 1, extra_export: 0"))
	for name, c := range map[string][2]float64{
		"voltage floor":            {f.Voltage.MinPU, 0.95},
		"a zero that was written":  {f.Grid.ExtraExport, 0},
		"recourse export discount": {f.Grid.RecourseExportDiscount, 1},
		"ramp over half an hour":   {f.Generators[0].RampDownKWPerH, 800},
		"initial energy":           {f.Storage[0].InitialKWh, 140},
		"efficiency":               {f.Storage[0].Efficiency, 0.95},
		"power factor":             {f.Loads[1].PowerFactor, 0.95},
		"rated line":               {f.Lines[0].MaxKW, 800},
		"unrated line":             {f.Lines[1].MaxKW, 900 + 400 + 100 + 200},
	} {
		if c[0] != c[1] {
			t.Errorf("%s: got %v, want %v", name, c[0], c[1])
		}
	}
	if zone := f.Location().String(); zone != "Europe/Berlin" {
		t.Errorf("got zone %s", zone)
	}
}

func TestOrdinaryWaysToSaveGiveTheSameFeeder(t *testing.T) {
	encoded := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(strings.ReplaceAll(small, "\n", "\r\n"))
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	want := parse(t, small)
	for name, text := range map[string]string{
		"UTF-8 with a mark":   encoded(unicode.UTF8BOM),
		"UTF-16LE":            encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":            encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16 with no mark": encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-32":              encoded(utf32.UTF32(utf32.BigEndian, utf32.UseBOM)),
		"Windows-1252":        encoded(charmap.Windows1252),
		"carriage returns":    strings.ReplaceAll(small, "\n", "\r"),
		"no-break spaces":     strings.ReplaceAll(small, " ", "\u00a0"),
		"document marks":      "---\n" + small + "...\n---\n",
		"pasted with a fence": "```yaml\n" + small + "```\n",
		"letter case":         strings.NewReplacer("max_kw:", "Max_kW:", "Europe/Berlin", "europe/BERLIN").Replace(small),
		"dashes in keys":      edited(t, "base_kv", "base-kv"),
		"quoted number":       edited(t, "bus: 2, min_kw: 50", "bus: '2', min_kw: '50'"),
		"a leading zero":      edited(t, "min_kw: 50", "min_kw: 050"),
		"exponent":            edited(t, "max_kw: 900", "max_kw: 9e2"),
		"empty blocks":        small + "columns:\nsolver:\n",
		"merged anchor": strings.NewReplacer("- {from: 10", "- &cable {from: 10",
			"{from: 2, to: 9, r_ohm: 2, x_ohm: 1}", "{<<: [*cable, {x_ohm: 7}], from: 2, to: 9, r_ohm: 2, x_ohm: 1}").Replace(small),
	} {
		if got, err := feeder.Parse(name, []byte(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestMistakesInTheTextNameTheirLine(t *testing.T) {
	for _, c := range []struct{ old, replacement, want string }{
		{"capacity_kw", "capcity_kw", `f.yaml: line 14: unknown key "capcity_kw" in an entry of pv; did you mean "capacity_kw"?`},
		{"generators:", "generator:", `line 9: unknown key "generator" in the file; did you mean "generators"?`},
		{"cost_per_kwh", "cost", `did you mean "cost_per_kwh"?`},
		{"root: sub", "root: sub\nsolver: {gama: 1}", `line 7: unknown key "gama" in solver; did you mean "gamma"?`},
		{"max_kw: 900", "colour: red", "the keys are settlement, max_kw"},
		{"root: sub", "root: sub\nRoot: 2", "line 7: root is given twice"},
		{"root: sub", "root: sub\ncolumns: {mill: a, mill: b}", "mill is given twice"},
		{"r_ohm: 0.5", "r_ohm: 0,5", "line 19: a comma splits a number"},
		{"max_kw: 900", "max_kw: 1,900", "line 7: a comma splits a number"},
		{"max_kw: 900", "max_kw:900", "needs a space after the colon"},
		{"base_kv: 11", "base_kv: 11 kV", `line 5: base_kv must be a number`},
		{"base_kv: 11", "base_kv: .nan", "must be a number"},
		{"base_kv: 11", "base_kv: 1e999", "must be a number"},
		{"base_kv: 11", "base_kv: [11]", "must be a single value"},
		{"base_kv: 11", "base_kv:", "line 5: base_kv has no value"},
		{"base_kv: 11\n", "", "base_kv is missing"},
		{"{max_kw: 900}", "900", "line 7: grid must be made of"},
		{", cost_per_kwh: 0.2", "", "line 10: entry 1 of generators has no cost_per_kwh"},
		{"  - {name: roof", "  {name: roof", "pv must be a list"},
		{"  - {name: roof", "\t- {name: roof", "line 14 is indented with a tab"},
		{"step: 30m", "step: 30", "line 4: step:"},
		{"bus: 9}", "bus: 9, exports: maybe}", "true or false"},
		{"max_kwh: 700", "max_kwh: 700, outage_steps: [1.5]", "a whole number"},
		{"lines:", "---\nlines:", "a second YAML document"},
		{small, " \n", "the file is empty"},
		{small, "# nothing\n", "holds no keys"},
		{small, "PK\x03\x04\x00\x00", "not a text file"},
		{small, "function mpc = c\nmpc.bus = [];", "feeder import"},
	} {
		_, err := feeder.Parse("f.yaml", []byte(edited(t, c.old, c.replacement)))
		wantInputError(t, err, c.want)
	}
}

func TestLimits(t *testing.T) {
	var bomb, long strings.Builder
	bomb.WriteString("a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n")
	for i := range 12 {
		fmt.Fprintf(&bomb, "a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 10))
	}
	for i := range 5000 {
		fmt.Fprintf(&long, "  - {from: 2, to: b%d, r_ohm: 1, x_ohm: 1}\n", i)
	}
	for text, want := range map[string]string{
		bomb.String():         "aliases are expanded",
		"grid: &g {<<: *g}":   "nested more than 16",
		small + long.String(): "limit of 5000 buses",
		"name: " + strings.Repeat("[", 100) + strings.Repeat("]", 100): "nested more than 16",
		"name: " + strings.Repeat("[", 100_000):                        "not valid YAML",
	} {
		_, err := feeder.Parse("f.yaml", []byte(text))
		wantInputError(t, err, want)
	}
}

func TestLoadFileRefusesWhatItCannotRead(t *testing.T) {
	dir := t.TempDir()
	huge := filepath.Join(dir, "huge.yaml")
	if err := os.WriteFile(huge, []byte(small+strings.Repeat("\n", 4<<20)), 0o600); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{huge: "limit of 4 MiB", dir: "is a directory", filepath.Join(dir, "none"): "no such file"} {
		_, err := feeder.LoadFile(path)
		wantInputError(t, err, want)
	}
}

func TestReferenceFeeders(t *testing.T) {
	for _, name := range []string{"paper33", "cambridge33"} {
		f, err := feeder.LoadFile(testcase.Path(t, "cases", name, "feeder.yaml"))
		if err != nil {
			t.Fatal(err)
		}
		if f.Name != name || len(f.Lines) != 32 || len(f.Sources()) != 35 || f.Generators[3].RampUpKWPerH != 250 {
			t.Errorf("misread %s: %+v", name, f)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(small))
	f.Add([]byte(small + "solver: {time_limit: 1s, seed: 3}\ncolumns: &c {mill: x, <<: {price: y}}\n"))
	f.Add([]byte("\xff\xfea\x00:\x00 \x00&\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		first, err := feeder.Parse("f", data)
		if err != nil {
			wantInputError(t, err, "f: ")
			return
		}
		text, err := first.YAML()
		if err != nil {
			t.Fatal(err)
		}
		if second := parse(t, string(text)); !reflect.DeepEqual(first.Sources(), second.Sources()) {
			t.Errorf("writing changed the feeder:\n%s", text)
		}
	})
}
