package main

import (
	"github.com/spf13/cobra"

	"gridgap/schemas"
	"gridgap/services/internal/client"
)

func newFeederRemoveCommand(env *environment) *cobra.Command {
	var nats natsFlags
	cmd := &cobra.Command{
		Use:   "remove FEEDER",
		Short: "Remove a feeder from a running pipeline",
		Long: `Remove forgets a feeder's file and history, withdraws its unfinished runs, and
stops its alarms. Its published results stay. It also clears what waits under a
misspelt name.`,
		Example: `  gridgap feeder remove north`,
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return request(cmd.Context(), env, &nats, func(c *client.Client) (schemas.Ref, error) { return c.RemoveFeeder(cmd.Context(), args[0]) })
		},
	}
	cmd.Flags().SortFlags = false
	nats.bindClient(cmd.Flags())
	return cmd
}
