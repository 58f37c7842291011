package intake

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/schemas"
	"gridgap/services/internal/stored"
)

// pair gives the readings that were just added, where the history has no
// forecast for them, the one that was submitted for their day. The sets are
// built from the errors between the two, so this is how the service learns.
func (i Intake) pair(ctx context.Context, f *feeder.Feeder, added, history *series.Table) (paired *series.Table, effect string, err error) {
	revisions, err := i.Ledger.Revisions(ctx, f.Name)
	if err != nil || len(revisions) == 0 {
		return history, "", err
	}
	p := pairing{Intake: i, feeder: f, revisions: revisions, days: map[string]*submitted{}}
	var forecasts []series.Series
	for _, source := range f.Sources() {
		forecast, err := p.forecastsFor(ctx, source.Name, within(lookUp(history, source.Name), lookUp(added, source.Name).Times))
		if err != nil {
			return nil, "", err
		}
		if forecast.Forecast != nil {
			forecasts = append(forecasts, forecast)
		}
	}
	if forecasts == nil {
		return history, p.effect(), nil
	}
	layer, err := series.NewTable("the submitted forecasts", forecasts...)
	if err != nil {
		return nil, "", err
	}
	return history.Merge(layer), p.effect(), nil
}

type pairing struct {
	Intake
	feeder    *feeder.Feeder
	revisions map[string][]schemas.Run
	// days holds each day that has readings with no forecast, and nil if none was submitted.
	days map[string]*submitted
}

// forecastsFor puts forecasts at the readings' own times, which keeps their cadence.
func (p pairing) forecastsFor(ctx context.Context, source string, readings series.Series) (series.Series, error) {
	out := series.Series{Name: readings.Name, Times: readings.Times}
	zone, span := p.feeder.Location(), shortestGap(readings.Times)
	var forecast *submitted
	var nextDay time.Time
	for k, at := range readings.Times {
		if readings.Actual == nil || math.IsNaN(readings.Actual[k]) || readings.Forecast != nil && !math.IsNaN(readings.Forecast[k]) {
			continue
		}
		if local := at.In(zone); !at.Before(nextDay) {
			var err error
			if forecast, err = p.on(ctx, local.Format(time.DateOnly)); err != nil {
				return out, err
			}
			nextDay = time.Date(local.Year(), local.Month(), local.Day()+1, 0, 0, 0, 0, zone)
		}
		if forecast == nil || forecast.kw[source] == nil {
			continue
		}
		if out.Forecast == nil {
			out.Forecast = slices.Repeat([]float64{math.NaN()}, len(out.Times))
		}
		out.Forecast[k] = forecast.mean(source, at, at.Add(span))
	}
	return out, nil
}

func (p pairing) on(ctx context.Context, day string) (*submitted, error) {
	if forecast, known := p.days[day]; known {
		return forecast, nil
	}
	var sound []schemas.Run
	for _, run := range p.revisions[day] {
		switch isSound, err := p.Sound(ctx, run); {
		case err != nil:
			return nil, err
		case isSound:
			sound = append(sound, run)
		}
	}
	if p.days[day] = nil; sound == nil {
		return nil, nil
	}
	times, err := series.DayTimes(p.feeder, day)
	if err != nil {
		return nil, err
	}
	f, forecast, err := stored.Day(ctx, p.Objects, stoodBefore(sound, times[0], times[len(times)-1].Add(time.Duration(p.feeder.Step))))
	if err != nil {
		return nil, err
	}
	s := &submitted{forecast.Times, time.Duration(f.Step), map[string][]float64{}}
	for i, source := range f.Sources() {
		if !slices.Contains(forecast.BuiltIn, source.Name) { // Ours are made anew, and must not pass for the user's.
			s.kw[source.Name] = forecast.KW[i]
		}
	}
	p.days[day] = s
	return s, nil
}

// stoodBefore picks the revision that stood when a day began, since a later one
// knew part of the answer and would make the errors look small. If all came
// late it picks the first. If all came after the day, as in a trial on past
// data, the clock says nothing, and it picks the last that was made a day ahead.
func stoodBefore(revisions []schemas.Run, begins, ends time.Time) schemas.Run {
	chosen := revisions[0]
	for _, run := range revisions {
		if run.Inputs.Midday == nil && (run.Received.Before(begins) || !revisions[0].Received.Before(ends)) {
			chosen = run
		}
	}
	return chosen
}

func (p pairing) effect() string {
	var with []string
	for _, day := range slices.Sorted(maps.Keys(p.days)) {
		if forecast := p.days[day]; forecast != nil && len(forecast.kw) > 0 {
			with = append(with, day)
		}
	}
	if with == nil { // Other days get the built-in forecast, which needs no remark.
		return ""
	}
	return "paired the readings of " + describeDays(with) + " with the forecast submitted"
}

func describeDays(days []string) string {
	if len(days) == 1 {
		return days[0]
	}
	return fmt.Sprintf("%d days from %s to %s", len(days), days[0], days[len(days)-1])
}

// submitted is a day's forecast, by series.
type submitted struct {
	times []time.Time
	step  time.Duration
	kw    map[string][]float64
}

// mean averages the steps that overlap a span, and is NaN if none does.
func (s *submitted) mean(source string, from, to time.Time) float64 {
	sum, steps := 0.0, 0.0
	for t, start := range s.times {
		if start.Before(to) && start.Add(s.step).After(from) {
			sum, steps = sum+s.kw[source][t], steps+1
		}
	}
	return sum / steps
}

// shortestGap is how long a reading lasts. None is taken to last more than an hour.
func shortestGap(times []time.Time) time.Duration {
	gap := time.Hour
	for k := 1; k < len(times); k++ {
		gap = min(gap, times[k].Sub(times[k-1]))
	}
	return gap
}

func lookUp(table *series.Table, name string) series.Series {
	names := table.Names()
	if i := slices.IndexFunc(names, func(have string) bool { return strings.EqualFold(have, name) }); i >= 0 && !slices.Contains(names, name) {
		name = names[i]
	}
	found, _ := table.Series(name)
	return found
}

// within cuts a series down to the span of some of its times.
func within(s series.Series, times []time.Time) series.Series {
	if len(times) == 0 {
		return series.Series{}
	}
	from, _ := slices.BinarySearchFunc(s.Times, times[0], time.Time.Compare)
	to, _ := slices.BinarySearchFunc(s.Times, times[len(times)-1].Add(time.Second), time.Time.Compare)
	if s.Times = s.Times[from:to]; s.Actual != nil {
		s.Actual = s.Actual[from:to]
	}
	if s.Forecast != nil {
		s.Forecast = s.Forecast[from:to]
	}
	return s
}
