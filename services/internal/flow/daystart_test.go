package flow

import (
	"math"
	"reflect"
	"testing"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/live"
	"gridgap/schemas"
	"gridgap/services/internal/flow/flowtest"
)

func TestTheNewerOfASentStateAndARealEndStartsTheDay(t *testing.T) {
	h := newHarness(t)
	h.site.Feeder.Grid.DemandChargePerKW = 0.01
	h.planned(withDispatcher...)
	w, battery := h.join(Options{Stages: upToSolver}), h.site.Feeder.Storage[0]
	h.setpoints(h.measurement(0, 0))
	next := h.forecast(1)
	next.State = feeder.State{StorageKWh: map[string]float64{battery.Name: battery.MaxKWh}, PeakKW: new(900.0)}
	run := h.reach(h.send(next), schemas.StepPublish)
	if start := flowtest.Must(w.realStart(t.Context(), run))(t); len(start.StorageKWh) != 0 || start.PeakKW != nil || len(start.Generators) != 1 {
		t.Errorf("a day that stopped short overrides the state that was sent since, with %s", flowtest.JSON(t, start))
	}
	ended := h.setpoints(h.measurement(0, 23)).EndState
	ended.PeakKW = next.State.PeakKW
	if start := flowtest.Must(w.realStart(t.Context(), run))(t); !reflect.DeepEqual(start, ended) {
		t.Errorf("the day starts from %s, want %s", flowtest.JSON(t, start), flowtest.JSON(t, ended))
	}
}

func TestAMeasuredPeakReachesTheDaysAfterIt(t *testing.T) {
	h := newHarness(t)
	h.site.Feeder.Grid.DemandChargePerKW, h.site.Feeder.Grid.Settlement = 0.01, feeder.Metered
	h.planned(withDispatcher...)
	earlier := h.schedule(h.send(h.forecast(2)))
	highest := h.setpoints(h.site.Measurement(flowtest.Day(0), 19, 3)).GridKW
	p := h.setpoints(h.measurement(0, 23))
	if planned := *earlier.EndState.PeakKW; highest < planned+1 || math.Abs(*p.EndState.PeakKW-highest) > 0.01 {
		t.Fatalf("an import of %v kW leaves a peak of %v, where %v was planned", highest, *p.EndState.PeakKW, planned)
	}
	if got := *h.setpoints(h.measurement(2, 0)).EndState.PeakKW; got != *p.EndState.PeakKW {
		t.Errorf("a day that was planned before the peak of %v is followed with %v", *p.EndState.PeakKW, got)
	}
	if got := h.schedule(h.send(h.forecast(1))).StartState; !reflect.DeepEqual(got, p.EndState) {
		t.Errorf("the next day is planned from %s, want %s", flowtest.JSON(t, got), flowtest.JSON(t, p.EndState))
	}
}

func TestLateValuesDoNotHideARevisionsEnd(t *testing.T) {
	h := newHarness(t)
	first := h.planned(withDispatcher...)
	h.setpoints(h.measurement(0, 2))
	revised := h.schedule(h.send(h.site.Forecast(flowtest.Day(0), 1.1)))
	h.wantReceipt(h.measure(h.measurement(0, 1)), live.Late, "")
	if f := h.followed(first.Day); f.Revision != 1 || f.Budget != first.Budget {
		t.Errorf("the day's steps are put down to revision %d, with a budget of %v", f.Revision, f.Budget)
	}
	// Late values alone, for steps before a revision's first, begin a day that has no end of its own.
	h.endAt(revised, feeder.State{}, false)
	if got := h.carriedTo(flowtest.Day(1)); !reflect.DeepEqual(got, revised.EndState) {
		t.Errorf("the day hands on %+v, want %+v", got, revised.EndState)
	}
}
