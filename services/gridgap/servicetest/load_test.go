package servicetest

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/settings"
	"gridgap/pipeline/testcase"
	"gridgap/pipeline/uncertainty"
	"gridgap/schemas"
	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/stored"
)

// burst sends ten days' forecasts for each of twenty feeders, with no pause.
func burst(tb testing.TB, s service) *upstream {
	u := connect(tb, s.NATS, flowtest.NewSite(tb))
	for i := range 20 {
		u.define(fmt.Sprint("feeder-", i))
	}
	for i := range 200 {
		u.send(fmt.Sprint("feeder-", i%20), i/20)
	}
	return u
}

func metric(tb testing.TB, s service, name string) float64 {
	tb.Helper()
	for line := range strings.Lines(get(tb, strings.TrimSuffix(s.HTTP, "/")+"/metrics")) {
		if value, found := strings.CutPrefix(line, name+" "); found {
			return flowtest.Must(strconv.ParseFloat(strings.TrimSpace(value), 64))(tb)
		}
	}
	tb.Fatalf("there is no metric %s", name)
	return 0
}

// BenchmarkBurst reports the service's memory as 200 runs go through it.
func BenchmarkBurst(b *testing.B) {
	for b.Loop() {
		s := serveEmbedded(b, "--stages", strings.Join(upToSolver, ","), "--workers", "2", "--http", "127.0.0.1:0")
		u := burst(b, s)
		for _, done := range []int{50, 100, 150, 200} {
			flowtest.Must(u.client.Wait(b.Context(), u.sent[done-1], schemas.StepPublish, nil))(b)
			b.ReportMetric(metric(b, s, "process_resident_memory_bytes")/(1<<20), fmt.Sprintf("MiB-after-%03d", done))
		}
		u.wantOneScheduleEach(upToSolver...)
		s.kill()
	}
}

// BenchmarkOverhead times cambridge33 from the sending of a forecast to its
// published schedule, on a store that syncs. All of that but the solver's own
// step is counted as overhead, so the reading of the history and the building of
// the sets are too. What the solver's step spends on its objects is timed apart
// and moved over.
func BenchmarkOverhead(b *testing.B) {
	file := func(name string) string { return testcase.Path(b, "cases", "cambridge33", name) }
	s := serveEmbedded(b, "--stages", strings.Join(upToSolver, ","), "--http", "127.0.0.1:0")
	gridgap(b, "submit", "--nats", s.NATS, "--feeder", file("feeder.yaml"), "--history", file("history.parquet"), "--wait").exits(0)
	u := connect(b, s.NATS, flowtest.Site{})
	forecast := flowtest.Must(files.Read(file("forecast-2023-06-14.csv")))(b)
	var whole, objects time.Duration
	for seed := uint64(1); b.Loop(); seed++ {
		began := time.Now()
		ref := flowtest.Must(u.client.SubmitForecast(b.Context(), "cambridge33", forecast, schemas.Forecast{Settings: settings.Overrides{Seed: &seed}}))(b)
		run := flowtest.Must(u.client.Wait(b.Context(), ref, schemas.StepPublish, nil))(b)
		whole += flowtest.Must(u.bus.Results.Last(b.Context(), u.bus.Names.Schedule(run.Feeder, run.Day)))(b).Time.Sub(began)

		began = time.Now()
		flowtest.Must(stored.Get[uncertainty.Ladder](b.Context(), u.bus.Objects, run.Ladder))(b)
		products := flowtest.Must(u.client.Products(b.Context(), run))(b)
		flowtest.Must(stored.Put(b.Context(), u.bus.Objects, []any{products.Schedule, flowtest.Must(stored.Get[any](b.Context(), u.bus.Objects, run.Learned))(b)}))(b)
		objects += time.Since(began)
	}
	step := func(stage, step string) float64 {
		return metric(b, s, fmt.Sprintf(`gridgap_step_seconds_sum{stage=%q,step=%q}`, stage, step))
	}
	solve := step("solver", "solve") - objects.Seconds()
	overhead := whole.Seconds() - solve
	b.ReportMetric(solve/float64(b.N), "solve-s/op")
	b.ReportMetric(overhead/float64(b.N), "overhead-s/op")
	b.ReportMetric((step("ingest", "sets")+step("setbuilder", "ladder"))/float64(b.N), "of-it-sets-s/op")
	b.ReportMetric(100*overhead/solve, "overhead-%")
}
