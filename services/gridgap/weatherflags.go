package main

import (
	"cmp"

	"github.com/spf13/pflag"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/services/internal/files"
)

// weatherFlags name the weather for the built-in forecast. It comes from
// elsewhere than the meters' tables, so it takes none of their flags.
type weatherFlags struct {
	path    string
	options series.Options
}

func (w *weatherFlags) bind(flags *pflag.FlagSet) {
	flags.StringVar(&w.path, "weather", "", "`file` of past and coming temperature, irradiance or wind_speed, for the built-in forecast")
	flags.Var(columnsFlag{&w.options}, "weather-column", "read a series of the weather from the column with this header; repeatable")
	flags.StringVar(&w.options.Timezone, "weather-timezone", "", "`zone` of the weather's stamps, if they name none (default: the feeder's)")
	flags.StringVar(&w.options.Stamps, "weather-stamps", "", "whether a stamp of the weather marks the `start|end` of its step")
	flags.StringVar(&w.options.DateOrder, "weather-date-order", "", "`dmy|mdy`, for dates such as 01/02/2024 in the weather")
}

// read returns a file with no name if no weather was given. The feeder may be nil.
func (w *weatherFlags) read(f *feeder.Feeder) (files.File, error) {
	if w.path == "" {
		return files.File{}, nil
	}
	options := w.options
	if files.IsFolder(w.path) && f != nil {
		options.Timezone = cmp.Or(options.Timezone, f.Location().String())
	}
	return files.ReadTable(w.path, nil, options)
}

// load returns a nil table if no weather was given.
func (w *weatherFlags) load(f *feeder.Feeder) (files.Table, error) {
	file, err := w.read(f)
	if err != nil || w.path == "" {
		return files.Table{}, err
	}
	table, err := series.ReadWeather(file.Name, file.Data, f, file.Options)
	return files.Table{Table: table, SHA256: file.SHA256(), Joining: file.Warnings}, err
}
