package flow

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/schedule"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/stored"
)

func TestBadEventsFailWithTheirReasonAndTheWorkersLiveOn(t *testing.T) {
	h := newHarness(t)
	h.start(upToSolver...)
	h.define()
	good := flowtest.JSON(t, h.forecast(0))
	flowtest.Check(t, flowtest.Validate(good))
	with := func(field string) string { return "{" + field + "," + string(good[1:]) }
	edited := func(edit func(*schemas.Forecast)) string {
		event := h.forecast(0)
		edit(&event)
		return string(flowtest.JSON(t, event))
	}
	arrivals := ledger.Ledger{Bus: h.bus}
	load, battery := h.site.Feeder.Sources()[0].Name, h.site.Feeder.Storage[0].Name
	for _, bad := range []struct{ subject, event, words string }{
		{"forecast.north", "", "not a JSON object"},
		{"forecast.north", "[1]", "not a JSON object"},
		{"forecast.unheard-of", string(good[:40]), "not a JSON object"},
		{"forecast.north", strings.Repeat("[", 1<<19), "not a JSON object"},
		{"forecast.north", "{}", `lacks "schema"`},
		{"forecast.north", `{"schema":"gridgap.forecast/v2"}`, "reads only"},
		{"forecast.north", `{"schema":"gridgap.forecast/v1"}`, `either "series" or "file"`},
		{"forecast.north", with(`"stat":{}`), `unknown field "stat"`},
		{"forecast.north", with(`"settings":{"gamma":7}`), "gamma must be"},
		{"forecast.north", with(`"deadline":"2025-06-10 12:00"`), "with an offset"},
		{"forecast.north", with(`"state":{"storage_kwh":{"` + battery + `":null}}`), "is null"},
		{"forecast.north", with(`"state":{"storage_kwh":{"` + battery + `":1e9}}`), battery},
		{"forecast.north", with(`"state":{"storage_kwh":{"ghost":1}}`), "no battery"},
		{"forecast.north", edited(func(f *schemas.Forecast) { f.Day = "a.b" }), "must be a date"},
		{"forecast.north", edited(func(f *schemas.Forecast) { f.Series[load] = f.Series[load][1:] }), "23 values of " + load + " for 24"},
		{"forecast.north", edited(func(f *schemas.Forecast) { f.Series[load+"s"] = f.Series[load]; delete(f.Series, load) }), "no series " + load},
		{"forecast.north", strings.Replace(edited(func(f *schemas.Forecast) { f.Series[load][13] = 123456 }), "123456", "null", 1), "T13:00"},
		{"forecast.north", string(flowtest.JSON(t, h.site.Forecast(flowtest.Day(9), 1000))), "history"},
		{"forecast.a.b", string(good), "feeder's name"},
		{"forecast.a/b", string(good), "feeder's name"},
		{"forecast.a*", string(good), "feeder's name"},
		{"feeder.north", `{"schema":"gridgap.feeder/v1","file":{"sha256":"x"}}`, "does not describe"},
		{"history.north", strings.Repeat(" ", 1<<17), "the limit is"},
		{"forecast.north", with(`"state":{"peak_kw":null}`), "is null"},
		{"withdraw.north", `{"schema":"gridgap.withdraw/v1","run_id":">"}`, `either "run_id"`},
		{"withdraw.north", `{"schema":"gridgap.withdraw/v1","day":"2031-01-01"}`, "has no forecast for"},
		{"retry.north", `{"schema":"gridgap.retry/v1","run_id":">","attempt":1}`, "not one that failed"},
	} {
		subject := "gridgap." + bad.subject
		sequence := flowtest.Must(h.bus.Inputs.Append(t.Context(), subject, []byte(bad.event)))(t)
		ref, _ := arrivals.Arrival(bus.Message{Subject: subject, Sequence: sequence, Data: []byte(bad.event)})
		h.wantFailure(ref, schemas.BadInput, bad.words)
	}
	if _, err := h.client.Publish(t.Context(), schemas.KindForecast, "north", make([]byte, 2<<20)); !errors.Is(err, fault.ErrInput) {
		t.Errorf("an oversized event gave %v", err)
	}
	planted := schemas.Ref{Feeder: "north", RunID: strings.Repeat("a", 16), Attempt: 1}
	flowtest.Must(h.bus.Runs.Append(t.Context(), h.bus.Names.Run("north", planted.RunID, 1, schemas.StepLadder),
		[]byte(`{"schema":"`+flowtest.FromTheFuture+`"}`)))(t)
	h.wantFailure(planted, schemas.BadInput, "reads only")

	if s := h.schedule(h.send(h.forecast(0))); s.Revision != 1 {
		t.Errorf("after the bad events came revision %d", s.Revision)
	}
}

