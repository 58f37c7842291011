package flow

import (
	"reflect"
	"strings"
	"testing"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/live"
	"gridgap/schemas"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/ledger"
)

// endAt records that a schedule's day was followed to a state, or is heading for it.
func (h *harness) endAt(s schemas.Schedule, end feeder.State, complete bool) {
	h.Helper()
	followed := ledger.Followed{Progress: live.Progress{Steps: make([]live.Step, 1), EndState: end}, RunID: s.RunID, Revision: s.Revision, Complete: complete}
	flowtest.Check(h, ledger.Ledger{Bus: h.bus}.SetFollowed(h.Context(), "north", s.Day, followed))
}

// shifted returns a state with the site's battery moved by a share of its capacity.
func (h *harness) shifted(state feeder.State, share float64) feeder.State {
	battery := h.site.Feeder.Storage[0]
	state.StorageKWh = map[string]float64{battery.Name: state.StorageKWh[battery.Name] + share*battery.MaxKWh}
	return state
}

func (h *harness) carriedTo(day string) feeder.State {
	h.Helper()
	run := schemas.Run{Ref: schemas.Ref{Feeder: "north", Day: day}}
	run.Inputs.Feeder.Object = flowtest.Must(h.bus.Objects.Put(h.Context(), flowtest.Must(h.site.Feeder.YAML())(h)))(h)
	return flowtest.Must(h.join(Options{Stages: upToSolver}).carry(h.Context(), run))(h).Inputs.Carried
}

func TestTheRealEndOfADayIsTheNextOnesStart(t *testing.T) {
	h := newHarness(t)
	h.start(upToSolver...)
	h.define()
	first := h.schedule(h.send(h.forecast(0)))
	again := h.forecast(0)
	again.Replan = true
	second, end := h.schedule(h.send(again)), h.shifted(first.EndState, 0.3)
	for name, c := range map[string]struct {
		followed schemas.Schedule
		complete bool
		want     feeder.State
	}{
		"as it runs":                     {second, false, end},
		"planned again since":            {first, false, second.EndState},
		"ended before it could be heard": {first, true, end},
	} {
		h.endAt(c.followed, end, c.complete)
		if got := h.carriedTo(flowtest.Day(1)); !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s: the day hands on %+v, want %+v", name, got, c.want)
		}
	}
	h.endAt(second, end, true)
	h.reach(flowtest.Must(h.client.WithdrawDay(t.Context(), "north", first.Day))(t), schemas.StepAccept)
	if got := h.schedule(h.send(h.forecast(1))).StartState; !reflect.DeepEqual(got, end) {
		t.Errorf("with its schedule withdrawn, the day hands on %+v, want %+v", got, end)
	}
}

func TestTheRealPeakReachesTheRestOfItsMonth(t *testing.T) {
	h := newHarness(t)
	h.site.Feeder.Grid.DemandChargePerKW = 0.01
	h.start(upToSolver...)
	h.define()
	first := h.schedule(h.send(h.forecast(0)))
	h.schedule(h.send(h.forecast(3)))
	end := first.EndState
	end.PeakKW = new(900.0)
	h.endAt(first, end, true)
	wantPeak := func(day, why string, want float64) {
		t.Helper()
		if got := h.carriedTo(day); got.PeakKW == nil || *got.PeakKW != want {
			t.Errorf("%s, %s is handed %s, want a peak of %v", why, day, flowtest.JSON(t, got), want)
		}
	}
	wantPeak(flowtest.Day(2), "after a day with no schedule", 900)
	wantPeak(flowtest.Day(4), "after a day that was planned before the peak", 900)
	wantPeak("2025-07-01", "in the next month", 0)
	corrected := h.forecast(3)
	corrected.State.PeakKW = new(800.0)
	h.schedule(h.send(corrected))
	wantPeak(flowtest.Day(4), "after the peak was measured anew", 800)
}

