//go:build browser

package web_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/live"
	"gridgap/pipeline/solve"
	"gridgap/services/internal/web"
)

func TestBrowserFollowsADayOnAPhone(t *testing.T) {
	request, test := smallDay(t, "2025-06-11", func(f *feeder.Feeder) { f.Grid.Settlement = feeder.Metered })
	s, p := must(solve.Schedule(t.Context(), request)).Schedule, newPipeline()
	p.days["revised"] = day{feeder: request.Feeder, schedule: s}
	follower := must(live.New(live.Request{Feeder: request.Feeder, Schedule: s, Training: request.Training}))

	// measure answers a step at which each series is that share of its forecast. With no share, none is measured.
	var progress live.Progress
	measure := func(step int, share ...float64) live.Step {
		m := live.Measurement{Time: s.Times[step], KW: map[string]float64{}}
		for name, set := range s.Set {
			for _, share := range share {
				m.KW[name] = share * set.ForecastKW[step]
			}
		}
		var err error
		if progress, _, err = follower.Step(t.Context(), progress, m); err != nil {
			t.Fatal(err)
		}
		p.locked(func() {
			p.followed = []web.Followed{{Feeder: "north", Day: s.Day, RunID: "revised", Budget: s.Budget, Updated: time.Now(), Progress: progress}}
		})
		return progress.Steps[step]
	}
	measure(0, 1)
	url, stop := p.serve(t, "")
	b := newTab(t)
	b.do(chromedp.EmulateViewport(360, 900), chromedp.Navigate(url))
	second := measure(1, 1)
	if second.Bound == nil {
		t.Fatalf("a day as forecast has no bound: %+v", second)
	}
	b.waitFor("#today", "step 2 at 01:00")
	b.shows("#today", "inside the set", fmt.Sprintf("So far %.2f Bound now %.2f Budget %.2f", second.CostSoFar, *second.Bound, s.Budget))
	b.keepsAllOnScreen()

	must(chromedp.RunResponse(b.ctx, chromedp.Click(chromedp.CSS("#today article"))))
	b.shows("#answer", "It is inside its set, and costs at most", "an estimate, not a bound")
	b.shows("#answer", fmt.Sprintf("%.1f%% of the budget", 100*second.CostSoFar/s.Budget))
	b.shows("#setpoints", "Setpoints at 01:00", markup)
	evaluateIn[bool](b, `document.querySelector("#steps details").open = true`)
	scrolled := evaluateIn[float64](b, `{ const table = document.querySelector("#steps details .table"); table.scrollLeft = 60; table.scrollLeft }`)

	measure(2)
	measure(5, 1.6)
	b.waitFor("#setpoints", "Setpoints at 05:00")
	b.shows("#answer", "outside its set, so no bound holds", "rests on estimates")
	b.shows("#flows", "Measured", "Estimated", "Steps with estimates", "Steps assumed", "The set's band", "Now expected")
	b.shows("#batteries", "Planned", "Real")
	b.shows("#budget", "Cost so far", "Bound on the whole day", "Budget")
	b.shows("#connection", "Live")
	if now := evaluateIn[float64](b, `document.querySelector("#steps details:last-of-type[open] .table")?.scrollLeft ?? -1`); now != scrolled || now == 0 {
		t.Errorf("the open table was scrolled by %v, and after the update by %v", scrolled, now)
	}
	if b.count("img") != 0 {
		t.Error("a generator's name became markup")
	}
	b.fitsEveryScreen()

	request.Resume = must(follower.Resume(t.Context(), progress, 6, feeder.State{}))
	again := solved(t, request, test)
	p.locked(func() { p.days["again"], p.followed[0].RunID, p.runs[0].ID = again, "again", "again" })
	b.waitFor("#answer", "planned again from 06:00")
	b.shows("#batteries", "A new schedule")
	b.do(chromedp.Navigate(url + "/runs/again/report.html"))
	b.shows("#dispatch", "What was done before 06:00", "Already done")
	b.fitsEveryScreen()
	b.do(chromedp.EmulateViewport(360, 900), chromedp.Navigate(url))
	b.shows("#feeders", "replanned from 06:00", "the rest of the day")
	b.keepsAllOnScreen()
	b.do(chromedp.Navigate(url + "/today/north"))
	b.keptTo(url)

	stop()
	b.waitFor("#connection", "No answer since")
}
