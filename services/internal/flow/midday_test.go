package flow

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/live"
	"gridgap/pipeline/series"
	"gridgap/pipeline/verify"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/stored"
)

// from cuts an event down to its steps from first on.
func (h *harness) from(first int, event schemas.Forecast) schemas.Forecast {
	event.Times, event.Series = flowtest.Must(series.DayTimes(h.site.Feeder, event.Day))(h)[first:], maps.Clone(event.Series)
	for name, values := range event.Series {
		event.Series[name] = values[first:]
	}
	event.Day = ""
	return event
}

func (h *harness) holding(share float64) feeder.State {
	battery := h.site.Feeder.Storage[0]
	return feeder.State{StorageKWh: map[string]float64{battery.Name: share * battery.MaxKWh}}
}

// followUntil answers the steps before one, as the dispatcher would, on a day a little above its forecast.
func (h *harness) followUntil(s schemas.Schedule, end int) live.Progress {
	h.Helper()
	ctx, records := h.Context(), ledger.Ledger{Bus: h.bus}
	solved := flowtest.Must(records.Outcome(ctx, "north", s.RunID, schemas.StepSolve))(h)
	request, _, err := stored.Following(ctx, h.bus.Objects, solved)
	flowtest.Check(h, err)
	follower := flowtest.Must(live.New(request))(h)
	progress := flowtest.Must(records.Followed(ctx, "north", s.Day))(h).Progress
	for t := len(progress.Steps); t < end; t++ {
		m := live.Measurement{Time: s.Times[t], KW: map[string]float64{}}
		for name, interval := range s.Set {
			m.KW[name] = 1.02 * interval.ForecastKW[t]
		}
		progress, _, err = follower.Step(ctx, progress, m)
		flowtest.Check(h, err)
	}
	flowtest.Check(h, records.SetFollowed(ctx, "north", s.Day, ledger.Followed{Progress: progress, RunID: s.RunID, Revision: s.Revision, Complete: end == len(s.Times)}))
	return progress
}

// wantResumed checks that a schedule was planned from a step on, keeps the trade of another, and is proved.
func (h *harness) wantResumed(s, earlier schemas.Schedule, step int) {
	h.Helper()
	if s.Replan == nil || s.Replan.FromStep != step {
		h.Fatalf("revision %d is planned from %+v, want step %d", s.Revision, s.Replan, step)
	}
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-3 }
	if !slices.EqualFunc(s.Grid.ImportKW, earlier.Grid.ImportKW, near) || !reflect.DeepEqual(s.StartState, earlier.StartState) {
		h.Errorf("revision %d buys %v from %+v, after %v from %+v", s.Revision, s.Grid.ImportKW, s.StartState, earlier.Grid.ImportKW, earlier.StartState)
	}
	flowtest.Must(verify.Schedule(flowtest.Must(h.site.Feeder.WithState(s.StartState))(h), &s.Schedule))(h)
}

func (h *harness) wantPast(s schemas.Schedule, done live.Progress) {
	h.Helper()
	battery := h.site.Feeder.Storage[0].Name
	for t, step := range done.Steps {
		if got, want := s.Storage[battery].EnergyKWh[t], step.Storage[battery].EnergyKWh; math.Abs(got-want) > 1e-3 {
			h.Errorf("revision %d has %v kWh after step %d, which left %v", s.Revision, got, t, want)
		}
	}
	if spent := done.Steps[len(done.Steps)-1].CostSoFar; math.Abs(s.Replan.Spent-spent) > 1e-3 {
		h.Errorf("revision %d has spent %v, want %v", s.Revision, s.Replan.Spent, spent)
	}
}

func says(s schemas.Schedule, words string) bool {
	return strings.Contains(strings.Join(s.Warnings, "\n"), words)
}

