package flow

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/live"
	"gridgap/pipeline/schedule"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/ledger"
)

var withDispatcher = append(slices.Clip(upToSolver), schemas.Dispatcher)

// planned starts the stages, and returns the first day's schedule.
func (h *harness) planned(stages ...schemas.Stage) schemas.Schedule {
	h.start(stages...)
	h.define()
	return h.schedule(h.send(h.forecast(0)))
}

func (h *harness) measurement(day, step int) schemas.Measurement {
	return h.site.Measurement(flowtest.Day(day), step, 1.02)
}

func (h *harness) measure(m schemas.Measurement) uint64 {
	return flowtest.Measure(h, h.bus, "north", m)
}

// replyTo waits for one reply, and not for the queue, whose jobs can be put off.
func (h *harness) replyTo(sent uint64) (replies flowtest.Replies) {
	h.Helper()
	flowtest.Eventually(h, fmt.Sprint("the reply to measurement ", sent), func() bool {
		replies = flowtest.AuditReplies(h, h.bus)
		return replies.Has(sent)
	})
	return replies
}

func (h *harness) setpoints(m schemas.Measurement) schemas.Setpoints {
	h.Helper()
	sent := h.measure(m)
	replies := h.replyTo(sent)
	if receipt, found := replies.Receipts[sent]; found {
		h.Fatalf("the measurement is %s: %s", receipt.Verdict, receipt.Reason)
	}
	return replies.Setpoints[sent]
}

func (h *harness) wantReceipt(sent uint64, verdict live.Verdict, words string) {
	h.Helper()
	if got := h.replyTo(sent).Receipts[sent]; got.Verdict != verdict || !strings.Contains(got.Reason, words) {
		h.Errorf("got the receipt %+v, want %s with %q", got, verdict, words)
	}
}

func (h *harness) followed(day string) ledger.Followed {
	return flowtest.Must(ledger.Ledger{Bus: h.bus}.Followed(h.Context(), "north", day))(h)
}

func TestEachMeasurementGetsSetpointsOrAReceipt(t *testing.T) {
	h := newHarness(t)
	s := h.planned(withDispatcher...)
	load, battery, unit := h.site.Feeder.Sources()[0].Name, h.site.Feeder.Storage[0].Name, h.site.Feeder.Generators[0].Name

	m := h.measurement(0, 0)
	flowtest.Check(t, flowtest.Validate(flowtest.JSON(t, m)))
	first := h.setpoints(m)
	if first.RunID != s.RunID || first.Budget != s.Budget || first.Index != 0 || first.SeriesKW[load] != *m.Series[load] ||
		len(first.Rest.Times) != 23 || !first.Until.Equal(s.Times[1]) || isEmpty(first.EndState) {
		t.Errorf("the first step is answered with %+v", first)
	}
	h.wantReceipt(h.measure(m), live.Repeated, "")

	m = h.measurement(0, 3)
	m.Series[load] = nil
	dead := bytes.Replace(flowtest.JSON(t, m), []byte(`"series"`), fmt.Appendf(nil, `"state":{"storage_kwh":{%q:null},"generators":{%q:{"on":true}}},"series"`, battery, unit), 1)
	sent := flowtest.Must(h.bus.Measurements.Append(t.Context(), h.bus.Names.Measurement("north"), dead))(t)
	if p := h.replyTo(sent).Setpoints[sent]; p.Index != 3 || !slices.Equal(p.Estimated, []string{load}) || !strings.Contains(fmt.Sprint(p.Warnings), `has no "kw"`) {
		t.Errorf("a step with three dead meters is answered with %+v", p)
	}
	h.wantReceipt(h.measure(h.measurement(0, 1)), live.Late, "")

	for words, spoil := range map[string]func(*schemas.Measurement){
		`lacks "schema"`:                     func(m *schemas.Measurement) { m.Schema = "" },
		`needs "time"`:                       func(m *schemas.Measurement) { m.Time = time.Time{} },
		"ahead of the server's clock":        func(m *schemas.Measurement) { m.Time = time.Now().Add(2 * time.Hour) },
		"no schedule for " + flowtest.Day(1): func(m *schemas.Measurement) { m.Time = m.Time.AddDate(0, 0, 1) },
		"laod":                               func(m *schemas.Measurement) { m.Series["laod"] = new(1.0) },
		"ess9":                               func(m *schemas.Measurement) { m.State.StorageKWh = map[string]float64{"ess9": 1} },
	} {
		m := h.measurement(0, 4)
		spoil(&m)
		h.wantReceipt(h.measure(m), schemas.Refused, words)
	}
	const head = `{"schema":"gridgap.measurement/v1","time":"2025-06-11T04:00:00Z",`
	for _, bad := range []struct{ feeder, event, words string }{
		{"north", "\x00", "not a JSON object"},
		{"north", head + `"sate":{}}`, `unknown field "sate"`},
		{"north", head + `"state":{"generators":{"dg1":{"kw":"5"}}}}`, "kw"},
		{"nroth", head + `"series":{}}`, "there is no feeder nroth"},
		{"no.rth", head + `"series":{}}`, "a feeder's name must be"},
	} {
		h.wantReceipt(flowtest.Must(h.bus.Measurements.Append(t.Context(), h.bus.Names.Measurement(bad.feeder), []byte(bad.event)))(t), schemas.Refused, bad.words)
	}

	if steps := h.followed(s.Day).Progress.Steps; len(steps) != 4 || steps[1].LateKW == nil || !reflect.DeepEqual(steps[0].Storage, first.Storage) {
		t.Errorf("the day stands at %+v", steps)
	}
}

