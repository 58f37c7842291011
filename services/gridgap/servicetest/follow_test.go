package servicetest

import (
	"fmt"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"gridgap/pipeline/live"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/ledger"
)

const withDispatcher = "ingest,setbuilder,solver,dispatcher"

// measure sends the first day's steps from one up to another, and returns their sequences.
func (u *upstream) measure(name string, from, to int) (sent []uint64) {
	for step := from; step < to; step++ {
		sent = append(sent, flowtest.Measure(u.tb, u.bus, name, u.site.Measurement(flowtest.Day(0), step, 1.02)))
	}
	return sent
}

// measureSoon plans and measures the present step, or the next if this one is nearly over.
func (u *upstream) measureSoon(name string) schemas.Setpoints {
	ctx, soon := u.tb.Context(), time.Now().Add(time.Minute).In(u.site.Feeder.Location())
	ref := flowtest.Must(u.client.Publish(ctx, schemas.KindForecast, name, flowtest.JSON(u.tb, u.site.Forecast(soon.Format(time.DateOnly), 1))))(u.tb)
	flowtest.Must(u.client.Wait(ctx, ref, schemas.StepPublish, nil))(u.tb)
	sent := flowtest.Measure(u.tb, u.bus, name, schemas.Measurement{Schema: schemas.MeasurementV1, Time: soon})
	return flowtest.AwaitReplies(u.tb, u.bus).Setpoints[sent]
}

// wantAnswered checks that each measurement had the next step's setpoints, and that those are what the day holds.
func (u *upstream) wantAnswered(name string, sent []uint64) flowtest.Replies {
	u.tb.Helper()
	replies := flowtest.AwaitReplies(u.tb, u.bus)
	steps := flowtest.Must(ledger.Ledger{Bus: u.bus}.Followed(u.tb.Context(), name, flowtest.Day(0)))(u.tb).Progress.Steps
	if len(steps) != len(sent) {
		u.tb.Fatalf("%d measurements took %s through %d steps", len(sent), name, len(steps))
	}
	for i, sequence := range sent {
		if p := replies.Setpoints[sequence]; p.Index != i || !reflect.DeepEqual(p.Step, steps[i]) {
			u.tb.Errorf("step %d of %s was answered with %+v %+v, and the day holds %+v", i, name, p.Step, replies.Receipts[sequence], steps[i])
		}
	}
	return replies
}

func (u *upstream) historiesSent(name string) int {
	return len(flowtest.Must(u.bus.Inputs.All(u.tb.Context(), u.bus.Names.Input(schemas.KindHistory, name)))(u.tb))
}

func TestKillingTheServiceInMidDayLosesNothing(t *testing.T) {
	t.Parallel()
	args := []string{"--data", t.TempDir(), "--listen", freeAddresses(t, 1)[0], "--ack-wait", "1s", "--tries", "100", "--http", "127.0.0.1:0"}
	s := serve(t, nil, args...)
	u := connect(t, s.NATS, flowtest.NewSite(t))
	u.define("north")
	planned := u.plan(0, 1)
	sent := u.measure("north", 0, 12)
	s.says("answered the step", `"step":1,`)
	s.kill()
	s = serve(t, nil, args...)
	sent = append(sent, u.measure("north", 12, 24)...)
	again := u.measure("north", 3, 4)[0]
	replies := u.wantAnswered("north", sent)
	if verdict := replies.Receipts[again].Verdict; verdict != live.Repeated || u.historiesSent("north") != 2 {
		t.Errorf("a duplicate is %q, and %d histories were sent", verdict, u.historiesSent("north"))
	}
	if metric(t, s, `gridgap_replies_total{outcome="repeated"}`) != 1 || metric(t, s, `gridgap_queue_jobs{queue="dispatcher"}`) != 0 {
		t.Error("the metrics do not show the duplicate, and an empty queue")
	}
	status := decode[client.Status](t, gridgap(t, "status", planned.RunID, "--json", "--nats", s.NATS).exits(0))
	if f := status.Following; f == nil || !f.Complete || f.CostSoFar != replies.Setpoints[sent[23]].CostSoFar {
		t.Errorf("the status has %+v", f)
	}
}

func TestTheMetricsShowWhenASiteWasLastHeard(t *testing.T) {
	t.Parallel()
	s := serveEmbedded(t, "--stages", withDispatcher, "--http", "127.0.0.1:0", "--patience", "1ns")
	u := connect(t, s.NATS, flowtest.NewSite(t))
	u.define("north")
	p := u.measureSoon("north")
	if heard := metric(t, s, `gridgap_measured_timestamp_seconds{feeder="north"}`); int64(heard) != p.Time.Unix() {
		t.Errorf("the site was heard at %.0f, want %d", heard, p.Time.Unix())
	}
	if p.Basis != live.ByRule || metric(t, s, `gridgap_replies_total{outcome="rule"}`) != 1 {
		t.Errorf("with no patience the basis is %s, or is not counted", p.Basis)
	}
}

