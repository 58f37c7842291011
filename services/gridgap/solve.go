package main

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"

	"github.com/spf13/cobra"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/engine"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/solve"
	"gridgap/pipeline/uncertainty"
	"gridgap/schemas"
	"gridgap/services/internal/monthpeak"
	"gridgap/services/internal/progress"
)

func newSolveCommand(env *environment) *cobra.Command {
	var flags dayFlags
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "solve",
		Short: "Find one day's certified schedule, with no broker and no evaluation",
		Example: `  gridgap solve --feeder feeder.yaml --history meter.csv
  gridgap solve --feeder feeder.yaml --history history.parquet --forecast forecast.csv
  gridgap solve --feeder feeder.yaml --history history.parquet --forecast forecast.csv --alpha 0.8 --json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			day, err := prepareDay(cmd.Context(), env, &flags)
			if err != nil {
				return err
			}
			printer := progress.New(env.stderr)
			day.request.Progress = printer.Stage("solver")
			result, err := solve.Schedule(cmd.Context(), day.request)
			printer.Close()
			if err != nil {
				return err
			}
			s := result.Schedule
			day.stamp(s)
			s.RunID, s.Revision = localRunID(s.Provenance), 1
			s.Warnings = append(s.Warnings, day.sets.Warnings...)
			if asJSON {
				return json.NewEncoder(env.stdout).Encode(schemas.Schedule{Schedule: *s, StartState: day.start, EndState: s.EndState(day.request.Feeder)})
			}
			return s.WriteSummary(env.stdout)
		},
	}
	flags.bind(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the whole schedule as JSON")
	return cmd
}

// localRunID names a run outside the pipeline by what it was made from.
func localRunID(provenance schedule.Provenance) string {
	encoded, _ := json.Marshal(provenance) // Validated settings always encode.
	return fmt.Sprintf("%.8x", sha256.Sum256(encoded))
}

// preparedDay is a day taken through ingest and the set-builder in this process.
type preparedDay struct {
	*dayInputs
	sets    *ambiguity.Sets
	request schedule.Request
	// start is what the request's feeder has laid over the file's.
	start feeder.State
}

func prepareDay(ctx context.Context, env *environment, flags *dayFlags) (*preparedDay, error) {
	in, err := flags.load(env)
	if err != nil {
		return nil, err
	}
	sets, err := ambiguity.Build(in.feeder, in.history, in.forecast, in.settings)
	if err != nil {
		return nil, err
	}
	ladder, err := uncertainty.Build(in.feeder, in.forecast, sets, in.settings)
	if err != nil {
		return nil, err
	}
	if _, err := engine.Setup(ctx, env.stderr); err != nil {
		return nil, err
	}
	day := &preparedDay{dayInputs: in, sets: sets}
	day.takePeakFromHistory()
	day.request = schedule.Request{Forecast: in.forecast, Ladder: ladder, Training: sets.Training, Settings: in.settings}
	day.request.Feeder, err = in.feeder.WithState(day.start)
	return day, err
}

func (d *preparedDay) takePeakFromHistory() {
	past := monthpeak.Past{Feeder: d.feeder, History: d.history, From: monthpeak.MonthStart(d.feeder, d.forecast.Day), Before: d.forecast.Day}
	peaks, notes := past.Raise(nil)
	d.start, d.sets.Warnings = d.start.WithPeaks(peaks), append(d.sets.Warnings, notes...)
}
