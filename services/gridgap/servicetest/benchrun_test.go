package servicetest

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"syscall"
	"testing"
	"time"

	"gridgap/pipeline/schedule"
	"gridgap/services/internal/flow/flowtest"
)

// usage is what one command took, and printed.
type usage struct {
	seconds, cpuSeconds, peakMiB float64
	stdout                       string
}

func (u usage) String() string {
	return fmt.Sprintf("%7.1f s (CPU %7.1f s) %5.0f MiB", u.seconds, u.cpuSeconds, u.peakMiB)
}

// timed starts a program, and returns the function that waits for it.
func timed(b *testing.B, program string, args ...string) (wait func() usage) {
	// On Linux a child's peak memory starts from its parent's, so that is lowered first.
	debug.FreeOSMemory()
	if runtime.GOOS == "linux" {
		flowtest.Check(b, os.WriteFile("/proc/self/clear_refs", []byte("5"), 0))
	}
	began, p, ended := time.Now(), spawn(b, nil, program, args...), make(chan time.Duration, 1)
	go func() {
		<-p.exited
		ended <- time.Since(began)
	}()
	return func() usage {
		u := usage{seconds: (<-ended).Seconds(), stdout: p.exits(0)}
		state := p.cmd.ProcessState
		u.cpuSeconds, u.peakMiB = (state.UserTime() + state.SystemTime()).Seconds(), float64(state.SysUsage().(*syscall.Rusage).Maxrss)/1024
		if runtime.GOOS == "darwin" {
			u.peakMiB /= 1024 // It counts bytes there, and KiB on Linux.
		}
		return u
	}
}

// typical returns the median of three runs, or one run if that is long.
func typical(run func() usage) usage {
	const long = 20
	runs := []usage{run()}
	if runs[0].seconds < long {
		runs = append(runs, run(), run())
	}
	slices.SortFunc(runs, func(a, b usage) int { return cmp.Compare(a.seconds, b.seconds) })
	return runs[len(runs)/2]
}

func startSolve(b *testing.B, flags []string) (wait func() usage) {
	return timed(b, flowtest.Must(binary())(b), append([]string{"solve", "--json"}, flags...)...)
}

// solved is a measured gridgap solve.
type solved struct {
	usage
	schedule.Schedule
}

func measureSolve(b *testing.B, label string, flags []string) solved {
	return printSolve(b, label, typical(func() usage { return startSolve(b, flags)() }))
}

// printSolve prints a solve's row of the table.
func printSolve(b *testing.B, label string, u usage) solved {
	s, refuted, iterations := decode[schedule.Schedule](b, u.stdout), "none", ""
	if s.AlphaUpper != nil {
		refuted = fmt.Sprintf("%.3f", *s.AlphaUpper)
	}
	for _, probe := range s.Search[1:] {
		iterations += fmt.Sprintf(" %.3f:%d", probe.Alpha, probe.Iterations)
	}
	fmt.Printf("%-32s %v  alpha %.3f to %-5s %-10s bound %.0f  iterations%s\n", label, u, s.Alpha, refuted, s.Stopped, s.WorstCaseBound, iterations)
	return solved{u, s}
}
