package main

import (
	"cmp"
	"slices"

	"github.com/spf13/pflag"

	"gridgap/pipeline/series"
)

// tableFlags are the flags that say how to read a table. A command binds them,
// and then asks for the options of its history and of its forecast.
type tableFlags struct {
	// common holds for every table that the command reads.
	common series.Options
	// ofHistory and ofForecast hold what two files of different origin seldom share.
	ofHistory, ofForecast series.Options
}

// bind adds the flags of a command that reads what meters wrote.
func (t *tableFlags) bind(flags *pflag.FlagSet) {
	t.bindCommon(flags)
	flags.StringSliceVar(&t.common.Readings, "readings", nil, "how the meters log: `mean|counter|on-change`, or SERIES=READING; repeatable (default mean)")
}

// bindWatched adds the flags of a command that is handed forecasts and readings, file by file.
func (t *tableFlags) bindWatched(flags *pflag.FlagSet) {
	t.bind(flags)
	t.bindForecastOnly(flags)
}

func (t *tableFlags) bindForecastOnly(flags *pflag.FlagSet) {
	flags.StringSliceVar(&t.ofForecast.Readings, "forecast-readings", nil, "`reading` of the forecast: mean, counter or on-change, or SERIES=READING (default mean)")
	flags.BoolVar(&t.ofForecast.FillPrices, "fill-prices", false, "if the forecast's prices end before their day does, hold the last one, with a warning")
}

func (t *tableFlags) bindCommon(flags *pflag.FlagSet) {
	o := &t.common
	flags.StringVar(&o.Timezone, "timezone", "", "`zone` of stamps with no offset, such as Europe/Berlin (default: the header's, or the feeder's)")
	flags.StringSliceVar(&o.Units, "unit", nil, "`unit` where the header names none: W, kW, MW, kWh (per step), EUR/MWh, or SERIES=UNIT; repeatable")
	flags.StringVar(&o.Stamps, "stamps", "", "whether a stamp marks the `start|end` of its step (default start)")
	flags.Var(columnsFlag{o}, "column", "read a series from the column with this header, or from A+B, A-B or -A; repeatable")
	flags.StringVar(&o.DateOrder, "date-order", "", "`dmy|mdy`, for dates such as 01/02/2024")
	flags.StringVar(&o.Decimal, "decimal", "", "`point|comma`, for numbers such as 1,234")
	flags.StringVar(&o.Duplicates, "duplicates", "", "`refuse|first|last|mean`, for rows that give one step different values (default refuse)")
	flags.StringVar(&o.Encoding, "encoding", "", "`codepage` of text that is not Unicode (default windows-1252)")
	flags.StringVar(&o.Sheet, "sheet", "", "`name` of the worksheet in an xlsx file, or of the list in JSON or XML")
}

// bindPair adds the flags of a command that reads a history and a forecast.
func (t *tableFlags) bindPair(flags *pflag.FlagSet) {
	t.bind(flags)
	bindAlone(flags, "history", &t.ofHistory)
	bindAlone(flags, "forecast", &t.ofForecast)
	t.bindForecastOnly(flags)
	flags.StringVar(&t.ofForecast.Day, "day", "", "the `day` to plan, as 2006-01-02, if the forecast covers several")
}

// bindAlone adds the flags that set one of a command's tables apart.
func bindAlone(flags *pflag.FlagSet, role string, o *series.Options) {
	alone := " for the " + role + " table alone"
	flags.StringVar(&o.Timezone, role+"-timezone", "", "--timezone `zone`"+alone)
	flags.StringSliceVar(&o.Units, role+"-unit", nil, "--unit `unit`"+alone)
	flags.StringVar(&o.Stamps, role+"-stamps", "", "--stamps `start|end`"+alone)
	flags.StringVar(&o.Sheet, role+"-sheet", "", "--sheet `name`"+alone)
}

// validate is for commands whose files are read later, or by another process.
func (t *tableFlags) validate() error { return cmp.Or(t.history().Validate(), t.forecast().Validate()) }

func (t *tableFlags) history() series.Options { return t.with(t.ofHistory) }

// forecast leaves out --readings, since no meter wrote the forecast.
func (t *tableFlags) forecast() series.Options {
	o := t.with(t.ofForecast)
	o.Readings, o.FillPrices, o.Forecast = t.ofForecast.Readings, t.ofForecast.FillPrices, true
	return o
}

func (t *tableFlags) with(own series.Options) series.Options {
	o := t.common
	o.Timezone = cmp.Or(own.Timezone, o.Timezone)
	o.Units = slices.Concat(o.Units, own.Units)
	o.Stamps = cmp.Or(own.Stamps, o.Stamps)
	o.Sheet = cmp.Or(own.Sheet, o.Sheet)
	o.Day = own.Day
	return o
}

// columnsFlag collects SERIES=HEADER pairs. pflag's own map flag would split a
// header at its commas.
type columnsFlag struct{ options *series.Options }

func (columnsFlag) Type() string   { return "SERIES=HEADER" }
func (columnsFlag) String() string { return "" }

func (c columnsFlag) Set(pair string) error { return c.options.AddColumn(pair) }
