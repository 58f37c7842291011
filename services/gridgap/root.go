package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"gridgap/pipeline/fault"
)

func newRootCommand(env *environment) *cobra.Command {
	root := &cobra.Command{
		Use:   "gridgap",
		Short: "Schedule a distribution feeder a day ahead, under uncertainty",
		Long: `gridgap schedules a distribution feeder a day ahead. It finds the highest
confidence level at which one plan keeps the worst-case cost within a budget.

Results go to standard output, and progress to standard error.
Exit codes: 0 done, 1 internal fault, 2 bad input or usage, 3 no schedule was found, or
its proof is broken.`,
		Example: `  gridgap demo
  gridgap run --feeder feeder.yaml --history history.parquet --forecast forecast.csv --out out`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetOut(env.stdout)
	root.SetErr(env.stderr)
	root.SetVersionTemplate("gridgap {{.Version}}\n")
	root.AddCommand(
		newBackupCommand(env),
		newDemoCommand(env),
		newDispatchCommand(env),
		newFeederCommand(env),
		newForecastCommand(env),
		newInitCommand(env),
		newReadCommand(env),
		newReplayCommand(env),
		newRestoreCommand(env),
		newRetryCommand(env),
		newRunCommand(env),
		newSchedulesCommand(env),
		newServeCommand(env),
		newSetupCommand(env),
		newSolveCommand(env),
		newStatusCommand(env),
		newStudyCommand(env),
		newSubmitCommand(env),
		newSweepCommand(env),
		newTariffCommand(env),
		newVerifyCommand(env),
		newVersionCommand(env),
		newWithdrawCommand(env),
	)
	groupHelp(root)
	return root
}

// execute runs the command that args name. Cobra does not mark its own errors,
// so any error from before a command's body began is taken as a usage error.
func execute(ctx context.Context, root *cobra.Command, args []string) error {
	root.SetArgs(append([]string{}, args...)) // Given nil, cobra would read os.Args.
	root.InitDefaultCompletionCmd(args...)
	began := false
	walk(root, func(cmd *cobra.Command) {
		if body := cmd.RunE; body != nil {
			cmd.RunE = func(cmd *cobra.Command, args []string) error {
				began = true
				return body(cmd, args)
			}
		} else if cmd.HasParent() && !cmd.Runnable() {
			cmd.RunE = helpOrRefuse
		}
	})
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil || began {
		return err
	}
	return fault.Input("%s\nRun '%s --help' for usage.", strings.TrimSpace(err.Error()), cmd.CommandPath())
}

// helpOrRefuse is the body of a command that only groups others. Without one,
// cobra answers a misspelt subcommand with help and success.
func helpOrRefuse(group *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("unknown command %q for %q", args[0], group.CommandPath())
	}
	return group.Help()
}

func walk(cmd *cobra.Command, visit func(*cobra.Command)) {
	visit(cmd)
	for _, child := range cmd.Commands() {
		walk(child, visit)
	}
}
