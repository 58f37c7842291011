package flow

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/stored"
)

// planByClock starts workers whose clock only [harness.lookAt] moves, and defines a site that plans itself at noon.
func (h *harness) planByClock(stages ...schemas.Stage) {
	h.startWith(Options{Stages: stages, OneOff: true})
	h.site.Feeder.ForecastAt = "12:00"
	h.sendFeeder()
	h.reach(h.sendHistory(flowtest.Day(0), 30), schemas.StepAccept)
	h.awaitInputs()
}

func (h *harness) awaitInputs() {
	flowtest.Eventually(h, "the inputs to be taken in", func() bool {
		return flowtest.Must(h.bus.Inputs.Backlog(h.Context(), ledger.InputQueue))(h).Done >= flowtest.Must(h.bus.Inputs.Span(h.Context()))(h).Last
	})
}

// lookAt has three processes that have just started look at once, and returns all that planners have asked for.
func (h *harness) lookAt(day int, clock string, wantDays ...int) (requests []schemas.Ref) {
	h.Helper()
	now := flowtest.Must(time.ParseInLocation("2006-01-02 15:04", flowtest.Day(day)+" "+clock, h.site.Feeder.Location()))(h)
	var looks sync.WaitGroup
	for range 3 {
		p := h.join(Options{Stages: upToSolver}).newPlanner()
		looks.Go(func() {
			if err := p.look(h.Context(), now); err != nil {
				h.Error(err)
			}
		})
	}
	looks.Wait()
	sent := flowtest.Must(h.bus.Inputs.All(h.Context(), h.bus.Names.Input(schemas.KindForecast, "north")))(h)
	sent = slices.DeleteFunc(sent, func(m bus.Message) bool { return !bytes.Contains(m.Data, []byte("unless_planned")) })
	if !slices.EqualFunc(sent, wantDays, func(m bus.Message, day int) bool { return bytes.Contains(m.Data, []byte(flowtest.Day(day))) }) {
		h.Fatalf("at %s there are %d requests, want those for the days %v", now, len(sent), wantDays)
	}
	for _, m := range sent {
		requests = append(requests, flowtest.Must(ledger.Ledger{Bus: h.bus}.Arrival(m))(h))
	}
	return requests
}

func flatTariff() feeder.Tariff { return feeder.Tariff{Import: []feeder.Rate{{Price: new(0.2)}}} }

func TestEachDayIsPlannedOnceWithNothingSent(t *testing.T) {
	h := newHarness(t)
	h.site.Feeder.Tariff = flatTariff()
	h.planByClock(withDispatcher...)
	today := h.schedule(h.lookAt(0, "11:59", 0)[0])
	if len(today.Provenance.BuiltIn()) != len(h.site.Feeder.Sources()) || today.Price[0] != 0.2 {
		t.Errorf("got the provenance %+v and the price %v", today.Provenance, today.Price[0])
	}

	h.setpoints(h.measurement(0, 11))
	tomorrow := h.lookAt(0, "12:00", 0, 1)[1]
	history := flowtest.Must(stored.History(t.Context(), h.bus.Objects, h.site.Feeder, h.reach(tomorrow, schemas.StepPublish).Inputs))(t)
	if at := 30*24 + 11; len(history.Times) <= at || math.IsNaN(history.Actual[0][at]) || !math.IsNaN(history.Forecast[0][at]) || history.ImportPrice != nil {
		t.Error("tomorrow was not planned on this morning's readings, or our forecast or the tariff was filed as the user's")
	}
	h.lookAt(0, "23:59", 0, 1)

	// A day that has the user's forecast is left alone, even by a request that was already on its way.
	own := h.schedule(h.send(h.forecast(2)))
	h.lookAt(1, "12:00", 0, 1)
	if late := h.reach(h.send(schemas.Forecast{Schema: schemas.ForecastV1, Day: own.Day, BuiltIn: true, Replan: true, UnlessPlanned: true}), schemas.StepAccept); late.Repeats != own.RunID {
		t.Errorf("the late request became revision %d", late.Revision)
	}
	h.schedule(h.lookAt(4, "13:00", 0, 1, 2, 4, 5)[4]) // After an outage.
}

