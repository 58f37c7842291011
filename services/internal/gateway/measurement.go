package gateway

import (
	"bytes"
	"context"
	"encoding/json"
	"time"

	"gridgap/pipeline/live"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/intake"
)

// Measurement is one that is well formed, and within its feeder's rate.
type Measurement struct {
	Time time.Time

	feeder string
	event  []byte
}

// Admit checks a measurement, whose "schema" may be left out and whose "time" has more forms than an event's.
func (g *Gateway) Admit(ctx context.Context, name string, body []byte) (Measurement, error) {
	if err := g.checkDefined(ctx, name); err != nil {
		return Measurement{}, err
	}
	if !g.quotaOf(name).measurements.Allow() {
		return Measurement{}, &RateError{MeasurementInterval}
	}
	event, err := withSchema(body, schemas.MeasurementV1)
	if err == nil {
		event, err = withStandardTime(event)
	}
	if err != nil {
		return Measurement{}, err
	}
	m, _, err := intake.DecodeMeasurement(event)
	return Measurement{m.Time, name, event}, err
}

// Send returns once a measurement is stored, with its sequence.
func (g *Gateway) Send(ctx context.Context, m Measurement) (uint64, error) {
	return g.bus.Measurements.Append(ctx, g.bus.Names.Measurement(m.feeder), m.event)
}

// WasSent reports whether the very same measurement is stored.
func (g *Gateway) WasSent(ctx context.Context, m Measurement) (found bool, err error) {
	subject := g.bus.Names.Measurement(m.feeder)
	last, err := g.bus.Measurements.Last(ctx, subject)
	if found = bytes.Equal(last.Data, m.event); err != nil || found {
		return found, err
	}
	err = g.bus.Measurements.Read(ctx, subject, 0, func(stored bus.Message) error {
		found = found || bytes.Equal(stored.Data, m.event)
		return nil
	})
	return found, err
}

// Answer is what became of a measurement.
type Answer struct {
	Verdict live.Verdict
	// Reason explains any verdict but [live.Answered].
	Reason string
	// Setpoints is the one event that the step has, whichever measurement it answered. It is nil if there is none.
	Setpoints []byte
}

// Ask sends a measurement, and waits for the dispatcher's reply.
func (g *Gateway) Ask(ctx context.Context, m Measurement) (Answer, error) {
	before, err := g.bus.Setpoints.Span(ctx)
	if err != nil {
		return Answer{}, err
	}
	sequence, err := g.Send(ctx, m)
	if err != nil {
		return Answer{}, err
	}
	answers := func(r reply) bool { return r.Measurement == sequence }
	for began := time.Now(); ; {
		setpoints, err := g.find(ctx, g.bus.Names.Setpoints(m.feeder, "*"), before.Last+1, answers)
		if err != nil || setpoints.event != nil {
			return Answer{Verdict: live.Answered, Setpoints: setpoints.event}, err
		}
		receipt, err := g.find(ctx, g.bus.Names.Receipt(m.feeder), before.Last+1, answers)
		if err != nil {
			return Answer{}, err
		}
		if receipt.event != nil {
			return g.earlierAnswer(ctx, m, receipt)
		}
		if err := bus.Sleep(ctx, min(max(time.Since(began)/10, 5*time.Millisecond), 200*time.Millisecond)); err != nil {
			return Answer{}, err
		}
	}
}

// earlierAnswer looks up the setpoints of a step that was answered before, so that a sender who missed them can ask again.
func (g *Gateway) earlierAnswer(ctx context.Context, m Measurement, receipt reply) (Answer, error) {
	if receipt.Verdict == schemas.Refused {
		return Answer{Verdict: receipt.Verdict, Reason: receipt.Reason}, nil
	}
	covers := func(r reply) bool { return !m.Time.Before(r.Time) && m.Time.Before(r.Until) }
	setpoints, err := g.find(ctx, g.bus.Names.Setpoints(m.feeder, receipt.Day), 0, covers)
	return Answer{receipt.Verdict, receipt.Reason, setpoints.event}, err
}

// reply is the part of setpoints, or of a receipt, that says what it answers.
type reply struct {
	schemas.Receipt
	Until time.Time `json:"until"`
	event []byte
}

func (g *Gateway) find(ctx context.Context, subject string, from uint64, wanted func(reply) bool) (found reply, err error) {
	err = g.bus.Setpoints.Read(ctx, subject, from, func(m bus.Message) error {
		if r := (reply{event: m.Data}); json.Unmarshal(m.Data, &r) == nil && wanted(r) {
			found = r
		}
		return nil
	})
	return found, err
}
