package web_test

import (
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"testing"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
	"gridgap/services/internal/web"
)

func decode[T any](t *testing.T, got reply) T {
	t.Helper()
	var value T
	if err := json.Unmarshal([]byte(got.body), &value); err != nil || got.header.Get("Content-Type") != "application/json" {
		t.Fatalf("got %d, %s and %q: %v", got.status, got.header.Get("Content-Type"), got.body, err)
	}
	return value
}

func TestRunsAreListedNewestFirstAndFiltered(t *testing.T) {
	url, _ := newPipeline().serve(t, "")
	for route, want := range map[string]string{
		"/api/runs":                    "solving early bad late revised first",
		"/api/runs?limit=2":            "solving early",
		"/api/runs?feeder=south":       "early bad",
		"/api/runs?day=2025-06-11":     "revised first",
		"/api/runs?state=done&limit=1": "late",
		"/api/failures":                "bad",
		"/api/failures?feeder=north":   "",
	} {
		runs := decode[[]web.Run](t, fetch(t, url+route))
		var ids []string
		for _, run := range runs {
			ids = append(ids, run.ID)
		}
		if got := strings.Join(ids, " "); got != want || runs == nil {
			t.Errorf("%s: got %q, want %q", route, got, want)
		}
	}
	if run := decode[web.Run](t, fetch(t, url+"/api/runs/bad")); run.Stage != "ingest" || !strings.HasSuffix(run.Reason, markup) {
		t.Errorf("the failed run is %+v", run)
	}
}

func TestAFeedersLatestScheduleIsTheHighestRevisionOfItsLastDay(t *testing.T) {
	url, _ := newPipeline().serve(t, "")
	feeders := decode[[]struct {
		Name   string
		Latest *web.Run
	}](t, fetch(t, url+"/api/feeders"))
	if len(feeders) != 2 || feeders[0].Name != "north" || feeders[0].Latest.ID != "revised" || feeders[1].Latest != nil {
		t.Errorf("got %+v", feeders)
	}
}

func TestThePageShowsStagesAndReasonsAsText(t *testing.T) {
	url, _ := newPipeline().serve(t, "")
	page := fetch(t, url+"/?limit=5")
	for _, want := range []string{"running</span> solver", "feeder south has no history yet", "no series named &lt;img", "<b>0.730</b>", "The newest 5 of 6"} {
		if !strings.Contains(page.body, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	if strings.Contains(page.body+fetch(t, url+"/?feeder=%3Cimg+src%3Dx%3E").body, "<img") {
		t.Error("a user's text became markup")
	}
	if policy := page.header.Get("Content-Security-Policy"); !strings.Contains(policy, "default-src 'none'") {
		t.Errorf("the policy is %q", policy)
	}
}

func TestThePageShowsOnlyTheNewestFailuresUntilAskedForMore(t *testing.T) {
	p := newPipeline()
	for i := range p.runs {
		p.runs[i].State = web.Failed
	}
	url, _ := p.serve(t, "")
	for route, cut := range map[string]bool{"/": true, "/?limit=6": false} {
		if got := strings.Contains(fetch(t, url+route).body, "The newest 5 of 6"); got != cut {
			t.Errorf("%s: cut short is %v", route, got)
		}
	}
}

func TestMistakesGetTheirStatus(t *testing.T) {
	url, _ := newPipeline().serve(t, "")
	for route, want := range map[string]int{
		"/nowhere": 404, "/api/runs/unknown": 404, "/api/runs/solving/schedule.json": 404, "/runs/solving/report.html": 404,
		"/api/runs/first/evaluation.json": 404, "/api/runs?limit=0": 400, "/?limit=many": 400, "/api/runs?state=lost": 400,
	} {
		if got := fetch(t, url+route); got.status != want {
			t.Errorf("%s: got %d, want %d", route, got.status, want)
		}
	}
}

func TestABrokenPipelineIsAliveButNotReadyAndKeepsItsReasonsToTheLog(t *testing.T) {
	p := newPipeline()
	p.broken = errors.New("the broker is away")
	url, _ := p.serve(t, "")
	for route, want := range map[string]int{"/healthz": 200, "/metrics": 200, "/readyz": http.StatusServiceUnavailable, "/": 500, "/api/feeders": 500} {
		if got := fetch(t, url+route); got.status != want || strings.Contains(got.body, "broker") {
			t.Errorf("%s: got %d and %q, want %d", route, got.status, got.body, want)
		}
	}
	if count := strings.Count(p.logged(), "the broker is away"); count != 3 {
		t.Errorf("the cause was logged %d times: %s", count, p.logged())
	}
}

func TestThePageSaysWhatAlphaIsForAndWhenNotToRelyOnIt(t *testing.T) {
	p := newPipeline()
	s := &schedule.Schedule{SetKind: settings.Days, Set: map[string]schedule.Interval{"load": {}}, Advice: []string{"alpha is low " + markup}}
	p.runs[0].Evaluated, p.days["revised"] = false, day{schedule: s}
	url, _ := p.serve(t, "")
	if page := fetch(t, url+"/").body; !strings.Contains(page, `"Set">whole days</td>`) || !strings.Contains(page, "rely on this:</b> alpha is low &lt;img") {
		t.Errorf("the page lacks the set or the advice:\n%s", page)
	}
	p.locked(func() {
		p.runs[0].Evaluated, p.days["revised"] = true, day{schedule: s, evaluation: &evaluate.Evaluation{Advice: []string{"the budget seldom held"}}}
	})
	if page := fetch(t, url+"/").body; !strings.Contains(page, "the budget seldom held") {
		t.Error("the evaluation's advice did not join the schedule's")
	}
	p.locked(func() { clear(p.days) })
	if page := fetch(t, url+"/").body; !strings.Contains(page, "the budget seldom held") {
		t.Error("a refresh read the results again")
	}
}
