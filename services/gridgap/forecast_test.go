package main

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gridgap/pipeline/replay"
	"gridgap/schemas"
)

// meterOnlySite is the starter's, with a tariff, and a history of bare readings.
func meterOnlySite(t *testing.T) {
	t.Helper()
	starterSite(t)
	rewrite(t, "feeder.yaml", func(text string) string {
		return text + "\ntariff: {import: [{price: 0.4, from: '17:00'}, {price: 0.2}], export: [{price: 0.05}]}\n"
	})
	_, table, _ := typed(t, "read history.csv")
	save(t, "meter.csv", replacing(`^(.*),[^,]*$`, "$1")(replacing(`^.*price,.*\n`, "")(table)))
}

func succeeds(t *testing.T, line string) (stdout, stderr string) {
	t.Helper()
	code, stdout, stderr := typed(t, line)
	if code != exitDone {
		t.Fatalf("%s: exit %d: %s", line, code, stderr)
	}
	return stdout, stderr
}

func TestEveryCommandPlansFromReadingsAlone(t *testing.T) {
	meterOnlySite(t)
	const site, quick = " --feeder feeder.yaml --history meter.csv", " --rungs 5 --baselines idle"
	out, notes := succeeds(t, "solve --json"+site+quick)
	solved := decodeSchedule(t, out)
	if !strings.Contains(notes, "2025-06-11, the day after the history's end") || len(solved.Provenance.BuiltIn()) != len(solved.Set) || solved.Price[17] != 0.4 || solved.Alpha == 0 {
		t.Fatalf("got alpha %v and %+v, with the notes %s", solved.Alpha, solved.Provenance, notes)
	}
	_, notes = succeeds(t, "run --out out"+site+quick)
	if ran := decodeSchedule(t, contentOf(t, "out/schedule.json")); !strings.Contains(notes, "the day after the history's end") || !reflect.DeepEqual(ran.Set, solved.Set) {
		t.Errorf("run planned on other sets than solve, or did not name its day: %s", notes)
	}

	// What forecast prints is what was planned on, and is the user's own when it is given back.
	succeeds(t, "forecast -o own.csv"+site)
	out, _ = succeeds(t, "solve --json --forecast own.csv"+site+quick)
	given := decodeSchedule(t, out)
	for name, set := range solved.Set {
		if !slices.Equal(given.Set[name].ForecastKW, set.ForecastKW) || given.Provenance.BuiltIn() != nil {
			t.Errorf("%s was planned on %v, and printed as %v", name, set.ForecastKW, given.Set[name].ForecastKW)
		}
	}

	const past = "2025-06-09"
	out, _ = succeeds(t, "solve --json --day "+past+site+quick)
	save(t, "past.json", out)
	if day, _ := succeeds(t, "dispatch --schedule past.json --measured meter.csv"+site); strings.Contains(day, "in place of the tariff") {
		t.Errorf("dispatch took the schedule's prices for the user's:\n%s", day)
	}
	succeeds(t, "replay --out replay --from "+past+" --to "+past+site+quick)
	var replayed struct {
		Result   replay.Day
		Schedule schemas.Schedule
	}
	if err := json.Unmarshal([]byte(contentOf(t, "replay/days/"+past+".json")), &replayed); err != nil || replayed.Result.Outcome == nil || !reflect.DeepEqual(replayed.Schedule.Set, decodeSchedule(t, out).Set) {
		t.Errorf("the replay gave %+v (%v), or other sets than solve", replayed.Result, err)
	}
}

func TestForecastPrintsARangeOrSaysWhyNot(t *testing.T) {
	meterOnlySite(t)
	const command = "forecast --feeder feeder.yaml --history meter.csv "
	week, warnings := succeeds(t, command+"--day 2025-05-10 --to 2025-05-16")
	day, _ := succeeds(t, command+"--day 2025-05-13")
	if strings.Count(week, "\n")-1 != 7*(strings.Count(day, "\n")-1) || !strings.Contains(week, strings.Split(day, "\n")[13]) || strings.Count(warnings, "so few days") != 1 {
		t.Errorf("got %d rows for a week and %d for a day, with the warnings %s", strings.Count(week, "\n"), strings.Count(day, "\n"), warnings)
	}
	for flags, words := range map[string]string{
		"--day 13.5.2025": "--day must be a date", "--to 2025-05-13": "before the first day", "--day 2020-01-01": "has no day before", "--weather meter.csv": "has no weather",
	} {
		if code, _, said := typed(t, command+flags); code == exitDone || !strings.Contains(said, words) {
			t.Errorf("%s: exit %d, %s", flags, code, said)
		}
	}
}
