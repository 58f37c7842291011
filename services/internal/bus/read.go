package bus

import (
	"context"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	// readSilence is how long a reader's consumer may be quiet before the reader
	// asks the stream whether it has missed something.
	readSilence = 3 * time.Second
	// shortRead is how many messages are asked for one by one before a consumer is worth making.
	shortRead = 32
	// followPause is how often a follower that has no consumer asks for more.
	followPause = 250 * time.Millisecond
)

// Read visits, in order, the subject's messages from a sequence on, and returns
// when there are no more.
func (s *Stream) Read(ctx context.Context, subject string, from uint64, visit func(Message) error) error {
	r := reader{s, subject, from, visit}
	for steps := shortRead; ; steps = 8 * shortRead {
		if caughtUp, err := r.walk(ctx, steps); err != nil || caughtUp {
			return err
		}
		if caughtUp, err := r.consume(ctx, false); err != nil || caughtUp {
			return err
		}
	}
}

// Follow is like [Stream.Read], but waits for more until ctx ends.
func (s *Stream) Follow(ctx context.Context, subject string, from uint64, visit func(Message) error) error {
	r := reader{s, subject, from, visit}
	for {
		caughtUp, err := r.walk(ctx, shortRead)
		if err == nil {
			_, err = r.consume(ctx, true)
		}
		if err == nil && caughtUp {
			err = Sleep(ctx, followPause)
		}
		if err != nil {
			return err
		}
	}
}

type reader struct {
	stream  *Stream
	subject string
	from    uint64
	visit   func(Message) error
}

func (r *reader) take(m Message) error {
	if r.from = m.Sequence + 1; r.stream.skips(m) {
		return nil
	}
	return r.visit(m)
}

// walk asks for one message after another, which a user may do who may not make consumers.
func (r *reader) walk(ctx context.Context, steps int) (caughtUp bool, err error) {
	for range steps {
		m, err := r.stream.next(ctx, r.subject, r.from)
		if err != nil || !m.Found() {
			return err == nil, err
		}
		if err := r.take(m); err != nil {
			return false, err
		}
	}
	return false, nil
}

// consume reads through one consumer. It returns false if none could be made, or
// if it was lost, as it is with the server that held it.
func (r *reader) consume(ctx context.Context, follow bool) (caughtUp bool, err error) {
	consumer, err := r.create(ctx)
	if err != nil || consumer.CachedInfo().NumPending == 0 && !follow {
		return false, ctx.Err()
	}
	messages, err := consumer.Messages(jetstream.PullMaxBytes(16 * MaxEvent))
	if err != nil {
		return false, ctx.Err()
	}
	defer messages.Stop()
	defer context.AfterFunc(ctx, messages.Stop)()

	for delivered := uint64(0); ; {
		began := time.Now()
		delivery, err := messages.Next(jetstream.NextMaxWait(readSilence))
		if err != nil {
			if time.Since(began) < readSilence || !follow {
				return false, ctx.Err()
			}
			if missed, err := r.stream.next(ctx, r.subject, r.from); err != nil || missed.Found() {
				return false, err
			}
			continue
		}
		m, meta, err := r.stream.delivered(delivery)
		if delivered++; err != nil || meta.Sequence.Consumer != delivered {
			return false, err
		}
		if err := r.take(m); err != nil || meta.NumPending == 0 && !follow {
			return err == nil, err
		}
	}
}

func (r *reader) create(ctx context.Context) (jetstream.Consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return r.stream.conn.js.CreateConsumer(ctx, r.stream.name, readerConfig(r.subject, r.from))
}

func readerConfig(subject string, from uint64) jetstream.ConsumerConfig {
	return jetstream.ConsumerConfig{
		FilterSubject: subject, DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: max(from, 1),
		AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: 5 * readSilence,
	}
}

func (s *Stream) delivered(delivery jetstream.Msg) (Message, *jetstream.MsgMetadata, error) {
	meta, err := delivery.Metadata()
	if err != nil {
		return Message{}, nil, err
	}
	return s.message(&jetstream.RawStreamMsg{
		Subject: delivery.Subject(), Sequence: meta.Sequence.Stream, Header: delivery.Headers(), Data: delivery.Data(), Time: meta.Timestamp,
	}), meta, nil
}
