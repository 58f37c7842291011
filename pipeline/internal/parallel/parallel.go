// Package parallel runs jobs at once, and keeps a panic in one from ending the process.
package parallel

import (
	"context"
	"fmt"
	"runtime/debug"

	"golang.org/x/sync/errgroup"
)

// Job is work that stops when its context does.
type Job func(context.Context) error

// Run runs the jobs in order, at most width at a time, and stops them all at the
// first error. A panic comes back as an error with its stack.
func Run(ctx context.Context, width int, jobs ...Job) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(width)
	for _, job := range jobs {
		group.Go(func() (err error) {
			defer func() {
				if cause := recover(); cause != nil {
					err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
				}
			}()
			return job(ctx)
		})
	}
	return group.Wait()
}
