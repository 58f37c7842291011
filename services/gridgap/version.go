package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"gridgap/internal/zones"
)

// release is set by the linker in release builds.
var release string

// version is the release, or else what the Go toolchain knows of the checkout.
func version() string {
	if release != "" {
		return release
	}
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" && build.Main.Version != "(devel)" {
		return build.Main.Version
	}
	return "devel"
}

func newVersionCommand(env *environment) *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version, the platform and the release of the time zones",
		Example: "  gridgap version",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			_, err := fmt.Fprintf(env.stdout, "gridgap %s (%s, %s/%s, tzdata %s)\n", version(), runtime.Version(), runtime.GOOS, runtime.GOARCH, zones.Version())
			return err
		},
	}
}
