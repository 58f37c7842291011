package main

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
	"gridgap/services/internal/client"
)

func newSchedulesCommand(env *environment) *cobra.Command {
	var nats natsFlags
	var only runFilter
	var following, asJSON bool
	cmd := &cobra.Command{
		Use:   "schedules",
		Short: "List the published schedules, or follow them",
		Long: `Schedules prints every published schedule, oldest first. A day's revisions come
in rising order, so the last is the one to follow. With --json each line is a
whole schedule, however large, and those that are withdrawn are left out.`,
		Example: `  gridgap schedules --name north
  gridgap schedules --name north --day 2024-06-01 --json | tail -n 1
  gridgap schedules --name north --follow --json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := only.check(); err != nil {
				return err
			}
			err := nats.withClient(env, func(c *client.Client) error {
				return c.Schedules(cmd.Context(), cmp.Or(only.name, "*"), cmp.Or(only.day, "*"), following, func(s client.Published) error {
					return writeSchedule(env, s, asJSON)
				})
			})
			if following && cmd.Context().Err() != nil {
				return nil // It is how following ends.
			}
			return err
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	only.bind(flags)
	flags.BoolVar(&following, "follow", false, "go on printing schedules as they are published")
	flags.BoolVar(&asJSON, "json", false, "print each schedule as one line of JSON")
	nats.bindClient(flags)
	return cmd
}

func writeSchedule(env *environment, s client.Published, asJSON bool) (err error) {
	mark := ""
	if s.Withdrawn {
		mark = "  withdrawn"
	} else if s.Stale {
		mark = "  stale"
	}
	line := fmt.Sprintf("%s  %s  revision %d  run %s  alpha %.3f  at most %.2f %s  %s%s\n",
		s.Feeder, s.Day, s.Revision, s.RunID, s.Alpha, s.WorstCaseBound, s.Currency, s.Stopped, mark)
	if !asJSON {
		_, err = fmt.Fprint(env.stdout, line)
		return err
	}
	if mark != "" {
		fmt.Fprint(env.stderr, line)
	}
	if !s.Withdrawn {
		_, err = fmt.Fprintf(env.stdout, "%s\n", s.JSON)
	}
	return err
}

// runFilter narrows a list to one feeder or one day.
type runFilter struct{ name, day string }

func (f *runFilter) bind(flags *pflag.FlagSet) {
	flags.StringVar(&f.name, "name", "", "only this `feeder`")
	flags.StringVar(&f.day, "day", "", "only this `day`, as 2006-01-02")
}

func (f *runFilter) check() error {
	if _, err := time.Parse(time.DateOnly, f.day); f.day != "" && err != nil {
		return fault.Input("--day must be a date such as 2024-06-01, not %q", f.day)
	}
	if f.name == "" {
		return nil
	}
	return schemas.CheckFeederName(f.name)
}

func (f *runFilter) admits(ref schemas.Ref) bool {
	return (f.name == "" || f.name == ref.Feeder) && (f.day == "" || f.day == ref.Day)
}
