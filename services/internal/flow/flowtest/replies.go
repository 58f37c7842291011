package flowtest

import (
	"context"
	"strings"
	"testing"

	"gridgap/pipeline/series"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
)

// Measurement returns one step of a day's forecast as measured, with its loads and PV scaled.
func (s Site) Measurement(day string, step int, scale float64) schemas.Measurement {
	m := schemas.Measurement{Schema: schemas.MeasurementV1, Time: Must(series.DayTimes(s.Feeder, day))(s.tb)[step], Series: map[string]*float64{}}
	forecast := s.Forecast(day, scale)
	for _, source := range s.Feeder.Sources() {
		m.Series[source.Name] = &forecast.Series[source.Name][step]
	}
	return m
}

// Measure publishes a measurement, and returns its sequence.
func Measure(tb testing.TB, b *bus.Bus, feeder string, m schemas.Measurement) uint64 {
	tb.Helper()
	return Must(b.Measurements.Append(tb.Context(), b.Names.Measurement(feeder), JSON(tb, m)))(tb)
}

// Replies is what the dispatcher has published.
type Replies struct {
	// Setpoints and Receipts are by the sequence of their measurement.
	Setpoints map[uint64]schemas.Setpoints
	Receipts  map[uint64]schemas.Receipt
	// Unasked holds, in order, the setpoints that answer no measurement.
	Unasked []schemas.Setpoints
}

// Has reports whether a measurement has its reply.
func (r Replies) Has(measurement uint64) bool {
	return r.Setpoints[measurement].Schema != "" || r.Receipts[measurement].Schema != ""
}

// AuditReplies reads all that the dispatcher has published. It fails the test if an
// event breaks its schema, if a measurement has two replies, or if a day's steps do not rise.
func AuditReplies(tb testing.TB, b *bus.Bus) Replies {
	tb.Helper()
	r, next := Replies{Setpoints: map[uint64]schemas.Setpoints{}, Receipts: map[uint64]schemas.Receipt{}}, map[string]int{}
	Check(tb, b.Setpoints.Read(context.WithoutCancel(tb.Context()), ">", 0, func(m bus.Message) error {
		if err := Validate(m.Data); err != nil {
			tb.Errorf("%s: %v", m.Subject, err)
		}
		receipt := decode[schemas.Receipt](tb, m)
		if r.Has(receipt.Measurement) {
			tb.Errorf("measurement %d has two replies", receipt.Measurement)
		}
		if strings.Contains(m.Subject, ".receipt.") {
			r.Receipts[receipt.Measurement] = receipt
			return nil
		}
		p := decode[schemas.Setpoints](tb, m)
		if p.Index < next[m.Subject] {
			tb.Errorf("%s has step %d after step %d", m.Subject, p.Index, next[m.Subject]-1)
		}
		if next[m.Subject] = p.Index + 1; p.Measurement == 0 {
			r.Unasked = append(r.Unasked, p)
		} else {
			r.Setpoints[p.Measurement] = p
		}
		return nil
	}))
	return r
}

// AwaitReplies waits until the dispatcher's queue is empty, and fails the test if a measurement then has no reply.
func AwaitReplies(tb testing.TB, b *bus.Bus) Replies {
	tb.Helper()
	sent := Must(b.Measurements.All(tb.Context(), ">"))(tb)
	Eventually(tb, "the dispatcher's queue to empty", func() bool {
		backlog := Must(b.Measurements.Backlog(tb.Context(), string(schemas.Dispatcher)))(tb)
		return len(sent) == 0 || backlog.Jobs == 0 && backlog.Done >= sent[len(sent)-1].Sequence
	})
	replies := AuditReplies(tb, b)
	for _, m := range sent {
		if !replies.Has(m.Sequence) {
			tb.Errorf("measurement %d, on %s, has no reply", m.Sequence, m.Subject)
		}
	}
	return replies
}
