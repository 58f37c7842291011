package flow

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/live"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/contain"
	"gridgap/services/internal/ledger"
)

const (
	// longestSilence is how long after its last measured step a site is still answered.
	longestSilence = 6 * time.Hour
	roundPause     = time.Second
)

func (w *Workers) graceOf(s slot) time.Duration { return min(w.Grace, s.length()/2) }

// standIn answers the current step of a site that has gone quiet, from estimates.
func (t *turn) standIn(ctx context.Context) error {
	due := t.state.Due
	t.state.Due = time.Time{}
	s, err := t.slotAt(ctx, t.now)
	if err == nil && s.start.Sub(t.state.Heard) <= longestSilence {
		err = t.standInFor(ctx, s, due)
	}
	if errors.Is(err, fault.ErrInput) {
		t.won = func() {
			t.Log.Error().Str("feeder", t.name).Str("day", s.day).Str("reason", reason(err)).Msg("no measurement came, and the step cannot be answered")
		}
		return nil
	}
	return err
}

func (t *turn) standInFor(ctx context.Context, s slot, due time.Time) error {
	// After an outage, the step that is now current still has its grace.
	if t.state.Due = s.start.Add(t.graceOf(s)).UTC(); t.now.Before(t.state.Due) {
		return nil
	}
	t.state.Due = s.end.Add(t.graceOf(s)).UTC()
	result, err := t.follow(ctx, s, schemas.Measurement{Time: s.start}, due)
	if err != nil || result.Verdict != live.Answered {
		return err
	}
	warn(&result.Setpoints, fmt.Sprintf("no measurement came within %v of the step's start", t.graceOf(s)))
	if s.end.Sub(t.state.Heard) > longestSilence {
		warn(&result.Setpoints, fmt.Sprintf("none has come for %.0f hours, so no later step is answered until one does", longestSilence.Hours()))
	}
	if err := t.replyWithSetpoints(result.Setpoints); err != nil {
		return err
	}
	t.state.Unasked = true
	return t.keep(ctx, s, result)
}

// rounds visits the feeders where something falls due by the clock, since no job does.
type rounds struct {
	*Workers
	from    uint64
	agendas map[string]ledger.Agenda
}

func (w *Workers) newRounds() *rounds {
	return &rounds{Workers: w, agendas: map[string]ledger.Agenda{}}
}

func (r *rounds) run(ctx context.Context) {
	for bus.Sleep(ctx, roundPause) == nil {
		if err := r.make(ctx, time.Now); err != nil && ctx.Err() == nil {
			r.Log.Error().Err(err).Msg("cannot look after the days that are followed")
		}
	}
}

func (r *rounds) make(ctx context.Context, now func() time.Time) (err error) {
	if r.from, err = r.ledger.Agendas(ctx, r.from, func(name string, a ledger.Agenda) { r.agendas[name] = a }); err != nil {
		return err
	}
	due := maps.Clone(r.agendas)
	maps.DeleteFunc(due, func(_ string, a ledger.Agenda) bool { return !a.Unasked && !a.Awaits(now()) && a.ToFile(now()) == "" })
	if len(due) == 0 || r.bus.Answers(ctx) != nil { // Half a restored store must not be acted on.
		return nil
	}
	var calls errgroup.Group
	var mu sync.Mutex
	calls.SetLimit(r.dispatchers())
	for name := range due {
		calls.Go(func() error {
			if _, busy := r.attending.LoadOrStore(name, true); busy {
				return nil
			}
			defer r.attending.Delete(name)
			return contain.Panic(&r.Log, func() error {
				left, err := r.attend(ctx, name, now)
				if err != nil {
					return fmt.Errorf("%s: %w", name, err)
				}
				mu.Lock()
				defer mu.Unlock()
				r.agendas[name] = left
				return nil
			})
		})
	}
	return calls.Wait()
}

// stopFollowing drops what a removed feeder still had coming. Its days stay, as
// its results do, so that no step is answered anew if the name is used again.
func (w *Workers) stopFollowing(ctx context.Context, request schemas.Ref) error {
	for {
		state, err := w.ledger.LiveState(ctx, request.Feeder)
		if err != nil || state.Due.IsZero() && len(state.Unfiled) == 0 {
			return err
		}
		if record, err := w.ledger.Feeder(ctx, request.Feeder); err != nil || record.Defined() {
			return err
		}
		state.Due, state.Unfiled = time.Time{}, nil
		if saved, err := state.Save(ctx); err != nil || saved {
			return err
		}
	}
}
