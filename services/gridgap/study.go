package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"gridgap/pipeline/engine"
	"gridgap/pipeline/report"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/study"
	"gridgap/services/internal/files"
	"gridgap/services/internal/journal"
	"gridgap/services/internal/progress"
)

type studyFlags struct {
	feeder, history, out string
	sizes                []string
	question             study.Question
	price                study.Price
	weather              weatherFlags
	solving              solvingFlags
	tables               tableFlags
}

func newStudyCommand(env *environment) *cobra.Command {
	var s studyFlags
	cmd := &cobra.Command{
		Use:   "study --feeder FILE --history FILE --battery SIZE,... --out DIR",
		Short: "Work out what batteries of several sizes would have saved",
		Long: `Study runs your site through the last year of its history, once with no battery
and once with each size. Every day is planned from what was known before it, and
followed a step at a time, as the service would have. It gives each month's bill,
the saving, the most that foresight could have saved, the days short of supply
and, given a price, the payback time.

A meter export and a tariff are enough. If the feeder file has a battery, each
size takes its place and keeps its efficiency and other settings.

It writes study.json and report.html. Finished days are kept in DIR/days, so the
same command resumes a study that was stopped, and another price takes no time.`,
		Example: `  gridgap study --feeder feeder.yaml --history meter.csv --battery 50kW/100kWh,100kW/400kWh --out study
  gridgap study --feeder feeder.yaml --history meter.csv --battery 5kW/10kWh --price-per-kwh 400 --price-fixed 1500 --out study`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return s.run(cmd.Context(), env) },
	}
	flags, q := cmd.Flags(), &s.question
	flags.SortFlags = false
	flags.StringVar(&s.feeder, "feeder", "", "the feeder's YAML `file`")
	flags.StringVar(&s.history, "history", "", "your meter export: a `file` or folder with past values, and any past forecasts and prices")
	flags.StringVar(&s.out, "out", "", "`folder` for the results")
	flags.StringSliceVar(&s.sizes, "battery", nil, "the `sizes` to try, such as 50kW/100kWh,100kW/400kWh")
	flags.Float64Var(&s.price.PerKWh, "price-per-kwh", 0, "a battery's price: the `amount` for each kWh of capacity")
	flags.Float64Var(&s.price.PerKW, "price-per-kw", 0, "a battery's price: the `amount` for each kW of power")
	flags.Float64Var(&s.price.Fixed, "price-fixed", 0, "a battery's price: the `amount` that any size costs, as for installing it")
	flags.StringVar(&q.From, "from", "", "the first `day` (default: a year before the last, but two weeks into the history)")
	flags.StringVar(&q.To, "to", "", "the last `day` (default: the history's)")
	flags.IntVar(&q.Every, "every", 0, "run one day in this `number`, and give the error; 1 runs all (default: by the amount of work)")
	flags.StringVar(&q.Replace, "replace", "", "`name` of the battery to resize, if the feeder has several")
	flags.StringVar((*string)(&q.Bus), "bus", "", "add each size at this `bus`, beside the feeder's own batteries")
	s.weather.bind(flags)
	solving := pflag.NewFlagSet("solving", pflag.ContinueOnError)
	s.solving.bind(solving)
	solving.VisitAll(func(flag *pflag.Flag) {
		if flag.Name == "effort" {
			flag.DefValue = string(settings.EffortQuick)
		}
		if flag.Name != "baselines" {
			flags.AddFlag(flag)
		}
	})
	s.tables.bind(flags)
	require(cmd, "feeder", "history", "battery", "out")
	return cmd
}

func (s *studyFlags) run(ctx context.Context, env *environment) error {
	in, err := s.load()
	if err != nil {
		return err
	}
	if err := files.CheckFolder(s.out); err != nil {
		return err
	}
	done, err := journal.Open(filepath.Join(s.out, "days"), in.basis)
	if err != nil {
		return err
	}
	if _, err := engine.Setup(ctx, env.stderr); err != nil {
		return err
	}
	warnOfMeters(env.stderr, in.Feeder)
	printer := progress.New(env.stderr)
	defer printer.Close()
	if done.Resumes() {
		printer.Println("Going on from the days that are done in " + s.out)
	}
	in.Journal, in.Progress = done, func(done, days int) {
		printer.Report("study", schedule.Progress{Activity: fmt.Sprintf("%d of %d days", done, days)})
	}
	result, err := study.Run(ctx, in.Request)
	if printer.Close(); err != nil {
		return err
	}
	result.Warnings = append(result.Warnings, in.warnings...)
	page := files.Output{Name: "report.html", Write: func(w io.Writer) error { return report.Study(w, result) }}
	if err := files.WriteAll(s.out, files.JSON("study.json", result), page); err != nil {
		return err
	}
	if err := result.WriteTable(env.stdout); err != nil {
		return err
	}
	fmt.Fprintf(env.stderr, "\nThe results are in %s; open %s.\n", s.out, filepath.Join(s.out, "report.html"))
	return nil
}

type studyInputs struct {
	study.Request
	// basis is equal for studies whose days are the same. The price is no part of it.
	basis    string
	warnings []string
}

func (s *studyFlags) load() (in studyInputs, err error) {
	in.Question, in.Price = s.question, s.price
	for _, size := range s.sizes {
		kw, kwh, err := parseBattery(size)
		if err != nil {
			return in, err
		}
		in.Batteries = append(in.Batteries, study.Battery{PowerKW: kw, MaxKWh: kwh})
	}
	file, f, err := files.ReadFeeder(s.feeder)
	if err != nil {
		return in, err
	}
	// More effort narrows the bracket on alpha, which a study does not report.
	if in.Settings, err = settings.Resolve(f.Solver, settings.Overrides{Effort: new(settings.EffortQuick)}, s.solving.overrides); err != nil {
		return in, err
	}
	history, err := files.LoadTable(s.history, f, s.tables.history())
	if err != nil {
		return in, err
	}
	weather, err := s.weather.load(f)
	if err != nil {
		return in, err
	}
	if in.History, err = history.History(f); err != nil {
		return in, err
	}
	asked, err := json.Marshal([]any{version(), file.SHA256(), history.SHA256, s.tables.history(), weather.SHA256, s.weather.options, in.Settings, in.Question})
	in.Feeder, in.Weather, in.basis, in.warnings = f, weather.Table, files.File{Data: asked}.SHA256(), slices.Concat(history.Joining, weather.Joining)
	return in, err
}
