package web_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/services/internal/web"
)

const (
	token  = "a-token-for-these-tests"
	markup = `<img src=x onerror="alert(1)">`
)

// day is what the pipeline holds of one solved run.
type day struct {
	feeder     *feeder.Feeder
	schedule   *schedule.Schedule
	evaluation *evaluate.Evaluation
	history    []ambiguity.Scenario
}

// pipeline is a Source that a test changes as it goes. It also collects the log.
type pipeline struct {
	mu       sync.Mutex
	runs     []web.Run
	days     map[string]day
	followed []web.Followed // oldest first
	broken   error
	log      strings.Builder
}

func newPipeline() *pipeline {
	at := func(minute int) time.Time { return time.Date(2025, 6, 10, 12, minute, 0, 0, time.UTC) }
	answer := &web.Answer{Alpha: 0.7303, Stopped: schedule.Converged, Budget: 14640, WorstCaseBound: 14576.5, Currency: "GBP"}
	return &pipeline{days: map[string]day{}, runs: []web.Run{
		{ID: "revised", Feeder: "north", Kind: "forecast", Day: "2025-06-11", Revision: 2, Received: at(2), State: web.Done, Answer: answer, Evaluated: true},
		{ID: "first", Feeder: "north", Kind: "forecast", Day: "2025-06-11", Revision: 1, Received: at(1), State: web.Done, Answer: answer},
		{ID: "late", Feeder: "north", Kind: "forecast", Day: "2025-06-10", Revision: 3, Received: at(3), State: web.Done, Answer: answer},
		{ID: "solving", Feeder: "north", Kind: "forecast", Day: "2025-06-12", Revision: 1, Received: at(6), State: web.Running, Stage: "solver"},
		{ID: "early", Feeder: "south", Kind: "forecast", Received: at(5), State: web.Waiting, Stage: "ingest", Reason: "feeder south has no history yet"},
		{ID: "bad", Feeder: "south", Kind: "history", Received: at(4), State: web.Failed, Stage: "ingest", Reason: "row 7: no series named " + markup},
	}}
}

func (p *pipeline) locked(do func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	do()
}

func (p *pipeline) Write(line []byte) (n int, err error) {
	p.locked(func() { n, err = p.log.Write(line) })
	return n, err
}

func (p *pipeline) logged() (text string) {
	p.locked(func() { text = p.log.String() })
	return text
}

func (p *pipeline) ready(context.Context) (err error) {
	p.locked(func() { err = p.broken })
	return err
}

func (p *pipeline) Feeders(ctx context.Context) ([]web.Feeder, error) {
	return []web.Feeder{{Name: "south"}, {Name: "north", Updated: time.Date(2025, 6, 1, 9, 0, 0, 0, time.UTC)}}, p.ready(ctx)
}

func (p *pipeline) Runs(ctx context.Context) (runs []web.Run, err error) {
	p.locked(func() { runs = slices.Clone(p.runs) })
	return runs, p.ready(ctx)
}

func (p *pipeline) day(id string) (d day, err error) {
	p.locked(func() { d = p.days[id] })
	if d.schedule == nil {
		return d, web.ErrNotFound
	}
	return d, nil
}

func (p *pipeline) Schedule(_ context.Context, id string) (*schedule.Schedule, error) {
	d, err := p.day(id)
	return d.schedule, err
}

func (p *pipeline) Evaluation(_ context.Context, id string) (*evaluate.Evaluation, error) {
	if d, _ := p.day(id); d.evaluation != nil {
		return d.evaluation, nil
	}
	return nil, web.ErrNotFound
}

func (p *pipeline) Inputs(_ context.Context, id string) (*feeder.Feeder, []ambiguity.Scenario, error) {
	d, err := p.day(id)
	return d.feeder, d.history, err
}

func (p *pipeline) Standings(ctx context.Context) (all []web.Standing, err error) {
	p.locked(func() {
		for _, f := range slices.Backward(p.followed) {
			if !slices.ContainsFunc(all, func(s web.Standing) bool { return s.Feeder == f.Feeder }) {
				all = append(all, f.Standing())
			}
		}
	})
	return all, p.ready(ctx)
}

func (p *pipeline) Followed(_ context.Context, feeder, day string) (found web.Followed, err error) {
	err = web.ErrNotFollowed
	p.locked(func() {
		for _, f := range p.followed {
			if f.Feeder == feeder && (day == "" || f.Day == day) {
				found, err = f, nil
			}
		}
	})
	return found, err
}

func (p *pipeline) config(token string) web.Config {
	metrics := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "gridgap_up 1\n") })
	return web.Config{Source: p, Ready: p.ready, Metrics: metrics, Token: token, Log: zerolog.New(p)}
}

// serve starts a dashboard on loopback, and returns its URL and a way to stop it early.
func (p *pipeline) serve(t *testing.T, token string) (url string, stop func()) {
	t.Helper()
	server := must(web.Listen(":0", p.config(token)))
	ctx, cancel := context.WithCancel(t.Context())
	stopped := make(chan error)
	go func() { stopped <- server.Serve(ctx) }()
	stop = sync.OnceFunc(func() {
		cancel()
		if err := <-stopped; err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(stop)
	return server.URL(), stop
}

type reply struct {
	status int
	header http.Header
	body   string
}

func fetch(t *testing.T, url string, changes ...func(*http.Request)) reply {
	t.Helper()
	request := must(http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil))
	for _, change := range changes {
		change(request)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	body, err := io.ReadAll(response.Body)
	if err := errors.Join(err, response.Body.Close()); err != nil {
		t.Fatal(err)
	}
	return reply{response.StatusCode, response.Header, string(body)}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
