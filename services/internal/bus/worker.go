package bus

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"gridgap/services/internal/contain"
)

// DefaultAckWait is how long after a worker's last heartbeat its job goes to another.
const DefaultAckWait = 15 * time.Second

// Handler does a job. It may be given the same job again, even at the same
// time, so its effects must be idempotent.
//
// On nil the job is done. On an error or a panic it is delivered again: at once
// if ctx has ended, after a [LaterError]'s time, and otherwise after a growing pause.
// Giving up on a job is the handler's business.
type Handler func(ctx context.Context, job Message) error

// LaterError is the error of a job that is to come back after this long.
type LaterError time.Duration

func (l LaterError) Error() string { return "put off for " + time.Duration(l).String() }

// HeldError is a [LaterError] whose job comes back sooner if Wake is closed. The
// process holds the job meanwhile, and its worker goes on to others.
type HeldError struct {
	Later LaterError
	Wake  <-chan struct{}
	// Release is called when the job is no longer held.
	Release func()
}

func (h HeldError) Error() string { return h.Later.Error() }
func (h HeldError) Unwrap() error { return h.Later }

// QueueOptions describes a durable consumer.
type QueueOptions struct {
	Name    string
	Subject string // empty for all
	// Serial hands out one job at a time, in order, across all processes.
	Serial  bool
	AckWait time.Duration
}

// Queue is a durable consumer, which any number of processes may share.
type Queue struct {
	stream   *Stream
	options  QueueOptions
	consumer jetstream.Consumer
	holding  sync.WaitGroup
}

// Queue creates a queue, or joins it.
func (s *Stream) Queue(ctx context.Context, o QueueOptions) (*Queue, error) {
	q := &Queue{stream: s, options: o}
	var err error
	q.consumer, err = q.create(ctx)
	return q, err
}

func (q *Queue) create(ctx context.Context) (consumer jetstream.Consumer, err error) {
	if err := q.stream.awaitRestore(ctx); err != nil {
		return nil, err
	}
	// Deliveries are unlimited, because a job that ran out would vanish in silence.
	config := jetstream.ConsumerConfig{
		Durable: q.options.Name, FilterSubject: q.options.Subject,
		AckPolicy: jetstream.AckExplicitPolicy, AckWait: q.options.AckWait, MaxDeliver: -1, MaxAckPending: -1,
	}
	if q.options.Serial {
		config.MaxAckPending = 1
	}
	err = q.stream.conn.persist(ctx, requestTimeout, func(ctx context.Context) (err error) {
		consumer, err = q.stream.conn.js.CreateOrUpdateConsumer(ctx, q.stream.name, config)
		return err
	})
	return consumer, err
}

// Work runs the handler on that many jobs at a time, until ctx ends.
func (q *Queue) Work(ctx context.Context, workers int, handle Handler) {
	var running sync.WaitGroup
	for range workers {
		running.Go(func() {
			for ctx.Err() == nil {
				if delivery := q.fetch(ctx); delivery != nil {
					q.do(ctx, delivery, handle)
				}
			}
		})
	}
	running.Wait()
	q.holding.Wait()
}

// fetch asks for one job, as a prefetched one would time out behind a slow one.
// The wait is short because a request dies unanswered with its server.
func (q *Queue) fetch(ctx context.Context) jetstream.Msg {
	wait, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	delivery, err := q.consumer.Next(jetstream.FetchContext(wait))
	switch {
	case err == nil:
		return delivery
	case wait.Err() != nil, errors.Is(err, nats.ErrTimeout):
	case errors.Is(err, jetstream.ErrConsumerDeleted), errors.Is(err, nats.ErrNoResponders):
		if Sleep(ctx, 250*time.Millisecond) == nil {
			if _, err := q.create(ctx); err != nil && ctx.Err() == nil {
				q.stream.conn.log.Error().Err(err).Str("queue", q.options.Name).Msg("cannot restore the queue")
			}
		}
	default:
		_ = Sleep(ctx, 250*time.Millisecond)
	}
	return nil
}

// do settles one delivery. A reply that is lost only makes the job come again.
func (q *Queue) do(ctx context.Context, delivery jetstream.Msg, handle Handler) {
	job, meta, err := q.stream.delivered(delivery)
	if err != nil {
		return
	}
	if !q.stream.skips(job) {
		stop := q.heartbeat(delivery)
		err = contain.Panic(&q.stream.conn.log, func() error { return handle(ctx, job) })
		stop()
	}

	if held, isHeld := errors.AsType[HeldError](err); isHeld {
		q.holding.Go(func() { q.hold(ctx, delivery, held) })
		return
	}
	later, isLater := errors.AsType[LaterError](err)
	switch {
	case err == nil:
		confirm, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		_ = delivery.DoubleAck(confirm)
	case ctx.Err() != nil:
		_ = delivery.Nak()
	case isLater:
		_ = delivery.NakWithDelay(time.Duration(later))
	default:
		q.stream.conn.log.Error().Err(err).Str("subject", job.Subject).Msg("the job will be delivered again")
		_ = delivery.NakWithDelay(100 * time.Millisecond << min(meta.NumDelivered, 7))
	}
}

func (q *Queue) hold(ctx context.Context, delivery jetstream.Msg, held HeldError) {
	defer held.Release()
	stop := q.heartbeat(delivery)
	select {
	case <-held.Wake:
	case <-time.After(time.Duration(held.Later)):
	case <-ctx.Done():
	}
	stop()
	_ = delivery.Nak()
}

func (q *Queue) heartbeat(delivery jetstream.Msg) (stop func()) {
	every := min(q.options.AckWait, DefaultAckWait) / 5 // Another process may have shortened the wait.
	done := make(chan struct{})
	var beating sync.WaitGroup
	beating.Go(func() {
		for {
			select {
			case <-done:
				return
			case <-time.After(every):
				_ = delivery.InProgress()
			}
		}
	})
	return func() {
		close(done)
		beating.Wait()
	}
}

// Backlog is how far a queue has got.
type Backlog struct {
	// Jobs counts those not yet done, and Done is a sequence up to which all are.
	Jobs uint64
	Done uint64
	// Unjoined is set for a queue that no process has ever joined, whose jobs are not counted.
	Unjoined bool
}

// Backlog reports on a queue.
func (s *Stream) Backlog(ctx context.Context, queue string) (backlog Backlog, err error) {
	stream, err := s.open(ctx)
	if err != nil {
		return backlog, err
	}
	err = s.conn.persist(ctx, requestTimeout, func(ctx context.Context) error {
		consumer, err := stream.Consumer(ctx, queue)
		if err == nil {
			info := consumer.CachedInfo()
			backlog = Backlog{Jobs: info.NumPending + uint64(max(info.NumAckPending, 0)), Done: info.AckFloor.Stream}
		}
		return err
	})
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		return Backlog{Unjoined: true}, nil
	}
	return backlog, err
}
