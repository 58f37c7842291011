package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
	"gridgap/services/internal/client"
)

func newWithdrawCommand(env *environment) *cobra.Command {
	var nats natsFlags
	var day runFilter
	cmd := &cobra.Command{
		Use:   "withdraw RUN | --name FEEDER --day DAY",
		Short: "Take back a forecast, or an input that waits",
		Long: `Withdraw takes back one run, or every forecast for a day. An unfinished run ends
there, and a published schedule is announced as withdrawn. Neither is carried
into the next day or learned from.

If the day still has an earlier forecast, that is planned again as its next
revision. Otherwise the day has no schedule.`,
		Example: `  gridgap withdraw 3f9c2a71d04be688
  gridgap withdraw --name north --day 2024-06-01`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if byRun := len(args) == 1; byRun && day != (runFilter{}) || !byRun && (day.name == "" || day.day == "") {
				return fault.Input("give either a run, or --name and --day")
			}
			if err := day.check(); err != nil {
				return err
			}
			return request(cmd.Context(), env, &nats, func(c *client.Client) (schemas.Ref, error) {
				if len(args) == 1 {
					return c.WithdrawRun(cmd.Context(), args[0])
				}
				return c.WithdrawDay(cmd.Context(), day.name, day.day)
			})
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&day.name, "name", "", "the `feeder`")
	flags.StringVar(&day.day, "day", "", "the `day` whose forecasts to take back, as 2006-01-02")
	nats.bindClient(flags)
	return cmd
}

// request sends a request to a running pipeline, and prints what came of it.
func request(ctx context.Context, env *environment, nats *natsFlags, send func(*client.Client) (schemas.Ref, error)) error {
	return nats.withClient(env, func(c *client.Client) error {
		ref, err := send(c)
		if err != nil {
			return err
		}
		run, err := c.Wait(ctx, ref, schemas.StepAccept, func(reason string) { fmt.Fprintln(env.stderr, reason) })
		if err == nil {
			_, err = fmt.Fprintln(env.stdout, run.Effect)
		}
		return err
	})
}
