//go:build browser

package web_test

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"gridgap/pipeline/schedule"
	"gridgap/services/internal/web"
)

func TestBrowserDashboardFollowsARunLive(t *testing.T) {
	p := newPipeline()
	url, stop := p.serve(t, "")
	b := newTab(t)
	b.do(chromedp.Navigate(url))
	b.shows("#feeders", "north", "2025-06-11 rev. 2", "0.730", "14576.50 GBP", "south")
	b.shows("#failures", "ingest", "row 7: no series named "+markup)
	b.shows("#runs", "running solver", "waiting ingest feeder south has no history yet")
	if b.count("img") != 0 {
		t.Error("a failure's reason became markup")
	}

	p.locked(func() { p.runs[3].State, p.runs[3].Reason = web.Failed, "the budget is below the nominal cost" })
	b.waitFor("#failures", "the budget is below the nominal cost")
	b.shows("#connection", "Live")
	b.keptTo(url)

	stop()
	b.waitFor("#connection", "No answer since")
}

func TestBrowserDashboardStaysLiveBehindAToken(t *testing.T) {
	p := newPipeline()
	url, _ := p.serve(t, token)
	b := newTab(t)
	b.do(chromedp.Navigate(strings.Replace(url, "//", "//operator:"+token+"@", 1) + "/?feeder=north"))
	b.shows("#failures", "Nothing has failed")
	p.locked(func() { p.runs[3].Stage = "evaluator" })
	b.waitFor("#runs", "evaluator")
}

func TestBrowserDashboardFitsAPhone(t *testing.T) {
	p := newPipeline()
	p.days["revised"] = day{schedule: &schedule.Schedule{Advice: []string{"the budget is too tight"}}}
	url, _ := p.serve(t, "")
	b := newTab(t)
	b.do(chromedp.EmulateViewport(390, 900), chromedp.Navigate(url))
	b.shows("#feeders", "0.730", "Before you rely on this: the budget is too tight")
	const cutOff = `[...document.querySelectorAll("td")].filter(cell => cell.getBoundingClientRect().right > innerWidth).map(cell => cell.textContent)`
	if cells := evaluateIn[[]string](b, cutOff); len(cells) > 0 {
		t.Errorf("these cells lie off the screen: %q", cells)
	}
}
