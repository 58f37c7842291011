package bus

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	bulkyV1 = "gridgap.bulky/v1"
	// partSize leaves a message room for a part in base64, and for the head.
	partSize = 512 << 10
)

// Bulky is a record that changes often and may be of any size: a small head H,
// and a body B that is compressed. A body that outgrows one message goes ahead of
// it in parts, on subjects below the record's. Only the latest value is kept,
// which an object store could not do while a backup reads it.
type Bulky[H, B any] struct {
	Stream  *Stream
	Subject string
}

// Value is a [Bulky] record as it was read.
type Value[H, B any] struct {
	Head H
	Body B

	read    Message
	inParts bool
}

type envelope[H any] struct {
	Schema string `json:"schema"`
	Head   H      `json:"head"`
	Body   []byte `json:"body,omitempty"`
	// Parts holds the last tokens of their subjects.
	Parts []string `json:"parts,omitempty"`
}

func openEnvelope[H any](m Message) (e envelope[H], intact bool) {
	if json.Unmarshal(m.Data, &e) != nil || e.Schema != bulkyV1 {
		return envelope[H]{}, false
	}
	return e, true
}

// HeadOf returns the head in a message on a [Bulky] record's subject.
func HeadOf[H any](m Message) H {
	e, _ := openEnvelope[H](m)
	return e.Head
}

// Get returns the value, which is zero if there is none, or if it is damaged.
func (r Bulky[H, B]) Get(ctx context.Context) (Value[H, B], error) {
	for before := (Message{}); ; {
		m, err := r.Stream.last(ctx, r.Subject)
		if err != nil || !m.Found() {
			return Value[H, B]{}, err
		}
		if m.Sequence == before.Sequence {
			r.Stream.reportForeign(m, "a record is damaged, or a message that gridgap did not write has replaced it; it starts afresh")
			return Value[H, B]{read: m}, nil
		}
		// The parts may have gone because a writer has replaced them meanwhile.
		if v, intact, err := r.decode(ctx, m); err != nil || intact {
			return v, err
		}
		before = m
	}
}

func (r Bulky[H, B]) decode(ctx context.Context, m Message) (v Value[H, B], intact bool, err error) {
	e, intact := openEnvelope[H](m)
	for _, name := range e.Parts {
		part, err := r.Stream.last(ctx, r.Subject+"."+name)
		if err != nil || !part.Found() {
			return v, false, err
		}
		e.Body = append(e.Body, part.Data...)
	}
	v = Value[H, B]{Head: e.Head, read: m, inParts: e.Parts != nil}
	text, bad := gzip.NewReader(bytes.NewReader(e.Body))
	return v, intact && bad == nil && json.NewDecoder(text).Decode(&v.Body) == nil, nil
}

// Swap stores a value that [Bulky.Get] gave and the caller has edited, unless
// another writer got in between. After false, read again: it may have been this
// very write that won.
func (r Bulky[H, B]) Swap(ctx context.Context, v Value[H, B]) (swapped bool, err error) {
	var body bytes.Buffer
	text, _ := gzip.NewWriterLevel(&body, gzip.BestSpeed) // The level is valid.
	if err := errors.Join(json.NewEncoder(text).Encode(v.Body), text.Close()); err != nil {
		return false, err
	}
	e := envelope[H]{Schema: bulkyV1, Head: v.Head, Body: body.Bytes()}
	// Whoever builds on this value writes after it, so the parts that are stored by now are obsolete.
	var sofar Span
	if v.inParts || body.Len() > partSize {
		if sofar, err = r.Stream.Span(ctx); err != nil {
			return false, err
		}
	}
	if body.Len() > partSize {
		e.Body = nil
		for part := range slices.Chunk(body.Bytes(), partSize) {
			name := rand.Text()
			if _, err := r.Stream.Append(ctx, r.Subject+"."+name, part); err != nil {
				return false, err
			}
			e.Parts = append(e.Parts, name)
		}
	}
	data, err := json.Marshal(e)
	if err != nil {
		return false, err
	}
	if swapped, err = r.Stream.swap(ctx, r.Subject, v.read, data); err != nil || !swapped || sofar.Last == 0 {
		return swapped, err
	}
	return true, r.dropParts(ctx, sofar.Last+1)
}

func (r Bulky[H, B]) dropParts(ctx context.Context, before uint64) error {
	stream, err := r.Stream.open(ctx)
	if err != nil {
		return err
	}
	err = r.Stream.conn.persist(ctx, requestTimeout, func(ctx context.Context) error {
		return stream.Purge(ctx, jetstream.WithPurgeSubject(r.Subject+".*"), jetstream.WithPurgeSequence(before))
	})
	if err != nil {
		return fmt.Errorf("dropping the old parts of %s: %w", r.Subject, err)
	}
	return nil
}
