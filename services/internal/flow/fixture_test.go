package flow

import (
	"archive/zip"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"gridgap/pipeline/live"
	"gridgap/schemas"
	"gridgap/services/internal/backup"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/ledger"
)

var writeFixture = flag.Bool("write-fixture", false, "write the store of the current format into testdata, if it is not there")

func fixturePath(format int) string {
	return filepath.Join("testdata", fmt.Sprintf("store-v%d.zip", format))
}

// A fixture is never rewritten. A change that cannot open one needs a new
// format, a migration, and a fixture of its own.
func TestStoresOfEveryFormatOpenAndTheirRunsFinish(t *testing.T) {
	if _, err := os.Stat(fixturePath(bus.Format)); err != nil && *writeFixture {
		makeFixture(t)
	}
	for format := 1; format <= bus.Format; format++ {
		t.Run(fmt.Sprint("format ", format), func(t *testing.T) { finishFixture(openFixture(t, fixturePath(format))) })
	}
}

func openFixture(t *testing.T, path string) *harness {
	archive, dir := flowtest.Must(zip.OpenReader(path))(t), t.TempDir()
	flowtest.Check(t, errors.Join(os.CopyFS(dir, archive), archive.Close()))
	return openHarness(t, bus.ServerOptions{Dir: dir}, bus.Limits{})
}

// The first release that followed days wrote this store and this backup, three steps into one.
func TestADayThatAnEarlierReleaseBeganGoesOn(t *testing.T) {
	t.Run("from its store", func(t *testing.T) { finishDay(openFixture(t, "testdata/live-store-v1.zip")) })
	t.Run("from its backup", func(t *testing.T) {
		h, archive := openHarness(t, bus.ServerOptions{Dir: t.TempDir()}, bus.Limits{}), flowtest.Must(backup.Open("testdata/live-backup-v1.zip"))(t)
		defer archive.Close()
		flowtest.Must(archive.Restore(t.Context(), h.bus, false))(t)
		finishDay(h)
	})
}

func finishDay(h *harness) {
	stored := flowtest.Must(ledger.Ledger{Bus: h.bus}.Followed(h.Context(), "north", flowtest.Day(0)))(h)
	steps := stored.Progress.Steps
	if replies := flowtest.AuditReplies(h, h.bus); len(steps) != 3 || len(replies.Setpoints) != 3 || steps[2].Bound == nil {
		h.Fatalf("the day has %d steps and %d setpoints", len(steps), len(replies.Setpoints))
	}
	h.start(withDispatcher...)
	last := steps[2]
	for step := 3; step < 24; step++ {
		p := h.setpoints(h.measurement(0, step))
		if p.RunID != stored.RunID || p.Index != step || p.Estimated != nil || step == 3 && (p.Bound == nil || *p.Bound > *last.Bound+1e-6) {
			h.Fatalf("after %+v comes %+v", last, p)
		}
		last = p.Step
	}
	after := flowtest.Must(ledger.Ledger{Bus: h.bus}.Followed(h.Context(), "north", flowtest.Day(0)))(h)
	if !after.Complete || !reflect.DeepEqual(after.Progress.Steps[:3], steps) {
		h.Errorf("the stored steps were %+v, and the day ends as %+v", steps, after)
	}
}

