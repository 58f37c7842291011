package web

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"net/url"
	"sync"

	"gridgap/pipeline/report"
)

// dayPages keeps the page last drawn for each feeder. A browser asks for it every
// few seconds, and it changes once a step.
type dayPages struct {
	mu       sync.Mutex
	byFeeder map[string]dayPage
}

type dayPage struct {
	of   dayVersion
	html []byte
}

type dayVersion struct {
	day, runID string
	steps      int
	updated    int64
}

func (d *dashboard) dayPage(w io.Writer, r *http.Request) error {
	f, err := d.followed(r)
	if err != nil {
		return err
	}
	d.dayPages.mu.Lock()
	page := d.dayPages.byFeeder[f.Feeder]
	d.dayPages.mu.Unlock()
	if version := (dayVersion{f.Day, f.RunID, len(f.Progress.Steps), f.Updated.UnixNano()}); page.of != version {
		if page.html, err = d.drawDay(r.Context(), f); err != nil {
			return err
		}
		page.of = version
		d.dayPages.mu.Lock()
		d.dayPages.byFeeder[f.Feeder] = page
		d.dayPages.mu.Unlock()
	}
	_, err = w.Write(page.html)
	return err
}

func (d *dashboard) drawDay(ctx context.Context, f Followed) ([]byte, error) {
	done, err := d.turnToDraw(ctx)
	if err != nil {
		return nil, err
	}
	defer done()
	plan, err := d.Source.Schedule(ctx, f.RunID)
	if err != nil {
		return nil, err
	}
	site, _, err := d.Source.Inputs(ctx, f.RunID)
	if err != nil {
		return nil, err
	}
	var html bytes.Buffer
	err = report.Day(&html, site, plan, f.Progress, report.Served{
		Home: "../", Script: "../assets/live.js", Report: "../runs/" + url.PathEscape(f.RunID) + "/report.html",
		JSON: "../api/today/" + url.PathEscape(f.Feeder) + "?day=" + f.Day,
	})
	return html.Bytes(), err
}
