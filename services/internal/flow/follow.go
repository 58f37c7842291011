package flow

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/live"
	"gridgap/pipeline/series"
	"gridgap/schemas"
	"gridgap/services/dispatcher"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/contain"
	"gridgap/services/internal/intake"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/stored"
)

// slot is one of a feeder's steps.
type slot struct {
	day                            string
	start, end, dayStarts, dayEnds time.Time
	// feeder is the file that says so.
	feeder schemas.File
}

// clockSlack is how far a sender's clock may be ahead of the server's, unless that is over a tenth of the step.
const clockSlack = time.Minute

func (s slot) length() time.Duration { return s.end.Sub(s.start) }

// takeMeasurement gives a measurement its setpoints, or a receipt that says why it has none.
func (t *turn) takeMeasurement(ctx context.Context, m bus.Message) error {
	t.state.Taken = m.Sequence
	receipt := schemas.Receipt{Measurement: m.Sequence}
	err := t.answer(ctx, m, &receipt)
	if errors.Is(err, fault.ErrInput) {
		receipt.Verdict, receipt.Reason = schemas.Refused, reason(err)
		return t.replyWithReceipt(receipt)
	}
	return err
}

// answer fills in the receipt as far as it gets.
func (t *turn) answer(ctx context.Context, m bus.Message, receipt *schemas.Receipt) error {
	measurement, warnings, err := intake.DecodeMeasurement(m.Data)
	if receipt.Time = measurement.Time.UTC(); err != nil {
		return err
	}
	s, err := t.slotAt(ctx, measurement.Time)
	if err != nil {
		return err
	}
	receipt.Day = s.day
	if early := s.start.Sub(m.Time); early > min(clockSlack, s.length()/10) {
		return fault.Input("it is stamped %v ahead of the server's clock, in a step that begins in %v; send it once the step has begun, or check the sender's clock and offset",
			measurement.Time.Sub(m.Time).Round(time.Second), early.Round(time.Second))
	}
	result, err := t.follow(ctx, s, measurement, m.Time)
	if err != nil {
		return err
	}
	timely := m.Time.Before(s.end)
	if result.Verdict == live.Answered {
		warn(&result.Setpoints, warnings...)
		if result.Setpoints.Measurement = m.Sequence; timely && !t.now.Before(s.end) {
			warn(&result.Setpoints, "the step was over before it could be answered, and the site is taken to have done this; measured state puts that right")
		}
		err = t.replyWithSetpoints(result.Setpoints)
	} else {
		receipt.Verdict, receipt.Reason = result.Verdict, explainVerdict(result.Receipt)
		err = t.replyWithReceipt(*receipt)
	}
	if err != nil {
		return err
	}
	if timely && !s.start.Before(t.state.Heard) {
		t.state.Heard, t.state.Due = s.start.UTC(), later(t.state.Due, s.end.Add(t.graceOf(s)))
	}
	return t.keep(ctx, s, result)
}

// slotAt places a moment by the feeder's file as it is now.
func (t *turn) slotAt(ctx context.Context, at time.Time) (slot, error) {
	record, err := t.ledger.Feeder(ctx, t.name)
	if err != nil {
		return slot{}, err
	}
	if !record.Defined() {
		return slot{}, fault.Input("there is no feeder %s; check the name in the subject, or submit its file", t.name)
	}
	f, err := stored.Feeder(ctx, t.bus.Objects, t.name, record.File)
	if err != nil {
		return slot{}, err
	}
	day, length := at.In(f.Location()).Format(time.DateOnly), time.Duration(f.Step)
	times, err := series.DayTimes(f, day)
	if err != nil {
		return slot{}, err
	}
	start := times[intake.StepAt(times, at)]
	return slot{day, start, start.Add(length), times[0], times[len(times)-1].Add(length), record.File}, nil
}

// follow works out a step that has been wanted since a time, and changes nothing.
// Any error but an input's is one that will pass.
func (t *turn) follow(ctx context.Context, s slot, measurement schemas.Measurement, since time.Time) (result dispatcher.Result, err error) {
	job, err := t.jobFor(ctx, s, since)
	if err == nil {
		err = t.countTry(ctx, since)
	}
	if err != nil {
		return result, err
	}
	job.Measurement, job.Feeder = measurement, s.feeder
	t.Log.Debug().Str("feeder", t.name).Time("at", s.start).Msg("dispatching")
	err = contain.Panic(t.logFor(job.Run.Ref), func() (err error) {
		result, err = t.dispatcher.Handle(ctx, job)
		return err
	})
	switch {
	case ctx.Err() != nil:
		return result, ctx.Err()
	case errors.Is(err, bus.ErrUnavailable), errors.Is(err, fault.ErrInput):
		return result, err
	case err != nil: // The feeder's later steps cannot wait for it to be tried again.
		return result, fault.Input("gridgap failed on it: %w", err)
	case result.Verdict != live.Answered || t.state.Latest <= s.day:
		return result, nil
	}
	after, err := t.state.Followed(ctx, s.dayEnds.Format(time.DateOnly))
	if err == nil && after.Begun() {
		err = fault.Input("it is out of order: the day after %s has begun, and this step was never answered; send its values as history", s.day)
	}
	return result, err
}

