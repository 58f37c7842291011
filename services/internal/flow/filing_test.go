package flow

import (
	"bytes"
	"math"
	"slices"
	"testing"
	"time"

	"gridgap/pipeline/live"
	"gridgap/pipeline/series"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/stored"
)

// wantFiled checks how many history events the dispatcher has sent, and returns the history after the last.
func (h *harness) wantFiled(count int) *series.History {
	h.Helper()
	flowtest.AwaitReplies(h, h.bus)
	sent := flowtest.Must(h.bus.Inputs.All(h.Context(), h.bus.Names.Input(schemas.KindHistory, "north")))(h)
	sent = slices.DeleteFunc(sent, func(m bus.Message) bool { return !bytes.Contains(m.Data, []byte("the measurements of")) })
	if len(sent) != count {
		h.Fatalf("the measurements were sent to the history %d times, want %d", len(sent), count)
	}
	if count == 0 {
		return nil
	}
	run := h.reach(flowtest.Must(ledger.Ledger{Bus: h.bus}.Arrival(sent[count-1]))(h), schemas.StepAccept)
	return flowtest.Must(stored.History(h.Context(), h.bus.Objects, h.site.Feeder, run.Inputs))(h)
}

// wantHistory checks that the first load has, on the first day, just the steps that were measured.
func (h *harness) wantHistory(history *series.History, forecastScale float64, measured ...int) {
	h.Helper()
	load, forecast := h.site.Feeder.Sources()[0].Name, h.site.Forecast(flowtest.Day(0), forecastScale).Series
	same := func(a, b float64) bool { return math.Abs(a-b) < 1e-3 || math.IsNaN(a) && math.IsNaN(b) }
	for step := range 24 {
		actual, expected, at := math.NaN(), math.NaN(), 30*24+step
		if slices.Contains(measured, step) {
			actual, expected = *h.measurement(0, step).Series[load], forecast[load][step]
		}
		if !same(history.Actual[0][at], actual) || !same(history.Forecast[0][at], expected) || !same(history.Price[at], forecast[series.Price][step]) {
			h.Errorf("step %d has %v kW, forecast at %v, and the price %v; want %v, %v and %v",
				step, history.Actual[0][at], history.Forecast[0][at], history.Price[at], actual, expected, forecast[series.Price][step])
		}
	}
}

func TestADaysMeasurementsJoinTheHistoryOnceAndItsEstimatesNever(t *testing.T) {
	h := newHarness(t)
	h.planned(withDispatcher...)
	h.schedule(h.send(h.site.Forecast(flowtest.Day(0), 1.1)))
	partial := h.measurement(0, 21)
	delete(partial.Series, h.site.Feeder.Sources()[0].Name)
	h.setpoints(h.measurement(0, 20))
	h.setpoints(partial)
	h.wantReceipt(h.measure(h.measurement(0, 5)), live.Late, "")
	h.wantFiled(0)
	h.setpoints(h.measurement(0, 23))
	h.wantHistory(h.wantFiled(1), 1.1, 5, 20, 23)

	// A worker died before it could note that the day was filed.
	state := flowtest.Must(ledger.Ledger{Bus: h.bus}.LiveState(t.Context(), "north"))(t)
	state.FileAt(flowtest.Day(0), time.Now())
	flowtest.Must(state.Save(t.Context()))(t)
	h.roundsAt(time.Now())
	h.wantFiled(1)

	h.wantReceipt(h.measure(h.measurement(0, 6)), live.Late, "")
	h.wantReceipt(h.measure(h.measurement(0, 7)), live.Late, "")
	h.wantFiled(1)
	h.roundsAt(time.Now().Add(time.Hour))
	h.wantHistory(h.wantFiled(2), 1.1, 5, 6, 7, 20, 23)
}

func TestADayThatStopsShortJoinsTheHistoryWhenItHasPassed(t *testing.T) {
	for name, pass := range map[string]func(*harness){
		"by the clock": func(h *harness) { h.roundsAt(time.Now().Add(time.Hour)) },
		"by the next day": func(h *harness) {
			h.schedule(h.send(h.forecast(1)))
			h.setpoints(h.measurement(1, 0))
		},
	} {
		t.Run(name, func(t *testing.T) {
			h := newHarness(t)
			h.planned(withDispatcher...)
			h.setpoints(h.measurement(0, 0))
			h.setpoints(h.measurement(0, 2))
			h.roundsAt(time.Now())
			h.wantFiled(0)
			pass(h)
			h.wantHistory(h.wantFiled(1), 1, 0, 2)
		})
	}
}
