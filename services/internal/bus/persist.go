package bus

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"gridgap/pipeline/fault"
)

// ErrUnavailable matches the error of a request that JetStream would not serve
// for a whole minute. It is no fault of the job that made the request.
var ErrUnavailable = errors.New("JetStream is unavailable")

// ErrFull matches the error of a write that a limit on storage refused. Trying again will not help.
var ErrFull = errors.New("JetStream has no room")

const (
	patience       = time.Minute // covers an election, and a server's restart
	requestTimeout = 3 * time.Second
)

// errAgain marks an error that [Conn.persist] should not take for an answer.
var errAgain = errors.New("not yet")

// persist repeats a request until it is answered. The request must be safe to
// repeat. Each try has longer than the one before, for a slow disk's sake.
func (c *Conn) persist(ctx context.Context, timeout time.Duration, request func(context.Context) error) error {
	began := time.Now()
	for pause := 20 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		try, cancel := context.WithTimeout(ctx, timeout+time.Since(began)/4)
		err := request(try)
		cancel()
		denied := c.denied.Load()
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case !passing(err):
			return err
		case denied != nil && denied.at.After(began):
			return fault.Input("this NATS user may not do that: %w", denied.err)
		case time.Since(began) > patience:
			return fmt.Errorf("%w: %w", ErrUnavailable, err)
		case time.Since(began) >= requestTimeout:
			c.warnOfDelay(err)
		}
		c.log.Debug().Err(err).Msg("repeating a request")
		if err := Sleep(ctx, pause); err != nil {
			return err
		}
	}
}

func passing(err error) bool {
	for _, known := range []error{
		errAgain, context.DeadlineExceeded, nats.ErrTimeout, nats.ErrNoResponders, nats.ErrDisconnected,
		nats.ErrReconnectBufExceeded, nats.ErrConnectionReconnecting, jetstream.ErrNoStreamResponse,
	} {
		if errors.Is(err, known) {
			return true
		}
	}
	api, ok := errors.AsType[*jetstream.APIError](err)
	if !ok || hasCode(err, notClustered, invalidConfig, noStorageLeft) {
		return false
	}
	return api.Code >= http.StatusInternalServerError || api.ErrorCode == noSuitablePeers
}

// The errors of JetStream whose status does not tell whether they will pass.
const (
	overQuota       = 10002
	noResources     = 10023
	storeFailed     = 10077
	noSuitablePeers = 10005 // as while a cluster is still forming
	noStorageLeft   = 10047
	invalidConfig   = 10052
	notClustered    = 10074
)

// lackOfRoom names the limit that refused a write, or returns nil if none did.
func (c *Conn) lackOfRoom(err error) error {
	const remedy = "raise it, or keep less with the --keep flags of 'gridgap serve'"
	switch {
	case hasCode(err, overQuota):
		return fmt.Errorf("%w: this would pass the NATS account's storage quota (max_file); %s", ErrFull, remedy)
	case hasCode(err, noResources) && c.nats.ConnectedClusterName() == "": // In a cluster, a server that has room takes over.
		return fmt.Errorf("%w: the NATS server has reached its max_file_store; %s", ErrFull, remedy)
	case hasCode(err, storeFailed) && strings.Contains(err.Error(), "maximum bytes exceeded"):
		return fmt.Errorf("%w: this would pass the stream's max_bytes; %s", ErrFull, remedy)
	}
	return nil
}

func hasCode(err error, codes ...jetstream.ErrorCode) bool {
	api, ok := errors.AsType[*jetstream.APIError](err)
	return ok && slices.Contains(codes, api.ErrorCode)
}

// warnOfDelay speaks for all the requests that wait, now and then.
func (c *Conn) warnOfDelay(cause error) {
	const pause = 20 // seconds
	if last, now := c.warned.Load(), time.Now().Unix(); now-last >= pause && c.warned.CompareAndSwap(last, now) {
		c.log.Warn().Err(cause).Msg("JetStream does not answer: its server may be down, out of disk or without a quorum; trying for up to a minute")
	}
}

// Sleep waits for the duration, or until ctx ends.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
