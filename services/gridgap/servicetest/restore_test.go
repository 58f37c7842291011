package servicetest

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"testing"

	"gridgap/schemas"
	"gridgap/services/internal/client"
	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
)

func (u *upstream) plan(day int, scale float64) schemas.Schedule {
	u.tb.Helper()
	ref := flowtest.Must(u.client.Publish(u.tb.Context(), schemas.KindForecast, "north", flowtest.JSON(u.tb, u.site.Forecast(flowtest.Day(day), scale))))(u.tb)
	run := flowtest.Must(u.client.Wait(u.tb.Context(), ref, schemas.StepPublish, nil))(u.tb)
	return flowtest.Must(u.client.ScheduleOf(u.tb.Context(), run.Ref))(u.tb).Schedule
}

func TestARestoreOverARunningService(t *testing.T) {
	t.Parallel()
	s := serveEmbedded(t, "--stages", strings.Join(upToSolver, ","))
	checkRestore(t, s, s.NATS, s.NATS)
}

// checkRestore goes back to a backup twice, under a consumer that stays connected.
func checkRestore(t *testing.T, s service, worker, operator string) {
	u, archive := connect(t, worker, flowtest.NewSite(t)), filepath.Join(t.TempDir(), "backup.zip")
	follower := gridgap(t, "schedules", "--nats", worker, "--follow", "--json", "--day", flowtest.Day(0))
	u.define("north")
	first := u.plan(0, 1)
	before := gridgap(t, "status", "--nats", operator).exits(0)
	gridgap(t, "backup", archive, "--nats", operator).exits(0)
	highest, highestNext := u.plan(0, 1.1).Revision, u.plan(1, 1).Revision
	follower.prints(2)

	gridgap(t, "restore", archive, "--nats", worker).refuses(2, "give --replace")
	whole := []byte(read(t, archive))
	flipped := bytes.Clone(whole)
	flipped[len(flipped)/2] ^= 1
	for words, data := range map[string][]byte{"not a whole": whole[:len(whole)/2], "cannot be restored": flipped} {
		gridgap(t, "restore", flowtest.Save(t, t.TempDir(), files.File{Name: "damaged.zip", Data: data}), "--replace", "--nats", worker).refuses(2, words)
	}
	for round := range 2 {
		gridgap(t, "restore", archive, "--replace", "--nats", worker).exits(0)
		if results := u.drained(upToSolver...); len(results.Schedules) != 1 || !reflect.DeepEqual(results.Schedules[first.RunID], first) {
			t.Fatalf("the restored store has %d schedules", len(results.Schedules))
		}
		if after := gridgap(t, "status", "--nats", operator).exits(0); after != before {
			t.Errorf("the status was:\n%sand is:\n%s", before, after)
		}
		again, next := u.plan(0, 1), u.plan(1, 1.2) // The first is what the backup has, but not what consumers have.
		if again.Revision <= highest || next.Revision <= highestNext || len(next.StartState.StorageKWh) == 0 {
			t.Errorf("revisions %d and %d follow %d and %d, from %v", again.Revision, next.Revision, highest, highestNext, next.StartState)
		}
		highest, highestNext = again.Revision, next.Revision
		if got := decode[schemas.Schedule](t, follower.prints(3 + round)[2+round]); got.Revision != highest {
			t.Errorf("the follower got revision %d, want %d", got.Revision, highest)
		}
	}
	s.signal(syscall.SIGTERM)
	s.exits(0)
}

func TestARestoreFinishesWhatWasUnfinishedUnderNewNumbers(t *testing.T) {
	t.Parallel()
	old, archive := serveEmbedded(t, "--stages", "ingest,setbuilder"), filepath.Join(t.TempDir(), "backup.zip")
	u := connect(t, old.NATS, flowtest.NewSite(t))
	u.define("north")
	unsolved, waiting := u.send("north", 0), u.send("south", 0)
	u.drained("ingest", "setbuilder")
	gridgap(t, "backup", archive, "--nats", old.NATS).exits(0)
	old.kill()

	fresh := serveEmbedded(t, "--stages", strings.Join(upToSolver, ","))
	gridgap(t, "restore", archive, "--nats", fresh.NATS).exits(0)
	if s := decode[client.Status](t, gridgap(t, "status", waiting.RunID, "--json", "--nats", fresh.NATS).exits(0)); s.State != client.Waiting {
		t.Errorf("the forecast that waited is %s", s.State)
	}
	restored := connect(t, fresh.NATS, u.site)
	restored.sent = u.sent
	restored.define("south")
	number := restored.wantOneScheduleEach(upToSolver...).Schedules[unsolved.RunID].Revision
	if later := restored.plan(0, 1.1).Revision; number == 1 || later <= number {
		t.Errorf("the run that the lost service may have published as revision 1 is %d, and the next is %d", number, later)
	}
}

func TestACopiedDataFolderUsesNoRevisionAgain(t *testing.T) {
	t.Parallel()
	data, copied := t.TempDir(), t.TempDir()
	revisionIn := func(dir string, scale float64) int {
		s := serve(t, nil, "--data", dir, "--listen", "127.0.0.1:0", "--stages", strings.Join(upToSolver, ","))
		defer func() { s.signal(syscall.SIGTERM); s.exits(0) }()
		u := connect(t, s.NATS, flowtest.NewSite(t))
		u.define("north")
		return u.plan(0, scale).Revision
	}
	first := revisionIn(data, 1)
	flowtest.Check(t, os.CopyFS(copied, os.DirFS(data)))
	if lost, restored := revisionIn(data, 1.1), revisionIn(copied, 1.2); first != 1 || lost != 2 || restored <= lost {
		t.Errorf("the revisions are %d, %d, and from the copy %d", first, lost, restored)
	}
}
