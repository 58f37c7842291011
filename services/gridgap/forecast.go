package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/forecaster"
	"gridgap/pipeline/series"
	"gridgap/services/internal/files"
)

type forecastFlags struct {
	feeder, history, day, to, out string
	weather                       weatherFlags
	tables                        tableFlags
}

func newForecastCommand(env *environment) *cobra.Command {
	var c forecastFlags
	cmd := &cobra.Command{
		Use:   "forecast --feeder FILE --history FILE [--day DAY] [--to DAY] [--weather FILE]",
		Short: "Print the built-in forecast of each load and plant",
		Long: `Forecast prints the built-in forecast as a table that --forecast takes, in UTC
and kW. Each day is as it would have been made at noon the day before, so past
days show how good it is. Forecasts in the history play no part in it.`,
		Example: `  gridgap forecast --feeder feeder.yaml --history meter.csv
  gridgap forecast --feeder feeder.yaml --history meter.csv --weather weather.csv --day 2024-06-01 --to 2024-06-30 -o june.parquet`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return c.run(env) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&c.feeder, "feeder", "", "the feeder's YAML `file`")
	flags.StringVar(&c.history, "history", "", "past load and PV, as a `file` or a folder")
	flags.StringVar(&c.day, "day", "", "the `day` to forecast, as 2006-01-02 (default: the day after the history's end)")
	flags.StringVar(&c.to, "to", "", "the last `day` of a range")
	flags.StringVarP(&c.out, "out", "o", "", "write to this `file` instead: .parquet, .arrow or .csv")
	require(cmd, "feeder", "history")
	c.weather.bind(flags)
	c.tables.bind(flags)
	return cmd
}

func (c *forecastFlags) run(env *environment) error {
	f, err := feeder.LoadFile(c.feeder)
	if err != nil {
		return err
	}
	if len(f.Sources()) == 0 {
		return fault.Input("%s has no load and no plant to forecast", c.feeder)
	}
	warnOfMeters(env.stderr, f)
	table, err := files.LoadTable(c.history, f, c.tables.history())
	if err != nil {
		return err
	}
	history, err := table.History(f)
	if err != nil {
		return err
	}
	weather, err := c.weather.load(f)
	if err != nil {
		return err
	}
	builtIn := forecaster.New(f, history, weather.Table)
	days, err := c.days(env, builtIn)
	if err != nil {
		return err
	}
	forecasts, warnings, err := forecastDays(builtIn, history.Names, days)
	if err != nil {
		return err
	}
	for _, warning := range distinct(slices.Concat(table.Joining, history.Warnings, weather.Joining, warnings)) {
		fmt.Fprintln(env.stderr, "Warning:", warning)
	}
	if c.out != "" {
		return forecasts.WriteFile(c.out)
	}
	out := bufio.NewWriterSize(env.stdout, 1<<16)
	return errors.Join(forecasts.WriteCSV(out), out.Flush())
}

func (c *forecastFlags) days(env *environment, builtIn *forecaster.Forecaster) (days []string, err error) {
	from := c.day
	if from == "" {
		if from, err = builtIn.NextDay(); err != nil {
			return nil, err
		}
		fmt.Fprintf(env.stderr, "The forecast begins on %s, the day after the history's end; choose another with --day.\n", from)
	}
	first, firstErr := time.Parse(time.DateOnly, from)
	last, lastErr := time.Parse(time.DateOnly, cmp.Or(c.to, from))
	switch {
	case firstErr != nil:
		return nil, fault.Input("--day must be a date such as 2024-06-30, not %q", from)
	case lastErr != nil:
		return nil, fault.Input("--to must be a date such as 2024-06-30, not %q", c.to)
	case last.Before(first):
		return nil, fault.Input("--to %s is before the first day, %s", c.to, from)
	}
	for date := first; !date.After(last); date = date.AddDate(0, 0, 1) {
		days = append(days, date.Format(time.DateOnly))
	}
	return days, nil
}

// forecastDays returns the days as one table. A warning's details change from day to day, so each kind is given once.
func forecastDays(builtIn *forecaster.Forecaster, names, days []string) (*series.Table, []string, error) {
	all := make([]series.Series, len(names))
	var warnings []string
	daysOf := map[string][]string{}
	for _, day := range days {
		forecast, err := builtIn.Forecast(day)
		if err != nil {
			return nil, nil, err
		}
		for s, name := range names {
			all[s] = series.Series{Name: name, Times: append(all[s].Times, forecast.Times...), Forecast: append(all[s].Forecast, forecast.KW[s]...)}
		}
		for _, warning := range forecast.Warnings {
			kind := kindOfWarning(warning)
			if daysOf[kind] = append(daysOf[kind], day); len(daysOf[kind]) == 1 {
				warnings = append(warnings, warning)
			}
		}
	}
	for i, warning := range warnings {
		if on := daysOf[kindOfWarning(warning)]; len(days) > 1 {
			warnings[i] = fmt.Sprintf("on %d of the days, first on %s: %s", len(on), on[0], warning)
		}
	}
	table, err := series.NewTable("the built-in forecast", all...)
	return table, warnings, err
}

// kindOfWarning is a warning less the list that it ends in.
func kindOfWarning(warning string) string {
	return warning[:max(strings.LastIndex(warning, ": "), 0)]
}
