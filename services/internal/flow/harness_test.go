package flow

import (
	"errors"
	"strings"
	"testing"

	"gridgap/pipeline/engine"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/flow/flowtest"
)

// upToSolver leaves out the evaluator, which takes most of a run's time.
var upToSolver = []schemas.Stage{schemas.Ingest, schemas.SetBuilder, schemas.Solver}

// harness is a real server and a small site. When a test ends, all that was published is audited.
type harness struct {
	*testing.T
	bus    *bus.Bus
	client *client.Client
	site   flowtest.Site
}

func newHarness(t *testing.T) *harness {
	t.Parallel()
	return openHarness(t, bus.ServerOptions{}, bus.Limits{})
}

func openHarness(t *testing.T, options bus.ServerOptions, limits bus.Limits) *harness {
	flowtest.Must(engine.Setup(t.Context(), t.Output()))(t)
	server := flowtest.Must(bus.StartServer(t.Context(), options))(t)
	t.Cleanup(server.Close)
	b := server.Bus(schemas.Live)
	flowtest.Check(t, b.Create(t.Context(), limits))
	t.Cleanup(func() { flowtest.Audit(t, b); flowtest.AuditReplies(t, b) })
	return &harness{t, b, client.New(b), flowtest.NewSite(t)}
}

func (h *harness) join(o Options) *Workers {
	o.Version = "test"
	return flowtest.Must(Join(h.Context(), h.bus, o))(h)
}

func (h *harness) start(stages ...schemas.Stage) (stop func()) {
	return h.startWith(Options{Stages: stages})
}

func (h *harness) startWith(o Options) (stop func()) {
	stop = h.join(o).Start(h.Context())
	h.Cleanup(stop)
	return stop
}

func (h *harness) sendFeeder() schemas.Ref {
	return flowtest.Must(h.client.SubmitFeeder(h.Context(), "north", h.site.FeederFile()))(h)
}

func (h *harness) sendHistory(before string, days int) schemas.Ref {
	return flowtest.Must(h.client.SubmitHistory(h.Context(), "north", h.site.HistoryFile(before, days), false))(h)
}

func (h *harness) define() {
	h.sendFeeder()
	h.sendHistory(flowtest.Day(0), 30)
}

func (h *harness) send(event schemas.Forecast) schemas.Ref {
	return flowtest.Must(h.client.Publish(h.Context(), schemas.KindForecast, "north", flowtest.JSON(h, event)))(h)
}

func (h *harness) forecast(day int) schemas.Forecast { return h.site.Forecast(flowtest.Day(day), 1) }

func (h *harness) reach(ref schemas.Ref, step schemas.Step) schemas.Run {
	h.Helper()
	return flowtest.Must(h.client.Wait(h.Context(), ref, step, nil))(h)
}

func (h *harness) schedule(ref schemas.Ref) schemas.Schedule {
	h.Helper()
	return flowtest.Must(h.client.ScheduleOf(h.Context(), h.reach(ref, schemas.StepPublish).Ref))(h).Schedule
}

// wantFailure waits for a run's published failure.
func (h *harness) wantFailure(ref schemas.Ref, cause schemas.Cause, words string) schemas.Failure {
	h.Helper()
	_, err := h.client.Wait(h.Context(), ref, schemas.StepEvaluate, nil)
	failure, ok := errors.AsType[*schemas.Failure](err)
	if !ok || failure.Cause != cause || !strings.Contains(failure.Reason, words) {
		h.Fatalf("got %#v, want %s with %q", err, cause, words)
	}
	flowtest.Eventually(h, "the failure event", func() bool {
		return flowtest.Must(h.bus.Results.Last(h.Context(), h.bus.Names.Failed(ref.Feeder, "*", ref.RunID, ref.Attempt)))(h).Found()
	})
	return *failure
}

func (h *harness) wantStatus(ref schemas.Ref, state client.State, stage schemas.Stage, words string) {
	h.Helper()
	board := h.client.Board()
	flowtest.Eventually(h, "the status "+string(state)+" "+words, func() bool {
		for _, s := range flowtest.Must(board.Statuses(h.Context()))(h) {
			if s.RunID == ref.RunID {
				return s.State == state && s.Stage == stage && strings.Contains(s.Reason, words)
			}
		}
		return false
	})
}
