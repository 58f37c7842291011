package flow

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/ledger"
)

func TestAMeasurementOfALaterStepIsRefusedAndLeavesThatStepOpen(t *testing.T) {
	h := newHarness(t)
	h.start(withDispatcher...)
	present := h.planToday()
	early := schemas.Measurement{Schema: schemas.MeasurementV1, Time: present.Add(time.Hour)}
	turnAt := func(received time.Time) schemas.Receipt {
		state := flowtest.Must(ledger.Ledger{Bus: h.bus}.LiveState(t.Context(), "north"))(t)
		turn := &turn{Workers: h.join(Options{Stages: []schemas.Stage{schemas.Dispatcher}}), name: "north", now: received, state: state}
		var receipt schemas.Receipt
		if err := turn.answer(t.Context(), bus.Message{Data: flowtest.JSON(t, early), Time: received}, &receipt); err != nil {
			receipt.Verdict, receipt.Reason = schemas.Refused, err.Error()
		}
		return receipt
	}
	if got := turnAt(early.Time.Add(-38 * time.Minute)); got.Verdict != schemas.Refused || !strings.Contains(got.Reason, "in a step that begins in 38m0s") {
		t.Errorf("38 minutes early: %+v", got)
	}
	// A clock that is a few seconds fast costs no step its answer.
	if got := turnAt(early.Time.Add(-5 * time.Second)); got.Verdict != "" {
		t.Errorf("5 seconds early: %+v", got)
	}
	if p := h.setpoints(schemas.Measurement{Schema: schemas.MeasurementV1, Time: present.Add(59 * time.Minute)}); !p.Time.Equal(present) {
		t.Errorf("late in the present step: %+v", p)
	}
}

func TestAFeederThatIsDeratedIsFollowedWithinItsNewLimits(t *testing.T) {
	h := newHarness(t)
	h.planned(withDispatcher...)
	battery := &h.site.Feeder.Storage[0]
	h.setpoints(h.measurement(0, 0))
	battery.PowerKW /= 20
	h.reach(h.sendFeeder(), schemas.StepAccept)
	hardest := 0.0
	for step := 1; step < 6; step++ {
		p := h.setpoints(h.measurement(0, step))
		if hardest = max(hardest, math.Abs(p.Storage[battery.Name].KW)); !strings.Contains(fmt.Sprint(p.Warnings), "power_kw of "+battery.Name) {
			t.Errorf("step %d has the warnings %q", step, p.Warnings)
		}
	}
	if math.Abs(hardest-battery.PowerKW) > 1e-6 {
		t.Errorf("a battery of %g kW is asked for up to %g", battery.PowerKW, hardest)
	}
}

func TestAChargeThatJumpsAtMidnightIsPassedOver(t *testing.T) {
	h := newHarness(t)
	battery := &h.site.Feeder.Storage[0]
	battery.PowerKW = battery.MaxKWh / 10
	h.planned(withDispatcher...)
	h.schedule(h.send(h.forecast(1)))
	last, first := h.measurement(0, 23), h.measurement(1, 0)
	last.State.StorageKWh, first.State.StorageKWh = map[string]float64{battery.Name: battery.MaxKWh}, map[string]float64{battery.Name: 0}
	h.setpoints(last)
	if p := h.setpoints(first); p.Storage[battery.Name].EnergyKWh < 0.7*battery.MaxKWh {
		t.Errorf("got %+v, with the warnings %q", p.Storage, p.Warnings)
	}
}

func (h *harness) wantOverdue(days ...string) {
	h.Helper()
	var got []string
	for _, notice := range flowtest.Audit(h, h.bus).Notices[schemas.OverdueV1] {
		got = append(got, notice.Day)
	}
	if !slices.Equal(got, days) {
		h.Errorf("%q are overdue, want %q", got, days)
	}
}

func TestAFollowedSiteThatMeasuresADayWithNoScheduleRaisesTheAlarm(t *testing.T) {
	h := newHarness(t)
	h.planned(withDispatcher...)
	refuse := func(day, step int) {
		h.wantReceipt(h.measure(h.measurement(day, step)), schemas.Refused, "no schedule")
	}
	refuse(1, 0) // It has never been followed.
	h.setpoints(h.measurement(0, 23))
	refuse(5, 0) // It has not reached that day.
	h.wantOverdue()
	refuse(1, 0)
	refuse(1, 1)
	h.wantOverdue(flowtest.Day(1))
}

func TestAFollowedSiteThatIsQuietAtMidnightRaisesTheAlarm(t *testing.T) {
	h := newHarness(t)
	s := h.planned(withDispatcher...)
	h.setpoints(h.measurement(0, 23))
	midnight := s.Times[23].Add(time.Hour)
	state := flowtest.Must(ledger.Ledger{Bus: h.bus}.LiveState(t.Context(), "north"))(t)
	state.Heard, state.Due = s.Times[23], midnight.Add(DefaultGrace)
	quiet := &turn{Workers: h.join(Options{Stages: []schemas.Stage{schemas.Dispatcher}}), name: "north", now: state.Due, state: state}
	flowtest.Check(t, quiet.standIn(t.Context()))
	h.wantOverdue(flowtest.Day(1))
}
