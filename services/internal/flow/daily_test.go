package flow

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/internal/zones"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/stored"
)

func TestAForecastWaitsVisiblyForItsFeederAndHistory(t *testing.T) {
	h := newHarness(t)
	file := h.site.ForecastFile(flowtest.Day(0))
	ref := flowtest.Must(h.client.SubmitForecast(t.Context(), "north", file, schemas.Forecast{}))(t)
	h.wantStatus(ref, client.Queued, schemas.Ingest, "")
	h.start(upToSolver...)
	h.wantStatus(ref, client.Waiting, schemas.Ingest, "the feeder file of north")
	h.sendFeeder()
	h.wantStatus(ref, client.Waiting, schemas.Ingest, "the history of north")
	h.sendHistory(flowtest.Day(0), 30)

	s := h.schedule(ref)
	want := schedule.Provenance{
		FeederSHA256: h.site.FeederFile().SHA256(), HistorySHA256: h.site.HistoryFile(flowtest.Day(0), 30).SHA256(), ForecastSHA256: file.SHA256(),
		Settings: h.site.Feeder.Settle(flowtest.Must(settings.Resolve(h.site.Feeder.Solver))(t)), Gridgap: "test", HiGHS: s.Provenance.HiGHS, TZData: zones.Version(),
	}
	if s.Revision != 1 || s.RunID != ref.RunID || !reflect.DeepEqual(s.Provenance, want) {
		t.Errorf("revision %d of run %s came from %+v, want %+v", s.Revision, s.RunID, s.Provenance, want)
	}
	if !slices.ContainsFunc(s.Warnings, func(w string) bool { return strings.Contains(w, "supports an alpha of at most") }) {
		t.Errorf("ingest's warning of a short history is not in %q", s.Warnings)
	}
	h.wantStatus(ref, client.Queued, schemas.Evaluator, "")
	h.start(schemas.Evaluator)
	flowtest.Eventually(t, "the evaluation", func() bool { return flowtest.Audit(t, h.bus).Evaluations[ref.RunID].Scenarios == 2 })
	h.wantStatus(ref, client.Done, schemas.Evaluator, "")
}

func TestOnlyAChangedInputMakesARevision(t *testing.T) {
	h := newHarness(t)
	h.start(schemas.Ingest)
	h.define()
	file := h.site.ForecastFile(flowtest.Day(0))
	asFile := func() schemas.Ref {
		file.Name = "copy of " + file.Name
		return flowtest.Must(h.client.SubmitForecast(t.Context(), "north", file, schemas.Forecast{}))(t)
	}
	same, other := h.forecast(0), h.site.Forecast(flowtest.Day(0), 1.1)
	replan, narrower := other, other
	replan.Replan, narrower.Settings.Gamma = true, new(0.5)
	for i, step := range []struct {
		send     func() schemas.Ref
		revision int
		repeat   bool
	}{
		{func() schemas.Ref { return h.send(same) }, 1, false},
		{func() schemas.Ref { return h.send(same) }, 1, true},
		{asFile, 1, true},
		{func() schemas.Ref { h.define(); return asFile() }, 1, true},
		{func() schemas.Ref { return h.send(other) }, 2, false},
		{func() schemas.Ref { return h.send(replan) }, 3, false},
		{func() schemas.Ref { return h.send(narrower) }, 4, false},
		{func() schemas.Ref { return h.send(same) }, 5, false},
		{func() schemas.Ref { h.site.Feeder.Grid.MaxKW++; h.sendFeeder(); return h.send(same) }, 6, false},
		{func() schemas.Ref { return h.send(h.forecast(1)) }, 1, false},
	} {
		if run := h.reach(step.send(), schemas.StepAccept); run.Revision != step.revision || (run.Repeats != "") != step.repeat {
			t.Errorf("input %d has revision %d and repeats %q", i, run.Revision, run.Repeats)
		}
	}
}

