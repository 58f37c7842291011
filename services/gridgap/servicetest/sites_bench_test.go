package servicetest

import (
	"flag"
	"fmt"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/synthetic"
	"gridgap/schemas"
	"gridgap/services/internal/flow/flowtest"
)

var sites = flag.Int("sites", 100, "how many sites BenchmarkSites follows")

// BenchmarkSites has one process, on a store that syncs, follow small metered sites
// at 15 minutes. An op is one step of all of them, from the first measurement's
// sending to the last setpoints' storing. A day's first steps have the most left to
// plan, and the very first also reads the schedules.
func BenchmarkSites(b *testing.B) {
	const step = 15 * time.Minute
	site := flowtest.NewSite(b)
	f := flowtest.Must(synthetic.Feeder(3, step, 1))(b)
	f.Name, f.Grid.Settlement = "north", feeder.Metered
	site.Feeder = f
	s := serveEmbedded(b, "--stages", withDispatcher, "--http", "127.0.0.1:0", "--log-level", "info", "--deadline", "0", "--effort", "quick")
	u := connect(b, s.NATS, site)
	for i := range *sites {
		u.define(fmt.Sprint("site-", i))
		u.send(fmt.Sprint("site-", i), 0)
	}
	for _, ref := range u.sent {
		flowtest.Must(u.client.Wait(b.Context(), ref, schemas.StepPublish, nil))(b)
	}
	planned := metric(b, s, "process_resident_memory_bytes")

	var slowest time.Duration
	for index := 0; b.Loop(); index++ {
		if index == int(24*time.Hour/step) {
			b.Fatal("the day is over; give -benchtime 96x or less")
		}
		m, began := site.Measurement(flowtest.Day(0), index, 1.03), time.Now()
		for _, ref := range u.sent {
			flowtest.Measure(b, u.bus, ref.Feeder, m)
		}
		flowtest.Eventually(b, "the setpoints", func() bool {
			return flowtest.Must(u.bus.Setpoints.Span(b.Context()))(b).Last >= uint64((index+1)*len(u.sent))
		})
		slowest = max(slowest, flowtest.Must(u.bus.Setpoints.Last(b.Context(), ">"))(b).Time.Sub(began))
	}
	if replanned := metric(b, s, `gridgap_replies_total{outcome="replanned"}`); int(replanned) != b.N*len(u.sent) {
		b.Errorf("%v of %d steps were planned anew", replanned, b.N*len(u.sent))
	}
	b.ReportMetric(float64(len(flowtest.Must(u.bus.Setpoints.Last(b.Context(), ">"))(b).Data))/(1<<10), "KiB-setpoints")
	b.ReportMetric(planned/(1<<20), "MiB-planned")
	b.ReportMetric(slowest.Seconds(), "slowest-s")
	b.ReportMetric(100*slowest.Seconds()/step.Seconds(), "slowest-%-of-step")
	b.ReportMetric(metric(b, s, "process_resident_memory_bytes")/(1<<20), "MiB-following")
}
