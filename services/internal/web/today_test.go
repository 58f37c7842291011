package web_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/live"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
	"gridgap/services/internal/web"
)

// twoSteps returns a day of run "revised" that began at a time, with a warning on its first step.
func twoSteps(feeder string, midnight time.Time, change func(last *live.Step)) web.Followed {
	steps := []live.Step{
		{Time: midnight, Inside: true, Warnings: []string{"no value of " + markup}},
		{Time: midnight.Add(time.Hour), Inside: true, CostSoFar: 120.5, Bound: new(900.25)},
	}
	change(&steps[1])
	return web.Followed{
		Feeder: feeder, Day: midnight.Format(time.DateOnly), RunID: "revised", Revision: 2, Budget: 1000, Currency: "GBP",
		Progress: live.Progress{Steps: steps, Memory: []byte("private")},
	}
}

func followingTwo() *pipeline {
	p, midnight := newPipeline(), time.Date(2025, 6, 11, 0, 0, 0, 0, time.FixedZone("", 7200))
	p.followed = []web.Followed{
		twoSteps("north", midnight.AddDate(0, 0, -1), func(*live.Step) {}),
		twoSteps("north", midnight, func(s *live.Step) { s.RestsOnEstimates = true }),
		twoSteps("south", midnight, func(s *live.Step) { s.Inside, s.Bound, s.CostSoFar = false, nil, -30 }),
	}
	p.followed[1].Progress.Rest = live.Rest{Times: []time.Time{midnight.Add(2 * time.Hour)}, ExpectedCost: 1040}
	p.followed[2].Progress.Rest = live.Rest{Times: p.followed[1].Progress.Rest.Times, ExpectedCost: 700}
	return p
}

func TestTheOverviewHasACardForEachFollowedFeeder(t *testing.T) {
	url, _ := followingTwo().serve(t, "")
	for feeder, c := range map[string]struct{ has, lacks []string }{
		"north": {
			[]string{
				`href="today/north"`, "inside the set", "2025-06-11, step 2 at 01:00", "120.50", "900.25", "rest on estimates", "<b>00:00</b> no value of &lt;img", "<progress",
				"expected to cost about 1040.00",
			},
			[]string{"outside the set", "<img"},
		},
		"south": {[]string{"outside the set", "-30.00", "Bound now</dt><dd>none"}, []string{"900.25", "rest on estimates", "<progress", "expected"}},
		"west":  {nil, []string{"Today"}},
	} {
		page := fetch(t, url+"/?feeder="+feeder).body
		for _, want := range c.has {
			if !strings.Contains(page, want) {
				t.Errorf("the page of %s lacks %q", feeder, want)
			}
		}
		for _, unwanted := range c.lacks {
			if strings.Contains(page, unwanted) {
				t.Errorf("the page of %s has %q", feeder, unwanted)
			}
		}
	}
}

func TestFollowedDaysAsJSON(t *testing.T) {
	url, _ := followingTwo().serve(t, "")
	all := decode[[]web.Standing](t, fetch(t, url+"/api/today"))
	if len(all) != 2 || all[0].Day != "2025-06-11" || *all[0].Bound != 900.25 || !all[0].RestsOnEstimates || all[1].Feeder != "south" || all[1].Bound != nil {
		t.Fatalf("got %+v", all)
	}
	if cost := all[1].ExpectedCost; cost == nil || *cost != 700 {
		t.Errorf("the expected cost is %v", cost)
	}
	got := fetch(t, url+"/api/today/north?day=2025-06-10")
	earlier := decode[struct {
		Day   string
		Steps []live.Step
	}](t, got)
	if earlier.Day != "2025-06-10" || len(earlier.Steps) != 2 || strings.Contains(got.body, "memory") {
		t.Errorf("got %s", got.body)
	}
	for route, want := range map[string]int{"/today/west": 404, "/api/today/north?day=2025-06-12": 404, "/today/north?day=%3E": 400} {
		if got := fetch(t, url+route); got.status != want {
			t.Errorf("%s: got %d, want %d", route, got.status, want)
		}
	}
}

func TestADaysPageIsDrawnAndSentOncePerChange(t *testing.T) {
	request, _ := smallDay(t, "2025-06-11")
	p, d := newPipeline(), day{feeder: request.Feeder, schedule: must(solve.Schedule(t.Context(), request)).Schedule}
	p.days["revised"], p.followed = d, []web.Followed{twoSteps("north", d.schedule.Times[0], func(*live.Step) {})}
	url, _ := p.serve(t, "")
	first := fetch(t, url+"/today/north")
	if !strings.Contains(first.body, "costs at most 900.25") {
		t.Fatalf("got %d and %.200q", first.status, first.body)
	}
	known := func(r *http.Request) { r.Header.Set("If-None-Match", first.header.Get("ETag")) }
	p.locked(func() { clear(p.days) })
	if got := fetch(t, url+"/today/north", known); got.status != http.StatusNotModified {
		t.Errorf("a refresh got %d", got.status)
	}
	p.locked(func() {
		p.days["revised"], p.followed[0].Updated, p.followed[0].Progress.Steps[1].Bound = d, time.Now(), new(800.0)
	})
	if got := fetch(t, url+"/today/north", known); !strings.Contains(got.body, "costs at most 800.00") {
		t.Errorf("after a change, got %d and %.200q", got.status, got.body)
	}
}

func TestThePageSaysThatAScheduleWasReplanned(t *testing.T) {
	p, noon := newPipeline(), time.Date(2025, 6, 11, 12, 0, 0, 0, time.FixedZone("", 7200))
	p.days["revised"] = day{schedule: &schedule.Schedule{
		SetKind: settings.Days, Set: map[string]schedule.Interval{"load": {}}, Times: []time.Time{noon.Add(-time.Hour), noon}, Replan: &schedule.Replan{FromStep: 1},
	}}
	url, _ := p.serve(t, "")
	if page := fetch(t, url+"/").body; !strings.Contains(page, "replanned from 12:00") || !strings.Contains(page, `"Set">the rest of the day</td>`) {
		t.Errorf("the page does not say so:\n%s", page)
	}
}
