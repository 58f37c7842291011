package bus

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"gridgap/pipeline/fault"
)

// Message is a stored message. The zero value stands for none.
type Message struct {
	Subject  string
	Sequence uint64
	Time     time.Time
	Data     []byte
	// Appended is false for an input that another program than gridgap published.
	Appended bool
}

// Found reports whether there is a message.
func (m Message) Found() bool { return m.Sequence != 0 }

// Stream is a JetStream stream. Its reads go to the leader, so they see every
// write that was acknowledged. A subject to read may hold wildcards.
// Where it can tell, it skips the messages that gridgap did not write.
type Stream struct {
	conn     *Conn
	name     string
	subjects []string
	// ours is nil if any message may be meant for this stream.
	ours     func(Message) bool
	handle   atomic.Pointer[jetstream.Stream]
	reported sync.Map // of sequences
	oversize sync.Map // the subjects of the messages seen that are over MaxPublished, by sequence
}

func (s *Stream) open(ctx context.Context) (jetstream.Stream, error) {
	if handle := s.handle.Load(); handle != nil {
		return *handle, nil
	}
	var stream jetstream.Stream
	err := s.conn.lookUp(ctx, func(ctx context.Context) (err error) {
		stream, err = s.conn.js.Stream(ctx, s.name)
		return err
	})
	if err != nil {
		return nil, err
	}
	if err := checkFormat(stream.CachedInfo().Config); err != nil {
		return nil, err
	}
	s.handle.Store(&stream)
	return stream, nil
}

// lookUp gives a service that is just starting a moment to create its streams.
func (c *Conn) lookUp(ctx context.Context, find func(context.Context) error) error {
	const grace = 5 * time.Second
	began := time.Now()
	return c.persist(ctx, requestTimeout, func(ctx context.Context) error {
		err := find(ctx)
		missing := errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrBucketNotFound) ||
			errors.Is(err, jetstream.ErrJetStreamNotEnabled) || errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount)
		switch {
		case !missing:
			return err
		case time.Since(began) < grace:
			return errAgain
		default:
			return fault.Input("this NATS server has no gridgap streams; run 'gridgap serve' on it first")
		}
	})
}

// Last returns the subject's last message.
func (s *Stream) Last(ctx context.Context, subject string) (Message, error) {
	last, err := s.last(ctx, subject)
	if err != nil || !s.skips(last) {
		return last, err
	}
	last = Message{}
	err = s.Read(ctx, subject, 0, func(m Message) error {
		last = m
		return nil
	})
	return last, err
}

// Next returns the subject's first message at or after a sequence.
func (s *Stream) Next(ctx context.Context, subject string, from uint64) (Message, error) {
	for {
		m, err := s.next(ctx, subject, from)
		if err != nil || !s.skips(m) {
			return m, err
		}
		from = m.Sequence + 1
	}
}

// All returns the subject's messages, in order.
func (s *Stream) All(ctx context.Context, subject string) (all []Message, err error) {
	err = s.Read(ctx, subject, 0, func(m Message) error {
		all = append(all, m)
		return nil
	})
	return all, err
}

// all returns the subject's last message, whoever wrote it, and gridgap's up to at least that.
func (s *Stream) all(ctx context.Context, subject string) (last Message, ours []Message, err error) {
	if last, err = s.last(ctx, subject); err == nil && last.Found() {
		ours, err = s.All(ctx, subject)
	}
	return last, ours, err
}

func (s *Stream) last(ctx context.Context, subject string) (Message, error) {
	last, err := s.get(ctx, query{subject: subject, last: true})
	// One that is oversize may have come from a replica, so the leader is asked for any after it.
	for check := last.oversize(); check && err == nil; {
		var later Message
		if later, err = s.next(ctx, subject, last.Sequence+1); later.Found() {
			last = later
		}
		check = later.Found()
	}
	return last, err
}

func (s *Stream) next(ctx context.Context, subject string, from uint64) (Message, error) {
	return s.get(ctx, query{subject: subject, from: max(from, 1)})
}

// At returns the message with a sequence.
func (s *Stream) At(ctx context.Context, sequence uint64) (Message, error) {
	if sequence == 0 {
		return Message{}, nil
	}
	return s.get(ctx, query{from: sequence})
}

func (s *Stream) get(ctx context.Context, q query) (m Message, err error) {
	stream, err := s.open(ctx)
	if err != nil {
		return m, err
	}
	mayBeOversize := s.knowsOversize(q)
	err = s.conn.persist(ctx, requestTimeout, func(ctx context.Context) error {
		if mayBeOversize {
			if peeked := s.peek(ctx, q); peeked.oversize() {
				m = peeked
				return nil
			}
		}
		raw, err := q.ask(ctx, stream)
		if err == nil {
			m = s.message(raw)
		}
		mayBeOversize = mayBeOversize || errors.Is(err, context.DeadlineExceeded)
		return err
	})
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return Message{}, nil
	}
	return m, err
}

func (s *Stream) message(raw *jetstream.RawStreamMsg) Message {
	m := Message{raw.Subject, raw.Sequence, raw.Time.UTC(), raw.Data, raw.Header.Get(clientHeader) != ""}
	if m.oversize() {
		s.oversize.Store(m.Sequence, m.Subject)
	}
	// An input's sender must not get to say when it arrived.
	if first, err := time.Parse(time.RFC3339Nano, raw.Header.Get(timeHeader)); err == nil && s.ours != nil {
		m.Time = first
	}
	return m
}

// Name is the stream's name on the server.
func (s *Stream) Name() string { return s.name }

// Exists is false for a stream that the gridgap which set up the store did not have yet.
func (s *Stream) Exists(ctx context.Context) (bool, error) {
	err := s.conn.persist(ctx, requestTimeout, func(ctx context.Context) error {
		_, err := s.conn.js.Stream(ctx, s.name)
		return err
	})
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return false, nil
	}
	return err == nil, err
}

// Span is the sequences that a stream holds. An empty one has First above Last, or both 0.
type Span struct {
	First, Last uint64
	// Created, in Unix nanoseconds, changes when the stream is made anew.
	Created int64
}

// Span returns the stream's extent now.
func (s *Stream) Span(ctx context.Context) (Span, error) {
	info, err := s.info(ctx)
	if err != nil {
		return Span{}, err
	}
	return Span{info.State.FirstSeq, info.State.LastSeq, info.Created.UnixNano()}, nil
}

// Subjects counts the messages on each subject that matches a filter.
func (s *Stream) Subjects(ctx context.Context, filter string) (map[string]uint64, error) {
	info, err := s.info(ctx, jetstream.WithSubjectFilter(filter))
	if err != nil {
		return nil, err
	}
	return info.State.Subjects, nil
}

func (s *Stream) info(ctx context.Context, options ...jetstream.StreamInfoOpt) (info *jetstream.StreamInfo, err error) {
	stream, err := s.open(ctx)
	if err != nil {
		return nil, err
	}
	err = s.conn.persist(ctx, requestTimeout, func(ctx context.Context) (err error) {
		info, err = stream.Info(ctx, options...)
		return err
	})
	return info, err
}

// LastJSON decodes the subject's last message, which is the zero T if there is none.
func LastJSON[T any](ctx context.Context, s *Stream, subject string) (value T, m Message, err error) {
	if m, err = s.Last(ctx, subject); err != nil || !m.Found() {
		return value, m, err
	}
	if err := json.Unmarshal(m.Data, &value); err != nil {
		return value, m, fmt.Errorf("message %d on %s: %w", m.Sequence, m.Subject, err)
	}
	return value, m, nil
}