func finishFixture(h *harness) {
	before := flowtest.Audit(h, h.bus)
	if len(before.Schedules) != 1 || len(before.Evaluations) != 1 || len(before.Failures) != 1 {
		h.Fatalf("the store has %d schedules, %d evaluations and %d failures", len(before.Schedules), len(before.Evaluations), len(before.Failures))
	}
	runs := map[string]schemas.Ref{}
	for _, s := range flowtest.Must(h.client.Board().Statuses(h.Context()))(h) {
		runs[fmt.Sprint(s.Kind, " ", s.State, " ", s.Stage)] = s.Ref
	}
	want := func(key string) schemas.Ref {
		if runs[key].RunID == "" {
			h.Fatalf("there is no %s in %v", key, runs)
		}
		return runs[key]
	}
	h.start(withDispatcher...)
	previous := before.Schedules[want("forecast done evaluator").RunID]
	for _, stage := range []string{"solver", "setbuilder", "ingest"} {
		s := h.schedule(want("forecast queued " + stage))
		if !reflect.DeepEqual(s.StartState.StorageKWh, previous.EndState.StorageKWh) || isEmpty(s.StartState) {
			h.Errorf("%s starts from %v, after %v", s.Day, s.StartState, previous.EndState)
		}
		previous = s
	}
	run := h.reach(want("forecast done evaluator"), schemas.StepEvaluate)
	products := flowtest.Must(h.client.Products(h.Context(), run))(h)
	flowtest.Check(h, products.WriteReport(io.Discard))

	yaml := flowtest.Must(h.bus.Objects.Get(h.Context(), run.Inputs.Feeder.Object))(h)
	history := flowtest.Must(h.bus.Objects.Get(h.Context(), run.Inputs.History.Object))(h)
	flowtest.Must(h.client.SubmitFeeder(h.Context(), "south", files.File{Data: yaml}))(h)
	flowtest.Must(h.client.SubmitHistory(h.Context(), "south", files.File{Data: history}, false))(h)
	h.schedule(want("forecast waiting ingest"))

	first := flowtest.Must(h.bus.Inputs.At(h.Context(), run.Sequence))(h)
	again := flowtest.Must(h.client.Publish(h.Context(), schemas.KindForecast, "north", first.Data))(h)
	if repeated := h.reach(again, schemas.StepAccept).Repeats; repeated != run.RunID {
		h.Errorf("the first day's forecast, sent again, repeats run %q", repeated)
	}
	followFixture(h, before.Schedules[run.RunID])
	replan := append([]byte(`{"replan":true,`), first.Data[1:]...)
	if s := h.schedule(flowtest.Must(h.client.Publish(h.Context(), schemas.KindForecast, "north", replan))(h)); s.Revision != 2 {
		h.Errorf("the first day's next revision is %d", s.Revision)
	}
}

// followFixture follows a schedule that the store's own release made.
func followFixture(h *harness, s schemas.Schedule) {
	for step := range 2 {
		m := schemas.Measurement{Schema: schemas.MeasurementV1, Time: s.Times[step], Series: h.measurement(0, step).Series}
		if p := h.setpoints(m); p.RunID != s.RunID || p.Index != step || p.Basis != live.Replanned || p.Estimated != nil {
			h.Errorf("step %d of the stored schedule is answered with %+v", step, p)
		}
	}
}

// makeFixture leaves a run that is done, one that failed, one that waits, and one before each stage.
func makeFixture(t *testing.T) {
	dir := t.TempDir()
	t.Run("writing", func(t *testing.T) {
		const century = 100 * 365 * 24 * time.Hour
		h := openHarness(t, bus.ServerOptions{Dir: dir}, bus.Limits{KeepRuns: century, KeepResults: century})
		stop := h.start()
		h.define()
		h.reach(h.send(h.forecast(0)), schemas.StepEvaluate)
		h.wantFailure(h.send(schemas.Forecast{}), schemas.BadInput, "schema")
		waiting := flowtest.Must(h.client.Publish(t.Context(), schemas.KindForecast, "south", flowtest.JSON(t, h.forecast(0))))(t)
		h.wantStatus(waiting, client.Waiting, schemas.Ingest, "")
		flowtest.Eventually(t, "the evaluation", func() bool { return len(flowtest.Audit(t, h.bus).Evaluations) == 1 })
		stop()
		stop = h.start(schemas.Ingest, schemas.SetBuilder)
		h.reach(h.send(h.forecast(1)), schemas.StepLadder)
		stop()
		stop = h.start(schemas.Ingest)
		h.reach(h.send(h.forecast(2)), schemas.StepSets)
		stop()
		h.send(h.forecast(3))
	})
	flowtest.Check(t, os.MkdirAll("testdata", 0o750))
	file := flowtest.Must(os.Create(fixturePath(bus.Format)))(t)
	archive := zip.NewWriter(file)
	flowtest.Check(t, errors.Join(archive.AddFS(os.DirFS(dir)), archive.Close(), file.Close()))
}