func TestASlowOlderRunNeverFollowsANewerOne(t *testing.T) {
	h := newHarness(t)
	h.start(schemas.Ingest, schemas.SetBuilder)
	h.define()
	var runs []schemas.Run
	for _, scale := range []float64{1, 1.01, 1.02, 1.03} {
		runs = append(runs, h.reach(h.send(h.site.Forecast(flowtest.Day(0), scale)), schemas.StepLadder))
	}
	first, solving, queued, newest := runs[0], runs[1], runs[2], runs[3]
	w := h.join(Options{})
	flowtest.Check(t, w.solve(t.Context(), first))
	overtaken := false
	slow := h.join(Options{Progress: func(_ schemas.Ref, _ schemas.Stage, p schedule.Progress) {
		if p.Elapsed > 0 && !overtaken {
			overtaken = w.solve(t.Context(), newest) == nil
		}
	}})
	flowtest.Check(t, slow.solve(t.Context(), solving))
	flowtest.Check(t, w.solve(t.Context(), queued))
	flowtest.Check(t, w.solve(t.Context(), first)) // A redelivery is not taken for an overtaken run.

	h.wantFailure(solving.Ref, schemas.Superseded, "by revision 4")
	h.wantFailure(queued.Ref, schemas.Superseded, "by revision 4")
	h.wantStatus(solving.Ref, client.Superseded, schemas.Solver, newest.RunID)
	if results := flowtest.Audit(t, h.bus); len(results.Schedules) != 2 || len(results.Failures) != 2 || results.Schedules[newest.RunID].Revision != 4 {
		t.Errorf("got %d schedules and the failures %v", len(results.Schedules), results.Failures)
	}
}

func TestStateCarriesOverUnlessItIsMeasured(t *testing.T) {
	h := newHarness(t)
	unit, battery := &h.site.Feeder.Generators[0], &h.site.Feeder.Storage[0]
	unit.CostPerKWh, unit.RampDownKWPerH = 1, unit.MaxKW/2 // It runs only where its state makes it.
	battery.FinalKWh = new(0.9 * battery.MaxKWh)
	h.start(schemas.Ingest, schemas.SetBuilder)
	h.define()
	measured := h.forecast(2)
	measured.State.Generators = map[string]feeder.GeneratorState{unit.Name: {On: true, KW: unit.MaxKW}}
	refs := []schemas.Ref{h.send(h.forecast(0)), h.send(h.forecast(1)), h.send(measured), h.send(h.forecast(4))}

	early := h.join(Options{}).solve(t.Context(), h.reach(refs[1], schemas.StepLadder))
	if _, putOff := errors.AsType[bus.LaterError](early); !putOff {
		t.Fatalf("the second day did not wait for the first: %v", early)
	}
	h.wantStatus(refs[1], client.Waiting, schemas.Solver, "the schedule of "+flowtest.Day(0))
	stop := h.startWith(Options{Stages: []schemas.Stage{schemas.Solver}, Workers: 3})
	first, second, third := h.schedule(refs[0]), h.schedule(refs[1]), h.schedule(refs[2])

	plan := second.Storage[battery.Name]
	opening := plan.EnergyKWh[0] - battery.Efficiency*plan.ChargeKW[0] + plan.DischargeKW[0]/battery.Efficiency
	if closing := first.Storage[battery.Name].EnergyKWh[23]; math.Abs(opening-closing) > 0.05 || closing < *battery.FinalKWh-0.05 {
		t.Errorf("the battery closes at %v kWh and opens at %v", closing, opening)
	}
	if !reflect.DeepEqual(second.StartState.Generators, first.EndState.Generators) {
		t.Errorf("the units close as %v and open as %v", first.EndState, second.StartState)
	}
	if kw := third.Generators[unit.Name].KW[0]; kw < unit.MaxKW/2-0.05 ||
		!reflect.DeepEqual(third.StartState.StorageKWh, second.EndState.StorageKWh) {
		t.Errorf("the measured day opens at %v kW, from %v", kw, third.StartState)
	}
	if afterGap := h.schedule(refs[3]); !isEmpty(afterGap.StartState) {
		t.Errorf("state crossed a day with no schedule: %v", afterGap.StartState)
	}
	if learned, warm := h.reach(refs[0], schemas.StepSolve).Learned, h.reach(refs[1], schemas.StepSolve).Inputs.Warm; warm != learned || warm.Size == 0 {
		t.Errorf("the first day learned %v, and the second was given %v", learned, warm)
	}
	stop()
	h.startWith(Options{Stages: []schemas.Stage{schemas.Solver}, Cold: true})
	if run := h.reach(h.send(h.forecast(5)), schemas.StepSolve); run.Inputs.Warm.Size != 0 || isEmpty(run.Inputs.Carried) {
		t.Errorf("a cold run was given %+v", run.Inputs)
	}
}

