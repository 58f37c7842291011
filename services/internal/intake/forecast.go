package intake

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/stored"
)

func (i Intake) forecast(ctx context.Context, run schemas.Run, f *feeder.Feeder, in Input, record ledger.Feeder) (schemas.Run, error) {
	event := in.Forecast
	table, err := i.table(ctx, f, event)
	if err != nil {
		return run, err
	}
	forecast, err := table.Forecast(f)
	if err != nil {
		return run, err
	}
	if event.Day != "" && event.Day != forecast.Day {
		return run, fault.Input("the forecast says that it is for %s, but its times are on %s in %s", event.Day, forecast.Day, f.Timezone)
	}
	run.Day = forecast.Day
	run.Inputs = schemas.Inputs{
		Feeder: record.File, History: record.History, HistorySHA256: record.HistorySHA256,
		ForecastSHA256: in.sha256, Deadline: event.Deadline, Measured: event.State,
	}
	if event.File != nil {
		run.Inputs.ForecastSHA256, run.Warnings = event.File.SHA256, event.File.Warnings
	}
	if event.Deadline.IsZero() && i.Deadline > 0 {
		run.Inputs.Deadline = time.Now().Add(i.Deadline).UTC()
	}
	if _, err := f.WithState(event.State); err != nil {
		return run, err
	}
	if run.Inputs.Settings, err = settings.Resolve(f.Solver, i.Settings, event.Settings); err != nil {
		return run, err
	}
	// Warnings name the file, and the same values under another name are a repeat.
	run.Warnings, forecast.Warnings = slices.Concat(run.Warnings, forecast.Warnings), nil
	if run.Inputs.Forecast, err = stored.Put(ctx, i.Objects, forecast); err != nil {
		return run, err
	}
	return i.revise(ctx, run, event.Replan)
}

// revise places a run among the others of its day.
func (i Intake) revise(ctx context.Context, run schemas.Run, replan bool) (schemas.Run, error) {
	latest, err := i.Latest(ctx, run.Feeder, run.Day)
	switch {
	case err != nil:
		return run, err
	case latest.RunID == run.RunID:
		run.Revision = latest.Revision
	case latest.Sequence > run.Sequence && run.Attempt > 1:
		return run, Superseded(latest.Revision, latest.RunID)
	case latest.Fingerprint == Fingerprint(run.Inputs) && !replan:
		run.Revision, run.Repeats, run.Inputs, run.Warnings = latest.Revision, latest.RunID, schemas.Inputs{}, nil
	default:
		run.Revision = latest.Revision + 1
	}
	return run, nil
}

// Superseded is the error of a run that a later revision has overtaken.
func Superseded(revision int, runID string) error {
	return &schemas.Failure{Cause: schemas.Superseded, Reason: fmt.Sprintf("superseded by revision %d, run %s", revision, runID)}
}

// Fingerprint is equal for inputs that ask the same question.
func Fingerprint(in schemas.Inputs) string {
	// Both came from JSON and were validated, so they hold nothing that JSON cannot.
	options, _ := json.Marshal(in.Settings)
	measured, _ := json.Marshal(in.Measured)
	return bus.Describe(fmt.Appendln(nil, in.Feeder.SHA256, in.History.SHA256, in.Forecast.SHA256, string(options), string(measured))).SHA256
}

func (i Intake) table(ctx context.Context, f *feeder.Feeder, event *schemas.Forecast) (*series.Table, error) {
	if event.File != nil {
		file := named(*event.File, "the forecast")
		file.Options.Day, file.Options.Forecast = cmp.Or(file.Options.Day, event.Day), true
		return stored.Table(ctx, i.Objects, f, file)
	}
	times := event.Times
	if len(times) == 0 {
		var err error
		if times, err = series.DayTimes(f, event.Day); err != nil {
			return nil, err
		}
	}
	var all []series.Series
	for _, name := range slices.Sorted(maps.Keys(event.Series)) {
		values := event.Series[name]
		if len(values) != len(times) {
			return nil, fault.Input("the forecast has %d values of %.80s for %d steps", len(values), name, len(times))
		}
		if step := slices.IndexFunc(values, math.IsNaN); step >= 0 {
			return nil, fault.Input("the forecast has null for %.80s at %s", name, times[step].In(f.Location()).Format(time.RFC3339))
		}
		all = append(all, series.Series{Name: name, Times: times, Actual: values})
	}
	return series.NewTable("the forecast", all...)
}
