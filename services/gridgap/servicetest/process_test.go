// Package servicetest runs the gridgap binary as its users do, with real
// processes and real NATS servers on loopback.
package servicetest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"gridgap/services/internal/flow/flowtest"
)

// binDir holds the programs that the tests build.
var binDir string

func TestMain(m *testing.M) {
	if config := os.Getenv(nodeConfigVariable); config != "" {
		runNode(config)
		return
	}
	var err error
	if binDir, err = os.MkdirTemp("", "gridgap-bin-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(binDir)
	for _, variable := range os.Environ() { // A developer's own server is never the target.
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "GRIDGAP_NATS_") || strings.HasPrefix(name, "GRIDGAP_HTTP_") || strings.HasPrefix(name, "GRIDGAP_MQTT_") {
			_ = os.Unsetenv(name)
		}
	}
	m.Run()
}

func build(pkg string) (string, error) {
	// go test keeps a result until a file that the test itself looked at changes.
	for _, tree := range []string{"services", "pipeline", "schemas", "configs", "docs/examples"} {
		_ = filepath.Walk(filepath.Join("..", "..", "..", tree), func(string, os.FileInfo, error) error { return nil })
	}
	path := filepath.Join(binDir, filepath.Base(pkg))
	if out, err := exec.Command("go", "build", "-ldflags=-s", "-o", path, pkg).CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, out)
	}
	return path, nil
}

var binary = sync.OnceValues(func() (string, error) { return build("gridgap/services/gridgap") })

// output collects what a process writes, while a test reads it.
type output struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (o *output) Write(data []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(data)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// lines returns the lines that are complete.
func (o *output) lines() []string {
	lines := strings.Split(o.String(), "\n")
	return lines[:len(lines)-1]
}

// process is a child that ends, at the latest, with its test.
type process struct {
	tb             testing.TB
	cmd            *exec.Cmd
	stdout, stderr output
	exited         chan struct{}
	replaced       bool
}

func spawn(tb testing.TB, env []string, program string, args ...string) *process {
	tb.Helper()
	scratch := []string{"TMPDIR=" + binDir} // One that is killed cannot clear up.
	p := &process{tb: tb, cmd: exec.Command(program, args...), exited: make(chan struct{})}
	p.cmd.Env, p.cmd.Stdout, p.cmd.Stderr = slices.Concat(os.Environ(), scratch, env), &p.stdout, &p.stderr
	flowtest.Check(tb, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait()
		close(p.exited)
	}()
	tb.Cleanup(func() {
		if p.kill(); tb.Failed() && !p.replaced {
			lines := p.stderr.lines()
			tb.Logf("%q ended with:\n%s", args, strings.Join(lines[max(0, len(lines)-8):], "\n"))
		}
	})
	return p
}

func gridgap(tb testing.TB, args ...string) *process {
	tb.Helper()
	return spawn(tb, nil, flowtest.Must(binary())(tb), args...)
}

func (p *process) signal(signal syscall.Signal) { _ = p.cmd.Process.Signal(signal) }

func (p *process) kill() {
	p.signal(syscall.SIGKILL)
	<-p.exited
}

// again starts the same command anew.
func (p *process) again() *process {
	p.tb.Helper()
	p.replaced = true
	return spawn(p.tb, p.cmd.Env, p.cmd.Path, p.cmd.Args[1:]...)
}

// exits waits for the process to end with a code, and returns its standard output.
func (p *process) exits(code int) string {
	p.tb.Helper()
	select {
	case <-p.exited:
	case <-time.After(10 * time.Minute):
		p.tb.Fatalf("%q never ended", p.cmd.Args)
	}
	if got := p.cmd.ProcessState.ExitCode(); got != code {
		p.tb.Fatalf("%q exited with %d, want %d", p.cmd.Args, got, code)
	}
	return p.stdout.String()
}

// refuses checks that the process ends with a code, no result, and a message with the words.
func (p *process) refuses(code int, words string) {
	p.tb.Helper()
	if out := p.exits(code); out != "" || !strings.Contains(p.stderr.String(), words) || strings.Count(p.stderr.String(), "gridgap: ") != 1 {
		p.tb.Errorf("%q printed %q and %q, want one message with %q", p.cmd.Args, out, p.stderr.String(), words)
	}
}

// says waits for a line on standard error that has all the words.
func (p *process) says(words ...string) (line string) {
	p.tb.Helper()
	flowtest.Eventually(p.tb, fmt.Sprintf("a line with %q", words), func() bool {
		ended := false
		select {
		case <-p.exited:
			ended = true
		default:
		}
		for _, line = range p.stderr.lines() {
			if !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(line, word) }) {
				return true
			}
		}
		if ended {
			p.tb.Fatalf("%q ended with no line that has %q", p.cmd.Args, words)
		}
		return false
	})
	return line
}

// prints waits for that many lines on standard output.
func (p *process) prints(count int) []string {
	p.tb.Helper()
	flowtest.Eventually(p.tb, fmt.Sprint(count, " lines of output"), func() bool { return len(p.stdout.lines()) >= count })
	return p.stdout.lines()
}

// service is a gridgap serve that is ready.
type service struct {
	*process
	NATS, HTTP string
}

func serve(tb testing.TB, env []string, args ...string) service {
	tb.Helper()
	s := service{process: spawn(tb, env, flowtest.Must(binary())(tb), append([]string{"serve", "--log-level", "debug"}, args...)...)}
	flowtest.Check(tb, json.Unmarshal([]byte(s.says(`"message":"ready"`)), &s))
	return s
}

func decode[T any](tb testing.TB, text string) (value T) {
	tb.Helper()
	flowtest.Check(tb, json.Unmarshal([]byte(text), &value))
	return value
}

func read(tb testing.TB, elem ...string) string {
	tb.Helper()
	return string(flowtest.Must(os.ReadFile(filepath.Join(elem...)))(tb))
}
