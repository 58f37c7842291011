package servicetest

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"testing"

	"gridgap/schemas"
	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
)

func TestRunWritesItsFourFilesAndRepeatsItself(t *testing.T) {
	t.Parallel()
	in := saveInputs(t, flowtest.NewSite(t))
	var schedules []schemas.Schedule
	for _, out := range []string{filepath.Join(in.dir, "new", "out"), t.TempDir()} {
		p := gridgap(t, in.flags("run", "--out", out, "--gamma", "0.7")...)
		if text := p.exits(0); !strings.Contains(text, flowtest.Day(0)) || !strings.Contains(strings.ToLower(text), "tssp") {
			t.Errorf("no summary or no table in:\n%s", text)
		}
		for _, stage := range allStages {
			p.says(stage + ": ")
		}
		flowtest.Check(t, flowtest.Validate([]byte(read(t, out, "schedule.json"))))
		flowtest.Check(t, flowtest.Validate([]byte(read(t, out, "evaluation.json"))))
		if rows := strings.Count(read(t, out, "schedule.csv"), "\n"); rows != 25 || !strings.Contains(read(t, out, "report.html"), "<svg") {
			t.Errorf("the CSV has %d rows, or the report no chart", rows)
		}
		if entries := flowtest.Must(os.ReadDir(out))(t); len(entries) != 4 {
			t.Errorf("the folder holds %v", entries)
		}
		s := decode[schemas.Schedule](t, read(t, out, "schedule.json"))
		for i := range s.Search {
			s.Search[i].Seconds = 0
		}
		schedules = append(schedules, s)
	}
	s := schedules[0]
	if !reflect.DeepEqual(s, schedules[1]) {
		t.Errorf("two runs gave\n%+v\n%+v", s, schedules[1])
	}
	if o := s.Provenance.Settings; o.Gamma != 0.7 || o.Rungs != 5 || o.SpendSlack || s.Provenance.HistorySHA256 != flowtest.Must(files.Read(in.history))(t).SHA256() {
		t.Errorf("the flag, the feeder's options or the hash did not reach %+v", s.Provenance)
	}
}

func TestRunOnAFeederWithOnlyLoadsAndNoHoldout(t *testing.T) {
	t.Parallel()
	site := flowtest.NewSite(t)
	site.Feeder.Generators, site.Feeder.Storage, site.Feeder.PV = nil, nil, nil
	in, out := saveInputs(t, site), t.TempDir()
	text := gridgap(t, in.flags("run", "--out", out, "--holdout", "0", "--spend-slack")...).exits(0)
	e := decode[schemas.Evaluation](t, read(t, out, "evaluation.json"))
	if e.Scenarios != 0 || len(e.Methods) != 0 || len(e.Findings) == 0 || !strings.Contains(text, e.Findings[0]) {
		t.Errorf("got %+v and:\n%s", e, text)
	}
	flowtest.Check(t, flowtest.Validate([]byte(read(t, out, "schedule.json"))))
	flowtest.Check(t, flowtest.Validate([]byte(read(t, out, "evaluation.json"))))
}

func TestARunThatFailsSaysWhyAndLeavesNothing(t *testing.T) {
	t.Parallel()
	in := saveInputs(t, flowtest.NewSite(t))
	out := filepath.Join(in.dir, "out")
	save := func(name, text string) string {
		return flowtest.Save(t, in.dir, files.File{Name: name, Data: []byte(text)})
	}
	rows := strings.SplitAfter(read(t, in.forecast), "\n")
	gap, cut := save("gap.csv", strings.Join(append(rows[:5:5], rows[6:]...), "")), save("cut.parquet", read(t, in.history)[:900])
	future := flowtest.Save(t, t.TempDir(), in.HistoryFile(flowtest.Day(20), 10))
	for _, c := range []struct {
		flag, value string
		code        int
		words       string
	}{
		{"--forecast", gap, 2, gap},
		{"--forecast", in.dir + "/absent.csv", 2, "absent.csv"},
		{"--history", cut, 2, cut},
		{"--history", future, 2, future},
		{"--feeder", save("typo.yaml", "title: north\n"), 2, "typo.yaml"},
		{"--gamma", "1.5", 2, "gamma"},
		{"--seed", "-1", 2, "whole number"},
		{"--out", in.feeder, 2, "cannot write"},
		{"--budget", "-1000000", 3, "budget"},
	} {
		gridgap(t, in.flags("run", "--out", out, c.flag, c.value)...).refuses(c.code, c.words)
		if _, err := os.Stat(out); err == nil {
			t.Fatalf("%s %s left output", c.flag, c.value)
		}
	}
}

func TestCtrlCEndsARunInTheMiddleOfItsSolve(t *testing.T) {
	t.Parallel()
	in, scratch := saveInputs(t, flowtest.SiteOf(t, 33)), t.TempDir()
	p := spawn(t, []string{"TMPDIR=" + scratch}, flowtest.Must(binary())(t), in.flags("run", "--out", filepath.Join(scratch, "out"), "--effort", "paper")...)
	p.says("solver: ")
	p.signal(syscall.SIGINT)
	p.refuses(1, "interrupted")
	if left := flowtest.Must(os.ReadDir(scratch))(t); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}
