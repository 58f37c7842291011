package servicetest

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/schemas"
	"gridgap/services/internal/client"
	"gridgap/services/internal/flow/flowtest"
)

func TestLiveProcessesRaiseEachAlarmOnce(t *testing.T) {
	t.Parallel()
	hub := serveEmbedded(t, "--stages", "ingest", "--deadline", "100ms", "--http", "127.0.0.1:0")
	for range 2 {
		serve(t, nil, "--nats", hub.NATS, "--stages", "setbuilder", "--deadline", "100ms")
	}
	command := func(args ...string) string { return gridgap(t, append(args, "--nats", hub.NATS)...).exits(0) }
	u := connect(t, hub.NATS, flowtest.NewSite(t))
	u.define("north")
	u.site.Feeder.ScheduleDue = "00:00"
	u.define("silent")
	unsolved, misspelt := u.send("north", 0), u.send("nroth", 0)

	reasons := map[string]string{}
	flowtest.Eventually(t, "three alarms", func() bool {
		for _, notice := range flowtest.Audit(t, u.bus).Notices[schemas.OverdueV1] {
			reasons[notice.Feeder+"/"+notice.RunID] = notice.Reason
		}
		return len(reasons) == 3
	})
	for key, words := range map[string]string{
		"north/" + unsolved.RunID: "passed its deadline", "nroth/" + misspelt.RunID: "waiting for the feeder file of nroth", "silent/": "no forecast has come",
	} {
		if !strings.Contains(reasons[key], words) {
			t.Errorf("%s: the reason is %q", key, reasons[key])
		}
	}
	for line := range strings.Lines(command("status", "--overdue", "--json")) {
		s := decode[client.Status](t, line)
		delete(reasons, s.Feeder+"/"+s.RunID)
	}
	if page := get(t, hub.HTTP); len(reasons) > 0 || !strings.Contains(page, `id="overdue"`) || !strings.Contains(page, "no forecast has come") {
		t.Errorf("the status lacks %v, or the page lacks the alarms", reasons)
	}
	wantMetrics(t, hub, `gridgap_overdue{feeder="nroth"} 1`, `gridgap_schedule_timestamp_seconds{feeder="north"} 0`, `gridgap_queue_jobs{queue="solver"} 1`)

	solver := serve(t, nil, "--nats", hub.NATS, "--stages", "solver")
	command("withdraw", misspelt.RunID)
	command("feeder", "remove", "silent")
	published := u.drained(upToSolver...).Schedules[unsolved.RunID]
	solver.kill()
	if left := command("status", "--overdue"); left != "" || strings.Contains(get(t, hub.HTTP), `id="overdue"`) {
		t.Errorf("these are still overdue:\n%s", left)
	}
	// This process has published nothing.
	wantMetrics(t, hub, fmt.Sprintf(`gridgap_schedule_alpha{feeder="north"} %v`, published.Alpha), `gridgap_overdue{feeder="north"} 0`)
	if at := metric(t, hub, `gridgap_schedule_timestamp_seconds{feeder="north"}`); time.Since(time.Unix(int64(at), 0)).Abs() > time.Hour {
		t.Errorf("the last schedule is of %v", at)
	}
}

func wantMetrics(t *testing.T, s service, lines ...string) {
	t.Helper()
	flowtest.Eventually(t, fmt.Sprint("the metrics ", lines), func() bool {
		body := get(t, s.HTTP+"/metrics")
		return !slices.ContainsFunc(lines, func(line string) bool { return !strings.Contains(body, line+"\n") })
	})
}
