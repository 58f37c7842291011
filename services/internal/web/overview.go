package web

import (
	"html/template"
	"io"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

// failuresShown keeps old failures from pushing the runs off the screen.
const failuresShown = 5

// overview is the dashboard's page, as overview.html lays it out.
type overview struct {
	Only                    string // the feeder that the page is narrowed to
	Today                   []Standing
	Feeders                 []feederStatus
	Runs, Failures, Overdue selection
}

func newLayout() *template.Template {
	return template.Must(template.New("overview").Funcs(template.FuncMap{
		"segment": url.PathEscape,
		"clock":   func(t time.Time) string { return t.Format("15:04") },
		"amount":  amount,
		"when": func(t time.Time) string {
			if t.IsZero() {
				return "not yet"
			}
			return t.UTC().Format(time.DateTime)
		},
	}).Parse(overviewHTML))
}

// amount never spells a negative zero.
func amount(x float64) string {
	if math.Abs(x) < 0.005 {
		x = 0
	}
	return strconv.FormatFloat(x, 'f', 2, 64)
}

func (d *dashboard) overview(w io.Writer, r *http.Request) error {
	runs, err := d.Source.Runs(r.Context())
	if err != nil {
		return err
	}
	page := overview{Only: r.URL.Query().Get("feeder")}
	if page.Today, err = d.standings(r); err != nil {
		return err
	}
	if page.Feeders, err = d.feedersWith(r, runs); err != nil {
		return err
	}
	for i, f := range page.Feeders {
		page.Feeders[i].Verdict = d.verdicts.of(r.Context(), d.Source, f.Latest)
	}
	if page.Runs, err = choose(r, runs, State(r.URL.Query().Get("state"))); err != nil {
		return err
	}
	if page.Failures, err = choose(r, runs, Failed); err != nil {
		return err
	}
	if page.Overdue, err = choose(r, runs, Overdue); err != nil {
		return err
	}
	if !r.URL.Query().Has("limit") {
		page.Failures.Runs = page.Failures.Runs[:min(len(page.Failures.Runs), failuresShown)]
	}
	return d.layout.Execute(w, page)
}
