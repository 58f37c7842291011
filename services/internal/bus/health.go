package bus

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// stallMemory is longer than the gap between two tries of a write that is not answered.
const stallMemory = 30 * time.Second

// persistWrite is [Conn.persist] for a write to a stream. A server that has once
// failed to write, as to a full disk, still answers reads and only ignores writes.
func (c *Conn) persistWrite(ctx context.Context, stream string, timeout time.Duration, write func(context.Context) error) error {
	return c.persist(ctx, timeout, func(try context.Context) error {
		err := write(try)
		if full := c.lackOfRoom(err); full != nil {
			err = full
		}
		if !passing(err) && !errors.Is(err, ErrFull) {
			c.stalled.Delete(stream)
		} else if ctx.Err() == nil {
			c.stalled.Store(stream, time.Now())
		}
		return err
	})
}

// Answers reports whether JetStream answers now.
func (b *Bus) Answers(ctx context.Context) error {
	if !b.conn.nats.IsConnected() {
		return errors.New("not connected to NATS")
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	stream, err := b.conn.js.Stream(ctx, b.Inputs.name)
	if err == nil && isRestoring(stream.CachedInfo().Config) {
		return errRestoring
	}
	return err
}

// Ping reports whether JetStream answers now, and takes what this process writes.
func (b *Bus) Ping(ctx context.Context) error {
	for stream, at := range b.conn.stalled.Range {
		if time.Since(at.(time.Time)) < stallMemory {
			return fmt.Errorf("the stream %s takes no writes", stream)
		}
	}
	return b.Answers(ctx)
}
