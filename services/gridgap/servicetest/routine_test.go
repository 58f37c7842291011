package servicetest

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/series"
	"gridgap/schemas"
	"gridgap/services/internal/client"
	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/stored"
)

// dayTable is a day's forecast as CSV, with its loads and PV scaled.
func dayTable(tb testing.TB, site flowtest.Site, day int, scale float64) files.File {
	text, values := []byte("time,series,forecast\n"), site.Forecast(flowtest.Day(day), scale).Series
	for name := range values {
		for step, at := range flowtest.Must(series.DayTimes(site.Feeder, flowtest.Day(day)))(tb) {
			text = fmt.Appendf(text, "%s,%s,%v\n", at.Format(time.RFC3339), name, values[name][step])
		}
	}
	return files.File{Name: fmt.Sprintf("forecast-%d.csv", day), Data: text}
}

// counterTable is what a meter's running total shows on a day whose first load is a multiple of its forecast.
func counterTable(tb testing.TB, site flowtest.Site, day int, scale float64) files.File {
	load, times := site.Feeder.Sources()[0].Name, flowtest.Must(series.DayTimes(site.Feeder, flowtest.Day(day)))(tb)
	total := 1e4 * float64(day+1)
	text := fmt.Appendf(nil, "time,%s (kWh)\n%s,%v\n", load, times[0].Format(time.RFC3339), total)
	for step, kw := range site.Forecast(flowtest.Day(day), scale).Series[load] {
		total += kw
		text = fmt.Appendf(text, "%s,%v\n", times[step].Add(time.Hour).Format(time.RFC3339), total)
	}
	return files.File{Name: fmt.Sprintf("meter-%d.csv", day), Data: text}
}

func checkWatchedReadings(t *testing.T) {
	t.Parallel()
	drop := t.TempDir()
	s := serveEmbedded(t, "--stages", strings.Join(upToSolver, ","), "--watch", drop, "--watch-settle", "20ms", "--readings", "counter", "--alpha", "0.6", "--effort", "quick")
	u := connect(t, s.NATS, flowtest.NewSite(t))
	u.define("north")
	load := u.site.Feeder.Sources()[0].Name
	reach := func() (kwh float64) {
		for _, kw := range u.plan(9, 1).Set[load].UpperKW {
			kwh += kw
		}
		return kwh
	}
	before := reach()
	for day := range 9 {
		s.says("submitted the file", `"as":"forecast"`, flowtest.Save(t, filepath.Join(drop, "north"), dayTable(t, u.site, day, 1)))
		s.says("submitted the file", `"as":"history"`, flowtest.Save(t, filepath.Join(drop, "north", "readings"), counterTable(t, u.site, day, 1.8)))
	}
	if after := reach(); after < 1.1*before {
		t.Errorf("nine days at 80%% over their forecast took the set from %.0f to %.0f kWh", before, after)
	}
	if table := gridgap(t, "status", "--nats", s.NATS).exits(0); strings.Count(table, "paired the readings") != 9 {
		t.Errorf("the status is:\n%s", table)
	}
}

func TestSubmitReadsACounterAndSaysWhatIsWrongWithAFile(t *testing.T) {
	t.Parallel()
	s, dir := serveEmbedded(t, "--stages", "ingest"), t.TempDir()
	u := connect(t, s.NATS, flowtest.NewSite(t))
	u.define("north")
	submit := func(file files.File, more ...string) *process {
		return gridgap(t, append([]string{"submit", "--nats", s.NATS, "--name", "north", "--history", flowtest.Save(t, dir, file)}, more...)...)
	}
	load, counter := u.site.Feeder.Sources()[0].Name, counterTable(t, u.site, 0, 1)
	submit(counter, "--wait").refuses(2, "--readings counter")
	submit(counter, "--readings", "countr").refuses(2, "must be one of")
	gridgap(t, "serve", "--nats", s.NATS, "--timezone", "Europe/Atlantis").refuses(2, "--timezone")

	ref := decode[schemas.Ref](t, submit(counter, "--readings", "counter", "--json").exits(0))
	run := flowtest.Must(u.client.Wait(t.Context(), ref, schemas.StepAccept, nil))(t)
	got := flowtest.Must(stored.History(t.Context(), u.bus.Objects, u.site.Feeder, run.Inputs))(t).Actual[0][30*24:]
	if want := u.site.Forecast(flowtest.Day(0), 1).Series[load]; !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
		t.Errorf("the counter was read as %v, want %v", got, want)
	}

	reset := counterTable(t, u.site, 1, 1)
	reset.Data = fmt.Appendf(reset.Data, "%s,5\n", flowtest.Must(series.DayTimes(u.site.Feeder, flowtest.Day(2)))(t)[1].Format(time.RFC3339))
	submit(reset, "--readings", "counter", "--wait").says(reset.Name, "reset")

	table := func(name, header, second string) files.File {
		return files.File{Name: name, Data: fmt.Appendf(nil, "time,%s\n2025-06-12T08:00Z,1,1\n2025-06-12T09:00Z,%s,1\n2025-06-12T10:00Z,2,1\n", header, second)}
	}
	submit(table("bad.csv", load+",price", "12x.4"), "--wait").refuses(2, fmt.Sprintf(`%s: line 3, column %q: "12x.4"`, filepath.Join(dir, "bad.csv"), load))
	misspelt := submit(table("misspelt.csv", "laod,price", "3"), "--wait")
	misspelt.exits(0)
	misspelt.says("the file lacks "+load, "has laod")
}

