package flow

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/live"
	"gridgap/pipeline/series"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/stored"
)

// file closes a day that is over. Each of its effects can be repeated.
func (t *turn) file(ctx context.Context, day string) error {
	delete(t.state.Unfiled, day)
	followed, err := t.state.Followed(ctx, day)
	if err != nil {
		return err
	}
	if record, err := t.ledger.Feeder(ctx, t.name); err != nil || !record.Defined() {
		return err
	}
	if followed.Complete {
		err = t.dayEnded(ctx, t.name, day)
	}
	if err == nil {
		err = t.sendHistory(ctx, t.name, day, followed)
	}
	if errors.Is(err, fault.ErrInput) {
		t.Log.Error().Str("feeder", t.name).Str("day", day).Str("reason", reason(err)).Msg("the day's measurements cannot join the history")
		return nil
	}
	return err
}

// sendHistory submits a day's measurements as any client would. The same values
// make the same event, which is not sent twice.
func (w *Workers) sendHistory(ctx context.Context, name, day string, followed ledger.Followed) error {
	all := measuredSeries(followed.Progress)
	if len(all) == 0 {
		return nil
	}
	dayAhead, err := w.dayAhead(ctx, name, day)
	if err != nil {
		return err
	}
	if dayAhead.Step != "" {
		if all, err = w.besideForecast(ctx, all, dayAhead); err != nil {
			return err
		}
	}
	file := schemas.File{Name: "the measurements of " + day}
	table, err := series.NewTable(file.Name, all...)
	if err != nil {
		return err
	}
	var data bytes.Buffer
	if err := table.WriteParquet(&data); err != nil {
		return err
	}
	if file.Object, err = w.bus.Objects.Put(ctx, data.Bytes()); err != nil {
		return err
	}
	sent, err := w.bus.Inputs.Extend(ctx, w.bus.Names.Input(schemas.KindHistory, name), func(sofar []bus.Message) ([]byte, error) {
		event, err := json.Marshal(schemas.History{Schema: schemas.HistoryV1, File: file, LoadsAlone: true})
		if slices.ContainsFunc(sofar, func(m bus.Message) bool { return bytes.Equal(m.Data, event) }) {
			return nil, nil
		}
		return event, err
	})
	if sent {
		w.Log.Info().Str("feeder", name).Str("day", day).Msg("sent the day's measurements to the history")
	}
	return err
}

// measuredSeries leaves out the estimates, which would teach the sets that the
// forecast was right. Gaps keep their stamps, so that the table shows its step.
func measuredSeries(p live.Progress) (all []series.Series) {
	byName := map[string][]float64{}
	var times []time.Time
	for i, step := range p.Steps {
		times = append(times, step.Time)
		measured := maps.Clone(step.SeriesKW)
		for _, name := range step.Estimated {
			delete(measured, name)
		}
		for _, values := range []map[string]float64{measured, step.LateKW} {
			for name, kw := range values {
				if byName[name] == nil {
					byName[name] = slices.Repeat([]float64{math.NaN()}, len(p.Steps))
				}
				byName[name][i] = kw
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		all = append(all, series.Series{Name: name, Times: times, Actual: byName[name]})
	}
	return all
}

// dayAhead returns the solved run of a day's latest schedule that was made for the
// whole day: one made during it knew part of the answer. Its Step is empty if none is kept.
func (w *Workers) dayAhead(ctx context.Context, name, day string) (schemas.Run, error) {
	published, err := w.bus.Results.All(ctx, w.bus.Names.Schedule(name, day))
	if err != nil {
		return schemas.Run{}, err
	}
	for _, m := range slices.Backward(published) {
		var head struct {
			RunID  string          `json:"run_id"`
			Replan json.RawMessage `json:"replan"`
		}
		if json.Unmarshal(m.Data, &head) != nil || head.Replan != nil {
			continue
		}
		if withdrawn, err := w.ledger.IsWithdrawn(ctx, name, day, head.RunID); err != nil {
			return schemas.Run{}, err
		} else if !withdrawn {
			return w.ledger.Outcome(ctx, name, head.RunID, schemas.StepSolve)
		}
	}
	return schemas.Run{}, nil
}

// besideForecast adds a run's forecast to each measured value, and its prices and limits.
// It leaves out what the forecaster and the tariff gave, which must not pass for the user's.
func (w *Workers) besideForecast(ctx context.Context, all []series.Series, run schemas.Run) ([]series.Series, error) {
	f, forecast, err := stored.Day(ctx, w.bus.Objects, run)
	if err != nil {
		return nil, err
	}
	for s, source := range f.Sources() {
		i := slices.IndexFunc(all, func(measured series.Series) bool { return measured.Name == source.Name })
		if i < 0 || slices.Contains(forecast.BuiltIn, source.Name) {
			continue
		}
		all[i].Forecast = slices.Repeat([]float64{math.NaN()}, len(all[i].Times))
		for k, at := range all[i].Times {
			if step := slices.IndexFunc(forecast.Times, at.Equal); step >= 0 && !math.IsNaN(all[i].Actual[k]) {
				all[i].Forecast[k] = forecast.KW[s][step]
			}
		}
	}
	for _, terms := range []series.Series{
		{Name: series.Price, Actual: forecast.Price}, {Name: series.ImportPrice, Actual: forecast.ImportPrice}, {Name: series.ExportPrice, Actual: forecast.ExportPrice},
		{Name: series.ImportLimit, Actual: forecast.ImportLimit}, {Name: series.ExportLimit, Actual: forecast.ExportLimit},
	} {
		if terms.Times = forecast.Times; terms.Actual != nil && !slices.Contains(forecast.Derived, terms.Name) {
			all = append(all, terms)
		}
	}
	return all, nil
}
