//go:build browser

package web_test

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/replay"
	"gridgap/pipeline/report"
	"gridgap/pipeline/solve"
	"gridgap/pipeline/synthetic"
)

// These expressions list what a reader would find wrong with a page.
const (
	emptyCharts = `[...document.querySelectorAll(".chart")]
		.filter(c => c.offsetWidth < 250 || c.offsetHeight < 50 || c.querySelectorAll("path").length < 5).map(c => c.ariaLabel)`
	clippedLabels = `[...document.querySelectorAll(".chart text")].filter(text => {
		const box = text.getBoundingClientRect(), frame = text.closest("svg").getBoundingClientRect();
		return box.left < frame.left - 2 || box.right > frame.right + 2 || box.top < frame.top - 2 || box.bottom > frame.bottom + 2;
	}).map(text => text.textContent)`
	overlappingLabels = `[...document.querySelectorAll(".chart svg")].flatMap(svg => {
		const labels = [...svg.querySelectorAll("text")].map(text => [text.textContent, text.getBoundingClientRect()]);
		return labels.flatMap(([first, a], i) => labels.slice(i + 1)
			.filter(([, b]) => a.width > 0 && Math.abs(a.top - b.top) < 2 && a.left < b.right && b.left < a.right).map(([second]) => first + " and " + second));
	})`
	// A chart must show whole, with its text at 9 pixels or more, and 11 on a phone.
	crampedCharts = `[...document.querySelectorAll(".chart")].filter(c => {
		const shown = [...c.querySelectorAll("svg")].filter(svg => svg.getBoundingClientRect().width > 0);
		return shown.length != 1 || c.scrollWidth > c.clientWidth + 1 ||
			11.5 * shown[0].getBoundingClientRect().width / shown[0].viewBox.baseVal.width < (innerWidth < 400 ? 11 : 9);
	}).map(c => c.ariaLabel)`
	// Scrolled to its end, a table must still show its rows' names, and leave most of the screen to the figures.
	namelessTables = `[...document.querySelectorAll(".table")].filter(table => {
		table.scrollLeft = table.scrollWidth;
		const name = table.querySelector("tbody th").getBoundingClientRect(), frame = table.getBoundingClientRect();
		return table.scrollLeft > 0 && (name.left < frame.left - 1 || name.width > 0.4 * frame.width);
	}).map(table => table.querySelector("tr").innerText)`
	scrollsSideways = `document.documentElement.scrollWidth > innerWidth`
)

// fitsEveryScreen checks the charts and tables on two phones, one on its side, a tablet and a desk.
func (b *tab) fitsEveryScreen() {
	b.Helper()
	for _, width := range []int64{360, 390, 667, 820, 1200} {
		b.do(chromedp.EmulateViewport(width, 900))
		if evaluateIn[bool](b, scrollsSideways) {
			b.Errorf("at %d pixels the page scrolls sideways", width)
		}
		for flaw, expression := range map[string]string{
			"empty charts": emptyCharts, "clipped labels": clippedLabels, "labels that overlap": overlappingLabels,
			"charts cut off or too small to read": crampedCharts, "tables that lose their rows' names": namelessTables,
		} {
			if found := evaluateIn[[]string](b, expression); len(found) > 0 {
				b.Errorf("at %d pixels there are %s: %q", width, flaw, found)
			}
		}
	}
}

// inspect opens a report as a file, and checks it on a desk, on a phone and on paper.
func (b *tab) inspect(write func(io.Writer) error, charts int) {
	b.Helper()
	var page bytes.Buffer
	if err := write(&page); err != nil {
		b.Fatal(err)
	}
	path := filepath.Join(b.TempDir(), "report.html")
	if err := os.WriteFile(path, page.Bytes(), 0o600); err != nil {
		b.Fatal(err)
	}
	b.do(chromedp.Navigate("file://" + path))
	b.shows("#answer", "What α promises", "What it does not")
	evaluateIn[bool](b, `[...document.querySelectorAll("details")].every(fold => fold.open = true)`)
	if got := b.count("[role=img] > svg"); got != charts || b.count("img, script") > 0 {
		b.Errorf("the page has %d charts, want %d, and %d images or scripts", got, charts, b.count("img, script"))
	}
	b.fitsEveryScreen()
	pdf := must(chromedp.Run(b.ctx, chromedp.PrintToPDF()))
	if pages := bytes.Count(pdf, []byte("/Type /Page\n")); pages < 1 || pages > 8 {
		b.Errorf("the page prints on %d sheets", pages)
	}
	b.keptTo("file://" + path)
}

