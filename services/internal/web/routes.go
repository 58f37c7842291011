package web

import (
	"bytes"
	"context"
	"crypto/sha256"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"html/template"
	"io"
	"net/http"
	"strings"
	"time"

	"gridgap/pipeline/fault"
)

const (
	readyTimeout = 3 * time.Second
	// sourceTimeout is shorter than the page's own wait for an answer.
	sourceTimeout = 8 * time.Second
)

var errUnreachable = errors.New("the store does not answer")

var (
	//go:embed assets
	assets embed.FS
	//go:embed overview.html
	overviewHTML string
)

type dashboard struct {
	Config
	layout *template.Template
	// drawing admits one report at a time, so that readers cannot starve the solver.
	drawing  chan struct{}
	verdicts verdicts
	dayPages dayPages
}

func newHandler(config Config) http.Handler {
	d := &dashboard{Config: config, layout: newLayout(), drawing: make(chan struct{}, 1)}
	d.verdicts.byFeeder, d.dayPages.byFeeder = map[string]verdict{}, map[string]dayPage{}
	const html, jsonType = "text/html; charset=utf-8", "application/json"

	private := http.NewServeMux()
	private.Handle("GET /{$}", d.respond(html, d.overview))
	private.Handle("GET /assets/{file}", http.FileServerFS(assets))
	private.Handle("GET /runs/{id}/report.html", d.respond(html, d.report))
	private.Handle("GET /today/{feeder}", d.respond(html, d.dayPage))
	private.Handle("GET /api/today", d.respond(jsonType, asJSON(d.standings)))
	private.Handle("GET /api/today/{feeder}", d.respond(jsonType, asJSON(d.wholeDay)))
	private.Handle("GET /api/feeders", d.respond(jsonType, asJSON(d.feeders)))
	private.Handle("GET /api/runs", d.respond(jsonType, asJSON(d.runs)))
	private.Handle("GET /api/failures", d.respond(jsonType, asJSON(d.failures)))
	private.Handle("GET /api/runs/{id}", d.respond(jsonType, asJSON(d.run)))
	private.Handle("GET /api/runs/{id}/schedule.json", d.respond(jsonType, asJSON(d.schedule)))
	private.Handle("GET /api/runs/{id}/schedule.csv", d.respond("text/csv; charset=utf-8", d.scheduleCSV))
	private.Handle("GET /api/runs/{id}/evaluation.json", d.respond(jsonType, asJSON(d.evaluation)))
	private.Handle("GET /metrics", config.Metrics)

	// Orchestrators probe without credentials, so these two tell nothing but yes or no.
	all := http.NewServeMux()
	all.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok\n") })
	all.HandleFunc("GET /readyz", d.ready)
	all.Handle("GET /", guarded(config.Token, private))
	for pattern, handler := range config.Routes {
		all.Handle(pattern, handler)
	}
	return hardened(all)
}

func (d *dashboard) ready(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), readyTimeout)
	defer cancel()
	if err := d.Ready(ctx); err != nil {
		d.Log.Warn().Err(err).Msg("not ready")
		http.Error(w, "not ready", http.StatusServiceUnavailable)
		return
	}
	_, _ = io.WriteString(w, "ready\n")
}

type writeBody func(io.Writer, *http.Request) error

// respond buffers the body, so that a late error still gets its status.
func (d *dashboard) respond(contentType string, write writeBody) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var body bytes.Buffer
		switch err := d.ask(r, &body, write); {
		case err == nil:
			// The tag spares a phone the download of a page that has not changed.
			tag := fmt.Sprintf(`"%.16x"`, sha256.Sum256(body.Bytes()))
			if w.Header().Set("ETag", tag); r.Header.Get("If-None-Match") == tag {
				w.WriteHeader(http.StatusNotModified)
				return
			}
			w.Header().Set("Content-Type", contentType)
			_, _ = body.WriteTo(w) // A client that has left needs no answer.
		case errors.Is(err, ErrNotFollowed):
			refuse(w, r, ErrNotFollowed.Error(), http.StatusNotFound)
		case errors.Is(err, ErrNotFound):
			refuse(w, r, "there is no such run, or it has no such result yet", http.StatusNotFound)
		case errors.Is(err, errUnreachable):
			d.Log.Warn().Err(err).Str("route", r.Pattern).Msg("dashboard request failed")
			w.Header().Set("Retry-After", "5")
			refuse(w, r, "the pipeline's store does not answer; the server's log has the cause", http.StatusServiceUnavailable)
		case errors.Is(err, fault.ErrInput):
			refuse(w, r, err.Error(), http.StatusBadRequest)
		default:
			if r.Context().Err() == nil {
				d.Log.Error().Err(err).Str("route", r.Pattern).Msg("dashboard request failed")
			}
			refuse(w, r, "the pipeline's state could not be read; the server's log has the cause", http.StatusInternalServerError)
		}
	})
}

// refuse answers a program in JSON, as the routes for writing do, and a browser in plain text.
func refuse(w http.ResponseWriter, r *http.Request, reason string, status int) {
	if !strings.HasPrefix(r.URL.Path, "/api/") {
		http.Error(w, reason, status)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(map[string]string{"error": reason}) // A client that has left needs no answer.
}

// ask bounds the wait for a source, which by itself would outwait an outage.
func (d *dashboard) ask(r *http.Request, body io.Writer, write writeBody) error {
	ctx, cancel := context.WithTimeout(r.Context(), sourceTimeout)
	defer cancel()
	if d.Reachable != nil {
		if err := d.Reachable(ctx); err != nil {
			return fmt.Errorf("%w: %w", errUnreachable, err)
		}
	}
	err := write(body, r.WithContext(ctx))
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("%w: %w", errUnreachable, err)
	}
	return err
}

func asJSON[T any](get func(*http.Request) (T, error)) writeBody {
	return func(w io.Writer, r *http.Request) error {
		value, err := get(r)
		if err != nil {
			return err
		}
		return json.NewEncoder(w).Encode(value)
	}
}
