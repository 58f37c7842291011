package bus

import (
	"bytes"
	"context"
	"encoding/json"
)

// Record is a JSON value that is the last message on a subject.
type Record[T any] struct {
	Stream  *Stream
	Subject string
	// Rebuild, if not nil, works the value out anew when something else has taken its place.
	Rebuild func(context.Context) (T, error)
}

// Get returns the value, which is the zero T if there is none.
func (r Record[T]) Get(ctx context.Context) (value T, err error) {
	m, err := r.Stream.Last(ctx, r.Subject)
	if err == nil {
		value, _, err = r.Decode(ctx, m)
	}
	return value, err
}

// Decode returns the value as of a message on the subject.
func (r Record[T]) Decode(ctx context.Context, m Message) (value T, intact bool, err error) {
	decoder := json.NewDecoder(bytes.NewReader(m.Data))
	decoder.DisallowUnknownFields()
	if !m.Found() || decoder.Decode(&value) == nil {
		return value, true, nil
	}
	r.Stream.reportForeign(m, "a message that gridgap did not write has replaced a record, which is rebuilt from the runs")
	if r.Rebuild == nil {
		return *new(T), false, nil
	}
	value, err = r.Rebuild(ctx)
	return value, false, err
}

// Update edits the value, again and again until no other writer gets in between.
// If edit reports no change to an intact record, nothing is written.
func (r Record[T]) Update(ctx context.Context, edit func(*T) (changed bool)) (value T, err error) {
	for {
		last, err := r.Stream.Last(ctx, r.Subject)
		if err != nil {
			return value, err
		}
		value, intact, err := r.Decode(ctx, last)
		if err != nil || !edit(&value) && intact {
			return value, err
		}
		data, err := json.Marshal(value)
		if err != nil {
			return value, err
		}
		if swapped, err := r.Stream.swap(ctx, r.Subject, last, data); err != nil || swapped {
			return value, err
		}
	}
}