func TestHistoryGrowsByAppendsAndCorrections(t *testing.T) {
	h := newHarness(t)
	h.start(schemas.Ingest)
	h.define()
	h.sendHistory(flowtest.Day(1), 1)
	load := h.site.Feeder.Sources()[0].Name
	correction := files.File{Name: "fix.csv", Data: []byte("time,series,actual\n" + flowtest.Day(-3) + "T05:00:00Z," + load + ",12.5\n")}
	flowtest.Must(h.client.SubmitHistory(t.Context(), "north", correction, false))(t)
	stranger := files.File{Name: "south.csv", Data: []byte("time,series,actual\n" + flowtest.Day(-3) + "T05:00:00Z,elsewhere,1\n")}
	h.wantFailure(flowtest.Must(h.client.SubmitHistory(t.Context(), "north", stranger, false))(t), schemas.BadInput, "south.csv")

	inputs := h.reach(h.send(h.forecast(1)), schemas.StepSets).Inputs
	history := flowtest.Must(stored.History(t.Context(), h.bus.Objects, h.site.Feeder, inputs))(t)
	want := flowtest.Must(h.site.HistoryTable(flowtest.Day(1), 31).History(h.site.Feeder))(t)
	want.Actual[0][27*24+5] = 12.5
	if !reflect.DeepEqual(history.Actual, want.Actual) || !reflect.DeepEqual(history.Forecast, want.Forecast) {
		t.Errorf("the history has %d steps, and is not the %d with one corrected", len(history.Times), len(want.Times))
	}
	hash := h.site.HistoryFile(flowtest.Day(0), 30).SHA256()
	for _, later := range []files.File{h.site.HistoryFile(flowtest.Day(1), 1), correction} {
		hash = bus.Describe([]byte(hash + later.SHA256())).SHA256
	}
	if inputs.HistorySHA256 != hash {
		t.Errorf("the history's hash is %s, want %s", inputs.HistorySHA256, hash)
	}

	replaced := h.reach(flowtest.Must(h.client.SubmitHistory(t.Context(), "north", h.site.HistoryFile(flowtest.Day(0), 2), true))(t), schemas.StepAccept)
	if history := flowtest.Must(stored.History(t.Context(), h.bus.Objects, h.site.Feeder, replaced.Inputs))(t); len(history.Times) != 48 {
		t.Errorf("the replaced history has %d steps", len(history.Times))
	}
}

func TestAtTheDeadlineTheBestCertifiedScheduleIsPublished(t *testing.T) {
	h := newHarness(t)
	h.startWith(Options{Stages: []schemas.Stage{schemas.Ingest, schemas.SetBuilder}, Deadline: time.Hour})
	h.define()
	run := h.reach(h.send(h.forecast(0)), schemas.StepLadder)
	if left := time.Until(run.Inputs.Deadline); left <= 0 || left > time.Hour {
		t.Fatalf("the deadline is %v", run.Inputs.Deadline)
	}
	// The search is held up, at its first report, until the deadline has passed.
	run.Inputs.Deadline = time.Now().Add(time.Second)
	w := h.join(Options{Progress: func(_ schemas.Ref, _ schemas.Stage, p schedule.Progress) {
		if p.Elapsed > 0 {
			time.Sleep(time.Until(run.Inputs.Deadline) + 20*time.Millisecond)
		}
	}})
	flowtest.Check(t, w.solve(t.Context(), run))
	s := h.schedule(run.Ref)
	if s.Stopped != schedule.TimeLimit || s.WorstCaseBound > s.Budget || !strings.Contains(strings.Join(s.Warnings, "\n"), "deadline") {
		t.Errorf("stopped as %s at %v of %v, with %q", s.Stopped, s.WorstCaseBound, s.Budget, s.Warnings)
	}
}
