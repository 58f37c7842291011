package main

import (
	"github.com/spf13/cobra"

	"gridgap/services/internal/client"
)

func newRetryCommand(env *environment) *cobra.Command {
	var nats natsFlags
	var wait, asJSON bool
	cmd := &cobra.Command{
		Use:   "retry RUN",
		Short: "Run a failed input again",
		Long: `Retry makes another attempt at a run that failed, with the feeder and the history
as they are now. The run keeps its id and its revision. If it was only the
evaluation that failed, only that is done again.`,
		Example: `  gridgap status --failed
  gridgap retry 3f9c2a71d04be688 --wait`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return nats.withClient(env, func(c *client.Client) error {
				ref, err := c.Retry(cmd.Context(), args[0])
				if err != nil {
					return err
				}
				return follow(cmd.Context(), env, c, ref, wait, asJSON)
			})
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.BoolVar(&wait, "wait", false, "wait for the outcome, and print the schedule's summary")
	flags.BoolVar(&asJSON, "json", false, "print JSON: the run, or with --wait the schedule")
	nats.bindClient(flags)
	return cmd
}
