package flow

import (
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/live"
	"gridgap/schemas"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/ledger"
)

// planToday plans today and tomorrow by the wall clock, and returns the start of the present step.
func (h *harness) planToday() time.Time {
	now := time.Now().In(h.site.Feeder.Location())
	h.sendFeeder()
	h.sendHistory(now.Format(time.DateOnly), 30)
	for ahead := range 2 {
		h.schedule(h.send(h.site.Forecast(now.AddDate(0, 0, ahead).Format(time.DateOnly), 1)))
	}
	return presentStep()
}

// presentStep waits out the end of an hour, so that a measurement sent next is in time for the step.
func presentStep() time.Time {
	if left := time.Until(time.Now().Truncate(time.Hour).Add(time.Hour)); left < 10*time.Second {
		time.Sleep(left)
	}
	return time.Now().Truncate(time.Hour)
}

// roundsAt makes the rounds of a new process, as if it were a time.
func (h *harness) roundsAt(now time.Time) {
	rounds := h.join(Options{Stages: []schemas.Stage{schemas.Dispatcher}}).newRounds()
	flowtest.Check(h, rounds.make(h.Context(), func() time.Time { return now }))
}

func (h *harness) wantUnasked(count int) []schemas.Setpoints {
	h.Helper()
	unasked := flowtest.AuditReplies(h, h.bus).Unasked
	if len(unasked) != count {
		h.Fatalf("%d steps were answered unasked, want %d", len(unasked), count)
	}
	return unasked
}

func TestASiteThatGoesQuietIsAnsweredForAWhile(t *testing.T) {
	h := newHarness(t)
	h.start(withDispatcher...)
	heard := h.planToday()
	at := func(steps int, into time.Duration) time.Time { return heard.Add(time.Duration(steps)*time.Hour + into) }
	h.roundsAt(at(0, DefaultGrace))
	h.wantUnasked(0) // It has never measured.

	h.setpoints(schemas.Measurement{Schema: schemas.MeasurementV1, Time: heard})
	h.roundsAt(at(1, DefaultGrace-time.Second))
	h.wantUnasked(0)
	for range 2 {
		h.roundsAt(at(1, DefaultGrace))
	}
	p := h.wantUnasked(1)[0]
	if !p.Time.Equal(at(1, 0)) || len(p.Estimated) != len(h.site.Feeder.Sources()) || !strings.Contains(strings.Join(p.Warnings, "\n"), "no measurement came") {
		t.Errorf("the step at %v is answered with the warnings %q", p.Time, p.Warnings)
	}
	h.roundsAt(at(3, time.Second)) // After an outage, a step that is past is not answered.
	h.wantUnasked(1)
	h.roundsAt(at(6, DefaultGrace))
	if last := h.wantUnasked(2)[1]; !slices.ContainsFunc(last.Warnings, func(w string) bool { return strings.Contains(w, "no later step") }) {
		t.Errorf("the last answer has the warnings %q", last.Warnings)
	}
	h.roundsAt(at(7, DefaultGrace))
	h.wantUnasked(2)
}

func TestARunningDispatcherStandsInByTheClock(t *testing.T) {
	h := newHarness(t)
	h.start(upToSolver...)
	present := h.planToday()
	state := flowtest.Must(ledger.Ledger{Bus: h.bus}.LiveState(t.Context(), "north"))(t)
	state.Heard, state.Due = present.Add(-time.Hour), present
	flowtest.Must(state.Save(t.Context()))(t)

	// Its first worker dies between the turn and the reply, and no job is left to say so.
	o := Options{Stages: []schemas.Stage{schemas.Dispatcher}, Grace: time.Nanosecond}
	died := &turn{Workers: h.join(o), name: "north", now: time.Now(), state: flowtest.Must(ledger.Ledger{Bus: h.bus}.LiveState(t.Context(), "north"))(t)}
	flowtest.Check(t, died.standIn(t.Context()))
	flowtest.Check(t, died.end(t.Context()))
	h.wantUnasked(0)
	h.startWith(o)
	flowtest.Eventually(t, "the setpoints", func() bool { return len(flowtest.AuditReplies(t, h.bus).Unasked) > 0 })

	p := flowtest.AuditReplies(t, h.bus).Unasked[0]
	h.wantReceipt(h.measure(h.site.Measurement(p.Day, p.Index, 1)), live.Late, "")
}

func TestStepsThatAreFedAfterwardsBringNoStandIn(t *testing.T) {
	h := newHarness(t)
	s := h.planned(withDispatcher...)
	h.setpoints(h.measurement(0, 0))
	h.roundsAt(s.Times[1].Add(DefaultGrace))
	h.wantUnasked(0)
	if state := flowtest.Must(ledger.Ledger{Bus: h.bus}.LiveState(t.Context(), "north"))(t); !state.Heard.IsZero() {
		t.Errorf("the site counts as heard at %v", state.Heard)
	}
}

func TestARemovedFeederIsFollowedNoFurther(t *testing.T) {
	h := newHarness(t)
	h.start(withDispatcher...)
	m := schemas.Measurement{Schema: schemas.MeasurementV1, Time: h.planToday(), Series: map[string]*float64{h.site.Feeder.Sources()[0].Name: new(5.0)}}
	h.setpoints(m)
	h.reach(flowtest.Must(h.client.RemoveFeeder(t.Context(), "north"))(t), schemas.StepAccept)
	h.wantReceipt(h.measure(m), schemas.Refused, "there is no feeder north")

	h.reach(h.sendFeeder(), schemas.StepAccept)
	h.roundsAt(m.Time.Add(time.Hour + DefaultGrace))
	h.roundsAt(m.Time.Add(48 * time.Hour))
	h.wantUnasked(0)
	h.wantFiled(0)
	if sent := h.measure(m); h.replyTo(sent).Receipts[sent].Verdict == "" {
		t.Error("under the name's new feeder, the step was answered again")
	}
}
