package main

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gridgap/configs"
	"gridgap/pipeline/testcase"
)

func runFeeder(t *testing.T, args ...string) (code int, stdout, stderr string) {
	t.Helper()
	var out, notices strings.Builder
	code = run(t.Context(), append([]string{"feeder"}, args...), &environment{stdout: &out, stderr: &notices})
	return code, out.String(), notices.String()
}

func savedFeeder(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestFeederImportThenCheck(t *testing.T) {
	code, text, notes := runFeeder(t, "import", testcase.Path(t, "feeders", "case33bw.m"))
	const ties = "Left out branches that are open or out of service: 21-8, 9-15, 12-22, 18-33, 25-29\n"
	if code != exitDone || !strings.Contains(notes, ties) || !strings.Contains(text, "# "+ties) {
		t.Fatalf("exit code %d, notes %q, output %q", code, notes, text)
	}
	_, output, message := runFeeder(t, "check", "--json", savedFeeder(t, "f.yaml", text))
	var got struct {
		LossKW       float64 `json:"loss_kw"`
		MinVoltagePU float64 `json:"min_voltage_pu"`
	}
	if err := json.Unmarshal([]byte(output), &got); err != nil || math.Abs(got.LossKW-202.677) > 0.01 || math.Abs(got.MinVoltagePU-0.91309) > 1e-5 {
		t.Errorf("got %s%s", output, message)
	}
}

func TestFeederCheckOnlyWarnsOfABrokenLimit(t *testing.T) {
	code, output, _ := runFeeder(t, "check", savedFeeder(t, "f.yaml", string(configs.Demo())))
	if code != exitDone || !strings.Contains(output, "0.91309 pu at bus 18") || !strings.Contains(output, "below voltage.min_pu") {
		t.Errorf("exit code %d, output %q", code, output)
	}
}

func TestFeederCommandsRefuseBadFiles(t *testing.T) {
	changed := func(old, replacement string) string {
		return savedFeeder(t, "f.yaml", strings.Replace(string(configs.Demo()), old, replacement, 1))
	}
	for want, args := range map[string][]string{
		`f.yaml: line 11: unknown key "basekv"`: {"check", changed("base_kv", "basekv")},
		"the voltage collapses at bus":          {"check", changed("base_kv: 12.66", "base_kv: 0.4")},
		"c.m: line 2: cannot follow":            {"import", savedFeeder(t, "c.m", "mpc.baseMVA = 1;\nmpc = convert(mpc);")},
		"no such file":                          {"import", filepath.Join(t.TempDir(), "c.m")},
	} {
		if code, output, message := runFeeder(t, args...); code != exitBadInput || output != "" || !strings.Contains(message, want) {
			t.Errorf("%v: exit code %d, output %q, message %q", args, code, output, message)
		}
	}
}

func TestFeederCheckNamesAKeyWithNoEffect(t *testing.T) {
	text := strings.Replace(string(configs.Starter()), "# extra_import", "extra_import", 1)
	if _, output, _ := runFeeder(t, "check", savedFeeder(t, "f.yaml", text)); strings.Count(output, "grid.extra_import has no effect") != 1 {
		t.Errorf("got %q", output)
	}
}