func TestMistakesInADaysForecastsAreCaughtOrUndone(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	args := []string{"--data", t.TempDir(), "--listen", freeAddresses(t, 1)[0], "--http", "127.0.0.1:0", "--stages", strings.Join(upToSolver, ",")}
	s := serve(t, nil, args...)
	u := connect(t, s.NATS, flowtest.NewSite(t))
	u.define("north")
	command := func(args ...string) *process { return gridgap(t, append(args, "--nats", s.NATS)...) }
	submit := func(day int, scale float64, more ...string) *process {
		return command(append([]string{"submit", "--name", "north", "--wait", "--json", "--forecast", flowtest.Save(t, dir, dayTable(t, u.site, day, scale))}, more...)...)
	}
	plan := func(day int, scale float64, more ...string) schemas.Schedule {
		return decode[schemas.Schedule](t, submit(day, scale, more...).exits(0))
	}
	status := func(s schemas.Schedule) client.Status {
		u.drained(upToSolver...)
		return decode[client.Status](t, command("status", s.RunID, "--json").exits(0))
	}

	early := plan(1, 1)
	battery := u.site.Feeder.Storage[0]
	measured := (battery.MinKWh + battery.MaxKWh) / 2
	first := plan(0, 1, "--state", flowtest.Save(t, dir, files.File{Name: "state.json", Data: fmt.Appendf(nil, `{"storage_kwh": {%q: %v}}`, battery.Name, measured)}))
	if !status(early).Stale || status(first).Stale {
		t.Error("only the day that was planned before the one ahead of it should be stale")
	}
	corrected := plan(0, 1.05)
	if corrected.Revision != 2 || corrected.StartState.StorageKWh[battery.Name] != measured {
		t.Errorf("revision %d starts from %v, and %v kWh were measured", corrected.Revision, corrected.StartState, measured)
	}
	submit(0, 0).refuses(2, "every load is zero all day, where revision 2")

	command("withdraw", corrected.RunID).exits(0)
	u.drained(upToSolver...)
	lines := strings.Split(strings.TrimSpace(command("schedules", "--name", "north", "--day", first.Day, "--json").exits(0)), "\n")
	standing := decode[schemas.Schedule](t, lines[len(lines)-1])
	if standing.Revision != 3 || standing.Provenance.ForecastSHA256 != first.Provenance.ForecastSHA256 || status(corrected).State != client.Withdrawn {
		t.Errorf("after the withdrawal, revision %d stands, of the forecast %s", standing.Revision, standing.Provenance.ForecastSHA256)
	}

	const stamp = `gridgap_schedule_timestamp_seconds{feeder="north"}`
	published := metric(t, s, stamp)
	s.kill()
	s = serve(t, nil, args...)
	wantMetrics(t, s, fmt.Sprintf(`gridgap_schedule_alpha{feeder="north"} %v`, standing.Alpha))
	if after := metric(t, s, stamp); published == 0 || after != published {
		t.Errorf("the last schedule was of %v, and after a restart is of %v", published, after)
	}

	command("feeder", "remove", "north").exits(0)
	submit(2, 1).says("waiting for the feeder file of north")
}
