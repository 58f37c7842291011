package metrics

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/flow"
	"gridgap/services/internal/ledger"
)

const scrapeTimeout = 4 * time.Second

// WatchStore adds the series that each scrape reads from the store. They are the
// same in every process, and outlast a restart.
func (m *Metrics) WatchStore(b *bus.Bus, board *client.Board) {
	byFeeder := func(name, help string) *prometheus.Desc {
		return prometheus.NewDesc(name, help, []string{"feeder"}, nil)
	}
	m.registry.MustRegister(store{
		bus: b, board: board,
		up:        prometheus.NewDesc("gridgap_store_up", "1 if the store could be read, and 0 if the series that come from it are missing.", nil, nil),
		jobs:      prometheus.NewDesc("gridgap_queue_jobs", "Jobs not yet done, across all processes.", []string{"queue"}, nil),
		alpha:     byFeeder("gridgap_schedule_alpha", "Alpha of the last schedule published."),
		published: byFeeder("gridgap_schedule_timestamp_seconds", "When the last schedule was published, or 0 if there is none."),
		measured:  byFeeder("gridgap_measured_timestamp_seconds", "The start of the last step that was measured as it happened."),
		overdue:   byFeeder("gridgap_overdue", "Runs past their deadline, and days past their schedule_due, that have no schedule."),
	})
}

type store struct {
	bus                                           *bus.Bus
	board                                         *client.Board
	up, jobs, alpha, published, measured, overdue *prometheus.Desc
}

func (s store) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{s.up, s.jobs, s.alpha, s.published, s.measured, s.overdue} {
		out <- desc
	}
}

// Collect leaves series out while JetStream is away, so that the rest still show.
func (s store) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), scrapeTimeout)
	defer cancel()
	gauge := func(desc *prometheus.Desc, value float64, labels ...string) {
		out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, labels...)
	}
	if s.bus.Answers(ctx) == nil && s.collect(ctx, gauge) == nil {
		gauge(s.up, 1)
	} else {
		gauge(s.up, 0)
	}
}

func (s store) collect(ctx context.Context, gauge func(*prometheus.Desc, float64, ...string)) error {
	records := ledger.Ledger{Bus: s.bus}
	feeders, err := records.Feeders(ctx)
	if err != nil {
		return err
	}
	overdue := map[string]float64{}
	for name := range feeders {
		newest, err := records.Newest(ctx, name)
		if err != nil {
			return err
		}
		if overdue[name] = 0; newest.Revision == 0 {
			gauge(s.published, 0, name)
			continue
		}
		gauge(s.published, float64(newest.At.UnixMilli())/1000, name)
		gauge(s.alpha, newest.Alpha, name)
	}
	heard := map[string]time.Time{} // A state that is written meanwhile is visited twice.
	if _, err := records.Agendas(ctx, 0, func(name string, a ledger.Agenda) { heard[name] = a.Heard }); err != nil {
		return err
	}
	for name, at := range heard {
		if feeders[name].Defined() && !at.IsZero() {
			gauge(s.measured, float64(at.Unix()), name)
		}
	}
	backlogs, err := flow.Backlogs(ctx, s.bus)
	if err != nil {
		return err
	}
	for queue, jobs := range backlogs {
		gauge(s.jobs, float64(jobs), queue)
	}
	statuses, err := s.board.Statuses(ctx)
	if err != nil {
		return err
	}
	for _, status := range statuses {
		if status.Overdue {
			overdue[status.Feeder]++
		}
	}
	for name, count := range overdue {
		gauge(s.overdue, count, name)
	}
	return nil
}
