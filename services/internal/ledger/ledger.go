// Package ledger holds the records that outlast any run: each feeder's
// definition and history, its inputs that wait, and each day's latest revision.
// Their JSON is part of the stored format. It also answers what the runs and the
// results say of a day: which revisions it has had, and which schedule stands.
package ledger

import (
	"context"
	"slices"
	"strings"
	"time"

	"gridgap/schemas"
	"gridgap/services/internal/bus"
)

// Feeder is what is known under one feeder's name.
type Feeder struct {
	File          schemas.File `json:"file,omitzero"`
	History       schemas.File `json:"history,omitzero"`
	HistorySHA256 string       `json:"history_sha256,omitempty"`
	Weather       schemas.File `json:"weather,omitzero"`
	WeatherSHA256 string       `json:"weather_sha256,omitempty"`
	// NeedsNoHistory is set if the feeder has no load and no PV.
	NeedsNoHistory bool `json:"needs_no_history,omitempty"`
	// Updated and HistoryUpdated are when the two last arrived.
	Updated        time.Time `json:"updated,omitzero"`
	HistoryUpdated time.Time `json:"history_updated,omitzero"`
	// Pending holds the inputs that have no outcome yet, in order of arrival.
	Pending []schemas.Ref `json:"pending,omitempty"`
}

// Defined reports whether a feeder file was accepted.
func (f Feeder) Defined() bool { return f.File.SHA256 != "" }

// Lacks names what an input of a kind must still wait for, if anything.
func (f Feeder) Lacks(kind schemas.Kind) schemas.Kind {
	switch {
	case kind != schemas.KindFeeder && !f.Defined():
		return schemas.KindFeeder
	case kind == schemas.KindForecast && f.HistorySHA256 == "" && !f.NeedsNoHistory:
		return schemas.KindHistory
	}
	return ""
}

// Next returns the pending input to take next. Forecasts come last, so that
// those which waited see all that has arrived since.
func (f Feeder) Next() (ref schemas.Ref, found bool) {
	for _, kind := range []schemas.Kind{schemas.KindFeeder, schemas.KindHistory, schemas.KindForecast} {
		i := slices.IndexFunc(f.Pending, func(ref schemas.Ref) bool { return ref.Kind == kind })
		if i >= 0 && f.Lacks(kind) == "" {
			return f.Pending[i], true
		}
	}
	return ref, false
}

// Index returns the place of an attempt among the pending inputs, or -1.
func (f Feeder) Index(ref schemas.Ref) int {
	return slices.IndexFunc(f.Pending, func(p schemas.Ref) bool { return p.RunID == ref.RunID && p.Attempt == ref.Attempt })
}

// Day is the latest revision accepted for a feeder's day.
type Day struct {
	schemas.Ref
	// Fingerprint is equal for runs that ask the same question.
	Fingerprint string `json:"fingerprint"`
}

// Ledger reads and writes the records on a bus.
type Ledger struct{ Bus *bus.Bus }

func (l Ledger) feederSubject(name string) string {
	return string(l.Bus.Names) + ".state.feeder." + name
}

func (l Ledger) daySubject(feeder, day string) string {
	return string(l.Bus.Names) + ".state.day." + feeder + "." + day
}

func (l Ledger) feederRecord(name string) bus.Record[Feeder] {
	rebuild := func(ctx context.Context) (Feeder, error) { return l.rebuildFeeder(ctx, name) }
	return bus.Record[Feeder]{Stream: l.Bus.State, Subject: l.feederSubject(name), Rebuild: rebuild}
}

func (l Ledger) dayRecord(feeder, day string) bus.Record[Day] {
	rebuild := func(ctx context.Context) (Day, error) { return l.rebuildDay(ctx, feeder, day) }
	return bus.Record[Day]{Stream: l.Bus.State, Subject: l.daySubject(feeder, day), Rebuild: rebuild}
}

// Feeder returns a feeder's record, which is empty if nothing has come for it.
func (l Ledger) Feeder(ctx context.Context, name string) (Feeder, error) {
	return l.feederRecord(name).Get(ctx)
}

// Feeders returns the records of the feeders that are defined, by name.
func (l Ledger) Feeders(ctx context.Context) (map[string]Feeder, error) {
	feeders := map[string]Feeder{}
	err := l.Bus.State.Read(ctx, l.feederSubject("*"), 0, func(m bus.Message) error {
		name := strings.TrimPrefix(m.Subject, l.feederSubject(""))
		record, _, err := l.feederRecord(name).Decode(ctx, m)
		if record.Defined() {
			feeders[name] = record
		}
		return err
	})
	return feeders, err
}

// UpdateFeeder edits a feeder's record atomically, and returns it.
func (l Ledger) UpdateFeeder(ctx context.Context, name string, edit func(*Feeder) (changed bool)) (Feeder, error) {
	return l.feederRecord(name).Update(ctx, edit)
}

// Day returns a day's record, which has revision 0 if there is none.
func (l Ledger) Day(ctx context.Context, feeder, day string) (Day, error) {
	return l.dayRecord(feeder, day).Get(ctx)
}

// AdvanceDay records a revision, unless a later one is recorded.
func (l Ledger) AdvanceDay(ctx context.Context, next Day) error {
	_, err := l.dayRecord(next.Feeder, next.Day).Update(ctx, func(day *Day) bool {
		later := next.Revision > day.Revision || next.Revision == day.Revision && next.Attempt > day.Attempt
		if later {
			*day = next
		}
		return later
	})
	return err
}