func TestAnImpossibleDayFailsAndIsRetriedWithTheMendedFeeder(t *testing.T) {
	h := newHarness(t)
	h.start(upToSolver...)
	h.site.Feeder.Solver.BudgetMargin, h.site.Feeder.Solver.Budget = nil, new(-1e6)
	h.define()
	ref, next := h.send(h.forecast(0)), h.send(h.forecast(1))
	if f := h.wantFailure(ref, schemas.NoSchedule, "budget"); f.Stage != schemas.Solver || f.Day != flowtest.Day(0) || !errors.Is(&f, fault.ErrNoSchedule) {
		t.Errorf("got %+v", f)
	}
	h.wantFailure(next, schemas.NoSchedule, "budget")
	h.wantStatus(ref, client.Failed, schemas.Solver, "budget")

	h.site.Feeder.Solver.Budget = nil
	h.sendFeeder()
	again := flowtest.Must(h.client.Retry(t.Context(), ref.RunID))(t)
	twice := schemas.Retry{Schema: schemas.RetryV1, RunID: ref.RunID, Attempt: 1}
	flowtest.Must(h.client.Publish(t.Context(), schemas.KindRetry, "north", flowtest.JSON(t, twice)))(t)
	if s := h.schedule(again); s.RunID != ref.RunID || s.Revision != 1 || again.Attempt != 2 {
		t.Errorf("attempt %d gave revision %d of run %s", again.Attempt, s.Revision, s.RunID)
	}
	if _, err := h.client.Retry(t.Context(), ref.RunID); !errors.Is(err, fault.ErrInput) {
		t.Errorf("retrying a run that has a schedule gave %v", err)
	}
	h.reach(h.send(h.site.Forecast(flowtest.Day(1), 1.1)), schemas.StepAccept)
	h.wantFailure(flowtest.Must(h.client.Retry(t.Context(), next.RunID))(t), schemas.Superseded, "revision 2")
	flowtest.Check(t, h.bus.Inputs.Read(t.Context(), ">", 0, func(m bus.Message) error { return flowtest.Validate(m.Data) }))
}

func TestAStepIsGivenUpAfterItsTries(t *testing.T) {
	h := newHarness(t)
	h.start(schemas.Ingest)
	h.define()
	w := h.join(Options{Tries: 2})
	panicking := func(context.Context, schemas.Run) (schemas.Run, error) { panic("out of range") }

	run := h.reach(h.send(h.forecast(0)), schemas.StepSets)
	for range 3 { // Handing a job back costs it no try.
		ctx, stop := context.WithCancel(t.Context())
		_, err := w.take(ctx, run, schemas.StepLadder, func(context.Context, schemas.Run) (schemas.Run, error) { stop(); return run, ctx.Err() })
		if !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
	}
	if _, err := w.take(t.Context(), run, schemas.StepLadder, panicking); err == nil {
		t.Fatal("the first panic ended the run")
	}
	h.wantStatus(run.Ref, client.Queued, schemas.SetBuilder, "out of range")
	flowtest.Must(w.take(t.Context(), run, schemas.StepLadder, panicking))(t)
	h.wantFailure(run.Ref, schemas.Internal, "panic: out of range")

	run = h.reach(h.send(h.forecast(1)), schemas.StepSets)
	flowtest.Check(t, w.note(t.Context(), run.Ref, schemas.StepLadder, schemas.Running, "", 2)) // as two crashes leave it
	flowtest.Check(t, w.buildLadder(t.Context(), run))
	h.wantFailure(run.Ref, schemas.Internal, "gave up after 2 tries")
}

