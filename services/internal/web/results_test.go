package web_test

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/engine"
	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
	"gridgap/pipeline/synthetic"
	"gridgap/pipeline/uncertainty"
)

// smallDay returns a day to solve, with markup for a generator's name, and five days to test it on.
func smallDay(t *testing.T, date string, changes ...func(*feeder.Feeder)) (schedule.Request, []ambiguity.Scenario) {
	t.Helper()
	must(engine.Setup(t.Context(), io.Discard))
	f := must(synthetic.Feeder(4, time.Hour, 1))
	f.Generators[0].Name = markup
	for _, change := range changes {
		change(f)
	}
	history, forecast, err := synthetic.Inputs(f, synthetic.Options{Day: date, Days: 60})
	if err != nil {
		t.Fatal(err)
	}
	s := f.Settle(settings.Default())
	s.Rungs, s.Holdout = 8, 5
	sets := must(ambiguity.Build(f, history, forecast, s))
	ladder := must(uncertainty.Build(f, forecast, sets, s))
	return schedule.Request{Feeder: f, Forecast: forecast, Ladder: ladder, Training: sets.Training[:4], Settings: s}, sets.HeldOut
}

func solved(t *testing.T, r schedule.Request, test []ambiguity.Scenario) day {
	t.Helper()
	plan := must(solve.Schedule(t.Context(), r)).Schedule
	evaluation := must(evaluate.Run(t.Context(), evaluate.Request{Feeder: r.Feeder, Forecast: r.Forecast, Schedule: plan, Training: r.Training, Test: test}))
	return day{r.Feeder, plan, evaluation, r.Training}
}

func TestARunsResults(t *testing.T) {
	request, test := smallDay(t, "2025-06-11")
	d, p := solved(t, request, test), newPipeline()
	p.days["revised"], p.days["first"] = d, day{feeder: d.feeder, schedule: d.schedule}
	url, _ := p.serve(t, "")

	if got := decode[schedule.Schedule](t, fetch(t, url+"/api/runs/revised/schedule.json")); got.WorstCaseBound != d.schedule.WorstCaseBound {
		t.Errorf("the bound is %v, want %v", got.WorstCaseBound, d.schedule.WorstCaseBound)
	}
	if got := decode[evaluate.Evaluation](t, fetch(t, url+"/api/runs/revised/evaluation.json")); got.Scenarios != 5 {
		t.Errorf("the evaluation has %d scenarios", got.Scenarios)
	}
	var want strings.Builder
	if err := d.schedule.WriteCSV(&want); err != nil {
		t.Fatal(err)
	}
	if got := fetch(t, url+"/api/runs/revised/schedule.csv"); got.body != want.String() || !strings.HasPrefix(got.header.Get("Content-Type"), "text/csv") {
		t.Errorf("the CSV is %s: %s", got.header.Get("Content-Type"), got.body)
	}
	for run, want := range map[string]string{"revised": "Cost distributions", "first": "has not been evaluated"} {
		if got := fetch(t, url+"/runs/"+run+"/report.html"); got.status != http.StatusOK || !strings.Contains(got.body, want) {
			t.Errorf("the report of %s has status %d and no %q", run, got.status, want)
		}
	}
}
