//go:build install

package installtest

import (
	"bufio"
	"crypto/sha256"
	"debug/elf"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"gridgap/pipeline/engine"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/testcase"
)

const releaseVersion = "v0.0.0-test"

func TestInstallFromAClone(t *testing.T) {
	t.Parallel()
	clone, bin := t.TempDir(), t.TempDir()
	shell(t, clone, "git", "clone", "--quiet", "file://"+testcase.Root(t), ".")
	shell(t, clone, "env", "GOBIN="+bin, "go", "install", "./services/gridgap")
	must(t, os.RemoveAll(clone))

	u := newUser(t, filepath.Join(bin, "gridgap"))
	t.Run("help", u.checkHelp)
	t.Run("demo", u.checkDemo)
}

func TestInstallFromAnArchive(t *testing.T) {
	t.Parallel()
	platform := runtime.GOOS + "_" + runtime.GOARCH
	u := newUser(t, unpackRelease(t, platform))
	wantText(t, u.run(t, "--version").stdout, "gridgap "+releaseVersion+"\n")
	t.Run("help", u.checkHelp)
	t.Run("demo", u.checkDemo)

	t.Run("static", func(t *testing.T) {
		if runtime.GOOS != "linux" {
			t.Skip("static archives are for Linux")
		}
		u := newUser(t, unpackRelease(t, platform+"_static")).withOnly(t)
		binary, err := elf.Open(u.binary)
		must(t, err)
		defer binary.Close()
		for _, segment := range binary.Progs {
			if segment.Type == elf.PT_INTERP {
				t.Error("the binary needs a loader, so it would not start on musl")
			}
		}
		_, notices := u.setup(t, engine.WebAssembly)
		wantText(t, notices, "slower")
		t.Run("demo", u.checkDemo)
		t.Run("as a service", u.checkServiceInstall)
	})
}

// checkServiceInstall runs the archive's installer into a folder, and then the
// unit's own command, on a host that has no way to fetch HiGHS.
func (u user) checkServiceInstall(t *testing.T) {
	root, archive := t.TempDir(), filepath.Dir(u.binary)
	shell(t, u.dir, "env", "DESTDIR="+root, "GRIDGAP_CACHE="+t.TempDir(), filepath.Join(archive, "deploy", "install"))
	must(t, os.RemoveAll(archive))
	unit, err := os.ReadFile(filepath.Join(root, "etc", "systemd", "system", "gridgap.service"))
	must(t, err)
	line := regexp.MustCompile(`ExecStart=(.*)`).FindSubmatch(unit)[1]
	command := strings.Fields(strings.ReplaceAll(" "+string(line), " /", " "+root+"/"))

	host := newUser(t, command[0]).withOnly(t)
	serve := exec.CommandContext(t.Context(), command[0], append(command[1:], "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0")...)
	serve.Dir, serve.Env = host.dir, host.env
	log, err := serve.StderrPipe()
	must(t, errors.Join(err, serve.Start()))
	defer func() { _, _ = serve.Process.Kill(), serve.Wait() }()
	var said string
	for lines := bufio.NewScanner(log); !strings.Contains(said, `"ready"`) && lines.Scan(); {
		said += lines.Text() + "\n"
	}
	wantText(t, said, "(wasm)", `"ready"`)
}

// unpackRelease builds one archive, checks its checksum and returns its binary.
func unpackRelease(t *testing.T, target string) string {
	t.Helper()
	dist, name := t.TempDir(), "gridgap_"+releaseVersion+"_"+target
	shell(t, testcase.Root(t), "bash", ".ci/release", dist, releaseVersion, target)
	archive, err := os.ReadFile(filepath.Join(dist, name+".tar.gz"))
	must(t, err)
	checksums, err := os.ReadFile(filepath.Join(dist, "gridgap_"+releaseVersion+"_checksums.txt"))
	must(t, err)
	wantText(t, string(checksums), fmt.Sprintf("%x  %s.tar.gz", sha256.Sum256(archive), name))
	shell(t, dist, "tar", "-xzf", name+".tar.gz")
	return filepath.Join(dist, name, "gridgap")
}

func (u user) checkHelp(t *testing.T) {
	wantText(t, u.run(t, "--version").stdout, "gridgap ")
	wantText(t, u.run(t, "--help").stdout, "Examples:", "setup")
	wantText(t, u.run(t, "setup", "--help").stdout, "Examples:")
	for _, name := range []string{"zsh", "fish"} {
		wantText(t, u.run(t, "completion", name).stdout, "__complete")
	}
	script := filepath.Join(t.TempDir(), "gridgap.bash")
	must(t, os.WriteFile(script, []byte(u.run(t, "completion", "bash").stdout), 0o600))
	shell(t, u.dir, "bash", "-c", `source "$0" && complete -p gridgap`, script)
	if offered := u.run(t, "__complete", "setu").stdout; !strings.HasPrefix(offered, "setup\t") {
		t.Errorf("completing \"setu\" offers %q", offered)
	}
}

func (u user) checkDemo(t *testing.T) {
	u.run(t, "demo", "--out", "out")
	content, err := os.ReadFile(filepath.Join(u.dir, "out", "schedule.json"))
	must(t, err)
	var s schedule.Schedule
	must(t, json.Unmarshal(content, &s))
	if s.Alpha <= 0 || s.WorstCaseBound > s.Budget {
		t.Errorf("the demo certified alpha %v with a bound of %v, for a budget of %v", s.Alpha, s.WorstCaseBound, s.Budget)
	}
	_, err = os.Stat(filepath.Join(u.dir, "out", "report.html"))
	must(t, err)
}
