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

// keepsAllOnScreen checks that no cell, figure or badge of the overview is out of sight.
func (b *tab) keepsAllOnScreen() {
	b.Helper()
	const cutOff = `[...document.querySelectorAll("h1, td, dd, article p, .state")].filter(e => e.getBoundingClientRect().right > innerWidth).map(e => e.textContent)`
	if texts := evaluateIn[[]string](b, cutOff); len(texts) > 0 || evaluateIn[bool](b, scrollsSideways) {
		b.Errorf("at %d pixels the page scrolls sideways, or these lie off the screen: %q", evaluateIn[int](b, "innerWidth"), texts)
	}
}

func TestBrowserDashboardFitsAPhone(t *testing.T) {
	p := followingTwo()
	p.days["revised"] = day{schedule: &schedule.Schedule{Advice: []string{"the budget is too tight"}}}
	p.runs[5].Reason += " in " + strings.Repeat("a_long_path/", 12)
	url, _ := p.serve(t, "")
	b := newTab(t)
	b.do(chromedp.Navigate(url))
	for _, width := range []int64{360, 390, 667, 844, 1024} {
		b.do(chromedp.EmulateViewport(width, 900))
		b.shows("#feeders", "0.730", "Before you rely on this: the budget is too tight")
		b.shows("#failures", "row 7: no series named")
		b.keepsAllOnScreen()
	}
}
