package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"gridgap/pipeline/fault"
	"gridgap/services/internal/backup"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/files"
)

func newBackupCommand(env *environment) *cobra.Command {
	var nats natsFlags
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Copy all that a running pipeline holds into a file",
		Long: `Backup writes a zip file of the pipeline as it was at one instant: feeders,
history, runs and results. The pipeline goes on working. FILE is replaced only
once the new one is whole.`,
		Example: `  gridgap backup /srv/backups/gridgap-$(date +%F).zip`,
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if files.IsFolder(args[0]) {
				return fault.Input("%s is a folder; name the file to write", args[0])
			}
			partial, err := os.CreateTemp(filepath.Dir(args[0]), ".gridgap-*.partial")
			if err != nil {
				return fault.Input("cannot write %s: %w", args[0], errors.Unwrap(err))
			}
			defer os.Remove(partial.Name())
			var made backup.Manifest
			err = nats.withBus(env, func(b *bus.Bus) (err error) {
				made, err = backup.Write(cmd.Context(), b, partial)
				return err
			})
			if err = errors.Join(err, partial.Sync(), partial.Close()); err == nil {
				err = os.Rename(partial.Name(), args[0])
			}
			if err == nil {
				_, err = fmt.Fprintf(env.stdout, "%s: %d messages and %d objects\n", args[0], made.Messages, made.Objects)
			}
			return err
		},
	}
	cmd.Flags().SortFlags = false
	nats.bindClient(cmd.Flags())
	return cmd
}
