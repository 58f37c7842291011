package servicetest

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"gridgap/schemas"
	"gridgap/services/internal/flow/flowtest"
)

// runGuide runs a page's shell blocks as one script, on ports that are free, and returns what it prints.
func runGuide(t *testing.T, page string, ports *strings.Replacer) []string {
	script := "set -e\n"
	for _, block := range fencedBlock.FindAllStringSubmatch(read(t, "../../../docs", page), -1) {
		if block[1] == "sh" {
			script += ports.Replace(block[2]) + "\n"
		}
	}
	shell, printed, said := exec.Command("bash", "-c", "trap 'kill $(jobs -p); wait' EXIT\n"+script), &output{}, &output{}
	shell.Dir, shell.Stdout, shell.Stderr = t.TempDir(), printed, said
	shell.Env = append(os.Environ(), "NO_PROXY=127.0.0.1", "PATH="+filepath.Dir(flowtest.Must(binary())(t))+string(os.PathListSeparator)+os.Getenv("PATH"))
	if err := shell.Run(); err != nil {
		t.Fatalf("%v\n%.3000s\n%s", err, printed, said)
	}
	return printed.lines()
}

func TestTheHTTPGuideWorksWordForWord(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("curl"); err != nil {
		t.Skip("the guide needs curl")
	}
	free := freeAddresses(t, 2)
	lines := runGuide(t, "http.md", strings.NewReplacer("127.0.0.1:8080", free[0], "gridgap serve", "gridgap serve --listen "+free[1]))
	steps, day := lines[len(lines)-25:len(lines)-1], lines[len(lines)-1]
	for i, line := range steps {
		if p := decode[schemas.Setpoints](t, line); p.Index != i || p.Guard == nil || p.Fallback == nil || len(p.Storage) != 1 {
			t.Errorf("step %d was answered with %s", i, line)
		}
	}
	if planned := lines[len(lines)-26]; !strings.Contains(planned, `"alpha"`) || !strings.Contains(day, `"complete":true`) {
		t.Errorf("the forecast gave %s, and the day is %.300s", planned, day)
	}
}
