package intake

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/forecaster"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/stored"
)

func (i Intake) forecast(ctx context.Context, run schemas.Run, f *feeder.Feeder, in Input, record ledger.Feeder) (schemas.Run, error) {
	event := in.Forecast
	rest, err := i.given(ctx, f, event, record)
	if err != nil {
		return run, err
	}
	if event.Day != "" && event.Day != rest.Day {
		return run, fault.Input("the forecast says that it is for %s, but its times are on %s in %s", event.Day, rest.Day, f.Timezone)
	}
	run.Day = rest.Day
	run.Inputs = schemas.Inputs{
		Feeder: record.File, History: record.History, HistorySHA256: cmp.Or(record.HistorySHA256, bus.Describe(nil).SHA256),
		ForecastSHA256: in.sha256, FirstStep: rest.First, Deadline: event.Deadline,
	}
	if event.File != nil {
		run.Inputs.ForecastSHA256, run.Warnings = event.File.SHA256, event.File.Warnings
	}
	if event.Deadline.IsZero() {
		run.Inputs.Deadline = i.DefaultDeadline()
	}
	state, ofNoise := f.Clamped(event.State)
	if _, err := f.WithState(state); err != nil {
		return run, err
	}
	if run.Inputs.Settings, err = settings.Resolve(f.Solver, i.Settings, event.Settings); err != nil {
		return run, err
	}
	before, err := i.Ledger.Precedent(ctx, run.Feeder, run.Day)
	if err != nil {
		return run, err
	}
	if earlier := before.Replaced; event.UnlessPlanned && earlier.Step != "" && earlier.RunID != run.RunID {
		run.Revision, run.Repeats, run.Inputs, run.Warnings = earlier.Revision, earlier.RunID, schemas.Inputs{}, nil
		return run, nil
	}
	step, err := i.openStep(ctx, run, rest, before.Replaced)
	if err != nil {
		return run, err
	}
	forecast, err := i.wholeDay(ctx, rest, before.Replaced)
	if err != nil {
		return run, err
	}
	if forecast, err = i.complete(ctx, f, forecast, &run.Inputs, record); err != nil {
		return run, err
	}
	ofLoads, err := i.compareLoads(ctx, f, forecast, rest.First, before.Replaced, event.Replan)
	if err != nil {
		return run, err
	}
	// Warnings name the file, and the same values under another name are a repeat.
	run.Warnings, forecast.Warnings = slices.Concat(run.Warnings, forecast.Warnings, ofLoads, ofNoise), nil
	if run.Inputs.Forecast, err = stored.Put(ctx, i.Objects, forecast); err != nil {
		return run, err
	}
	return revise(withState(run, f, state, step, before, event.Replan), before, event.Replan)
}

// DefaultDeadline is that of a run which is accepted now and names none.
func (i Intake) DefaultDeadline() time.Time {
	if i.Deadline == 0 {
		return time.Time{}
	}
	return time.Now().Add(i.Deadline).UTC()
}

// given returns what an event itself says of its day.
func (i Intake) given(ctx context.Context, f *feeder.Feeder, event *schemas.Forecast, record ledger.Feeder) (*series.RestOfDay, error) {
	if !event.BuiltIn {
		table, err := i.table(ctx, f, event)
		if err != nil {
			return nil, err
		}
		return table.PartialRestOfDay(f)
	}
	day := event.Day
	if day == "" {
		history, err := stored.History(ctx, i.Objects, f, schemas.Inputs{History: record.History})
		if err == nil {
			day, err = forecaster.New(f, history, nil).NextDay()
		}
		if err != nil {
			return nil, err
		}
	}
	return series.BlankRestOfDay(f, day)
}

// complete fills in what a forecast lacks, and adds to the inputs the weather that this took.
func (i Intake) complete(ctx context.Context, f *feeder.Feeder, given *series.Forecast, inputs *schemas.Inputs, record ledger.Feeder) (*series.Forecast, error) {
	// Inputs are taken in one at a time, so the history is read only if it is needed.
	if slices.ContainsFunc(given.KW, func(kw []float64) bool { return kw == nil }) {
		inputs.Weather, inputs.WeatherSHA256 = record.Weather, record.WeatherSHA256
	} else if whole, err := given.Priced(f, nil); err == nil {
		return whole, nil
	}
	history, err := stored.History(ctx, i.Objects, f, *inputs)
	if err != nil {
		return nil, err
	}
	builtIn, err := stored.Forecaster(ctx, i.Objects, f, history, *inputs)
	if err != nil {
		return nil, err
	}
	_, whole, err := builtIn.Complete(given, time.Duration(inputs.Settings.LookAhead))
	return whole, err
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
