package flow

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/schemas"
	"gridgap/services/internal/client"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/stored"
)

func (h *harness) withdraw(ref schemas.Ref) (effect string) {
	h.Helper()
	return h.reach(flowtest.Must(h.client.WithdrawRun(h.Context(), ref.RunID))(h), schemas.StepAccept).Effect
}

func (h *harness) noticed(schema string) (runs []string) {
	for _, notice := range flowtest.Audit(h, h.bus).Notices[schema] {
		runs = append(runs, notice.RunID)
	}
	return runs
}

func wantWarning(t *testing.T, run schemas.Run, words string) {
	t.Helper()
	if !strings.Contains(strings.Join(run.Warnings, "\n"), words) {
		t.Errorf("no %q in %q", words, run.Warnings)
	}
}

func TestACorrectionKeepsWhatWasMeasured(t *testing.T) {
	h := newHarness(t)
	h.start(schemas.Ingest)
	h.define()
	unit, battery := h.site.Feeder.Generators[0].Name, &h.site.Feeder.Storage[0]
	accept := func(scale float64, state feeder.State) schemas.Run {
		event := h.site.Forecast(flowtest.Day(0), scale)
		event.State = state
		return h.reach(h.send(event), schemas.StepAccept)
	}
	measured := feeder.State{Generators: map[string]feeder.GeneratorState{unit: {On: true, KW: 5}}, StorageKWh: map[string]float64{battery.Name: 1}, PeakKW: new(70.0)}
	accept(1, measured)
	corrected := accept(1.1, feeder.State{})
	if wantWarning(t, corrected, "is kept for "+unit+", "+battery.Name); !reflect.DeepEqual(corrected.Inputs.Measured, measured) {
		t.Errorf("the correction has the state %+v", corrected.Inputs.Measured)
	}
	if accept(1.1, feeder.State{}).Repeats != corrected.RunID {
		t.Error("the correction, sent again, is no repeat")
	}
	measured.StorageKWh[battery.Name] = 2
	if got := accept(1.1, feeder.State{StorageKWh: measured.StorageKWh}).Inputs.Measured; !reflect.DeepEqual(got, measured) {
		t.Errorf("a new reading of one device gave %+v", got)
	}
	was := battery.Name
	battery.Name = "renamed"
	h.sendFeeder()
	wantWarning(t, accept(1.1, feeder.State{}), "is dropped for "+was)
	h.reach(flowtest.Must(h.client.WithdrawDay(t.Context(), "north", flowtest.Day(0)))(t), schemas.StepAccept)
	if got := accept(1.1, feeder.State{}); got.Repeats != "" || !isEmpty(got.Inputs.Measured) {
		t.Errorf("after the day was withdrawn, a forecast repeats %q, with %+v", got.Repeats, got.Inputs.Measured)
	}
}

func TestZerosDoNotReplaceAGoodForecastUnasked(t *testing.T) {
	h := newHarness(t)
	h.start(schemas.Ingest)
	h.define()
	zeros, partial, load := h.site.Forecast(flowtest.Day(0), 0), h.forecast(0), h.site.Feeder.Sources()[0].Name
	h.send(h.forecast(0))
	h.wantFailure(h.send(zeros), schemas.BadInput, "every load is zero all day, where revision 1")
	partial.Series[load] = zeros.Series[load]
	wantWarning(t, h.reach(h.send(partial), schemas.StepAccept), "are now zero all day: "+load)
	wantWarning(t, h.reach(h.send(h.site.Forecast(flowtest.Day(0), 3)), schemas.StepAccept), "where revision 2 had")
	zeros.Replan = true
	wantWarning(t, h.reach(h.send(zeros), schemas.StepAccept), "every load is forecast at zero")
}

