package bus

import (
	"context"
	"crypto/rand"
	"errors"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// timeHeader holds when a restored message was first stored.
const timeHeader = "Gridgap-Time"

var errRestoring = errors.New("a restore is under way, or was cut short and must be run again")

// Refill is a stream that is being restored. It takes messages only under a
// prefix, which it strips, so no worker can write to it and no subscriber hears
// old events again. Its queues are gone, and start afresh once it is finished.
type Refill struct {
	stream *Stream
	config jetstream.StreamConfig
}

func (s *Stream) refillPrefix() string { return "_RESTORE." + s.name + "." }

func isRestoring(config jetstream.StreamConfig) bool {
	return len(config.Subjects) == 1 && strings.HasPrefix(config.Subjects[0], "_RESTORE.")
}

// Refill empties the stream, keeping its limits. Its next message gets the sequence first.
func (s *Stream) Refill(ctx context.Context, first uint64) (*Refill, error) {
	info, err := s.info(ctx)
	if err != nil {
		return nil, err
	}
	config := info.Config
	config.FirstSeq, config.Subjects = first, []string{s.refillPrefix() + ">"}
	config.SubjectTransform = &jetstream.SubjectTransformConfig{Source: s.refillPrefix() + ">", Destination: ">"}
	return &Refill{s, config}, s.conn.persist(ctx, requestTimeout, func(ctx context.Context) error {
		err := s.conn.js.DeleteStream(ctx, s.name)
		if err == nil || errors.Is(err, jetstream.ErrStreamNotFound) {
			_, err = s.conn.js.CreateStream(ctx, config)
		}
		return err
	})
}

// Add stores a message, and returns its sequence.
func (r *Refill) Add(ctx context.Context, m Message) (sequence uint64, err error) {
	header := nats.Header{timeHeader: {m.Time.Format(time.RFC3339Nano)}}
	if m.Appended {
		header.Set(clientHeader, "1")
	}
	return r.stream.publish(ctx, &nats.Msg{Subject: r.stream.refillPrefix() + m.Subject, Data: m.Data, Header: header}, jetstream.WithMsgID(rand.Text()))
}

// AddInPlace stores a message under its own sequence, even after one that was deleted.
func (r *Refill) AddInPlace(ctx context.Context, m Message) error {
	for {
		sequence, err := r.Add(ctx, m)
		if err != nil || sequence >= m.Sequence {
			return err
		}
		stream, err := r.stream.open(ctx)
		if err == nil {
			err = stream.DeleteMsg(ctx, sequence)
		}
		if err != nil {
			return err
		}
	}
}

// Finish opens the stream to its workers again.
func (r *Refill) Finish(ctx context.Context) error {
	r.config.Subjects, r.config.SubjectTransform = r.stream.subjects, nil
	return r.stream.conn.persist(ctx, requestTimeout, func(ctx context.Context) error {
		_, err := r.stream.conn.js.UpdateStream(ctx, r.config)
		return err
	})
}

// Whole refuses a bus that is only partly restored.
func (b *Bus) Whole(ctx context.Context) error {
	info, err := b.Inputs.info(ctx)
	if err == nil && isRestoring(info.Config) {
		return errRestoring
	}
	return err
}

// awaitRestore keeps workers from a stream that holds only part of its messages.
func (s *Stream) awaitRestore(ctx context.Context) error {
	for said := false; ; said = true {
		info, err := s.info(ctx)
		if err != nil || !isRestoring(info.Config) {
			return err
		}
		if !said {
			s.conn.log.Warn().Str("stream", s.name).Msg(errRestoring.Error())
		}
		if err := Sleep(ctx, 250*time.Millisecond); err != nil {
			return err
		}
	}
}
