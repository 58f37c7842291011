package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/forecaster"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/schemas"
	"gridgap/services/internal/client"
	"gridgap/services/internal/files"
	"gridgap/services/internal/ownflow"
)

// dayFlags are the flags of a command that plans one day from its files.
type dayFlags struct {
	feeder, history, forecast string
	weather                   weatherFlags
	tables                    tableFlags
	solving                   solvingFlags
}

func (d *dayFlags) bind(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&d.feeder, "feeder", "", "the feeder's YAML `file`")
	flags.StringVar(&d.history, "history", "", "past load and PV: a Parquet, Arrow, CSV, xlsx, JSON, XML or zip `file`, or a folder of partitions")
	flags.StringVar(&d.forecast, "forecast", "", "the `file` with the load, PV and price of the day to plan; what it lacks comes from the built-in forecast and the tariff")
	require(cmd, "feeder", "history")
	d.weather.bind(flags)
	d.solving.bind(flags)
	d.tables.bindPair(flags)
	flags.Lookup("day").Usage = "the `day` to plan, as 2006-01-02 (default: the forecast's only day, or with none the day after the history's end)"
}

func require(cmd *cobra.Command, names ...string) {
	for _, name := range names {
		_ = cmd.MarkFlagRequired(name) // It fails only for a flag that was never bound.
	}
}

// dayFiles are a day's files, of which only the feeder has been understood.
type dayFiles struct {
	parsed          *feeder.Feeder
	feeder, history files.File
	// These have no name if they were not given.
	forecast, weather files.File
	// day is the one to plan if there is no forecast, and empty for that after the history's end.
	day string
}

// submitDay asks for the day to be planned.
func (in dayFiles) submitDay(ctx context.Context, c *client.Client, name string, event schemas.Forecast) (schemas.Ref, error) {
	if in.forecast.Name != "" {
		return c.SubmitForecast(ctx, name, in.forecast, event)
	}
	event.Day = in.day
	return c.SubmitBuiltIn(ctx, name, event)
}

// warnOfMeters speaks of the readings that only the service, which knows its own setpoints, can correct.
func warnOfMeters(w io.Writer, f *feeder.Feeder) {
	for _, meter := range ownflow.Meters(f) {
		fmt.Fprintf(w, "Warning: this command takes the readings of %s as they are. If %s ran while they were logged, subtract its own log from them\n",
			meter.Series, strings.Join(meter.Devices, " or "))
	}
}

// sayAssumed tells what a day was planned on that the command line did not give.
func sayAssumed(w io.Writer, day string, dayWasGiven bool, builtIn []string) {
	const listed = 5
	if !dayWasGiven {
		fmt.Fprintf(w, "The day planned is %s, the day after the history's end; choose another with --day.\n", day)
	}
	switch {
	case len(builtIn) > listed:
		fmt.Fprintf(w, "The forecast of %d series is gridgap's own; 'gridgap forecast' prints it.\n", len(builtIn))
	case len(builtIn) > 0:
		fmt.Fprintf(w, "The forecast of %s is gridgap's own; 'gridgap forecast' prints it.\n", strings.Join(builtIn, ", "))
	}
}

func (d *dayFlags) read() (in dayFiles, err error) {
	if in.feeder, in.parsed, err = files.ReadFeeder(d.feeder); err != nil {
		return in, err
	}
	if in.history, err = files.ReadTable(d.history, in.parsed, d.tables.history()); err != nil {
		return in, err
	}
	if in.weather, err = d.weather.read(in.parsed); err != nil {
		return in, err
	}
	if in.day = d.tables.forecast().Day; d.forecast == "" {
		return in, d.tables.validate()
	}
	in.forecast, err = files.ReadTable(d.forecast, in.parsed, d.tables.forecast())
	return in, err
}

// dayInputs is all that it takes to plan a day with no broker.
type dayInputs struct {
	feeder   *feeder.Feeder
	history  *series.History
	forecast *series.Forecast
	settings settings.Settings
	// The hashes are of the files as they were read.
	feederSHA256, historySHA256, forecastSHA256, weatherSHA256 string
}

func (d *dayFlags) load(env *environment) (*dayInputs, error) {
	file, f, err := files.ReadFeeder(d.feeder)
	if err != nil {
		return nil, err
	}
	day := &dayInputs{feeder: f, feederSHA256: file.SHA256()}
	if day.settings, err = settings.Resolve(f.Solver, d.solving.overrides); err != nil {
		return nil, err
	}
	var forecast files.Table
	if d.forecast != "" {
		if forecast, err = files.LoadTable(d.forecast, f, d.tables.forecast()); err != nil {
			return nil, err
		}
		if day.forecast, err = forecast.PartialForecast(f); err != nil {
			return nil, err
		}
	}
	history, err := files.LoadTable(d.history, f, d.tables.history())
	if err != nil {
		return nil, err
	}
	if d.forecast != "" {
		if err := refuseUnmatched(forecast.Table, history.Table); err != nil {
			return nil, err
		}
	}
	weather, err := d.weather.load(f)
	if err != nil {
		return nil, err
	}
	if day.history, err = history.History(f); err != nil {
		return nil, err
	}
	builtIn := forecaster.New(f, day.history, weather.Table)
	if day.forecast == nil {
		if day.forecast, err = blankDay(f, builtIn, d.tables.forecast().Day); err != nil {
			return nil, err
		}
	}
	if day.history, day.forecast, err = builtIn.Complete(day.forecast, time.Duration(day.settings.LookAhead)); err != nil {
		return nil, err
	}
	warnOfMeters(env.stderr, f)
	sayAssumed(env.stderr, day.forecast.Day, d.forecast != "" || d.tables.forecast().Day != "", day.forecast.BuiltIn)
	day.historySHA256, day.forecastSHA256 = history.SHA256, cmp.Or(forecast.SHA256, files.File{}.SHA256())
	if day.forecast.BuiltIn != nil {
		day.weatherSHA256 = weather.SHA256
	}
	day.forecast.Warnings = slices.Concat(forecast.Joining, day.forecast.Warnings, history.Joining, weather.Joining)
	return day, nil
}

// blankDay is the forecast of a day for which none was given: of that named, or else of the next.
func blankDay(f *feeder.Feeder, builtIn *forecaster.Forecaster, day string) (_ *series.Forecast, err error) {
	if day == "" {
		if day, err = builtIn.NextDay(); err != nil {
			return nil, err
		}
	}
	return series.BlankForecast(f, day)
}

// stamp records the inputs' hashes and gridgap's version in a schedule.
func (d *dayInputs) stamp(s *schedule.Schedule) {
	s.Provenance.FeederSHA256 = d.feederSHA256
	s.Provenance.HistorySHA256 = d.historySHA256
	s.Provenance.ForecastSHA256 = d.forecastSHA256
	s.Provenance.SetBuiltIn(d.forecast.BuiltIn, d.weatherSHA256)
	s.Provenance.Gridgap = version()
}
