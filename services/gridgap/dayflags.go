package main

import (
	"slices"

	"github.com/spf13/cobra"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/services/internal/files"
)

// dayFlags are the flags of a command that plans one day from three files.
type dayFlags struct {
	feeder, history, forecast string
	tables                    tableFlags
	solving                   solvingFlags
}

func (d *dayFlags) bind(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&d.feeder, "feeder", "", "the feeder's YAML `file`")
	flags.StringVar(&d.history, "history", "", "past load and PV: a Parquet, Arrow, CSV or xlsx `file`, or a folder of partitions")
	flags.StringVar(&d.forecast, "forecast", "", "the `file` with the load, PV and price of the day to plan")
	require(cmd, "feeder", "history", "forecast")
	d.solving.bind(flags)
	d.tables.bindPair(flags)
}

func require(cmd *cobra.Command, names ...string) {
	for _, name := range names {
		_ = cmd.MarkFlagRequired(name) // It fails only for a flag that was never bound.
	}
}

// dayFiles are a day's files, of which only the feeder has been understood.
type dayFiles struct {
	parsed                    *feeder.Feeder
	feeder, history, forecast files.File
}

func (d *dayFlags) read() (in dayFiles, err error) {
	if in.feeder, in.parsed, err = files.ReadFeeder(d.feeder); err != nil {
		return in, err
	}
	if in.history, err = files.ReadTable(d.history, in.parsed, d.tables.history()); err != nil {
		return in, err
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
	feederSHA256, historySHA256, forecastSHA256 string
}

func (d *dayFlags) load() (*dayInputs, error) {
	file, f, err := files.ReadFeeder(d.feeder)
	if err != nil {
		return nil, err
	}
	day := &dayInputs{feeder: f, feederSHA256: file.SHA256()}
	if day.settings, err = settings.Resolve(f.Solver, d.solving.overrides); err != nil {
		return nil, err
	}
	forecast, err := files.LoadTable(d.forecast, f, d.tables.forecast())
	if err != nil {
		return nil, err
	}
	if day.forecast, err = forecast.Forecast(f); err != nil {
		return nil, err
	}
	history, err := files.LoadTable(d.history, f, d.tables.history())
	if err != nil {
		return nil, err
	}
	if day.history, err = history.History(f); err != nil {
		return nil, err
	}
	day.historySHA256, day.forecastSHA256 = history.SHA256, forecast.SHA256
	day.forecast.Warnings = slices.Concat(forecast.Joining, day.forecast.Warnings, history.Joining)
	return day, nil
}

// stamp records the inputs' hashes and gridgap's version in a schedule.
func (d *dayInputs) stamp(s *schedule.Schedule) {
	s.Provenance.FeederSHA256 = d.feederSHA256
	s.Provenance.HistorySHA256 = d.historySHA256
	s.Provenance.ForecastSHA256 = d.forecastSHA256
	s.Provenance.Gridgap = version()
}