func TestAWindowsPeakIsCarriedUpToTheBillingDay(t *testing.T) {
	const evening = "16:00-21:00"
	h := newHarness(t)
	h.site.Feeder.Tariff = feeder.Tariff{BillingDay: 20, Demand: []feeder.DemandCharge{
		{PerKW: 0.01}, {PerKW: 0.01, Window: feeder.Window{From: "16:00", To: "21:00"}},
	}}
	h.start(upToSolver...)
	h.define()
	first := h.schedule(h.send(h.forecast(0)))
	measured := h.forecast(3)
	measured.State.PeakKW = new(850.0)
	h.schedule(h.send(measured))
	h.endAt(first, first.EndState.WithPeaks(feeder.Peaks{feeder.AllHours: 900, evening: 800}), true)
	for day, want := range map[string]feeder.Peaks{
		flowtest.Day(2): {feeder.AllHours: 900, evening: 800},
		"2025-06-19":    {feeder.AllHours: 850, evening: 800}, // Only the one was measured anew.
		"2025-06-20":    {feeder.AllHours: 0, evening: 0},
	} {
		if got := h.carriedTo(day).Peaks(); !reflect.DeepEqual(got, want) {
			t.Errorf("%s is handed %v, want %v", day, got, want)
		}
	}
	if got := h.schedule(h.send(h.forecast(1))).StartState.WindowPeakKW; got[evening] != 800 {
		t.Errorf("the next day is planned from %v", got)
	}
}

func TestOnlyARealEndThatDiffersMateriallyMakesTheNextDayStale(t *testing.T) {
	h := newHarness(t)
	h.start(upToSolver...)
	h.define()
	w, first := h.join(Options{Stages: upToSolver}), h.schedule(h.send(h.forecast(0)))
	next := h.schedule(h.send(h.forecast(1)))
	look := func(share float64, complete bool) []schemas.Notice {
		h.endAt(first, h.shifted(first.EndState, share), complete)
		flowtest.Check(t, w.markStale(t.Context(), "north", first.Day))
		flowtest.Check(t, w.dayEnded(t.Context(), "north", first.Day))
		return flowtest.Audit(t, h.bus).Notices[schemas.StaleV1]
	}
	if got := look(0.3, false); got != nil {
		t.Fatalf("while the day runs: %+v", got)
	}
	if got := look(0.02, true); got != nil {
		t.Fatalf("for a meter's noise: %+v", got)
	}
	if got := look(0.3, true); len(got) != 1 || got[0].RunID != next.RunID || !strings.Contains(got[0].Reason, "hands on "+h.site.Feeder.Storage[0].Name+" at") {
		t.Fatalf("for a real difference: %+v", got)
	}
	again := h.schedule(h.send(h.forecast(1)))
	if !reflect.DeepEqual(again.StartState, h.shifted(first.EndState, 0.3)) {
		t.Errorf("sent again, the day starts from %+v", again.StartState)
	}
	h.endAt(again, again.EndState, false)
	if got := look(0, true); len(got) != 1 {
		t.Errorf("for a day that has begun: %+v", got)
	}
}

func TestWhatCountsAsAMaterialChangeOfStart(t *testing.T) {
	f := &feeder.Feeder{Generators: []feeder.Generator{{Name: "dg", MaxKW: 100, MinUpH: 4}}, Storage: []feeder.Storage{{Name: "ess", MaxKWh: 100, InitialKWh: 50}}}
	unit := func(on bool, kw, hours float64) feeder.State {
		return feeder.State{Generators: map[string]feeder.GeneratorState{"dg": {On: on, KW: kw, Hours: hours}}}
	}
	for _, c := range []struct {
		was, now feeder.State
		want     string
	}{
		{unit(true, 50, 6), unit(true, 53, 9), ""},
		{unit(true, 50, 6), unit(true, 60, 6), "dg at 60.0 kW, not at 50.0 kW"},
		{unit(true, 1, 6), unit(false, 0, 6), "dg off, not at 1.0 kW"},
		{unit(true, 50, 0), unit(true, 50, 1), "dg with 3 h of its minimum time to go, not 0"},
		{feeder.State{}, feeder.State{StorageKWh: map[string]float64{"ess": 52}}, ""},
		{feeder.State{PeakKW: new(100.0)}, feeder.State{PeakKW: new(102.0)}, ""},
		{feeder.State{PeakKW: new(100.0)}, feeder.State{PeakKW: new(120.0)}, "a month's peak of 120.0 kW, not 100.0"},
	} {
		if got := strings.Join(beyondNoise(f, c.was, c.now), "; "); got != c.want {
			t.Errorf("from %+v to %+v: got %q, want %q", c.was, c.now, got, c.want)
		}
	}
}
