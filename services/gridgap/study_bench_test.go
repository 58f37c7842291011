//go:build unix

package main

import (
	"io"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"gridgap/pipeline/study"
	"gridgap/pipeline/testcase"
)

// BenchmarkStudy sets four sizes on a year of ucsd1 against a replay of that year with every baseline.
// Each is scaled up from a few days, and the study's are sampled as a year's are. The ratio should be at most 1.
func BenchmarkStudy(b *testing.B) {
	cpuSeconds := func(line string) (seconds float64, out string) {
		used := func() time.Duration {
			var usage syscall.Rusage
			if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
				b.Fatal(err)
			}
			return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
		}
		site, out, began := testcase.Path(b, "cases", "ucsd1"), b.TempDir(), used()
		args := append(strings.Fields(line), "--feeder", filepath.Join(site, "feeder.yaml"), "--history", filepath.Join(site, "history.parquet"), "--out", out)
		var notes strings.Builder
		if code := run(b.Context(), args, &environment{stdout: io.Discard, stderr: &notes}); code != exitDone {
			b.Fatalf("gridgap %s: %s", line, &notes)
		}
		return (used() - began).Seconds(), out
	}
	for b.Loop() {
		replayed, _ := cpuSeconds("replay --from 2019-09-10 --to 2019-09-12")
		// Four days in eleven are a little more than the share of a year that is run.
		studied, out := cpuSeconds("study --from 2019-09-07 --to 2019-09-17 --every 3 --battery 50kW/100kWh,50kW/200kWh,100kW/400kWh,200kW/800kWh")
		s := resultIn[study.Study](b, filepath.Join(out, "study.json"))
		b.ReportMetric(replayed/3, "replay-cpu-s/day")
		b.ReportMetric(studied/float64(s.Days), "study-cpu-s/day")
		b.ReportMetric(studied/float64(s.Days)/(replayed/3), "ratio")
		b.ReportMetric(studied/float64(s.DaysRun)/(replayed/3), "unsampled-ratio")
	}
}
