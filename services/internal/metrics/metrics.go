// Package metrics shows one process's work, and the state of the whole pipeline, to Prometheus.
package metrics

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"gridgap/schemas"
)

// Metrics is a registry and the pipeline's series in it.
type Metrics struct {
	registry                  *prometheus.Registry
	steps, schedules, replies *prometheus.CounterVec
	seconds                   *prometheus.HistogramVec
}

// New returns metrics that have counted nothing.
func New() *Metrics {
	m := &Metrics{
		registry: prometheus.NewRegistry(),
		steps: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "gridgap_steps_total", Help: "Steps finished, by outcome: ok, repeated, or the cause of the failure.",
		}, []string{"stage", "step", "outcome"}),
		schedules: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "gridgap_schedules_total", Help: "Schedules published, by why the search stopped.",
		}, []string{"feeder", "stopped"}),
		replies: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "gridgap_replies_total", Help: "The dispatcher's replies, by outcome: replanned, rule, unmeasured, repeated, late or refused.",
		}, []string{"outcome"}),
		seconds: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "gridgap_step_seconds", Help: "Time that a step's work took.", Buckets: prometheus.ExponentialBuckets(0.01, 3, 12),
		}, []string{"stage", "step"}),
	}
	m.registry.MustRegister(m.steps, m.schedules, m.replies, m.seconds,
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

// Observe counts a step's outcome.
func (m *Metrics) Observe(run schemas.Run, took time.Duration) {
	outcome := "ok"
	switch {
	case run.Failure != nil:
		outcome = string(run.Failure.Cause)
	case run.Repeats != "":
		outcome = "repeated"
	case run.Step == schemas.StepPublish && run.Answer != nil:
		m.schedules.WithLabelValues(run.Feeder, string(run.Answer.Stopped)).Inc()
	}
	m.steps.WithLabelValues(string(run.Step.Stage()), string(run.Step), outcome).Inc()
	m.seconds.WithLabelValues(string(run.Step.Stage()), string(run.Step)).Observe(took.Seconds())
}

// ObserveReply counts a reply of the dispatcher.
func (m *Metrics) ObserveReply(outcome string, took time.Duration) {
	m.replies.WithLabelValues(outcome).Inc()
	m.seconds.WithLabelValues(string(schemas.Dispatcher), "reply").Observe(took.Seconds())
}

// Handler serves the metrics.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}
