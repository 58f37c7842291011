//go:build peers

package servicetest

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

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

func TestPeerThePythonControllerAsTheControllerUser(t *testing.T) {
	c := startNode(t, deployedUsers(t))
	serve(t, nil, "--nats", c.url("worker"), "--stages", withDispatcher)
	u := connect(t, c.url("worker"), flowtest.NewSite(t))
	u.define("north")
	u.plan(0, 1)
	control := func(measurements ...schemas.Measurement) []string {
		var meters bytes.Buffer
		for _, m := range measurements {
			meters.Write(append(flowtest.JSON(t, m), '\n'))
		}
		script := filepath.Join(testcase.Root(t), "docs", "examples", "controller.py")
		ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
		defer cancel()
		cmd := exec.CommandContext(ctx, cmp.Or(os.Getenv("GRIDGAP_PYTHON"), "python3"), script, "north")
		cmd.Env, cmd.Stdin, cmd.Stderr = append(os.Environ(), "NATS_URL="+c.url("controller")), &meters, t.Output()
		return strings.Split(strings.TrimSpace(string(flowtest.Must(cmd.Output())(t))), "\n")
	}
	wantOrder := func(line string, p schemas.Setpoints) {
		t.Helper()
		battery := u.site.Feeder.Storage[0].Name
		step, order := fmt.Sprintf("%s step %d: ", p.Day, p.Index), fmt.Sprintf("%s %+.1f kW", battery, p.Storage[battery].KW)
		if !strings.HasPrefix(line, step) || !strings.Contains(line, order) {
			t.Errorf("got %q, want %q with %q", line, step, order)
		}
	}
	past := func(step int) schemas.Measurement { return u.site.Measurement(flowtest.Day(0), step, 1.02) }
	// Started again, it repeats no setpoints that have expired.
	lines := append(control(past(0), past(1)), control(past(2), past(2))...)
	if len(lines) != 4 || !strings.HasPrefix(lines[3], "repeated: ") {
		t.Fatalf("the controller printed %q", lines)
	}
	for _, p := range u.wantAnswered("north", []uint64{1, 2, 3}).Setpoints {
		wantOrder(lines[p.Index], p)
	}

	// It does apply those that came while it was away, and still hold.
	missed := u.measureSoon("north")
	wantOrder(control()[0], missed)
}