func (t *turn) jobFor(ctx context.Context, s slot, since time.Time) (job dispatcher.Job, err error) {
	day := s.day
	highest, err := t.ledger.Highest(ctx, t.name, day)
	if err != nil {
		return job, err
	}
	if highest.Revision == 0 {
		return job, t.unscheduled(ctx, s, since, fault.Input("%s has no schedule for %s; send its forecast, and then the measurement again", t.name, day))
	}
	if withdrawn, err := t.ledger.IsWithdrawn(ctx, t.name, day, highest.RunID); err != nil {
		return job, err
	} else if withdrawn {
		return job, t.unscheduled(ctx, s, since, fault.Input("the schedule of %s for %s, revision %d, is withdrawn; send a new forecast", t.name, day, highest.Revision))
	}
	if job.Run, err = t.ledger.Outcome(ctx, t.name, highest.RunID, schemas.StepSolve); err != nil {
		return job, err
	}
	if job.Run.Step == "" {
		return job, fault.Input("the schedule of %s for %s is older than runs are kept (--keep-runs); send its forecast again with --replan", t.name, day)
	}
	sofar, err := t.state.Followed(ctx, day)
	if job.Before = sofar.Progress; err != nil || sofar.Begun() {
		return job, err
	}
	before, err := t.state.Followed(ctx, ledger.DayBefore(day))
	if err != nil {
		return job, err
	}
	job.DayBefore = before.Progress
	job.Start, err = t.realStart(ctx, job.Run)
	return job, err
}

// unscheduled raises the alarm if a day with no schedule is one that the site has reached: the
// present day, or the next after the last that was followed. It returns the refusal.
func (t *turn) unscheduled(ctx context.Context, s slot, since time.Time, refusal error) error {
	if present := since.Before(s.dayEnds); t.state.Latest == "" || !present && t.state.Latest != ledger.DayBefore(s.day) {
		return refusal
	}
	notice := schemas.Notice{
		Feeder: t.name, Day: s.day, Due: s.dayStarts.UTC(),
		Reason: "the site is being followed and this day has no schedule, so it gets no setpoints and is left on its fallback; send the day's forecast",
	}
	return cmp.Or(t.ledger.RaiseOverdue(ctx, notice, &t.Log), refusal)
}

// countTry gives up on a step that kills its worker every time. Work that is
// younger than a lost job's wait cannot have, and is spared the write.
func (t *turn) countTry(ctx context.Context, since time.Time) error {
	if time.Since(since) < t.AckWait {
		return nil
	}
	tries, err := t.state.CountTry(ctx, t.AckWait)
	if err == nil && tries > t.Tries {
		return fault.Input("gave up after %d tries, the last of which its worker did not survive", t.Tries)
	}
	return err
}

// keep puts the day in the state, and says when the history is to get its measurements.
func (t *turn) keep(ctx context.Context, s slot, result dispatcher.Result) error {
	if result.Verdict == live.Repeated {
		return nil
	}
	if s.day > t.state.Latest {
		for day := range t.state.Unfiled {
			t.state.FileAt(day, t.now)
		}
	}
	// A step of quiet gathers late values, and keeps a past day that is being fed from being filed at every step.
	switch due, waits := t.state.Unfiled[s.day]; {
	case result.Complete && result.Verdict == live.Answered:
		t.state.FileAt(s.day, t.now)
	case !waits || due.After(t.now):
		t.state.FileAt(s.day, later(t.now, s.dayEnds).Add(s.length()))
	}
	day, err := t.state.Followed(ctx, s.day)
	if err != nil {
		return err
	}
	// Late values leave the day's end as the schedule that last answered saw it.
	if p := result.Setpoints; result.Verdict == live.Answered || !day.Begun() {
		day.RunID, day.Revision, day.Budget, day.Currency = p.RunID, result.Revision, p.Budget, p.Currency
	}
	day.Progress, day.Complete, day.Updated = result.Progress, result.Complete, t.now
	return t.state.Put(ctx, s.day, day)
}

func explainVerdict(r live.Receipt) string {
	if len(r.Warnings) == 0 {
		return fmt.Sprintf("step %d was answered before", r.Step)
	}
	return fmt.Sprintf("%.2000s", strings.Join(r.Warnings, "; "))
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a.UTC()
	}
	return b.UTC()
}
