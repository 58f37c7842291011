package main

import (
	"io"

	"github.com/spf13/cobra"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/report"
	"gridgap/services/internal/files"
	"gridgap/services/internal/progress"
)

func newSweepCommand(env *environment) *cobra.Command {
	var flags dayFlags
	var request evaluate.SweepRequest
	var out string
	cmd := &cobra.Command{
		Use:   "sweep",
		Short: "Show how the schedule moves with Gamma and with the budget",
		Long: `Solve one day for each Gamma at the set budget, and for each budget margin at
the set Gamma, and test every plan on the held-out days. Each solve starts from
the cuts of the one before. Writes sweep.json and report.html.`,
		Example: `  gridgap sweep --feeder feeder.yaml --history history.parquet --forecast forecast.csv --out out
  gridgap sweep --feeder feeder.yaml --history history.parquet --forecast forecast.csv --gammas 0.6,1 --margins 0.1,0.2 --out out`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := files.CheckFolder(out); err != nil {
				return err
			}
			day, err := prepareDay(cmd.Context(), env, &flags)
			if err != nil {
				return err
			}
			printer := progress.New(env.stderr)
			request.Request, request.Test = day.request, day.sets.HeldOut
			request.Progress = printer.Stage("sweep")
			sweep, err := evaluate.RunSweep(cmd.Context(), request)
			printer.Close()
			if err != nil {
				return err
			}
			page := files.Output{Name: "report.html", Write: func(w io.Writer) error { return report.NotedSweep(w, sweep, day.notes()) }}
			if err := files.WriteAll(out, files.JSON("sweep.json", sweep), page); err != nil {
				return err
			}
			return sweep.WriteNoted(env.stdout, day.notes())
		},
	}
	flags.bind(cmd)
	cmd.Flags().Float64SliceVar(&request.Gammas, "gammas", []float64{0.5, 0.6, 0.7, 0.8, 0.9, 1}, "the `values` of Gamma, with commas between")
	cmd.Flags().Float64SliceVar(&request.Margins, "margins", []float64{0.05, 0.1, 0.15, 0.25, 0.35}, "the budget `margins`, with commas between")
	cmd.Flags().StringVar(&out, "out", "", "the `folder` to write to")
	require(cmd, "out")
	return cmd
}
