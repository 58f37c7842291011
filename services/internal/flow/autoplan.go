package flow

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/contain"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/stored"
)

const plannerPause = 2 * time.Second

// planner asks for each day's schedule at its feeder's forecast_at. Every process of
// the ingest stage has one, and the stream of inputs sees to it that a day is asked for once.
type planner struct {
	*Workers

	// These save reading the same things at every look.
	state   bus.Span
	records map[string]ledger.Feeder
	clocks  map[string]dailyClock
	watched map[feederDay]dayWatch
}

// dailyClock is a feeder's forecast_at.
type dailyClock struct {
	file string // its hash
	at   string // empty if there is none
	zone *time.Location
}

type feederDay struct{ feeder, day string }

// dayWatch says that a day needs nothing more, or else what the store was like when it was last looked at.
type dayWatch struct {
	done           bool
	state, results bus.Span
}

func (w *Workers) newPlanner() *planner { return &planner{Workers: w} }

func (p *planner) run(ctx context.Context) {
	for bus.Sleep(ctx, plannerPause) == nil {
		if err := contain.Panic(&p.Log, func() error { return p.look(ctx, time.Now()) }); err != nil && ctx.Err() == nil {
			p.Log.Error().Err(err).Msg("cannot look for the days that are due to be planned")
		}
	}
}

func (p *planner) look(ctx context.Context, now time.Time) error {
	if p.bus.Answers(ctx) != nil { // Half a restored store must not be acted on.
		return nil //nolint:nilerr // The workers say so.
	}
	if err := p.readClocks(ctx); err != nil {
		return err
	}
	results, err := p.bus.Results.Span(ctx)
	if err != nil {
		return err
	}
	before, present := p.watched, dayWatch{state: p.state, results: results}
	p.watched = map[feederDay]dayWatch{}
	var failures []error
	for _, name := range slices.Sorted(maps.Keys(p.clocks)) {
		for _, day := range p.clocks[name].due(now) {
			watch := before[feederDay{name, day}]
			if !watch.done && watch != present {
				watch = present
				if watch.done, err = p.plan(ctx, name, day); err != nil {
					failures = append(failures, fmt.Errorf("%s on %s: %w", name, day, err))
					break // Tomorrow must not come before today.
				}
			}
			p.watched[feederDay{name, day}] = watch
		}
	}
	return errors.Join(failures...)
}

// due returns the days that should have a plan by now: today, in case no process was alive
// at its time, and then tomorrow. A time that the clocks skip is due once they have passed it.
func (c dailyClock) due(now time.Time) []string {
	at, err := time.Parse("15:04", c.at)
	if err != nil {
		return nil
	}
	local := now.In(c.zone)
	today := time.Date(local.Year(), local.Month(), local.Day(), 0, 0, 0, 0, time.UTC)
	if local.Format("15:04") < at.Format("15:04") {
		return []string{today.Format(time.DateOnly)}
	}
	return []string{today.Format(time.DateOnly), today.AddDate(0, 0, 1).Format(time.DateOnly)}
}

func (p *planner) readClocks(ctx context.Context) error {
	state, err := p.bus.State.Span(ctx)
	if err != nil || state == p.state {
		return err
	}
	records, err := p.ledger.Feeders(ctx)
	if err != nil {
		return err
	}
	clocks := map[string]dailyClock{}
	for name, record := range records {
		if record.Lacks(schemas.KindForecast) != "" {
			continue
		}
		if clocks[name] = p.clocks[name]; clocks[name].file == record.File.SHA256 {
			continue
		}
		switch f, err := stored.Feeder(ctx, p.bus.Objects, name, record.File); {
		case errors.Is(err, fault.ErrInput): // One such feeder must not hold up the others.
			clocks[name] = dailyClock{file: record.File.SHA256}
			p.Log.Error().Err(err).Str("feeder", name).Msg("cannot read the feeder's forecast_at")
		case err != nil:
			return err
		default:
			clocks[name] = dailyClock{record.File.SHA256, f.ForecastAt, f.Location()}
		}
	}
	p.state, p.records, p.clocks = state, records, clocks
	return nil
}

// plan asks for a day's schedule, unless it has one or one is on its way. done says that it never will again.
func (p *planner) plan(ctx context.Context, name, day string) (done bool, err error) {
	if published, err := p.ledger.Highest(ctx, name, day); err != nil || published.Revision > 0 {
		return err == nil, err // What was withdrawn stays so.
	}
	before, err := p.ledger.Precedent(ctx, name, day)
	if err != nil || before.Replaced.Step != "" {
		return false, err
	}
	if withdrawn, err := p.ledger.IsWithdrawn(ctx, name, day, before.RunID); before.RunID != "" && (err != nil || withdrawn) {
		return err == nil, err
	}
	subject := p.bus.Names.Input(schemas.KindForecast, name)
	// With Replan it is never taken for a repeat of a run that failed.
	request, err := json.Marshal(schemas.Forecast{Schema: schemas.ForecastV1, Day: day, BuiltIn: true, Replan: true, UnlessPlanned: true})
	if err != nil {
		return false, err
	}
	sent, err := p.bus.Inputs.Extend(ctx, subject, func(sofar []bus.Message) ([]byte, error) {
		for _, m := range slices.Backward(sofar) {
			if bytes.Equal(m.Data, request) {
				if again, err := p.mayNowPass(ctx, m, p.records[name]); err != nil || !again {
					return nil, err
				}
				break
			}
		}
		return request, p.fileMorning(ctx, name, ledger.DayBefore(day))
	})
	if sent {
		p.Log.Info().Str("feeder", name).Str("day", day).Msg("asked for the day's schedule, on the built-in forecast")
	}
	return false, err
}

// mayNowPass reports whether a request failed, and something that could mend it has come since.
func (p *planner) mayNowPass(ctx context.Context, request bus.Message, record ledger.Feeder) (bool, error) {
	ref, err := p.ledger.Arrival(request)
	if err != nil {
		return false, err
	}
	run, err := p.ledger.LastStep(ctx, ref.Feeder, ref.RunID, 0)
	switch {
	case err != nil || run.Failure == nil && run.Repeats == "":
		return false, err
	case run.Repeats != "": // It gave way to a forecast that has failed since.
		return true, nil
	case run.Failure.Cause == schemas.Withdrawn:
		return false, nil
	}
	return record.Updated.After(request.Time) || run.Failure.Cause == schemas.BadInput && record.HistoryUpdated.After(request.Time), nil
}

// fileMorning sends the history what a day has measured so far, which it would otherwise get only when the day is over.
func (p *planner) fileMorning(ctx context.Context, name, day string) error {
	followed, err := p.ledger.Followed(ctx, name, day)
	if err == nil {
		err = p.sendHistory(ctx, name, day, followed)
	}
	if errors.Is(err, fault.ErrInput) {
		return nil // The dispatcher says so when it files the day.
	}
	return err
}
