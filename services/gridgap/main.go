// Gridgap schedules a distribution feeder a day ahead, for the highest
// confidence that a cost budget can buy.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"gridgap/internal/memory"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/verify"
)

const (
	exitDone       = 0
	exitFault      = 1
	exitBadInput   = 2
	exitNoSchedule = 3
)

// environment is where commands write: results to stdout, the rest to stderr.
type environment struct {
	stdout, stderr io.Writer
}

func main() {
	memory.Respect()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for an orderly stop, and a second one kills.
	context.AfterFunc(ctx, stop)
	os.Exit(run(ctx, os.Args[1:], &environment{stdout: os.Stdout, stderr: os.Stderr}))
}

// run executes one command line and returns its exit code.
func run(ctx context.Context, args []string, env *environment) int {
	root := newRootCommand(env)
	root.PersistentPreRun = func(cmd *cobra.Command, _ []string) { warnOfRepeats(cmd, args) }
	err := execute(ctx, root, args)
	switch {
	case err == nil:
		return exitDone
	case ctx.Err() != nil && (errors.Is(err, context.Canceled) || errors.Is(err, context.Cause(ctx))):
		fmt.Fprintln(env.stderr, "gridgap: interrupted")
		return exitFault
	}
	fmt.Fprintln(env.stderr, "gridgap:", err)
	return exitCode(err)
}

func exitCode(err error) int {
	switch {
	case errors.Is(err, fault.ErrNoSchedule), errors.Is(err, verify.ErrBroken):
		return exitNoSchedule
	case errors.Is(err, fault.ErrInput):
		return exitBadInput
	default:
		return exitFault
	}
}
