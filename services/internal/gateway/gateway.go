// Package gateway holds what the HTTP and MQTT gateways share. It turns what a
// controller sends into the pipeline's own events, and decides nothing about them.
package gateway

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/ledger"
)

// MaxJSON is the size of the largest measurement, or forecast in JSON.
const MaxJSON = 512 << 10

// A feeder may send a burst at once, and then one an interval. A day of five-minute steps fits in one burst.
const (
	MeasurementBurst    = 300
	MeasurementInterval = time.Second
	InputBurst          = 60
	InputInterval       = 5 * time.Second
)

// ErrNoFeeder matches the error for a feeder that is not defined.
var ErrNoFeeder = errors.New("there is no feeder")

// ErrTooLarge matches the error for JSON of more than [MaxJSON].
var ErrTooLarge = errors.New("the JSON is too large")

// RateError says that a feeder has sent too much.
type RateError struct {
	// Wait is how long it takes until one more is let in.
	Wait time.Duration
}

func (e *RateError) Error() string {
	return fmt.Sprintf("this feeder sends too often; after a burst, one is taken every %v", e.Wait)
}

// Gateway is one process's way into the pipeline. It is safe for concurrent use.
type Gateway struct {
	bus    *bus.Bus
	client *client.Client
	ledger ledger.Ledger

	mu     sync.Mutex
	quotas map[string]*quota
}

// quota is what one feeder may ask for, so that it cannot crowd the others out.
type quota struct {
	measurements, inputs *rate.Limiter
	// upload admits one input at a time.
	upload chan struct{}
}

// New returns a gateway to the pipeline on b.
func New(b *bus.Bus) *Gateway {
	return &Gateway{bus: b, client: client.New(b), ledger: ledger.Ledger{Bus: b}, quotas: map[string]*quota{}}
}

func (g *Gateway) quotaOf(name string) *quota {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.quotas[name] == nil {
		g.quotas[name] = &quota{
			measurements: rate.NewLimiter(rate.Every(MeasurementInterval), MeasurementBurst),
			inputs:       rate.NewLimiter(rate.Every(InputInterval), InputBurst),
			upload:       make(chan struct{}, 1),
		}
	}
	return g.quotas[name]
}

// checkDefined keeps a misspelt name from leaving anything in the store.
func (g *Gateway) checkDefined(ctx context.Context, name string) error {
	if err := schemas.CheckFeederName(name); err != nil {
		return err
	}
	record, err := g.ledger.Feeder(ctx, name)
	if err == nil && !record.Defined() {
		return fault.Input("%w %s; check the name, or send its feeder file first", ErrNoFeeder, name)
	}
	return err
}

// withSchema adds "schema" to a JSON object that lacks it, since a route or a
// topic already says what it carries. Anything else is left for the decoder to refuse.
func withSchema(body []byte, schema string) ([]byte, error) {
	if len(body) > MaxJSON {
		return nil, fault.Input("%w: it has %d bytes, and the limit is %d KiB", ErrTooLarge, len(body), MaxJSON>>10)
	}
	fields := fieldsOf(body)
	if _, given := fields["schema"]; given || fields == nil {
		return body, nil
	}
	fields["schema"] = fmt.Appendf(nil, "%q", schema)
	return json.Marshal(fields)
}

// fieldsOf returns nil for what is not a JSON object.
func fieldsOf(body []byte) (fields map[string]json.RawMessage) {
	if json.Unmarshal(bytes.TrimPrefix(body, []byte("\ufeff")), &fields) != nil {
		return nil
	}
	return fields
}