func TestTheScheduleThatStandsIsFollowed(t *testing.T) {
	h := newHarness(t)
	h.planned(withDispatcher...)
	h.setpoints(h.measurement(0, 0))
	revised := h.schedule(h.send(h.site.Forecast(flowtest.Day(0), 1.1)))
	if p := h.setpoints(h.measurement(0, 1)); p.RunID != revised.RunID || p.Revision != 2 || p.Budget != revised.Budget || h.followed(p.Day).Revision != 2 {
		t.Errorf("after a revision, run %s, revision %d, is followed", p.RunID, p.Revision)
	}
	h.reach(flowtest.Must(h.client.WithdrawDay(t.Context(), "north", revised.Day))(t), schemas.StepAccept)
	h.wantReceipt(h.measure(h.measurement(0, 2)), schemas.Refused, "revision 2, is withdrawn")
}

func TestADayIsFollowedForAsLongAsItsRunIsKept(t *testing.T) {
	h := newHarness(t)
	stop := h.start(withDispatcher...)
	h.define()
	h.schedule(h.send(h.forecast(0)))
	h.setpoints(h.measurement(0, 0))
	stop()
	flowtest.Must(h.bus.Sweep(t.Context(), 0))(t)
	h.start(schemas.Dispatcher)
	if p := h.setpoints(h.measurement(0, 1)); p.Basis != live.Replanned || p.RestsOnEstimates {
		t.Errorf("after a sweep, the step is answered with %+v", p.Step)
	}

	flowtest.Check(t, flowtest.Must(h.bus.Runs.Refill(t.Context(), 1))(t).Finish(t.Context())) // as if they had expired
	h.wantReceipt(h.measure(h.measurement(0, 2)), schemas.Refused, "older than runs are kept")
}

