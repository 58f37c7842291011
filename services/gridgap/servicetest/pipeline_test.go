package servicetest

import (
	"slices"
	"testing"

	"github.com/rs/zerolog"

	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/flow/flowtest"
)

// inputs are a site's files on disk.
type inputs struct {
	flowtest.Site
	dir, feeder, history, forecast string
}

func saveInputs(tb testing.TB, site flowtest.Site) inputs {
	dir := tb.TempDir()
	return inputs{site, dir, flowtest.Save(tb, dir, site.FeederFile()), flowtest.Save(tb, dir, site.HistoryFile(flowtest.Day(0), 30)), flowtest.Save(tb, dir, site.ForecastFile(flowtest.Day(0)))}
}

func (in inputs) flags(command string, more ...string) []string {
	return append([]string{command, "--feeder", in.feeder, "--history", in.history, "--forecast", in.forecast}, more...)
}

// upstream is the test's own connection to a pipeline, and what it has sent.
type upstream struct {
	tb     testing.TB
	bus    *bus.Bus
	client *client.Client
	site   flowtest.Site
	sent   []schemas.Ref
}

func connect(tb testing.TB, url string, site flowtest.Site) *upstream {
	conn := flowtest.Must(bus.Connect(url, bus.Access{}, zerolog.Nop()))(tb)
	tb.Cleanup(conn.Close)
	b := conn.Bus(schemas.Live)
	return &upstream{tb: tb, bus: b, client: client.New(b), site: site}
}

func (u *upstream) define(name string) {
	flowtest.Must(u.client.SubmitFeeder(u.tb.Context(), name, u.site.FeederFile()))(u.tb)
	flowtest.Must(u.client.SubmitHistory(u.tb.Context(), name, u.site.HistoryFile(flowtest.Day(0), 30), false))(u.tb)
}

func (u *upstream) send(name string, day int) schemas.Ref {
	event := flowtest.JSON(u.tb, u.site.Forecast(flowtest.Day(day), 1))
	u.sent = append(u.sent, flowtest.Must(u.client.Publish(u.tb.Context(), schemas.KindForecast, name, event))(u.tb))
	return u.sent[len(u.sent)-1]
}

// drained waits until no queue has a job, so that whatever would come twice has come.
func (u *upstream) drained(stages ...string) flowtest.Results {
	u.tb.Helper()
	// A queue's count of jobs lags behind its stream, so the last job is looked up too.
	busy := func(stream *bus.Stream, queue, subject string) bool {
		last := flowtest.Must(stream.Last(u.tb.Context(), subject))(u.tb)
		backlog := flowtest.Must(stream.Backlog(u.tb.Context(), queue))(u.tb)
		return backlog.Jobs > 0 || backlog.Done < last.Sequence
	}
	follows := map[string]schemas.Step{"ingest": schemas.StepAccept, "setbuilder": schemas.StepSets, "solver": schemas.StepLadder, "evaluator": schemas.StepPublish}
	flowtest.Eventually(u.tb, "empty queues", func() bool {
		return !busy(u.bus.Inputs, "intake", ">") &&
			!slices.ContainsFunc(stages, func(stage string) bool { return busy(u.bus.Runs, stage, u.bus.Names.Run("*", "*", 0, follows[stage])) })
	})
	return flowtest.Audit(u.tb, u.bus)
}

var (
	allStages  = []string{"ingest", "setbuilder", "solver", "evaluator"}
	upToSolver = allStages[:3]
)

// wantOneScheduleEach waits for all that was sent. The audit finds any duplicate.
func (u *upstream) wantOneScheduleEach(stages ...string) flowtest.Results {
	u.tb.Helper()
	results := u.drained(stages...)
	for _, ref := range u.sent {
		_, scheduled := results.Schedules[ref.RunID]
		if _, evaluated := results.Evaluations[ref.RunID]; !scheduled || evaluated != slices.Contains(stages, "evaluator") {
			u.tb.Errorf("run %s: scheduled %v, evaluated %v", ref.RunID, scheduled, evaluated)
		}
	}
	if len(results.Schedules) != len(u.sent) || len(results.Failures) > 0 {
		u.tb.Errorf("%d forecasts gave %d schedules and the failures %v", len(u.sent), len(results.Schedules), results.Failures)
	}
	return results
}
