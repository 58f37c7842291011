package main

import (
	"encoding/json"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"gridgap/configs"
	"gridgap/schemas"
)

func runLine(t *testing.T, args ...string) (code int, stdout, stderr string) {
	t.Helper()
	var out, notices strings.Builder
	code = run(t.Context(), args, &environment{stdout: &out, stderr: &notices})
	return code, out.String(), notices.String()
}

// solvedStarter moves to a new starter site, and returns the JSON of its schedule.
func solvedStarter(t *testing.T) string {
	t.Helper()
	t.Chdir(t.TempDir())
	runLine(t, "init", ".")
	code, text, message := runLine(t, "solve", "--json", "--feeder", "feeder.yaml", "--history", "history.csv", "--forecast", "forecast.csv")
	if code != exitDone {
		t.Fatalf("exit code %d: %s", code, message)
	}
	return text
}

func decodeSchedule(t *testing.T, text string) (s schemas.Schedule) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &s); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestVerify(t *testing.T) {
	text, starter := solvedStarter(t), string(configs.Starter())
	changed := func(change func(*schemas.Schedule)) string {
		s := decodeSchedule(t, text)
		change(&s)
		data, err := json.Marshal(s)
		if err != nil {
			t.Fatal(err)
		}
		return string(data)
	}
	fromWindows, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		schedule, feeder string
		code             int
		want             string
	}{
		"as published":       {text, starter, exitDone, "The proof holds for starter on 2025-06-11"},
		"saved as UTF-16":    {fromWindows, starter, exitDone, "The proof holds"},
		"a lower bound":      {changed(func(s *schemas.Schedule) { s.WorstCaseBound -= 50 }), starter, exitNoSchedule, "worst_case_bound"},
		"a lower budget":     {changed(func(s *schemas.Schedule) { s.Budget = s.NominalCost }), starter, exitNoSchedule, "budget"},
		"a weaker battery":   {text, strings.Replace(starter, "power_kw: 150", "power_kw: 15", 1), exitNoSchedule, "battery"},
		"another feeder":     {text, string(configs.Demo()), exitBadInput, "demo33"},
		"other terms":        {text, strings.Replace(starter, "settlement: metered", "settlement: imbalance", 1), exitBadInput, "settlement: metered"},
		"another day":        {changed(func(s *schemas.Schedule) { s.Day = "2025-06-12" }), starter, exitBadInput, `not the steps of the day "2025-06-12"`},
		"no proof":           {changed(func(s *schemas.Schedule) { s.Rule.Levels = nil }), starter, exitBadInput, "does not hold its proof"},
		"an evaluation":      {`{"schema": "gridgap.evaluation/v1"}`, starter, exitBadInput, "this is not a schedule"},
		"broken JSON":        {"{\n\"alpha\": 0.5,\n}", starter, exitBadInput, "line 3: invalid character"},
		"a time's spelling":  {"{\n\"times\": [\n\"2025-06-11 00:00\"]}", starter, exitBadInput, "line 3: parsing time"},
		"a failed AC check":  {changed(func(s *schemas.Schedule) { s.AC.Passed = false }), starter, exitDone, "own AC check failed"},
		"a key of no effect": {text, strings.Replace(starter, "# extra_import", "extra_import", 1), exitDone, "grid.extra_import has no effect"},
		"a number as text":   {"{\n\"alpha\": \"0.5\"\n}", starter, exitBadInput, "line 2: "},
	} {
		t.Run(name, func(t *testing.T) {
			code, said, silent := runLine(t, "verify", savedFeeder(t, "s.json", c.schedule), "--feeder", savedFeeder(t, "f.yaml", c.feeder))
			if c.code != exitDone {
				said, silent = silent, said
			}
			if code != c.code || !strings.Contains(said, c.want) || silent != "" {
				t.Errorf("exit code %d with %q and %q, want %d with %q", code, said, silent, c.code, c.want)
			}
		})
	}
}

func TestVerifySaysWhenTheRuleAsksForWhatNoBusHas(t *testing.T) {
	starterSite(t)
	// With nothing to take a surplus, the paper's terms spill it.
	rewrite(t, "feeder.yaml", replacing(`settlement: metered`, "settlement: day_ahead"))
	rewrite(t, "feeder.yaml", replacing(`# curtail_per_kwh`, "curtail_per_kwh"))
	rewrite(t, "feeder.yaml", replacing(`(?s)^generators:.*^storage:`, "storage:"))
	_, text, message := runLine(t, onStarter("solve", "--json", "--alpha", "0.3", "--rungs", "3")...)
	code, output, refusal := runLine(t, "verify", savedFeeder(t, "s.json", text), "--feeder", "feeder.yaml")
	if code != exitDone || !strings.Contains(output, "more than a bus has") {
		t.Errorf("exit code %d: %s%s%s", code, output, refusal, message)
	}
}