func TestADayStartsFromTheRealEndOfTheDayBefore(t *testing.T) {
	h := newHarness(t)
	h.planned(withDispatcher...)
	h.schedule(h.send(h.forecast(2)))
	next, battery := h.schedule(h.send(h.forecast(1))), h.site.Feeder.Storage[0]
	last := h.measurement(0, 23)
	last.State = feeder.State{StorageKWh: map[string]float64{battery.Name: battery.MaxKWh}}
	ended := h.setpoints(last).EndState.StorageKWh[battery.Name]
	if math.Abs(ended-next.StartState.StorageKWh[battery.Name]) < 1 {
		t.Fatalf("the day ended as planned, at %v kWh", ended)
	}
	flowtest.AwaitReplies(t, h.bus)
	if !flowtest.Must(h.bus.Results.Last(t.Context(), h.bus.Names.Stale("north", next.Day, next.RunID)))(t).Found() {
		t.Error("the next day's schedule is not said to be stale")
	}
	p := h.setpoints(h.measurement(1, 0)).Storage[battery.Name]
	// The losses are what is left between the two.
	if from := p.EnergyKWh - p.KW; math.Abs(from-ended) > 0.15*math.Abs(p.KW)+0.02*ended {
		t.Errorf("the next day takes %v kW to %v kWh, after an end at %v kWh", p.KW, p.EnergyKWh, ended)
	}

	h.setpoints(h.measurement(2, 0))
	h.wantReceipt(h.measure(h.measurement(1, 23)), schemas.Refused, "out of order")
	h.wantReceipt(h.measure(h.measurement(0, 22)), live.Late, "")
	day, f, err := ledger.Ledger{Bus: h.bus}.LastFollowed(t.Context(), "north")
	if err != nil || day != flowtest.Day(2) || len(f.Progress.Steps) != 1 || !h.followed(flowtest.Day(0)).Complete || len(h.followed(flowtest.Day(1)).Progress.Steps) != 1 {
		t.Errorf("the last day is %s, with %d steps: %v", day, len(f.Progress.Steps), err)
	}
}

// Each worker stops where a process could die, or is overtaken where another could race it.
func TestAStepHasOneAnswerWhereverItsWorkerStops(t *testing.T) {
	h := newHarness(t)
	h.planned(upToSolver...)
	w := h.join(Options{Stages: []schemas.Stage{schemas.Dispatcher}})
	sent := h.measure(h.measurement(0, 0))
	workOut := func(scale float64) *turn {
		m := flowtest.Must(h.bus.Measurements.At(t.Context(), sent))(t)
		m.Data = flowtest.JSON(t, h.site.Measurement(flowtest.Day(0), 0, scale)) // as if the two solves differed
		next := &turn{Workers: w, name: "north", now: time.Now(), state: flowtest.Must(w.ledger.LiveState(t.Context(), "north"))(t)}
		flowtest.Check(t, next.takeMeasurement(t.Context(), m))
		return next
	}
	slow, quick := workOut(1.5), workOut(1)
	flowtest.Check(t, quick.end(t.Context()))
	flowtest.Check(t, slow.end(t.Context()))
	if flowtest.AuditReplies(t, h.bus).Has(sent) {
		t.Fatal("the reply was published before its turn was known to stand")
	}
	h.start(schemas.Dispatcher)
	if got := flowtest.JSON(t, flowtest.AwaitReplies(t, h.bus).Setpoints[sent]); !bytes.Equal(got, quick.state.Reply.Event) {
		t.Errorf("the answer is %s", got)
	}
	h.setpoints(h.measurement(0, 1))
	flowtest.Check(t, w.sendReply(t.Context(), quick.state.Reply)) // The audit would find it.
}

func TestAMeasurementThatKillsItsWorkersIsGivenUp(t *testing.T) {
	h := newHarness(t)
	h.planned(upToSolver...)
	o := Options{Stages: []schemas.Stage{schemas.Dispatcher}, Tries: 2, AckWait: 100 * time.Millisecond}
	fatal, sound := h.measure(h.measurement(0, 0)), h.measure(h.measurement(0, 1))
	state := flowtest.Must(ledger.Ledger{Bus: h.bus}.LiveState(t.Context(), "north"))(t)
	for range o.Tries {
		flowtest.Must(state.CountTry(t.Context(), 0))(t)
	}
	time.Sleep(o.AckWait)
	h.startWith(o)
	h.wantReceipt(fatal, schemas.Refused, "gave up after 2 tries")
	if h.replyTo(sound).Setpoints[sound].Index != 1 {
		t.Error("the next step is not answered")
	}
}