func TestAFailedEvaluationIsRetriedAlone(t *testing.T) {
	h := newHarness(t)
	h.start(upToSolver...)
	h.define()
	run := h.reach(h.send(h.forecast(0)), schemas.StepPublish)
	flowtest.Must(h.join(Options{Tries: 1}).take(t.Context(), run, schemas.StepEvaluate, refuse(errors.New("out of memory"))))(t)
	h.wantFailure(run.Ref, schemas.Internal, "out of memory")
	h.schedule(run.Ref)
	h.start(schemas.Evaluator)
	again := h.reach(flowtest.Must(h.client.Retry(t.Context(), run.RunID))(t), schemas.StepEvaluate)
	if again.Schedule != run.Schedule || again.Evaluation.Size == 0 {
		t.Errorf("the retry ended as %+v", again)
	}
}

func TestTheLoserOfARaceCannotFailARunThatHasASchedule(t *testing.T) {
	h := newHarness(t)
	h.start(schemas.Ingest, schemas.SetBuilder)
	h.define()
	run := h.reach(h.send(h.forecast(0)), schemas.StepLadder)
	w := h.join(Options{})
	outcome, err := w.take(t.Context(), run, schemas.StepSolve, func(ctx context.Context, run schemas.Run) (schemas.Run, error) {
		return run, errors.Join(w.solve(ctx, run), fault.NoSchedule("too late"))
	})
	flowtest.Check(t, errors.Join(err, w.publish(t.Context(), outcome)))
	if results := flowtest.Audit(t, h.bus); len(results.Schedules) != 1 || len(results.Failures) != 0 {
		t.Errorf("got %d schedules and the failures %v", len(results.Schedules), results.Failures)
	}
}

func TestAScheduleTooLargeForAMessageIsPublishedAndReadWhole(t *testing.T) {
	h := newHarness(t)
	h.start(upToSolver...)
	h.define()
	run := h.reach(h.send(h.forecast(0)), schemas.StepPublish)
	large := h.schedule(run.Ref)
	interval := large.Set[slices.Sorted(maps.Keys(large.Set))[0]]
	for _, withPlan := range []bool{true, false} {
		if bulk := strings.Repeat("x", bus.MaxPublished); withPlan {
			large.Set[bulk] = interval
		} else {
			large.Generators[bulk] = schedule.GeneratorPlan{On: make([]bool, 24), KW: interval.UpperKW}
		}
		run.Revision++
		run.RunID = fmt.Sprintf("%016x", run.Revision)
		large.RunID, large.Revision = run.RunID, run.Revision
		run.Schedule = flowtest.Must(stored.Put(t.Context(), h.bus.Objects, large))(t)
		flowtest.Check(t, h.join(Options{}).publish(t.Context(), run))

		event := flowtest.Audit(t, h.bus).Schedules[run.RunID]
		if event.Stored == nil || event.Set != nil || (event.Generators != nil) != withPlan || !reflect.DeepEqual(event.EndState, large.EndState) {
			t.Errorf("of %d bytes, the event has %d series and %d units", run.Schedule.Size, len(event.Set), len(event.Generators))
		}
		if whole := flowtest.Must(h.client.ScheduleOf(t.Context(), run.Ref))(t); !bytes.Equal(whole.JSON, flowtest.JSON(t, large)) {
			t.Errorf("read back %d bytes of %d", len(whole.JSON), run.Schedule.Size)
		}
	}
}