func TestADayIsStaleWhenItsStartNoLongerHolds(t *testing.T) {
	h := newHarness(t)
	battery := &h.site.Feeder.Storage[0]
	battery.FinalKWh = new(0.9 * battery.MaxKWh)
	h.start(upToSolver...)
	h.define()
	early := h.schedule(h.send(h.forecast(1)))
	if got := h.noticed(schemas.StaleV1); got != nil {
		t.Fatalf("%q are stale", got)
	}
	first := h.send(h.forecast(0))
	h.schedule(first)
	statuses := flowtest.Must(h.client.Board().Statuses(t.Context()))(t)
	if stale := slices.DeleteFunc(statuses, func(s client.Status) bool { return !s.Stale }); len(stale) != 1 || stale[0].RunID != early.RunID {
		t.Errorf("the stale runs are %+v", stale)
	}

	again := h.schedule(h.send(h.forecast(1)))
	same := h.forecast(0)
	same.Replan = true
	h.schedule(h.send(same)) // It ends as it did before.
	if got := h.noticed(schemas.StaleV1); again.Revision != 2 || len(got) != 1 {
		t.Errorf("the stale day came back as revision %d, and the stale runs are %q", again.Revision, got)
	}
	h.reach(flowtest.Must(h.client.WithdrawDay(t.Context(), "north", flowtest.Day(0)))(t), schemas.StepAccept)
	if got := h.noticed(schemas.StaleV1); !slices.Contains(got, again.RunID) {
		t.Errorf("with the day before withdrawn, the stale runs are %q", got)
	}
	if start := h.schedule(h.send(h.forecast(1))).StartState; !isEmpty(start) {
		t.Errorf("a withdrawn schedule handed on %v", start)
	}
}

func TestWithdrawingARevisionBringsBackTheOneBefore(t *testing.T) {
	h := newHarness(t)
	stop := h.start(upToSolver...)
	h.define()
	good, bad := h.schedule(h.send(h.forecast(0))), h.send(h.site.Forecast(flowtest.Day(0), 1.5))
	h.schedule(bad)
	if effect := h.withdraw(bad); !strings.Contains(effect, "revision 1 of "+good.Day+" is planned again, as revision 3") {
		t.Errorf("the effect is %q", effect)
	}
	records := ledger.Ledger{Bus: h.bus}
	back := flowtest.Must(records.Day(t.Context(), "north", good.Day))(t).Ref
	if s := h.schedule(back); s.Revision != 3 || s.Provenance.ForecastSHA256 != good.Provenance.ForecastSHA256 {
		t.Errorf("revision %d is from the forecast %s", s.Revision, s.Provenance.ForecastSHA256)
	}
	h.wantStatus(bad, client.Withdrawn, schemas.Evaluator, "")

	stop()
	h.start(schemas.Ingest, schemas.SetBuilder)
	unsolved := h.send(h.site.Forecast(flowtest.Day(0), 1.2))
	h.reach(unsolved, schemas.StepLadder)
	if effect := h.withdraw(unsolved); effect != "revision 3 of "+good.Day+" stands" {
		t.Errorf("the effect is %q", effect)
	}
	h.wantFailure(unsolved, schemas.Withdrawn, "")
	if _, err := h.client.Retry(t.Context(), unsolved.RunID); !errors.Is(err, fault.ErrInput) {
		t.Errorf("retrying a withdrawn run gave %v", err)
	}
	if effect := h.withdraw(back); effect != good.Day+" now has no schedule" {
		t.Errorf("the effect is %q", effect)
	}
	flowtest.Check(t, h.client.Schedules(t.Context(), "north", "*", false, func(s client.Published) error {
		if !s.Withdrawn {
			t.Errorf("revision %d is not withdrawn", s.Revision)
		}
		return nil
	}))
	h.wantFailure(flowtest.Must(h.client.WithdrawRun(t.Context(), h.sendFeeder().RunID))(t), schemas.BadInput, "has taken effect")
}

