package replayer

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/monthpeak"
	"gridgap/services/internal/stored"
)

// Since is a place in the stream of inputs.
type Since struct {
	Sequence uint64
	Time     time.Time
}

// ParseSince reads a sequence, a time, or a date in UTC.
func ParseSince(text string) (Since, error) {
	if sequence, err := strconv.ParseUint(text, 10, 64); err == nil {
		return Since{Sequence: sequence}, nil
	}
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if at, err := time.Parse(layout, text); err == nil {
			return Since{Time: at}, nil
		}
	}
	return Since{}, fault.Input("--since must be a sequence, a date, or a time such as 2024-06-01T12:00:00Z, not %q", text)
}

// FromEvents replays on b the forecasts that the live pipeline accepted for a
// feeder: each day's last day-ahead revision, with the feeder and the history as they
// were then, and the overrides over its settings. It only reads from live.
func FromEvents(ctx context.Context, b, live *bus.Bus, name string, since Since, overrides settings.Overrides) (Source, error) {
	runs, err := accepted(ctx, live, name, since)
	if err != nil {
		return Source{}, err
	}
	if len(runs) == 0 {
		return Source{}, fault.Input("no forecast that %s was sent since then is still stored", name)
	}
	record, err := ledger.Ledger{Bus: live}.Feeder(ctx, name)
	if err != nil {
		return Source{}, err
	}
	e := &events{b: b, live: live, runs: runs, overrides: overrides, histories: map[string]*series.History{}}
	if e.known, err = stored.Table(ctx, live.Objects, nil, record.History); err != nil {
		return Source{}, err
	}
	source := Source{Days: slices.Sorted(maps.Keys(runs)), prepare: e.prepare}
	if source.Feeder, err = stored.Feeder(ctx, live.Objects, name, record.File); err != nil {
		return Source{}, err
	}
	source.Basis, err = hashOf(name, overrides)
	return source, err
}

func accepted(ctx context.Context, live *bus.Bus, name string, since Since) (map[string]schemas.Run, error) {
	runs := map[string]schemas.Run{}
	return runs, live.Runs.Read(ctx, live.Names.Run(name, "*", 0, schemas.StepAccept), 0, func(m bus.Message) error {
		var run schemas.Run
		if json.Unmarshal(m.Data, &run) == nil && !ledger.Ended(run) && run.Inputs.Midday == nil && run.Sequence >= since.Sequence && !run.Received.Before(since.Time) {
			runs[run.Day] = run
		}
		return nil
	})
}

type events struct {
	b, live   *bus.Bus
	runs      map[string]schemas.Run
	overrides settings.Overrides
	// known is the history as it is now, and histories holds it by feeder file.
	known     *series.Table
	histories map[string]*series.History
}

func (e *events) prepare(ctx context.Context, day string) (j job, err error) {
	run := e.runs[day]
	j.inputs, j.warnings = run.Inputs, run.Warnings
	// The stored forecast is whole, and a replay plans it from midnight whatever the clock says.
	j.inputs.Deadline, j.inputs.FirstStep = time.Time{}, 0
	if j.inputs.Settings, err = layOver(run.Inputs.Settings, e.overrides); err != nil {
		return j, err
	}
	// Unless the day before is replayed too, the day starts as it did then.
	solved, _, err := bus.LastJSON[schemas.Run](ctx, e.live.Runs, e.live.Names.Run(run.Feeder, run.RunID, 0, schemas.StepSolve))
	if err != nil {
		return j, err
	}
	j.inputs.Carried = monthpeak.Carried(solved.Inputs)
	for _, object := range []schemas.Object{run.Inputs.Feeder.Object, run.Inputs.History.Object, run.Inputs.Weather.Object, run.Inputs.Forecast} {
		if object == (schemas.Object{}) {
			continue
		}
		data, err := e.live.Objects.Get(ctx, object)
		if err == nil {
			_, err = e.b.Objects.Put(ctx, data)
		}
		if err != nil {
			return j, err
		}
	}
	j.outcome, err = e.historyFor(ctx, run)
	return j, err
}

func (e *events) historyFor(ctx context.Context, run schemas.Run) (*series.History, error) {
	if history, found := e.histories[run.Inputs.Feeder.SHA256]; found {
		return history, nil
	}
	f, err := stored.Feeder(ctx, e.live.Objects, run.Feeder, run.Inputs.Feeder)
	if err != nil {
		return nil, err
	}
	history, err := e.known.History(f)
	if err == nil {
		e.histories[run.Inputs.Feeder.SHA256] = history
	}
	return history, err
}

// layOver applies overrides to complete settings, whose JSON is that of a layer.
func layOver(s settings.Settings, overrides settings.Overrides) (settings.Settings, error) {
	data, err := json.Marshal(s)
	if err != nil {
		return s, err
	}
	var base settings.Overrides
	if err := json.Unmarshal(data, &base); err != nil {
		return s, err
	}
	if s.ACMarginWithDays && !s.ACMargin {
		base.ACMargin = nil
	}
	if s.Set == "" && s.Premium == 0 && !s.ACMarginWithDays {
		base.Premium = nil // Stored before there was a premium.
	}
	if s.Budget != nil || s.BudgetExtra != nil || s.Alpha != nil {
		base.BudgetMargin = nil
	}
	return settings.Resolve(base, overrides)
}