func TestTwoDispatchersRaceOnOneFeeder(t *testing.T) {
	t.Parallel()
	hub := serveEmbedded(t, "--stages", strings.Join(upToSolver, ","))
	dispatcher := func() service {
		return serve(t, nil, "--nats", hub.NATS, "--stages", "dispatcher", "--ack-wait", "500ms", "--tries", "100")
	}
	u := connect(t, hub.NATS, flowtest.NewSite(t))
	u.define("north")
	u.plan(0, 1)
	sent := u.measure("north", 0, 12)
	frozen := dispatcher()
	frozen.says("dispatching")
	frozen.signal(syscall.SIGSTOP)
	dispatcher()
	sent = append(sent, u.measure("north", 12, 16)...)
	flowtest.Eventually(t, "the other's answers", func() bool { return flowtest.AuditReplies(t, u.bus).Has(sent[15]) })
	frozen.signal(syscall.SIGCONT)
	for step := 16; step < 24; step++ {
		sent = append(sent, u.measure("north", step, step+1)...)
		u.measure("north", step, step+1)
	}
	if replies := u.wantAnswered("north", sent); len(replies.Receipts) != 8 || u.historiesSent("north") != 2 {
		t.Errorf("8 duplicates have %d receipts, and %d histories were sent", len(replies.Receipts), u.historiesSent("north"))
	}
}

func TestARestoredDayGoesOnFromTheBackup(t *testing.T) {
	t.Parallel()
	s, archive := serveEmbedded(t, "--stages", withDispatcher), filepath.Join(t.TempDir(), "backup.zip")
	u := connect(t, s.NATS, flowtest.NewSite(t))
	u.define("north")
	u.measure("north", 0, 1) // Refused for want of a schedule, it must stay so when its job comes again.
	flowtest.AwaitReplies(t, u.bus)
	u.plan(0, 1)
	sent := u.measure("north", 0, 2)
	before := u.wantAnswered("north", sent)
	gridgap(t, "backup", archive, "--nats", s.NATS).exits(0)
	u.measure("north", 2, 4)
	flowtest.AwaitReplies(t, u.bus)

	gridgap(t, "restore", archive, "--replace", "--nats", s.NATS).exits(0)
	if after := u.wantAnswered("north", sent); !reflect.DeepEqual(after, before) {
		t.Errorf("the replies were %+v, and are %+v", before, after)
	}
	u.wantAnswered("north", append(sent, u.measure("north", 2, 3)...))
}

func TestAStoreFromBeforeTheDispatcherIsListedBackedUpAndRestored(t *testing.T) {
	t.Parallel()
	c, archive := startNode(t, ""), filepath.Join(t.TempDir(), "backup.zip")
	url := c.url("worker")
	s := serve(t, nil, "--nats", url, "--stages", strings.Join(upToSolver, ","))
	u := connect(t, url, flowtest.NewSite(t))
	u.define("north")
	planned := u.plan(0, 1)
	s.kill()
	js := flowtest.Must(jetstream.New(dial(t, url)))(t)
	for _, stream := range []*bus.Stream{u.bus.Measurements, u.bus.Setpoints, u.bus.Progress} {
		flowtest.Check(t, js.DeleteStream(t.Context(), stream.Name()))
	}
	if listed := gridgap(t, "status", "--nats", url).exits(0); !strings.Contains(listed, planned.RunID) {
		t.Errorf("the status is:\n%s", listed)
	}
	gridgap(t, "backup", archive, "--nats", url).exits(0)

	serve(t, nil, "--nats", url, "--stages", "dispatcher")
	u.wantAnswered("north", u.measure("north", 0, 2))
	gridgap(t, "restore", archive, "--replace", "--nats", url).exits(0)
	u.wantAnswered("north", u.measure("north", 0, 1))
}

func TestADayIsFollowedUnderTheFirstUsersFile(t *testing.T) {
	t.Parallel()
	c := startNode(t, read(t, "testdata", "one-account.conf"))
	serve(t, nil, "--nats", c.url("worker"), "--stages", withDispatcher)
	u := connect(t, c.url("worker"), flowtest.NewSite(t))
	u.define("north")
	u.plan(0, 1)
	u.wantAnswered("north", u.measure("north", 0, 2))
	if listed := gridgap(t, "status", "--nats", c.url("operator")).exits(0); !strings.Contains(listed, "followed to the step at 01:00") {
		t.Errorf("the operator's status is:\n%s", listed)
	}
}

func TestTheStreamsOfFollowingAreBounded(t *testing.T) {
	t.Parallel()
	gridgap(t, "serve", "--data", t.TempDir(), "--listen", "127.0.0.1:0", "--keep-steps", "1h").refuses(2, "--keep-steps must be at least 48h")
	gridgap(t, "serve", "--data", t.TempDir(), "--listen", "127.0.0.1:0", "--patience", "0").refuses(2, "--patience and --grace must be above 0")
	js := flowtest.Must(jetstream.New(dial(t, serveEmbedded(t, "--stages", "ingest", "--keep-steps", "72h").NATS)))(t)
	for name, want := range map[string]string{"MEASUREMENTS": "3 -1", "SETPOINTS": "3 -1", "PROGRESS": "35 1"} {
		config := flowtest.Must(js.Stream(t.Context(), "GRIDGAP_"+name))(t).CachedInfo().Config
		if got := fmt.Sprint(int(config.MaxAge/(24*time.Hour)), config.MaxMsgsPerSubject); got != want {
			t.Errorf("%s keeps %s days and messages a subject, want %s", name, got, want)
		}
	}
}
