package servicetest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/testcase"
	"gridgap/services/internal/flow/flowtest"
)

// BenchmarkAgainstThePaper runs the quick search, then the paper's two algorithms
// on its 21 rungs, a core each. A run that the cap stops shows time_limit.
func BenchmarkAgainstThePaper(b *testing.B) {
	day := reference(b, "paper33")
	paper := func(algorithm string) func() usage {
		return startSolve(b, day.flags("--holdout", "0", "--effort", "paper", "--rungs", "21", "--time-limit", "30m", "--algorithm", algorithm))
	}
	for b.Loop() {
		quick := measureSolve(b, "quick", day.flags("--holdout", "0", "--effort", "quick"))
		recycling, plain := paper("pccg"), paper("ccg")
		recycled, baseline := printSolve(b, "F-PC&CG", recycling()), printSolve(b, "F-C&CG", plain())
		b.ReportMetric(baseline.seconds/quick.seconds, "ccg/quick")
		b.ReportMetric(baseline.seconds/recycled.seconds, "ccg/pccg")
	}
}

func BenchmarkAgainstRSOME(b *testing.B) {
	day, f := reference(b, "cambridge33").unlimited(b)
	for b.Loop() {
		own := measureSolve(b, "gridgap", day.flags("--holdout", "0", "--alpha", "0.73", "--spend-slack=false", "--effort", "quick"))
		input := flowtest.Must(json.Marshal(struct {
			Feeder   *feeder.Feeder
			Schedule schedule.Schedule
		}{f, own.Schedule}))(b)
		var peer struct{ Bound, Seconds float64 }
		// Only its model is timed: it is handed the intervals, and Python's start is left out.
		used := typical(func() usage {
			python := exec.CommandContext(b.Context(), cmp.Or(os.Getenv("GRIDGAP_PYTHON"), "python3"), "testdata/rsome_day.py")
			python.Stdin, python.Stderr = bytes.NewReader(input), b.Output()
			flowtest.Check(b, json.Unmarshal(flowtest.Must(python.Output())(b), &peer))
			return usage{seconds: peer.Seconds}
		})
		fmt.Printf("%-32s %7.1f s  bound %.0f\n", "RSOME", used.seconds, peer.Bound)
		b.ReportMetric(used.seconds/own.seconds, "rsome/gridgap")
		b.ReportMetric(own.WorstCaseBound/peer.Bound, "bound/rsome")
	}
}

func BenchmarkEfforts(b *testing.B) {
	for _, name := range []string{"paper33", "cambridge33"} {
		for _, options := range []string{"--effort=quick", "--effort=default", "--set=days", "--effort=thorough"} {
			b.Run(name+"/"+strings.TrimLeft(options, "-"), func(b *testing.B) {
				for b.Loop() {
					measureSolve(b, name+" "+options, reference(b, name).flags("--holdout", "0", options))
				}
			})
		}
	}
}

// BenchmarkQuarterHours sets cambridge33 at 96 steps against its own 24.
func BenchmarkQuarterHours(b *testing.B) {
	hourly := reference(b, "cambridge33")
	fine := hourly.quartered(b)
	for _, set := range []string{"days", "intervals"} {
		b.Run(set, func(b *testing.B) {
			for b.Loop() {
				first := measureSolve(b, "24 steps", hourly.flags("--set", set, "--effort", "quick"))
				b.ReportMetric(measureSolve(b, "96 steps", fine.flags("--set", set, "--effort", "quick")).seconds/first.seconds, "96/24")
			}
		})
	}
}

// BenchmarkSizes sets generated feeders against the one of 33 buses.
func BenchmarkSizes(b *testing.B) {
	for _, set := range []string{"days", "intervals"} {
		var first usage
		for _, buses := range []int{33, 330, 1000} {
			b.Run(set+"/"+strconv.Itoa(buses), func(b *testing.B) {
				flags := generated(b, buses).flags("--set", set, "--effort", "quick")
				for b.Loop() {
					used := measureSolve(b, b.Name(), flags).usage
					first = cmp.Or(first, used)
					b.ReportMetric(used.seconds/first.seconds, "time/first")
					b.ReportMetric(used.peakMiB/first.peakMiB, "memory/first")
				}
			})
		}
	}
}

// BenchmarkWholeRun sets a run against the first release's, which it builds from this clone's history.
func BenchmarkWholeRun(b *testing.B) {
	const firstRelease = "d44888d"
	dir, flags := b.TempDir(), append([]string{"run"}, reference(b, "cambridge33").flags("--out", b.TempDir())...)
	spawn(b, nil, "sh", "-c", `git -C "$0" archive "$1" | tar -x -C "$2" && go build -C "$2" -o released ./services/gridgap`, testcase.Root(b), firstRelease, dir).exits(0)
	run := func(label, program string, more ...string) usage {
		used := typical(func() usage { return timed(b, program, append(flags, more...)...)() })
		fmt.Printf("%-32s %v\n", label, used)
		return used
	}
	for b.Loop() {
		released := run(firstRelease, filepath.Join(dir, "released"))
		for _, set := range []string{"intervals", "days"} {
			b.ReportMetric(run(set, flowtest.Must(binary())(b), "--set", set).seconds/released.seconds, set+"/released")
		}
	}
}
