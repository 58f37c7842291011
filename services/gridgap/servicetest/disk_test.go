package servicetest

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"gridgap/services/internal/flow/flowtest"
)

// disk is a small file system of a test's own. It is mounted in the namespace of
// a process that only sleeps, so it needs no root and goes with that process.
type disk struct {
	tb  testing.TB
	dir string
}

func newDisk(tb testing.TB, mebibytes int) disk {
	if err := exec.Command("unshare", "--map-root-user", "--mount", "true").Run(); err != nil {
		tb.Skipf("skipped: a disk to fill needs Linux with user namespaces: %v", err)
	}
	at := tb.TempDir()
	holder := spawn(tb, nil, "unshare", "--map-root-user", "--mount", "sh", "-c",
		fmt.Sprintf(`mount -t tmpfs -o size=%dm tmpfs "$0" && echo mounted && exec sleep 1d`, mebibytes), at)
	holder.prints(1)
	return disk{tb, fmt.Sprintf("/proc/%d/root%s", holder.cmd.Process.Pid, at)}
}

func (d disk) data() string { return filepath.Join(d.dir, "data") }

func (d disk) fill() (free func()) {
	ballast := flowtest.Must(os.Create(filepath.Join(d.dir, "ballast")))(d.tb)
	var err error
	for block := make([]byte, 1<<20); err == nil; {
		_, err = ballast.Write(block)
	}
	if !errors.Is(err, syscall.ENOSPC) {
		d.tb.Fatal(err)
	}
	return func() { flowtest.Check(d.tb, errors.Join(ballast.Close(), os.Remove(ballast.Name()))) }
}

func statusOf(tb testing.TB, url string) int {
	response, err := (&http.Client{Timeout: 30 * time.Second}).Get(url)
	flowtest.Check(tb, err)
	flowtest.Check(tb, response.Body.Close())
	return response.StatusCode
}

func TestAFullDiskIsSaidAndOutlived(t *testing.T) {
	t.Parallel()
	d := newDisk(t, 32)
	s := serve(t, nil, "--data", d.data(), "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0", "--ack-wait", "1s", "--stages", strings.Join(upToSolver, ","))
	u := connect(t, s.NATS, flowtest.NewSite(t))
	u.define("north")
	s.says("started", u.send("north", 0).RunID, `"step":"sets"`)
	free := d.fill()
	s.says("the store cannot be written")
	s.says("waiting until the data folder takes writes", "is full")
	for route, want := range map[string]int{"/healthz": 200, "/readyz": 503, "/": 503} {
		if got := statusOf(t, s.HTTP+route); got != want {
			t.Errorf("%s: got %d, want %d", route, got, want)
		}
	}
	gridgap(t, saveInputs(t, u.site).flags("submit", "--nats", s.NATS)...).refuses(1, "disk")

	free()
	s.says("the store is open again")
	u.send("north", 1)
	u.wantOneScheduleEach(upToSolver...)
	flowtest.Eventually(t, "readiness", func() bool { return statusOf(t, s.HTTP+"/readyz") == http.StatusOK })
}

// A limit on the size of files fails writes as a spent quota does, with room to spare on the disk.
func TestAWriteThatFailsIsMadeAgain(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("prlimit"); err != nil {
		t.Skipf("skipped: %v", err)
	}
	s := serveEmbedded(t, "--ack-wait", "1s", "--stages", strings.Join(upToSolver, ","))
	limit := func(bytes string) {
		spawn(t, nil, "prlimit", "--pid", fmt.Sprint(s.cmd.Process.Pid), "--fsize="+bytes+":").exits(0)
	}
	in := saveInputs(t, flowtest.NewSite(t))
	limit("1")
	submit := gridgap(t, in.flags("submit", "--nats", s.NATS, "--wait", "--json")...)
	s.says("the store cannot be written", "file too large")
	submit.says("JetStream does not answer")
	limit("unlimited")
	flowtest.Check(t, flowtest.Validate([]byte(submit.exits(0))))
}

// An external server stays up, and goes on answering reads.
func TestAnExternalServerThatCannotWriteIsNoticed(t *testing.T) {
	t.Parallel()
	d := newDisk(t, 32)
	c := startNodeIn(t, d.data(), "")
	s := serve(t, nil, "--nats", c.addresses[0], "--http", "127.0.0.1:0", "--ack-wait", "1s", "--stages", "ingest")
	u := connect(t, c.addresses[0], flowtest.NewSite(t))
	u.define("north")
	u.drained("ingest")
	s.signal(syscall.SIGSTOP)
	u.send("north", 0)
	free := d.fill()
	s.signal(syscall.SIGCONT)
	submit := gridgap(t, saveInputs(t, flowtest.SiteOf(t, 4)).flags("submit", "--name", "south", "--nats", c.addresses[0])...)
	submit.says("JetStream does not answer")
	flowtest.Eventually(t, "unreadiness", func() bool { return statusOf(t, s.HTTP+"/readyz") == http.StatusServiceUnavailable })
	submit.kill()

	free()
	c.nodes["solo"].kill()
	c.nodes["solo"].again().says("Server is ready")
	serve(t, nil, "--nats", c.addresses[0], "--stages", "setbuilder,solver")
	u.wantOneScheduleEach(upToSolver...)
}

func TestTheDashboardAnswersWhileTheBrokerIsFrozenOrDown(t *testing.T) {
	t.Parallel()
	c := startNode(t, "")
	s := serve(t, nil, "--nats", c.addresses[0], "--http", "127.0.0.1:0", "--stages", "ingest")
	for _, signal := range []syscall.Signal{syscall.SIGSTOP, syscall.SIGKILL} {
		c.nodes["solo"].signal(signal)
		for _, route := range []string{"/", "/runs/0123456789abcdef/report.html"} {
			if got := statusOf(t, s.HTTP+route); got != http.StatusServiceUnavailable {
				t.Errorf("%s after %v: got %d", route, signal, got)
			}
		}
	}
	if !strings.Contains(get(t, s.HTTP+"/metrics"), "gridgap_store_up 0") {
		t.Error("the metrics do not say that the store is away")
	}
}
