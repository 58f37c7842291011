package bus

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"gridgap/pipeline/fault"
)

// clientHeader marks what was appended by gridgap, and not by another program.
const clientHeader = "Gridgap-Client"

// Append publishes data and returns its sequence.
func (s *Stream) Append(ctx context.Context, subject string, data []byte) (sequence uint64, err error) {
	if err := checkSize(data, MaxPublished); err != nil {
		return 0, err
	}
	m := &nats.Msg{Subject: subject, Data: data, Header: nats.Header{clientHeader: {"1"}}}
	return s.publish(ctx, m, jetstream.WithMsgID(rand.Text())) // A try whose acknowledgement was lost is not stored twice.
}

// Once publishes data unless the subject has a message, which it then returns.
func (s *Stream) Once(ctx context.Context, subject string, data []byte) (earlier Message, err error) {
	_, err = s.Extend(ctx, subject, func(sofar []Message) ([]byte, error) {
		if len(sofar) > 0 {
			earlier = sofar[0]
			return nil, nil
		}
		return data, nil
	})
	return earlier, err
}

// Extend publishes what next makes of the subject's messages so far, unless that
// is nil, and asks again if another writer got in between. A write whose
// acknowledgement was lost is then among them.
//
// It looks before it writes, because subscribers outside JetStream hear even a
// publish that the stream turns down.
func (s *Stream) Extend(ctx context.Context, subject string, next func(sofar []Message) ([]byte, error)) (written bool, err error) {
	for {
		last, sofar, err := s.all(ctx, subject)
		if err != nil {
			return false, err
		}
		data, err := next(sofar)
		if err != nil || data == nil {
			return false, err
		}
		if swapped, err := s.swap(ctx, subject, last, data); err != nil || swapped {
			return swapped, err
		}
	}
}

// Advance is [Stream.Extend] for a next that needs only the last message, which may be none.
func (s *Stream) Advance(ctx context.Context, subject string, next func(last Message) ([]byte, error)) (written bool, err error) {
	for {
		last, err := s.last(ctx, subject)
		ours := last
		if err == nil && s.skips(last) {
			ours, err = s.Last(ctx, subject)
		}
		if err != nil {
			return false, err
		}
		data, err := next(ours)
		if err != nil || data == nil {
			return false, err
		}
		if swapped, err := s.swap(ctx, subject, last, data); err != nil || swapped {
			return swapped, err
		}
	}
}

// swap publishes data if last, which may be none, is still the subject's last
// message. After false, read again: it may have been this very write that won.
func (s *Stream) swap(ctx context.Context, subject string, last Message, data []byte) (swapped bool, err error) {
	_, err = s.publish(ctx, &nats.Msg{Subject: subject, Data: data}, jetstream.WithExpectLastSequencePerSubject(last.Sequence))
	const writeInFlight = 10164
	switch {
	case hasCode(err, jetstream.JSErrCodeStreamWrongLastSequence):
		return false, nil
	case hasCode(err, writeInFlight):
		return false, Sleep(ctx, 10*time.Millisecond)
	}
	return err == nil, err
}

func checkSize(event []byte, limit int) error {
	if len(event) > limit {
		return fault.Input("the event has %d bytes, and the limit is %d", len(event), limit)
	}
	return nil
}

// publish takes more than [MaxPublished], since a backup or an unfinished run may hold what an earlier gridgap made.
func (s *Stream) publish(ctx context.Context, m *nats.Msg, condition jetstream.PublishOpt) (sequence uint64, err error) {
	if err := checkSize(m.Data, MaxEvent); err != nil {
		return 0, err
	}
	if _, err := s.open(ctx); err != nil {
		return 0, err
	}
	err = s.conn.persistWrite(ctx, s.name, requestTimeout, func(ctx context.Context) error {
		ack, err := s.conn.js.PublishMsg(ctx, m, condition)
		if errors.Is(err, jetstream.ErrNoStreamResponse) && s.predates(ctx) {
			return fault.Input("the store was set up by an older gridgap, which has no subject %s; upgrade 'gridgap serve' first", m.Subject)
		}
		if err == nil {
			sequence = ack.Sequence
		}
		return err
	})
	return sequence, err
}

// predates reports whether the stream still lacks some of its subjects.
func (s *Stream) predates(ctx context.Context) bool {
	stream, err := s.conn.js.Stream(ctx, s.name)
	return err == nil && !isRestoring(stream.CachedInfo().Config) && len(stream.CachedInfo().Config.Subjects) < len(s.subjects)
}

// Broadcast publishes data to whoever is listening, and stores nothing.
func (b *Bus) Broadcast(subject string, data []byte) error { return b.conn.nats.Publish(subject, data) }
