package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/spf13/cobra"

	"gridgap/pipeline/fault"
	"gridgap/services/internal/client"
)

func newStatusCommand(env *environment) *cobra.Command {
	var nats natsFlags
	var only runFilter
	var failed, overdue, asJSON bool
	cmd := &cobra.Command{
		Use:   "status [RUN]",
		Short: "Show each run's stage, or why it waits or failed",
		Example: `  gridgap status
  gridgap status --name north --failed
  gridgap status --overdue
  gridgap status 3f9c2a71d04be688 --json`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := only.check(); err != nil {
				return err
			}
			return nats.withClient(env, func(c *client.Client) error {
				runs, err := c.Board().Statuses(cmd.Context())
				if err != nil {
					return err
				}
				runs = slices.DeleteFunc(runs, func(s client.Status) bool {
					return !only.admits(s.Ref) || failed && s.State != client.Failed || overdue && !s.Overdue || len(args) == 1 && s.RunID != args[0]
				})
				if err := c.MarkFollowing(cmd.Context(), runs); err != nil {
					return err
				}
				switch {
				case len(runs) == 0 && len(args) == 1:
					return fault.Input("there is no such run as %q", args[0])
				case len(runs) == 0:
					fmt.Fprintln(env.stderr, "No runs.")
					return nil
				case asJSON:
					return writeLines(env.stdout, runs)
				}
				return writeStatuses(env.stdout, runs)
			})
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	only.bind(flags)
	flags.BoolVar(&failed, "failed", false, "only the runs that failed")
	flags.BoolVar(&overdue, "overdue", false, "only the runs and the days whose schedule is late")
	flags.BoolVar(&asJSON, "json", false, "print each run as one line of JSON")
	nats.bindClient(flags)
	return cmd
}

func writeLines(w io.Writer, runs []client.Status) error {
	for _, run := range runs {
		if err := json.NewEncoder(w).Encode(run); err != nil {
			return err
		}
	}
	return nil
}

func writeStatuses(w io.Writer, runs []client.Status) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "RUN\tRECEIVED (UTC)\tFEEDER\tINPUT\tDAY\tREV\tSTATE\tSTAGE\tDETAIL")
	for _, s := range runs {
		revision, detail := "-", s.Reason
		if s.Revision > 0 {
			revision = strconv.Itoa(s.Revision)
		}
		switch {
		case s.Stale:
			detail = "stale: " + detail
		case s.Overdue && s.State != client.Overdue:
			detail = "overdue; " + detail
		}
		if s.Following != nil {
			detail = describeFollowing(*s.Following) + "; " + detail
		}
		if s.Schedule != nil {
			detail = fmt.Sprintf("published, alpha %.3f, %s; %s", s.Schedule.Alpha, s.Schedule.Stopped, detail)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\n", cmp.Or(s.RunID, "-"), s.Received.Format(time.DateTime), s.Feeder, s.Kind,
			cmp.Or(s.Day, "-"), revision, s.State, cmp.Or(s.Stage, "-"), oneLine(strings.TrimSuffix(detail, "; ")))
	}
	return table.Flush()
}

func describeFollowing(f client.Following) string {
	extent, side := "followed to the step at "+f.Time.Format("15:04"), "inside"
	if f.Complete {
		extent = "followed to its end"
	}
	if !f.Inside {
		side = "outside"
	}
	return fmt.Sprintf("%s, cost %.2f, %s its set", extent, f.CostSoFar, side)
}

// oneLine keeps a sender's text from breaking the table or steering the terminal.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, unicode.IsControl), " ")
}