func TestADayThatCouldNotBePlannedIsAskedForAgainOnceSomethingChanges(t *testing.T) {
	h := newHarness(t)
	h.planByClock(upToSolver...)
	h.wantFailure(h.lookAt(0, "09:00", 0)[0], schemas.BadInput, "put a tariff in the feeder file")
	h.awaitInputs()
	h.lookAt(0, "09:01", 0)
	h.site.Feeder.Tariff = flatTariff()
	h.sendFeeder()
	h.awaitInputs()
	h.schedule(h.lookAt(0, "09:02", 0, 0)[1])
}

func TestPartialForecastsAddUpAndTheRestIsBuiltIn(t *testing.T) {
	h := newHarness(t)
	h.start(upToSolver...)
	h.define()
	weather := "time,temperature\n"
	for hour := -40 * 24; hour < 48; hour++ {
		weather += fmt.Sprintf("%s,%d\n", time.Date(2025, time.June, 11, hour, 0, 0, 0, time.UTC).Format(time.RFC3339), 15+hour%7)
	}
	file := files.File{Name: "weather.csv", Data: []byte(weather)}
	flowtest.Must(h.client.SubmitWeather(t.Context(), "north", file))(t)
	whole, load := h.forecast(0), h.site.Feeder.Sources()[0].Name
	only := func(name string) schemas.Schedule {
		return h.schedule(h.send(schemas.Forecast{Schema: schemas.ForecastV1, Day: whole.Day, Series: map[string]schemas.Values{name: whole.Series[name]}}))
	}
	if s := only(series.Price); !slices.Contains(s.Provenance.BuiltIn(), load) || s.Provenance.WeatherSHA256 != file.SHA256() {
		t.Errorf("with prices alone: %+v", s.Provenance)
	}
	s := only(load)
	if slices.Contains(s.Provenance.BuiltIn(), load) || len(s.Provenance.BuiltIn()) != len(h.site.Feeder.Sources())-1 ||
		math.Abs(s.Set[load].ForecastKW[9]-whole.Series[load][9]) > 1e-3 || s.Price[9] != whole.Series[series.Price][9] {
		t.Errorf("with one load after the prices: %+v, %q", s.Provenance, s.Warnings)
	}
}

func TestTheBatteryIsTakenOutOfAMeterThatIncludesIt(t *testing.T) {
	h := newHarness(t)
	f := h.site.Feeder
	load, battery := f.Sources()[0].Name, f.Storage[0].Name
	f.Loads[0].MeterIncludes = &[]string{battery}
	h.planned(withDispatcher...)

	// The meter is read as each step begins, when the battery is still at the setpoint before.
	var setpoints []float64
	running := 0.0
	for step := range 24 {
		m := h.measurement(0, step)
		alone := *m.Series[load]
		if step == 5 {
			running, m.StorageKW = running/2+1, map[string]*float64{battery: new(running/2 + 1)}
		}
		m.Series[load] = new(alone + running)
		answer := h.setpoints(m)
		if math.Abs(answer.SeriesKW[load]-alone) > 1e-6 {
			t.Fatalf("step %d was answered for %v kW, want %v", step, answer.SeriesKW[load], alone)
		}
		running = answer.Storage[battery].KW
		setpoints = append(setpoints, running)
	}
	if slices.Max(setpoints) < 1 {
		t.Fatalf("the battery did nothing: %v", setpoints)
	}
	h.wantHistory(h.wantFiled(1), 1, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23)

	// The meter's own export has each half-hour's mean, and so that step's setpoint.
	export := "time," + load + "\n"
	for step, at := range flowtest.Must(series.DayTimes(f, flowtest.Day(0)))(t) {
		for _, half := range []time.Time{at, at.Add(30 * time.Minute)} {
			export += fmt.Sprintf("%s,%v\n", half.Format(time.RFC3339), 77+setpoints[step])
		}
	}
	run := h.reach(flowtest.Must(h.client.SubmitHistory(t.Context(), "north", files.File{Name: "export.csv", Data: []byte(export)}, false))(t), schemas.StepAccept)
	history := flowtest.Must(stored.History(t.Context(), h.bus.Objects, f, run.Inputs))(t)
	if day := history.Actual[0][30*24:]; slices.ContainsFunc(day, func(kw float64) bool { return !(math.Abs(kw-77) < 1e-6) }) || !strings.Contains(run.Effect, "took the flow of "+battery) {
		t.Errorf("the history has %v, and the effect is %q", day, run.Effect)
	}
}