func TestAFeederThatIsBusyHoldsUpNoOther(t *testing.T) {
	h := newHarness(t)
	h.planned(upToSolver...)
	w := h.join(Options{Stages: []schemas.Stage{schemas.Dispatcher}})
	w.attending.Store("south", true)
	for range 2 * w.dispatchers() {
		flowtest.Measure(t, h.bus, "south", h.measurement(0, 0))
	}
	if jobs := flowtest.Must(Backlogs(t.Context(), h.bus))(t); jobs["dispatcher"] == 0 {
		t.Errorf("the backlogs are %v", jobs)
	}
	t.Cleanup(w.Start(t.Context()))
	h.setpoints(h.measurement(0, 0))
	w.attending.Delete("south")
	flowtest.AwaitReplies(t, h.bus)
}

func TestAMeasurementWaitsForNoSolveAndNoOtherInput(t *testing.T) {
	h := newHarness(t)
	stop := h.start(upToSolver...)
	h.define()
	first := h.schedule(h.send(h.forecast(0)))
	stop()
	stop = h.start(schemas.Ingest, schemas.SetBuilder)
	h.reach(h.send(h.site.Forecast(first.Day, 1.1)), schemas.StepLadder)
	stop()
	h.sendHistory(flowtest.Day(0), 3)

	solving, solve := context.WithCancel(t.Context())
	h.startWith(Options{Stages: []schemas.Stage{schemas.Solver, schemas.Dispatcher}, Progress: func(schemas.Ref, schemas.Stage, schedule.Progress) {
		solve()
		<-t.Context().Done()
	}})
	<-solving.Done()
	if p := h.setpoints(h.measurement(0, 0)); p.RunID != first.RunID || p.Basis != live.Replanned {
		t.Errorf("the step is answered from run %s, by the basis %s", p.RunID, p.Basis)
	}
}

func TestWithNoPatienceTheRuleAnswers(t *testing.T) {
	h := newHarness(t)
	h.planned(upToSolver...)
	h.startWith(Options{Stages: []schemas.Stage{schemas.Dispatcher}, Patience: time.Nanosecond})
	if p := h.setpoints(h.measurement(0, 0)); p.Basis != live.ByRule || !strings.Contains(fmt.Sprint(p.Warnings), "not ready in 1ns") {
		t.Errorf("the basis is %s, with the warnings %q", p.Basis, p.Warnings)
	}
}

func TestOversizedSetpointsDropTheRestFirst(t *testing.T) {
	t.Parallel()
	p := schemas.Setpoints{Rest: live.Rest{NetLoad: make([]live.NetLoad, 30_000)}}
	p.SeriesKW, p.Storage = map[string]float64{"load": 1}, map[string]live.Battery{"ess": {KW: 5}}
	shortened := func() (got schemas.Setpoints) {
		flowtest.Check(t, json.Unmarshal(flowtest.Must(setpointsEvent(p))(t), &got))
		return got
	}
	if got := shortened(); got.Rest.NetLoad != nil || len(got.SeriesKW) != 1 || !slices.Equal(got.Omitted, []string{"rest"}) || len(got.Warnings) != 1 {
		t.Errorf("%v are omitted, with the warnings %q", got.Omitted, got.Warnings)
	}
	p.SeriesKW[strings.Repeat("x", bus.MaxEvent)] = 1
	if got := shortened(); got.Storage["ess"].KW != 5 || !slices.Contains(got.Omitted, "series_kw") {
		t.Errorf("%v are omitted", got.Omitted)
	}
}
