//go:build peers

package servicetest

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/live"
	"gridgap/pipeline/testcase"
	"gridgap/schemas"
	"gridgap/services/internal/flow/flowtest"
)

func TestPeerThePythonConsumerAsTheConsumerUser(t *testing.T) {
	c := startCluster(t)
	serve(t, nil, "--nats", c.url("worker"), "--stages", strings.Join(upToSolver, ","))
	url, _, _ := strings.Cut(c.url("consumer"), ",")
	script := filepath.Join(testcase.Root(t), "docs", "examples", "consumer.py")
	checkConsumer(t, connect(t, c.url("worker"), flowtest.NewSite(t)), url, cmp.Or(os.Getenv("GRIDGAP_PYTHON"), "python3"), script)
}

// control runs the example controller on some lines of input, and returns what it prints.
func control(t *testing.T, url string, meters io.Reader, args ...string) []string {
	script := filepath.Join(testcase.Root(t), "docs", "examples", "controller.py")
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, cmp.Or(os.Getenv("GRIDGAP_PYTHON"), "python3"), append([]string{script, "north"}, args...)...)
	cmd.Env, cmd.Stdin, cmd.Stderr = append(os.Environ(), "NATS_URL="+url), meters, t.Output()
	return strings.Split(strings.TrimSpace(string(flowtest.Must(cmd.Output())(t))), "\n")
}

func (u *upstream) pastLines(steps ...int) io.Reader {
	var lines bytes.Buffer
	for _, step := range steps {
		lines.Write(append(flowtest.JSON(u.tb, u.site.Measurement(flowtest.Day(0), step, 1.02)), '\n'))
	}
	return &lines
}

func TestPeerThePythonControllerAsTheControllerUser(t *testing.T) {
	c := startNode(t, oneFeederUsers(t))
	serve(t, nil, "--nats", c.url("worker"), "--stages", withDispatcher)
	u := connect(t, c.url("worker"), flowtest.NewSite(t))
	u.define("north")
	u.plan(0, 1)
	battery := u.site.Feeder.Storage[0].Name
	wantOrder := func(line string, p schemas.Setpoints, isOver bool) {
		t.Helper()
		step, order := fmt.Sprintf("%s step %d: ", p.Day, p.Index), fmt.Sprintf("%s %+.1f kW", battery, p.Storage[battery].KW)
		if !strings.HasPrefix(line, step) || !strings.Contains(line, order) || strings.Contains(line, "not applied") != isOver {
			t.Errorf("got %q, want %q with %q", line, step, order)
		}
	}
	// It runs as a user who is kept to one feeder too. Started again, it finds setpoints that have expired, and falls back.
	lines := append(control(t, c.url("north"), u.pastLines(0, 1)), control(t, c.url("controller"), u.pastLines(2, 2))...)
	if len(lines) != 5 || !strings.HasPrefix(lines[2], "fallback: ") || !strings.HasPrefix(lines[4], "repeated: ") {
		t.Fatalf("the controller printed %q", lines)
	}
	for _, p := range u.wantAnswered("north", []uint64{1, 2, 3}).Setpoints {
		wantOrder(lines[[]int{0, 1, 3}[p.Index]], p, true)
	}

	// It does apply those that came while it was away, and still hold.
	missed := u.measureSoon("north")
	wantOrder(control(t, c.url("controller"), nil)[0], missed, false)
}

func TestPeerThePythonControllerKeepsTheGuardAndFallsBack(t *testing.T) {
	s := serveEmbedded(t, "--stages", "ingest")
	u := connect(t, s.NATS, flowtest.NewSite(t))
	cmd := exec.CommandContext(t.Context(), cmp.Or(os.Getenv("GRIDGAP_PYTHON"), "python3"), filepath.Join(testcase.Root(t), "docs", "examples", "controller.py"), "north", "ess=50")
	meters, printed := flowtest.Must(cmd.StdinPipe())(t), &output{}
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), "NATS_URL="+s.NATS, "OVERRUN_SECONDS=0"), printed, t.Output()
	flowtest.Check(t, cmd.Start())
	defer func() { _, _ = meters.Close(), cmd.Wait() }()

	tell := func(step int, lasting time.Duration) {
		p := schemas.Setpoints{Schema: schemas.SetpointsV1, Day: "today", Index: step, Until: time.Now().Add(lasting), Step: live.Step{
			Generators: map[string]live.Generator{}, Storage: map[string]live.Battery{"ess": {KW: 20}}, PV: map[string]live.Plant{"roof": {LimitKW: 80}},
			Guard: &live.Guard{MaxImportKW: 100, MaxExportKW: 10},
			Fallback: &live.Fallback{
				Generators: map[string]live.Generator{}, Storage: map[string]live.FallbackBattery{"ess": {}}, PV: map[string]live.FallbackPlant{"roof": {LimitKW: 10}},
			},
		}}
		flowtest.Check(t, u.bus.Broadcast("gridgap.setpoints.north.today", flowtest.JSON(t, p)))
	}
	flowtest.Eventually(t, "the controller to listen", func() bool { tell(0, time.Hour); return len(printed.lines()) > 0 })
	seen := 1
	want := func(line string) {
		t.Helper()
		flowtest.Eventually(t, line, func() bool { return len(printed.lines()) > seen })
		if got := printed.lines()[seen]; got != line {
			t.Fatalf("got %q, want %q", got, line)
		}
		seen++
	}
	meter := func(kw float64) { fmt.Fprintf(meters, "{\"grid_kw\": %v}\n", kw) }
	meter(90)
	meter(130)
	want("guard: ess -10.0 kW, roof up to 80.0 kW")
	meter(100)
	meter(500)
	want("guard: ess -50.0 kW, roof up to 80.0 kW")
	meter(0)
	want("guard: ess +20.0 kW, roof up to 80.0 kW")
	meter(-55)
	want("guard: ess +50.0 kW, roof up to 65.0 kW")

	tell(1, 3*time.Second)
	want("today step 1: ess +20.0 kW, roof up to 80.0 kW")
	want("fallback: ess +0.0 kW, roof up to 10.0 kW")
	meter(120)
	want("guard: ess -20.0 kW, roof up to 10.0 kW")
}
