// Package parallel runs jobs at once, and keeps a panic in one from ending the process.
package parallel

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync/atomic"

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

// Each does work(0) to work(count-1) on all cores. A panic is raised again in the
// caller's goroutine, where the caller can recover from it.
func Each(count int, work func(i int)) {
	workers := make([]Job, min(runtime.GOMAXPROCS(0), count))
	var taken atomic.Int64
	for w := range workers {
		workers[w] = func(context.Context) error {
			for i := int(taken.Add(1)); i <= count; i = int(taken.Add(1)) {
				work(i - 1)
			}
			return nil
		}
	}
	if err := Run(context.Background(), -1, workers...); err != nil {
		panic(err)
	}
}

// All is [Each] for tasks of different kinds.
func All(tasks ...func()) { Each(len(tasks), func(i int) { tasks[i]() }) }