func TestAForecastFromNoonPlansTheRestOfItsDay(t *testing.T) {
	h := newHarness(t)
	h.start()
	h.define()
	morning, noon := h.forecast(0), h.from(12, h.site.Forecast(flowtest.Day(0), 1.1))
	morning.State, noon.State = h.holding(0.6), h.holding(0.4)
	h.wantFailure(h.send(noon), schemas.BadInput, "has no earlier forecast to take the steps before that from; send a forecast for the whole day")

	first := h.schedule(h.send(morning))
	flowtest.Check(t, flowtest.Validate(flowtest.JSON(t, noon)))
	ref := h.send(noon)
	s, load := h.schedule(ref), h.site.Feeder.Sources()[0].Name
	h.wantResumed(s, first, 12)
	if want := slices.Concat(morning.Series[load][:12], noon.Series[load]); !slices.EqualFunc(s.Set[load].ForecastKW, want, func(a, b float64) bool { return math.Abs(a-b) < 0.01 }) {
		t.Errorf("the forecast is %v, want %v", s.Set[load].ForecastKW, want)
	}
	if s.Revision != 2 || !reflect.DeepEqual(s.Replan.State.StorageKWh, noon.State.StorageKWh) || !says(s, "those of revision 1") || !says(s, "nothing was measured") {
		t.Errorf("revision %d resumes from %+v, with %q", s.Revision, s.Replan.State, s.Warnings)
	}
	h.reach(ref, schemas.StepEvaluate)
	if repeated := h.reach(h.send(noon), schemas.StepAccept).Repeats; repeated != ref.RunID {
		t.Errorf("sent again, it repeats run %q", repeated)
	}
	noon.State = h.holding(0.5)
	if run := h.reach(h.send(noon), schemas.StepAccept); run.Revision != 3 {
		t.Errorf("with another state it is revision %d", run.Revision)
	}
	corrected := h.schedule(h.send(h.from(12, h.site.Forecast(flowtest.Day(0), 1.05))))
	if !reflect.DeepEqual(corrected.Replan.State.StorageKWh, noon.State.StorageKWh) {
		t.Errorf("a correction for the same step resumes from %+v", corrected.Replan.State)
	}
	if s := h.schedule(h.send(h.site.Forecast(flowtest.Day(0), 0.9))); s.Replan != nil || !reflect.DeepEqual(s.StartState, first.StartState) {
		t.Errorf("with nothing measured, a whole day is planned from %+v and %+v", s.Replan, s.StartState)
	}
}

func TestAFileFromNoonWaitsForTheScheduleThatItContinues(t *testing.T) {
	h := newHarness(t)
	h.start(schemas.Ingest, schemas.SetBuilder)
	h.define()
	whole := h.send(h.forecast(0))
	rows := strings.SplitAfter(string(h.site.ForecastFile(flowtest.Day(0)).Data), "\n")
	noon := flowtest.Must(series.DayTimes(h.site.Feeder, flowtest.Day(0)))(t)[12].UTC().Format(time.RFC3339)
	file := files.File{Name: "noon.csv", Data: []byte(strings.Join(slices.DeleteFunc(rows, func(row string) bool { return row < noon }), ""))}
	ref := flowtest.Must(h.client.SubmitForecast(t.Context(), "north", file, schemas.Forecast{}))(t)
	early := h.join(Options{Stages: upToSolver}).solve(t.Context(), h.reach(ref, schemas.StepLadder))
	if _, putOff := errors.AsType[bus.LaterError](early); !putOff {
		t.Fatalf("it did not wait: %v", early)
	}
	h.start(schemas.Solver)
	h.wantResumed(h.schedule(ref), h.schedule(whole), 12)
}

func TestAForecastFromNoonFailsWithTheScheduleThatItWaitedFor(t *testing.T) {
	h := newHarness(t)
	h.start(schemas.Ingest, schemas.SetBuilder)
	h.define()
	hopeless := h.forecast(0)
	hopeless.Settings.Budget = new(1.0)
	h.send(hopeless)
	ref := h.reach(h.send(h.from(12, h.forecast(0))), schemas.StepLadder).Ref
	h.start(schemas.Solver)
	h.wantFailure(ref, schemas.BadInput, "has no schedule among the runs that are kept")
}

func TestAPartOfADayToComeIsPlannedFromMidnight(t *testing.T) {
	h := newHarness(t)
	h.start(upToSolver...)
	day := time.Now().AddDate(0, 0, 3).Format(time.DateOnly)
	h.sendFeeder()
	h.sendHistory(day, 30)
	h.schedule(h.send(h.site.Forecast(day, 1)))
	event := h.from(12, h.site.Forecast(day, 1.1))
	event.State = h.holding(0.4)
	if s := h.schedule(h.send(event)); s.Revision != 2 || s.Replan != nil || !reflect.DeepEqual(s.StartState.StorageKWh, event.State.StorageKWh) {
		t.Errorf("revision %d is planned from %+v and %+v", s.Revision, s.Replan, s.StartState)
	}
}

