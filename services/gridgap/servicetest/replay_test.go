package servicetest

import (
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/replay"
	"gridgap/pipeline/series"
	"gridgap/schemas"
	"gridgap/services/internal/flow/flowtest"
)

// saveHistory writes the history before a day, after an edit of its first load.
func saveHistory(t *testing.T, site flowtest.Site, before int, edit func(at time.Time, actual, forecast *float64)) string {
	table := site.HistoryTable(flowtest.Day(before), 30+before)
	var all []series.Series
	for _, name := range table.Names() {
		s, _ := table.Series(name)
		for i := range s.Times {
			if name == site.Feeder.Sources()[0].Name {
				edit(s.Times[i], &s.Actual[i], &s.Forecast[i])
			}
		}
		all = append(all, s)
	}
	path := filepath.Join(t.TempDir(), "history.parquet")
	flowtest.Check(t, flowtest.Must(series.NewTable("history", all...))(t).WriteFile(path))
	return path
}

func replayed(t *testing.T, out string, day int) schemas.Schedule {
	return decode[struct{ Schedule schemas.Schedule }](t, read(t, out, "days", flowtest.Day(day)+".json")).Schedule
}

func statuses(r replay.Replay) (list []string) {
	for _, day := range r.Days {
		list = append(list, fmt.Sprint(day.Day[8:], " ", day.Status))
	}
	return list
}

func checkReplayResumes(t *testing.T) {
	t.Parallel()
	in := saveInputs(t, flowtest.NewSite(t))
	history := saveHistory(t, in.Site, 5, func(at time.Time, _, forecast *float64) {
		if at.Format(time.DateOnly) == flowtest.Day(2) {
			*forecast = math.NaN()
		}
	})
	start := func(history, out string, from, to int, more ...string) *process {
		return gridgap(t, append([]string{"replay", "--feeder", in.feeder, "--history", history, "--out", out, "--from", flowtest.Day(from), "--to", flowtest.Day(to)}, more...)...)
	}
	out := t.TempDir()
	killed := start(history, out, 0, 2)
	killed.says(flowtest.Day(0) + " settled")
	killed.kill()
	resumed := start(history, out, 0, 2)
	resumed.exits(0)
	resumed.says(flowtest.Day(0)+" settled", "done before")
	table := start(history, out, 3, 3).exits(0)

	record := decode[replay.Replay](t, read(t, out, "replay.json"))
	if got := statuses(record); !slices.Equal(got, []string{"11 settled", "12 settled", "13 skipped", "14 settled"}) {
		t.Fatalf("the days are %q", got)
	}
	if !strings.Contains(table, flowtest.Day(2)+" skipped") || !strings.Contains(read(t, out, "report.html"), "<svg") {
		t.Errorf("the report has no chart, or the table no word of the gap:\n%s", table)
	}
	first, second := replayed(t, out, 0), replayed(t, out, 1)
	ended := ledgerOf(t, out, flowtest.Day(0)).Methods[evaluate.CLIGDT].EndState
	if !reflect.DeepEqual(second.StartState, ended) || len(first.EndState.StorageKWh) == 0 || replayed(t, out, 3).StartState.StorageKWh != nil {
		t.Errorf("the days end at %v and start at %v, and after the gap at %v", ended, second.StartState, replayed(t, out, 3).StartState)
	}
	start(history, out, 0, 0, "--gamma", "0.1").refuses(2, "other inputs or settings")
	start(history, t.TempDir(), 100, 101).refuses(2, "none of the days")

	// What happens from the second day on changes that day's cost, and neither day's plan.
	other := t.TempDir()
	start(saveHistory(t, in.Site, 5, func(at time.Time, actual, _ *float64) {
		if at.Format(time.DateOnly) >= flowtest.Day(1) {
			*actual *= 1.5
		}
	}), other, 0, 1).exits(0)
	if again := replayed(t, other, 1); !reflect.DeepEqual(again.Plan, second.Plan) || !reflect.DeepEqual(again.Set, second.Set) {
		t.Error("the plan depends on the future, or on the interruption")
	}
	dearer := decode[replay.Replay](t, read(t, other, "replay.json"))
	if !reflect.DeepEqual(dearer.Days[0].RealisedCost, record.Days[0].RealisedCost) || dearer.Days[1].RealisedCost["cl-igdt"] <= record.Days[1].RealisedCost["cl-igdt"] {
		t.Errorf("with more load the days are %+v, from %+v", dearer.Summary, record.Summary)
	}
}

