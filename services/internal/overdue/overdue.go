// Package overdue raises the alarm when a schedule does not come.
//
// Every process watches, whichever stages it runs, because the one that has
// failed cannot say so. The stream sees to it that each alarm is raised once.
package overdue

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/rs/zerolog"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/contain"
	"gridgap/services/internal/intake"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/stored"
)

const pause = 2 * time.Second

// Watch looks for runs that have passed their deadline, and for days that have
// passed their feeder's schedule_due.
type Watch struct {
	Bus   *bus.Bus
	Board *client.Board
	// Deadline, if not zero, is the time allowed to a forecast that is not accepted yet and names none.
	Deadline time.Duration
	Log      zerolog.Logger

	// These save reading the same things at every look.
	state      bus.Span
	promises   map[string]promise
	unaccepted map[string]request
}

// promise is a feeder's schedule_due.
type promise struct {
	file  string // its hash
	since time.Time
	clock string // empty if there is none
	zone  *time.Location
}

// request is what a forecast's event says of itself.
type request struct {
	day      string
	deadline time.Time
}

// Run watches until ctx ends.
func (w *Watch) Run(ctx context.Context) {
	for bus.Sleep(ctx, pause) == nil {
		err := contain.Panic(&w.Log, func() error { return w.Look(ctx, time.Now()) })
		if err != nil && ctx.Err() == nil {
			w.Log.Error().Err(err).Msg("cannot look for overdue schedules")
		}
	}
}

// Look raises the alarms that are due at a time.
func (w *Watch) Look(ctx context.Context, now time.Time) error {
	statuses, err := w.Board.Statuses(ctx)
	if err != nil {
		return err
	}
	return errors.Join(w.lookAtRuns(ctx, statuses, now), w.lookAtDays(ctx, statuses, now))
}

func (w *Watch) lookAtRuns(ctx context.Context, statuses []client.Status, now time.Time) (err error) {
	known := w.unaccepted
	w.unaccepted = map[string]request{}
	for _, s := range statuses {
		if !s.Unplanned() || s.Announced {
			continue
		}
		r, found := known[s.RunID]
		if s.Accepted() {
			r = request{s.Day, s.Deadline}
		} else if !found {
			if r, err = w.read(ctx, s.Ref); err != nil {
				return err
			}
		}
		if w.unaccepted[s.RunID] = r; !s.IsLate(r.deadline, now) {
			continue
		}
		err := w.raise(ctx, schemas.Notice{
			Feeder: s.Feeder, Day: r.day, RunID: s.RunID, Revision: s.Revision, Due: r.deadline.UTC(),
			Reason: "the run has passed its deadline, and is " + describe(s),
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *Watch) read(ctx context.Context, ref schemas.Ref) (r request, err error) {
	m, err := w.Bus.Inputs.At(ctx, ref.Sequence)
	if w.Deadline > 0 {
		r.deadline = ref.Received.Add(w.Deadline)
	}
	if in, _ := intake.Decode(schemas.KindForecast, m.Data); in.Forecast != nil {
		r = request{in.Day(), cmp.Or(in.Forecast.Deadline, r.deadline)}
	}
	return r, err
}

func (w *Watch) lookAtDays(ctx context.Context, statuses []client.Status, now time.Time) error {
	if err := w.readPromises(ctx); err != nil {
		return err
	}
	for name, p := range w.promises {
		for _, missed := range p.passed(now) {
			missed.Feeder = name
			if err := w.lookAtDay(ctx, statuses, missed, p); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *Watch) lookAtDay(ctx context.Context, statuses []client.Status, missed schemas.Notice, p promise) error {
	why := "no forecast has come"
	for _, s := range statuses {
		switch {
		case s.Feeder != missed.Feeder || s.Day != missed.Day || s.Kind != schemas.KindForecast:
		case s.State == client.Overdue || s.Schedule != nil:
			return nil
		default:
			why = "run " + s.RunID + " is " + describe(s)
		}
	}
	if standing, err := (ledger.Ledger{Bus: w.Bus}).Standing(ctx, missed.Feeder, missed.Day); err != nil || standing.Revision > 0 {
		return err
	}
	missed.Reason = fmt.Sprintf("no schedule by %s on the day before: %s", p.clock, why)
	return w.raise(ctx, missed)
}

// passed returns the days that are due by now: tomorrow, and today too, in case
// no process was alive at its time.
func (p promise) passed(now time.Time) (days []schemas.Notice) {
	clock, err := time.Parse("15:04", p.clock)
	if err != nil {
		return nil
	}
	year, month, today := now.In(p.zone).Date()
	for ahead := range 2 {
		due := time.Date(year, month, today+ahead-1, clock.Hour(), clock.Minute(), 0, 0, p.zone)
		if !now.Before(due) && (ahead == 1 || p.since.Before(due)) {
			days = append(days, schemas.Notice{Day: time.Date(year, month, today+ahead, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), Due: due.UTC()})
		}
	}
	return days
}

func (w *Watch) readPromises(ctx context.Context) error {
	state, err := w.Bus.State.Span(ctx)
	if err != nil || state == w.state {
		return err
	}
	records, err := ledger.Ledger{Bus: w.Bus}.Feeders(ctx)
	if err != nil {
		return err
	}
	promises := map[string]promise{}
	for name, record := range records {
		if promises[name] = w.promises[name]; promises[name].file == record.File.SHA256 {
			continue
		}
		switch f, err := stored.Feeder(ctx, w.Bus.Objects, name, record.File); {
		case errors.Is(err, fault.ErrInput): // One such feeder must not silence the others.
			w.Log.Error().Err(err).Str("feeder", name).Msg("cannot read the feeder's schedule_due")
		case err != nil:
			return err
		default:
			promises[name] = promise{record.File.SHA256, record.Updated, f.ScheduleDue, f.Location()}
		}
	}
	w.state, w.promises = state, promises
	return nil
}

func (w *Watch) raise(ctx context.Context, notice schemas.Notice) error {
	return ledger.Ledger{Bus: w.Bus}.RaiseOverdue(ctx, notice, &w.Log)
}

func describe(s client.Status) string {
	switch {
	case s.State == client.Waiting:
		return s.Reason
	case s.Reason != "":
		return fmt.Sprintf("%s in the %s stage: %s", s.State, s.Stage, s.Reason)
	}
	return fmt.Sprintf("%s in the %s stage", s.State, s.Stage)
}
