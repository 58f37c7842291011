package servicetest

import (
	"fmt"
	"strings"
	"testing"

	"gridgap/schemas"
	"gridgap/services/internal/flow/flowtest"
)

func TestTheGoConsumer(t *testing.T) {
	t.Parallel()
	c := startNode(t, deployedUsers(t))
	serve(t, nil, "--nats", c.url("worker"), "--stages", strings.Join(upToSolver, ","))
	checkConsumer(t, connect(t, c.url("worker"), flowtest.NewSite(t)), c.url("consumer"), flowtest.Must(build("gridgap/docs/examples/consumer"))(t))
}

// checkConsumer runs an example consumer through a schedule, a restart, junk, a
// schedule that is stored apart from its event, and its withdrawal.
func checkConsumer(t *testing.T, u *upstream, url, program string, args ...string) {
	t.Helper()
	start := func() *process { return spawn(t, []string{"NATS_URL=" + url}, program, append(args, "north")...) }
	line := func(s schemas.Schedule) string {
		return fmt.Sprintf("%s revision %d: alpha %.3f, first import %.1f kW", s.Day, s.Revision, s.Alpha, s.Grid.ImportKW[0])
	}
	u.define("north")
	ref := u.send("north", 0)
	s := u.wantOneScheduleEach(upToSolver...).Schedules[ref.RunID]
	consumer := start()
	if got := consumer.prints(1)[0]; got != line(s) {
		t.Errorf("got %q, want %q", got, line(s))
	}
	flowtest.Eventually(t, "the acknowledgement", func() bool {
		return flowtest.Must(u.bus.Results.Backlog(t.Context(), "example-go-north"))(t).Done+flowtest.Must(u.bus.Results.Backlog(t.Context(), "example-python-north"))(t).Done > 0
	})
	consumer.kill()

	for _, junk := range []string{"", "[]", `{"stream":"GRIDGAP_INPUTS","seq":7}`} {
		flowtest.Must(u.bus.Results.Append(t.Context(), u.bus.Names.Schedule(s.Feeder, s.Day), []byte(junk)))(t)
	}
	s.Revision, s.Warnings = 2, []string{strings.Repeat("large ", 1<<19)}
	event := schemas.Schedule{Stored: &schemas.Stored{Bucket: u.bus.Schedules.Bucket, Object: flowtest.Must(u.bus.Schedules.Put(t.Context(), flowtest.JSON(t, s)))(t)}}
	event.Schema, event.Feeder, event.Day, event.RunID, event.Revision = schemas.ScheduleV1, s.Feeder, s.Day, strings.Repeat("2", 16), s.Revision
	flowtest.Must(u.bus.Results.Append(t.Context(), u.bus.Names.Schedule(s.Feeder, s.Day), flowtest.JSON(t, event)))(t)
	flowtest.Must(u.client.WithdrawRun(t.Context(), ref.RunID))(t)
	consumer = start()
	if got := consumer.prints(2); got[0] != line(s) || !strings.HasPrefix(got[1], u.bus.Names.Withdrawn(s.Feeder, s.Day, ref.RunID)) {
		t.Errorf("after a restart got %q, want %q and a withdrawal", got, line(s))
	}
	consumer.says("skipped a message")
}
