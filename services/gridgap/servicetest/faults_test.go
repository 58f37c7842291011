package servicetest

import (
	"strings"
	"syscall"
	"testing"

	"gridgap/schemas"
	"gridgap/services/internal/flow/flowtest"
)

// interrupt stops a process inside a step of some run, and returns that run. A
// small job can end before the signal lands, and then another is sent.
func interrupt(u *upstream, victim service, step schemas.Step) schemas.Ref {
	u.tb.Helper()
	for range 20 {
		ref := u.send("north", len(u.sent))
		victim.says("started", ref.RunID, `"step":"`+string(step))
		victim.signal(syscall.SIGSTOP)
		if !flowtest.Must(u.bus.Runs.Last(u.tb.Context(), u.bus.Names.Run(ref.Feeder, ref.RunID, 1, step)))(u.tb).Found() {
			return ref
		}
		victim.signal(syscall.SIGCONT)
		flowtest.Must(u.client.Wait(u.tb.Context(), ref, schemas.StepPublish, nil))(u.tb)
	}
	u.tb.Fatalf("the step %s was never caught unfinished", step)
	return schemas.Ref{}
}

func TestTwoWorkersRaceOnOneSolve(t *testing.T) {
	t.Parallel()
	hub := serveEmbedded(t, "--stages", "ingest,setbuilder")
	solver := func() service {
		return serve(t, nil, "--nats", hub.NATS, "--stages", "solver", "--ack-wait", "500ms", "--tries", "100")
	}
	u := connect(t, hub.NATS, flowtest.NewSite(t))
	u.define("north")
	frozen := solver()
	ref := interrupt(u, frozen, schemas.StepSolve)
	solver().says("published the schedule", ref.RunID)
	frozen.signal(syscall.SIGCONT)
	frozen.says("another worker finished first", ref.RunID)
	u.wantOneScheduleEach(upToSolver...)
}

func TestKillingTheEmbeddedServerMidSolveLosesNothing(t *testing.T) {
	t.Parallel()
	args := []string{"--data", t.TempDir(), "--listen", freeAddresses(t, 1)[0], "--ack-wait", "1s", "--stages", strings.Join(upToSolver, ",")}
	s := serve(t, nil, args...)
	u := connect(t, s.NATS, flowtest.NewSite(t))
	u.define("north")
	s.says("started", u.send("north", 0).RunID, `"step":"solve"`)
	u.send("north", 1)
	s.kill()
	serve(t, nil, args...)
	u.wantOneScheduleEach(upToSolver...)
}