func TestLiveOperationInAReplayNeverSeesAhead(t *testing.T) {
	t.Parallel()
	const noon = 12
	in := saveInputs(t, flowtest.NewSite(t))
	run := func(afternoon float64) evaluate.LiveDay {
		out, history := t.TempDir(), saveHistory(t, in.Site, 2, func(at time.Time, actual, _ *float64) {
			if at.Format("2006-01-02T15") >= fmt.Sprint(flowtest.Day(0), "T", noon) {
				*actual *= afternoon
			}
		})
		gridgap(t, "replay", "--feeder", in.feeder, "--history", history, "--out", out, "--from", flowtest.Day(0), "--to", flowtest.Day(0), "--baselines", "cl-igdt-live").exits(0)
		if costs := decode[replay.Replay](t, read(t, out, "replay.json")).Days[0].RealisedCost; costs[evaluate.CLIGDTLive] == 0 {
			t.Fatalf("the day costs %v", costs)
		}
		return decode[struct{ Evaluation evaluate.Evaluation }](t, read(t, out, "days", flowtest.Day(0)+".json")).Evaluation.Live[0]
	}
	usual, heavy := run(1), run(1.5)
	if !slices.Equal(usual.GridKW[:noon], heavy.GridKW[:noon]) || reflect.DeepEqual(usual.StorageKW, heavy.StorageKW) {
		t.Errorf("the day goes as %+v, and with more load from noon as %+v", usual, heavy)
	}
	for name, kw := range usual.StorageKW {
		if !slices.Equal(kw[:noon], heavy.StorageKW[name][:noon]) {
			t.Errorf("%s gives %v, and with more load from noon %v", name, kw, heavy.StorageKW[name])
		}
	}
}

func TestStoredEventsReplayUnderNewSettingsAndLeaveLiveSubjectsAlone(t *testing.T) {
	t.Parallel()
	s := serveEmbedded(t, "--stages", strings.Join(upToSolver, ","))
	u := connect(t, s.NATS, flowtest.NewSite(t))
	u.define("north")
	u.send("north", 0)
	since := u.send("north", 1)
	u.send("north", 2)
	flowtest.Must(u.client.SubmitHistory(t.Context(), "north", u.site.HistoryFile(flowtest.Day(2), 2), false))(t)
	live := u.wantOneScheduleEach(upToSolver...).Schedules[since.RunID]

	plain := flowtest.Must(nats.Connect(s.NATS))(t)
	defer plain.Close()
	listener := flowtest.Must(plain.SubscribeSync("gridgap.>"))(t)
	flowtest.Check(t, plain.Flush())
	out := t.TempDir()
	gridgap(t, "replay", "--nats", s.NATS, "--name", "north", "--since", fmt.Sprint(since.Sequence), "--gamma", "0.3", "--out", out).exits(0)

	if got := statuses(decode[replay.Replay](t, read(t, out, "replay.json"))); !slices.Equal(got, []string{"12 settled", "13 skipped"}) {
		t.Errorf("the days are %q", got)
	}
	again := replayed(t, out, 1)
	if again.Gamma != 0.3 || again.Provenance.HistorySHA256 != live.Provenance.HistorySHA256 || !reflect.DeepEqual(again.StartState, live.StartState) || replayed(t, out, 2).Gamma != 0.3 {
		t.Errorf("it was replayed with %+v from %v", again.Provenance, again.StartState)
	}
	flowtest.Check(t, plain.Flush())
	if heard, _, _ := listener.Pending(); heard > 0 {
		t.Errorf("%d messages went out on live subjects", heard)
	}
	for name := range flowtest.Must(jetstream.New(plain))(t).StreamNames(t.Context()).Name() {
		if strings.Contains(strings.ToLower(name), "replay") {
			t.Errorf("the stream %s was left behind", name)
		}
	}
}
