package replayer

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/settings"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/files"
	"gridgap/services/internal/stored"
)

const maxDays = 3660

// Days lists the days of ranges that include both their ends, in order and once each.
func Days(from, to []string) ([]string, error) {
	if len(from) == 0 || len(from) != len(to) {
		return nil, fault.Input("give --from and --to together, once for each range of days")
	}
	var days []string
	for i := range from {
		first, firstErr := time.Parse(time.DateOnly, from[i])
		last, lastErr := time.Parse(time.DateOnly, to[i])
		switch {
		case firstErr != nil || lastErr != nil:
			return nil, fault.Input("--from and --to must be dates such as 2023-06-14, not %q and %q", from[i], to[i])
		case last.Before(first):
			return nil, fault.Input("--to %s is before --from %s", to[i], from[i])
		case last.After(first.AddDate(0, 0, maxDays)):
			return nil, fault.Input("%s to %s is more than the limit of %d days", from[i], to[i], maxDays)
		}
		for date := first; !date.After(last); date = date.AddDate(0, 0, 1) {
			days = append(days, date.Format(time.DateOnly))
		}
	}
	slices.Sort(days)
	return slices.Compact(days), nil
}

// Files are a user's files to replay.
type Files struct {
	Name            string // of the feeder
	Feeder, History files.File
	Weather         files.File // with no Name if there is none
}

// FromHistory replays days with the forecasts and prices that a history records
// for them, and otherwise with the built-in forecast and the tariff. The ingest
// stage uses none of the history from a day on to plan it.
func FromHistory(ctx context.Context, b *bus.Bus, in Files, days []string, overrides settings.Overrides) (Source, error) {
	base, err := submit(ctx, client.New(b), in)
	if err != nil {
		return Source{}, err
	}
	f, err := stored.Feeder(ctx, b.Objects, in.Name, base.Feeder)
	if err != nil {
		return Source{}, err
	}
	if base.Settings, err = settings.Resolve(f.Solver, overrides); err != nil {
		return Source{}, err
	}
	history, err := stored.History(ctx, b.Objects, f, base)
	if err != nil {
		return Source{}, err
	}
	if len(history.Times) == 0 {
		return Source{}, fault.Input("%s has no prices, and so none of the days to replay", in.History.Name)
	}
	first, last := history.Times[0].Format(time.DateOnly), history.Times[len(history.Times)-1].Format(time.DateOnly)
	if !slices.ContainsFunc(days, func(day string) bool { return day >= first && day <= last }) {
		return Source{}, fault.Input("%s runs from %s to %s, and has none of the days to replay", in.History.Name, first, last)
	}
	builtIn, err := stored.Forecaster(ctx, b.Objects, f, history, base)
	if err != nil {
		return Source{}, err
	}
	ahead := time.Duration(base.Settings.LookAhead)
	prepare := func(ctx context.Context, day string) (job, error) {
		forecast, err := history.PartialForecastOn(day, ahead)
		if err == nil {
			_, forecast, err = builtIn.Complete(forecast, ahead)
		}
		if err != nil {
			return job{}, err
		}
		j := job{inputs: base, outcome: history, needsOutcome: true}
		if forecast.BuiltIn == nil {
			j.inputs.Weather, j.inputs.WeatherSHA256 = schemas.File{}, ""
		}
		j.inputs.Forecast, err = stored.Put(ctx, b.Objects, forecast)
		j.inputs.ForecastSHA256 = j.inputs.Forecast.SHA256
		return j, err
	}
	question := []any{base.Feeder.SHA256, base.HistorySHA256, in.History.Options, base.Settings}
	if base.WeatherSHA256 != "" {
		question = append(question, base.WeatherSHA256, in.Weather.Options)
	}
	basis, err := hashOf(question...)
	return Source{Feeder: f, Days: days, Basis: basis, prepare: prepare, anyDay: true}, err
}

func submit(ctx context.Context, c *client.Client, in Files) (inputs schemas.Inputs, err error) {
	ref, err := c.SubmitFeeder(ctx, in.Name, in.Feeder)
	if err != nil {
		return inputs, err
	}
	defined, err := c.Wait(ctx, ref, schemas.StepAccept, nil)
	if err != nil {
		return inputs, err
	}
	if ref, err = c.SubmitHistory(ctx, in.Name, in.History, true); err != nil {
		return inputs, err
	}
	read, err := c.Wait(ctx, ref, schemas.StepAccept, nil)
	read.Inputs.Feeder = defined.Inputs.Feeder
	if err != nil || in.Weather.Name == "" {
		return read.Inputs, err
	}
	if ref, err = c.SubmitWeather(ctx, in.Name, in.Weather); err != nil {
		return inputs, err
	}
	weather, err := c.Wait(ctx, ref, schemas.StepAccept, nil)
	read.Inputs.Weather, read.Inputs.WeatherSHA256 = weather.Inputs.Weather, weather.Inputs.WeatherSHA256
	return read.Inputs, err
}

func hashOf(values ...any) (string, error) {
	data, err := json.Marshal(values)
	return bus.Describe(data).SHA256, err
}
