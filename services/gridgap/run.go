package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"gridgap/pipeline/engine"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/files"
	"gridgap/services/internal/flow"
	"gridgap/services/internal/progress"
)

func newRunCommand(env *environment) *cobra.Command {
	var day dayFlags
	var out string
	cmd := &cobra.Command{
		Use:   "run --feeder FILE --history FILE [--forecast FILE] --out DIR",
		Short: "Schedule and evaluate one day",
		Long: `Run sends one day through the planning stages on an embedded NATS JetStream:
ingest, set-builder, solver and evaluator. It prints the schedule's summary and
the out-of-sample table, and writes schedule.json, schedule.csv, evaluation.json
and report.html.

With no forecast it plans the day after the history's end, on the built-in
forecast and the feeder file's tariff.`,
		Example: `  gridgap run --feeder feeder.yaml --history meter.csv --out out
  gridgap run --feeder feeder.yaml --history history.parquet --forecast forecast.csv --out out
  gridgap run --feeder feeder.yaml --history history/ --forecast forecast.xlsx --out out --budget-margin 0.1 --time-limit 30s`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			in, err := day.read()
			if err != nil {
				return err
			}
			if err := in.checkColumns(in.parsed); err != nil {
				return err
			}
			return runDay(cmd.Context(), env, in, day.solving.overrides, out)
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "`folder` for the results")
	require(cmd, "out")
	day.bind(cmd)
	return cmd
}

func runDay(ctx context.Context, env *environment, in dayFiles, overrides settings.Overrides, out string) error {
	if _, err := settings.Resolve(in.parsed.Solver, overrides); err != nil {
		return err
	}
	if err := files.CheckFolder(out); err != nil {
		return err
	}
	if _, err := engine.Setup(ctx, env.stderr); err != nil {
		return err
	}
	server, err := bus.StartServer(ctx, bus.ServerOptions{})
	if err != nil {
		return err
	}
	defer server.Close()
	printer := progress.New(env.stderr)
	defer printer.Close()
	b := server.Bus(schemas.Live)
	stop, err := startStages(ctx, b, flow.Options{Progress: func(_ schemas.Ref, stage schemas.Stage, p schedule.Progress) {
		printer.Report(string(stage), p)
	}})
	if err != nil {
		return err
	}
	defer stop()

	c := client.New(b)
	ref, err := submitDay(ctx, c, in, overrides)
	if err != nil {
		return err
	}
	run, ending := c.Wait(ctx, ref, schemas.StepEvaluate, nil)
	printer.Close()
	// A fault in the evaluator is no reason to lose a certified schedule.
	if ending != nil && (run.Step != schemas.StepEvaluate || exitCode(ending) != exitFault) {
		return ending
	}
	products, err := c.Products(ctx, run)
	if err != nil {
		return err
	}
	warnOfMeters(env.stderr, in.parsed)
	sayAssumed(env.stderr, run.Day, in.forecast.Name != "" || in.day != "", products.Schedule.Provenance.BuiltIn())
	if in.weather.Name != "" && products.Schedule.Provenance.WeatherSHA256 == "" {
		fmt.Fprintf(env.stderr, "Warning: %s is not used, since the forecast gives every load and plant\n", in.weather.Name)
	}
	if err := deliver(env, products, out); err != nil || ending == nil {
		return err
	}
	return fmt.Errorf("the schedule stands, but its evaluation failed: %w", ending)
}

// startStages runs the four stages that plan a day, for one command, which sees each error at
// once and so wants no second try.
func startStages(ctx context.Context, b *bus.Bus, options flow.Options) (stop func(), err error) {
	if err := b.Create(ctx, bus.Limits{}); err != nil {
		return nil, err
	}
	options.Tries, options.OneOff, options.Version = 1, true, version()
	options.Stages = []schemas.Stage{schemas.Ingest, schemas.SetBuilder, schemas.Solver, schemas.Evaluator}
	workers, err := flow.Join(ctx, b, options)
	if err != nil {
		return nil, err
	}
	return workers.Start(ctx), nil
}

func submitDay(ctx context.Context, c *client.Client, in dayFiles, overrides settings.Overrides) (schemas.Ref, error) {
	name := in.parsed.Name
	accepted := func(ref schemas.Ref, err error) error {
		if err == nil {
			_, err = c.Wait(ctx, ref, schemas.StepAccept, nil)
		}
		return err
	}
	err := accepted(c.SubmitFeeder(ctx, name, in.feeder))
	if err == nil {
		err = accepted(c.SubmitHistory(ctx, name, in.history, true))
	}
	if err == nil && in.weather.Name != "" {
		err = accepted(c.SubmitWeather(ctx, name, in.weather))
	}
	if err != nil {
		return schemas.Ref{}, err
	}
	return in.submitDay(ctx, c, name, schemas.Forecast{Settings: overrides})
}

// deliver writes a run's files and prints its summary.
func deliver(env *environment, p client.Products, out string) error {
	const evaluationFile = "evaluation.json"
	outputs := []files.Output{
		files.JSON("schedule.json", p.Schedule),
		{Name: "schedule.csv", Write: p.Schedule.WriteCSV},
		{Name: "report.html", Write: p.WriteReport},
	}
	if p.Evaluation != nil {
		outputs = append(outputs, files.JSON(evaluationFile, p.Evaluation))
	} else if err := os.Remove(filepath.Join(out, evaluationFile)); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err // An earlier run's would pass for this one's.
	}
	if err := files.WriteAll(out, outputs...); err != nil {
		return err
	}
	if err := writeRunSummary(env.stdout, p); err != nil {
		return err
	}
	fmt.Fprintf(env.stderr, "\nThe results are in %s; open %s.\n", out, filepath.Join(out, "report.html"))
	return nil
}
