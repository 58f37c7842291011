package servicetest

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"syscall"
	"testing"
	"time"

	"gridgap/pipeline/schedule"
	"gridgap/pipeline/synthetic"
	"gridgap/pipeline/testcase"
	"gridgap/services/internal/flow/flowtest"
)

// referenceCases gives each case's forecast.
var referenceCases = [][2]string{{"paper33", "forecast.csv"}, {"cambridge33", "forecast-2023-06-14.csv"}}

func referenceFlags(tb testing.TB, reference [2]string) []string {
	path := func(name string) string { return testcase.Path(tb, "cases", reference[0], name) }
	return []string{"--feeder", path("feeder.yaml"), "--history", path("history.parquet"), "--forecast", path(reference[1]), "--holdout", "0"}
}

// solving is a gridgap solve under way.
type solving struct {
	*process
	label string
	ended chan time.Duration
}

func startSolve(b *testing.B, label string, inputs []string, options ...string) solving {
	flowtest.Must(binary())(b)
	began := time.Now()
	s := solving{gridgap(b, append(append([]string{"solve", "--json"}, inputs...), options...)...), label, make(chan time.Duration, 1)}
	go func() {
		<-s.exited
		s.ended <- time.Since(began)
	}()
	return s
}

var firstCertified = regexp.MustCompile(`([\d.]+)s +solver: certified`)

type usage struct {
	seconds, cpuSeconds, peakMiB float64
}

// measure waits for the solve, and prints its row of the table.
func (s solving) measure(b *testing.B) usage {
	seconds := (<-s.ended).Seconds()
	result := decode[schedule.Schedule](b, s.exits(0))
	state := s.cmd.ProcessState
	cpuSeconds, peakMiB := (state.UserTime() + state.SystemTime()).Seconds(), float64(state.SysUsage().(*syscall.Rusage).Maxrss)/1024
	if runtime.GOOS == "darwin" {
		peakMiB /= 1024 // It counts bytes there, and KiB on Linux.
	}
	first, refuted, iterations, probes := "none", "none", 0, ""
	if match := firstCertified.FindStringSubmatch(s.stderr.String()); match != nil {
		first = match[1] + " s"
	}
	if result.AlphaUpper != nil {
		refuted = fmt.Sprintf("%.3f", *result.AlphaUpper)
	}
	for _, probe := range result.Search[1:] {
		iterations += probe.Iterations
		probes += fmt.Sprintf(" %.3f:%d", probe.Alpha, probe.Iterations)
	}
	fmt.Printf("%-24s %6.1f s (CPU %6.1f s)  first certified %-7s %4d iterations %5.0f MiB  alpha %.3f to %-5s %-10s  by rung%s\n",
		s.label, seconds, cpuSeconds, first, iterations, peakMiB, result.Alpha, refuted, result.Stopped, probes)
	return usage{seconds, cpuSeconds, peakMiB}
}

// BenchmarkAgainstThePaper runs the default search, then the paper's two
// algorithms on its 21 rungs, a core each. A run that the cap stops shows time_limit.
func BenchmarkAgainstThePaper(b *testing.B) {
	for _, reference := range referenceCases {
		b.Run(reference[0], func(b *testing.B) {
			inputs := referenceFlags(b, reference)
			for b.Loop() {
				own := startSolve(b, "default", inputs).measure(b)
				paper := []string{"--effort", "paper", "--rungs", "21", "--time-limit", "15m", "--algorithm"}
				recycling := startSolve(b, "F-PC&CG, 15 min cap", inputs, append(paper, "pccg")...)
				plain := startSolve(b, "F-C&CG, 15 min cap", inputs, append(paper, "ccg")...)
				recycled, baseline := recycling.measure(b), plain.measure(b)
				b.ReportMetric(baseline.seconds/own.seconds, "ccg/default")
				b.ReportMetric(baseline.seconds/recycled.seconds, "ccg/pccg")
			}
		})
	}
}

func BenchmarkEfforts(b *testing.B) {
	for _, reference := range referenceCases {
		for _, options := range [][]string{{"--effort", "default"}, {"--rungs", "21"}, {"--time-limit", "5s"}, {"--effort", "thorough"}} {
			name := options[0][2:] + "=" + options[1]
			b.Run(reference[0]+"/"+name, func(b *testing.B) {
				for b.Loop() {
					startSolve(b, reference[0]+" "+name, referenceFlags(b, reference), options...).measure(b)
				}
			})
		}
	}
}

// BenchmarkSizes reports each generated feeder against the one of 33 buses and 24 steps.
func BenchmarkSizes(b *testing.B) {
	var first usage
	for _, size := range []struct {
		buses int
		step  time.Duration
	}{{33, time.Hour}, {69, time.Hour}, {141, time.Hour}, {330, time.Hour}, {33, 15 * time.Minute}} {
		name := strconv.Itoa(size.buses) + "x" + strconv.Itoa(int(24*time.Hour/size.step))
		b.Run(name, func(b *testing.B) {
			inputs := generatedFlags(b, size.buses, size.step)
			for b.Loop() {
				used := startSolve(b, name, inputs).measure(b)
				first = cmp.Or(first, used)
				b.ReportMetric(used.seconds/first.seconds, "time/first")
				b.ReportMetric(used.cpuSeconds/first.cpuSeconds, "CPU/first")
				b.ReportMetric(used.peakMiB/first.peakMiB, "memory/first")
			}
		})
	}
}

func generatedFlags(b *testing.B, buses int, step time.Duration) []string {
	f := flowtest.Must(synthetic.Feeder(buses, step, 1))(b)
	data := flowtest.Must(synthetic.Generate(f, synthetic.Options{Seed: 1}))(b)
	dir := b.TempDir()
	feederPath, history, forecast := filepath.Join(dir, "feeder.yaml"), filepath.Join(dir, "history.parquet"), filepath.Join(dir, "forecast.csv")
	flowtest.Check(b, os.WriteFile(feederPath, flowtest.Must(f.YAML())(b), 0o600))
	flowtest.Check(b, data.History.WriteFile(history))
	flowtest.Check(b, data.Forecast.WriteFile(forecast))
	return []string{"--feeder", feederPath, "--history", history, "--forecast", forecast}
}
