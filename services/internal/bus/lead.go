package bus

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	// A leader repeats its claim at every beat, and is taken for dead after a silence.
	beat, silence = time.Second, 6 * time.Second
	// objectionTime is how long a new claim waits for an older one.
	objectionTime = 300 * time.Millisecond

	claimWord, resignWord = "claim ", "resign "
)

// ErrDeposed is why a leader's work is stopped while its process goes on.
var ErrDeposed = errors.New("another process has taken over, or the NATS server cannot be reached")

// Listen passes on what is published on a subject from now until ctx ends. It drops what is not taken in time.
func (b *Bus) Listen(ctx context.Context, subject string) (<-chan []byte, error) {
	heard := make(chan []byte, 64)
	subscription, err := b.conn.nats.Subscribe(subject, func(m *nats.Msg) {
		select {
		case heard <- m.Data:
		default:
		}
	})
	if err == nil {
		context.AfterFunc(ctx, func() { _ = subscription.Unsubscribe() })
	}
	return heard, err
}

// Lead waits until no other process has a role, and then has it until work returns.
// It calls standBy if it has to wait. The oldest claim wins, and nothing is written
// to disk, so after a pause two can overlap for a moment: the work must bear that.
func (b *Bus) Lead(ctx context.Context, role string, standBy func(), work func(context.Context) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	e := election{bus: b, subject: string(b.Names) + ".lead." + role}
	var err error
	if e.heard, err = b.Listen(ctx, e.subject); err != nil {
		return err
	}
	for !e.claim(ctx) {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		standBy()
		e.awaitVacancy(ctx)
	}
	defer e.say(resignWord)
	term, depose := context.WithCancelCause(ctx)
	defer depose(nil)
	held := make(chan struct{})
	go func() {
		defer close(held)
		e.hold(term)
		depose(ErrDeposed)
	}()
	if err = work(term); term.Err() != nil {
		err = context.Cause(term)
	}
	depose(nil)
	<-held
	return err
}

type election struct {
	bus     *Bus
	subject string
	heard   <-chan []byte
	// own sorts by the time of the claim.
	own string
}

// say needs no error, since a claim counts only once it is heard back.
func (e *election) say(word string) { _ = e.bus.Broadcast(e.subject, []byte(word+e.own)) }

func (e *election) claim(ctx context.Context) (won bool) {
	e.own = fmt.Sprintf("%020d %s", time.Now().UnixNano(), rand.Text())
	e.say(claimWord)
	for wait := time.After(silence); ; {
		select {
		case <-ctx.Done():
			return false
		case <-wait:
			return won
		case said := <-e.heard:
			switch other, isClaim := strings.CutPrefix(string(said), claimWord); {
			case isClaim && other < e.own:
				return false
			case isClaim && other == e.own:
				won, wait = true, time.After(objectionTime)
			}
		}
	}
}

// hold returns when an older claim is heard, or this one no longer is.
func (e *election) hold(ctx context.Context) {
	beats, unheard := time.Tick(beat), time.After(silence)
	for e.say(claimWord); ; {
		select {
		case <-ctx.Done():
			return
		case <-unheard:
			return
		case <-beats:
			e.say(claimWord)
		case said := <-e.heard:
			switch other, isClaim := strings.CutPrefix(string(said), claimWord); {
			case !isClaim:
			case other < e.own:
				return
			case other == e.own:
				unheard = time.After(silence)
			default:
				e.say(claimWord)
			}
		}
	}
}

func (e *election) awaitVacancy(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(silence):
			return
		case said := <-e.heard:
			if strings.HasPrefix(string(said), resignWord) {
				return
			}
		}
	}
}