func TestAForecastForAFollowedDayKeepsItsPast(t *testing.T) {
	h := newHarness(t)
	stop := h.start(upToSolver...)
	h.define()
	morning := h.forecast(0)
	morning.State = h.holding(0.6)
	first := h.schedule(h.send(morning))
	done := h.followUntil(first, 3)
	if repeated := h.reach(h.send(morning), schemas.StepAccept).Repeats; repeated != first.RunID {
		t.Errorf("the day-ahead forecast, sent again, repeats run %q", repeated)
	}
	second := h.schedule(h.send(h.site.Forecast(flowtest.Day(0), 1.1)))
	h.wantResumed(second, first, 3)
	h.wantPast(second, done)
	margin := *h.site.Feeder.Solver.BudgetMargin * (second.NominalCost - second.Replan.Spent)
	if math.Abs(second.Budget-second.NominalCost-margin) > 1e-6 || !says(second, fmt.Sprintf("is now %.2f, and was %.2f", second.Budget, first.Budget)) {
		t.Errorf("with %v of %v spent its budget is %v, with %q", second.Replan.Spent, second.NominalCost, second.Budget, second.Warnings)
	}
	if battery := h.site.Feeder.Storage[0].Name; second.Replan.State.StorageKWh[battery] != done.Steps[2].Storage[battery].EnergyKWh || says(second, "is kept for") {
		t.Errorf("it resumes from %+v, with %q", second.Replan.State, second.Warnings)
	}

	stop()
	h.start(schemas.Ingest, schemas.SetBuilder)
	overtaken := h.from(2, h.forecast(0))
	overtaken.State, overtaken.Settings.Budget = h.holding(0.777), &second.Budget
	ref := h.reach(h.send(overtaken), schemas.StepLadder).Ref
	done = h.followUntil(second, 5)
	h.start(schemas.Solver)
	third := h.schedule(ref)
	h.wantResumed(third, first, 5)
	if h.wantPast(third, done); third.Budget != second.Budget || says(third, "budget is now") {
		t.Errorf("a budget of %v that was asked for is %v, with %q", second.Budget, third.Budget, third.Warnings)
	}
	if reflect.DeepEqual(third.Replan.State.StorageKWh, overtaken.State.StorageKWh) || !says(third, "that state is not used") {
		t.Errorf("with a state from two steps before, it resumes from %+v, with %q", third.Replan.State, third.Warnings)
	}

	h.wantFailure(h.send(h.from(5, h.site.Forecast(flowtest.Day(0), 0))), schemas.BadInput, "every load is zero from 05:00")
	h.followUntil(third, 24)
	h.wantFailure(h.send(h.forecast(0)), schemas.BadInput, "every step of "+first.Day+" has been answered")
}

func TestWithdrawingDuringADayDoesNotUndoItsPast(t *testing.T) {
	h := newHarness(t)
	h.start(upToSolver...)
	h.define()
	reinstated := func(bad schemas.Schedule) schemas.Schedule {
		h.withdraw(schemas.Ref{RunID: bad.RunID})
		return h.schedule(flowtest.Must(ledger.Ledger{Bus: h.bus}.Day(t.Context(), "north", bad.Day))(t).Ref)
	}
	first, wrong := h.schedule(h.send(h.forecast(0))), h.from(2, h.site.Forecast(flowtest.Day(0), 1.2))
	wrong.State = h.holding(0.777)
	back := reinstated(h.schedule(h.send(wrong)))
	if h.wantResumed(back, first, 2); reflect.DeepEqual(back.Replan.State.StorageKWh, wrong.State.StorageKWh) {
		t.Error("the state of the withdrawn revision lives on")
	}

	bad := h.schedule(h.send(wrong))
	done := h.followUntil(bad, 4)
	back = reinstated(bad)
	h.wantResumed(back, first, 4)
	h.wantPast(back, done)

	h.reach(flowtest.Must(h.client.WithdrawDay(t.Context(), "north", first.Day))(t), schemas.StepAccept)
	anew := h.schedule(h.send(h.site.Forecast(flowtest.Day(0), 1.1)))
	h.wantResumed(anew, first, 4)
	h.wantPast(anew, done)
}

func TestARetryDuringADayDoesNotTakeAnOldStateForThePresent(t *testing.T) {
	h := newHarness(t)
	h.start(upToSolver...)
	h.define()
	first, battery := h.schedule(h.send(h.forecast(0))), &h.site.Feeder.Storage[0]
	h.followUntil(first, 2)
	name := battery.Name
	battery.Name = "renamed"
	h.sendFeeder()
	event := h.site.Forecast(flowtest.Day(0), 1.1)
	event.State.Generators = map[string]feeder.GeneratorState{h.site.Feeder.Generators[0].Name: {On: true, KW: 7}}
	ref := h.send(event)
	h.wantFailure(ref, schemas.BadInput, "revision 1 cannot be continued")

	battery.Name = name
	h.sendFeeder()
	h.followUntil(first, 3)
	s := h.schedule(flowtest.Must(h.client.Retry(t.Context(), ref.RunID))(t))
	if h.wantResumed(s, first, 3); !says(s, "that state is not used") {
		t.Errorf("it resumes from %+v, with %q", s.Replan.State, s.Warnings)
	}
}