func TestARemovedFeederIsForgottenButForItsResults(t *testing.T) {
	h := newHarness(t)
	stop := h.start(upToSolver...)
	h.define()
	published := h.schedule(h.send(h.forecast(0)))
	stop()
	h.start(schemas.Ingest)
	unfinished := h.send(h.forecast(1))
	misspelt := flowtest.Must(h.client.Publish(t.Context(), schemas.KindForecast, "nroth", flowtest.JSON(t, h.forecast(0))))(t)
	remove := func(name string) schemas.Ref { return flowtest.Must(h.client.RemoveFeeder(t.Context(), name))(t) }
	h.reach(remove("north"), schemas.StepAccept)
	h.reach(remove("nroth"), schemas.StepAccept)
	h.wantFailure(remove("nroth"), schemas.BadInput, "there is no feeder nroth")
	h.wantFailure(unfinished, schemas.Withdrawn, "its feeder was removed")
	h.wantFailure(misspelt, schemas.Withdrawn, "its feeder was removed")
	if names, got := flowtest.Must(h.client.FeederNames(t.Context()))(t), h.noticed(schemas.WithdrawnV1); len(names) > 0 || slices.Contains(got, published.RunID) {
		t.Errorf("the feeders are %q, and the withdrawn runs %q", names, got)
	}
	h.sendFeeder()
	next := h.send(h.site.Forecast(flowtest.Day(0), 1.1))
	h.wantStatus(next, client.Waiting, schemas.Ingest, "the history of north")
	h.sendHistory(flowtest.Day(0), 30)
	if run := h.reach(next, schemas.StepAccept); run.Revision != 2 {
		t.Errorf("under the same name, the day's next revision is %d", run.Revision)
	}
}

func TestThePeakIsCarriedThroughItsMonth(t *testing.T) {
	h := newHarness(t)
	h.start(upToSolver...)
	h.define()
	s := h.schedule(h.send(h.forecast(0)))
	s.RunID, s.Revision, s.EndState.PeakKW = strings.Repeat("2", 16), 2, new(80.0)
	flowtest.Must(h.bus.Results.Append(t.Context(), h.bus.Names.Schedule("north", s.Day), flowtest.JSON(t, s)))(t)
	for day, want := range map[string]feeder.State{
		"2025-06-10": {}, "2025-06-12": s.EndState, "2025-06-30": {PeakKW: new(80.0)}, "2025-07-01": {PeakKW: new(0.0)},
	} {
		if got := h.carriedTo(day); !reflect.DeepEqual(got, want) {
			t.Errorf("%s is handed %s", day, flowtest.JSON(t, got))
		}
	}
	measured := h.forecast(3)
	measured.State.PeakKW = new(95.0)
	for want, event := range map[float64]schemas.Forecast{80: h.forecast(1), 95: measured} {
		if got := h.schedule(h.send(event)).StartState; got.PeakKW == nil || *got.PeakKW != want {
			t.Errorf("%s starts from %s, want a peak of %v", event.Day, flowtest.JSON(t, got), want)
		}
	}
}

func TestAnEventCarriesEverySeriesThatATableCan(t *testing.T) {
	h := newHarness(t)
	h.start(schemas.Ingest)
	h.define()
	event, steady := h.forecast(0), func(value float64) schemas.Values { return slices.Repeat([]float64{value}, 24) }
	delete(event.Series, series.Price)
	event.Series[series.ImportPrice], event.Series[series.ExportPrice] = steady(0.2), steady(0.1)
	event.Series[series.ImportLimit], event.Series[series.ExportLimit] = steady(500), steady(30)
	event.State.PeakKW = new(70.0)
	flowtest.Check(t, flowtest.Validate(flowtest.JSON(t, event)))
	run := h.reach(h.send(event), schemas.StepSets)
	got := flowtest.Must(stored.Get[series.Forecast](t.Context(), h.bus.Objects, run.Inputs.Forecast))(t)
	if all := [][]float64{got.ImportPrice, got.ExportPrice, got.ImportLimit, got.ExportLimit}; *run.Inputs.Measured.PeakKW != 70 ||
		!reflect.DeepEqual(all, [][]float64{steady(0.2), steady(0.1), steady(500), steady(30)}) {
		t.Errorf("the run has %v and %+v", all, run.Inputs.Measured)
	}
}

func TestALoneBatteryIsPlannedFromPricesAlone(t *testing.T) {
	h := newHarness(t)
	h.start()
	event, f := h.forecast(0), h.site.Feeder
	event.Series, f.Loads, f.PV, f.Generators = map[string]schemas.Values{series.Price: event.Series[series.Price]}, nil, nil, nil
	f.Solver.BudgetMargin, f.Solver.BudgetExtra = nil, new(1.0)
	h.sendFeeder()
	if s := h.schedule(h.reach(h.send(event), schemas.StepEvaluate).Ref); slices.Max(s.Storage[f.Storage[0].Name].DischargeKW) == 0 {
		t.Errorf("the battery does nothing: %+v", s.Storage)
	}
}
