package main

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"gridgap/pipeline/fault"
	"gridgap/services/internal/backup"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/ledger"
)

func newRestoreCommand(env *environment) *cobra.Command {
	var nats natsFlags
	var replace, renumber bool
	cmd := &cobra.Command{
		Use:   "restore FILE | --renumber",
		Short: "Put a backup into a running pipeline",
		Long: `Restore puts a backup into a running pipeline, whose workers wait meanwhile and
then finish the runs that were unfinished.

Consumers may hold revisions that are newer than the backup. So that no number is
used twice, revisions then go on from the Unix time of the restore. After
restoring by other means, such as a disk's snapshot, --renumber does only that.`,
		Example: `  gridgap restore gridgap-2024-06-01.zip
  gridgap restore gridgap-2024-06-01.zip --replace
  gridgap restore --renumber`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if renumber == (len(args) == 1) || renumber && replace {
				return fault.Input("give either a backup's file, or --renumber alone")
			}
			do := func(ctx context.Context, b *bus.Bus, _ bool) (ledger.Floor, error) {
				return ledger.Ledger{Bus: b}.RaiseFloor(ctx, time.Now(), 0)
			}
			if !renumber {
				archive, err := backup.Open(args[0])
				if err != nil {
					return err
				}
				defer archive.Close()
				fmt.Fprintf(env.stderr, "The backup is whole, and was taken at %s.\n", archive.Taken.Format(time.RFC3339))
				do = archive.Restore
			}
			return nats.withBus(env, func(b *bus.Bus) error {
				floor, err := do(cmd.Context(), b, replace)
				if err == nil {
					_, err = fmt.Fprintf(env.stdout, "Revisions go on from %d for the days up to %s. Send again whatever came after the backup.\n", floor.Revision, floor.Through)
				}
				return err
			})
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.BoolVar(&replace, "replace", false, "discard all that the pipeline holds now")
	flags.BoolVar(&renumber, "renumber", false, "restore nothing, and only move the revision numbers on")
	nats.bindClient(flags)
	return cmd
}