func TestBrowserRunReport(t *testing.T) {
	request, test := smallDay(t, "2025-06-11")
	d, b := solved(t, request, test), newTab(t)
	b.inspect(func(w io.Writer) error { return report.Run(w, d.feeder, d.schedule, d.evaluation, d.history) }, 12+len(d.schedule.Set))
	b.shows("#answer", "This plan costs at most", fmt.Sprintf("α = %.3f", d.schedule.Alpha), "Budget", "AC power flow")
	b.shows("#dispatch", markup, "Power (kW)", "Energy (kWh)", "23:00")
	b.shows("#sets", "U(α)", "IGDT's band", "4 past days")
	b.shows("#search", "certified", "Confidence α")
	b.shows("#evaluation", "CL-IGDT", "IGDT", "TSSP", "Deterministic", "Perfect foresight")
	b.shows("#network", "worst scenario found", "5 test days")

	p := newPipeline()
	p.days["revised"] = d
	url, _ := p.serve(t, "")
	b.do(chromedp.Navigate(url))
	must(chromedp.RunResponse(b.ctx, chromedp.Click(chromedp.CSS("#feeders .links a"))))
	b.shows("#answer", "This plan costs at most")
	if size := evaluateIn[string](b, `getComputedStyle(document.querySelector(".answer")).fontSize`); size != "20px" {
		t.Errorf("served by the dashboard, the report has lost its styles: the answer is set in %s", size)
	}
	b.keptTo(url)
}

func TestBrowserRunReportOfASetOfDays(t *testing.T) {
	request, test := smallDay(t, "2025-06-11", func(f *feeder.Feeder) { f.Grid.Settlement = feeder.Metered })
	d, b := solved(t, request, test), newTab(t)
	b.inspect(func(w io.Writer) error { return report.Run(w, d.feeder, d.schedule, d.evaluation, d.history) }, 14+len(d.schedule.Set))
	b.shows("#answer", d.schedule.Promise())
	b.shows("#sets", "The set against past days")
	b.shows("#search", "Mean cost against α")
}

func TestBrowserReplayReport(t *testing.T) {
	first, _ := smallDay(t, "2025-06-09")
	truth, _, err := synthetic.Inputs(first.Feeder, synthetic.Options{Day: "2025-06-13", Days: 4})
	if err != nil {
		t.Fatal(err)
	}
	days := []replay.Day{replay.Skip("2025-06-12", "no forecast of "+markup)}
	for _, date := range []string{"2025-06-09", "2025-06-10", "2025-06-11"} {
		request, _ := smallDay(t, date)
		plan := must(solve.Schedule(t.Context(), request)).Schedule
		evaluation := must(evaluate.Run(t.Context(), evaluate.Request{
			Feeder: request.Feeder, Forecast: request.Forecast, Schedule: plan, Training: request.Training,
			Test: []ambiguity.Scenario{{Day: date, KW: must(truth.ActualOn(date))}}, Live: true,
		}))
		days = append(days, must(replay.Settle(plan, evaluation)))
	}
	b := newTab(t)
	b.inspect(func(w io.Writer) error { return report.Replay(w, replay.New(first.Feeder, days)) }, 6)
	b.shows("#answer", "over 3 days", "Live operation", "2025-06-12 skipped: no forecast of "+markup)
	b.shows("#cost", "Cumulative cost", "TSSP", "CL-IGDT, live")
	b.shows("#coverage", "α claimed")
}

func TestBrowserSweepReport(t *testing.T) {
	request, test := smallDay(t, "2025-06-11")
	sweep := must(evaluate.RunSweep(t.Context(), evaluate.SweepRequest{
		Request: request, Gammas: []float64{0.5, 1}, Margins: []float64{0.05, 0.25}, Test: test,
	}))
	b := newTab(t)
	b.inspect(func(w io.Writer) error { return report.Sweep(w, sweep) }, 4)
	b.shows("#gamma", fmt.Sprintf("0.50 25.0%% %.3f", sweep.Gammas[0].Alpha), "On 5 test days")
	b.shows("#budget", fmt.Sprintf("0.80 5.0%% %.3f", sweep.Margins[0].Alpha))
}
