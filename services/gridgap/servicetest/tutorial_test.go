package servicetest

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gridgap/schemas"
	"gridgap/services/internal/flow/flowtest"
)

var fencedBlock = regexp.MustCompile("(?s)```(\\w*)\n(.*?)\n```")

// learner follows the tutorial word for word, but on ports that are free.
type learner struct {
	*testing.T
	dir, nats string
	printed   strings.Builder
	followed  string
}

func (l *learner) start(line string) *process {
	path := "PATH=" + filepath.Dir(flowtest.Must(binary())(l)) + string(os.PathListSeparator) + os.Getenv("PATH")
	return spawn(l, []string{path, "FOLDER=" + l.dir}, "sh", "-c", `cd "$FOLDER" && exec `+line)
}

func (l *learner) enter(line string) {
	if l.nats != "" {
		line += " --nats " + l.nats
	}
	switch folder, isCd := strings.CutPrefix(line, "cd "); {
	case isCd:
		l.dir = filepath.Join(l.dir, folder)
	case strings.HasPrefix(line, "gridgap serve"):
		server := l.start(strings.Replace(line, ":8080", ":0", 1) + " --listen 127.0.0.1:0")
		l.nats = decode[service](l, server.says(`"message":"ready"`)).NATS
	case strings.Contains(line, "--follow"):
		l.followed = l.start(line).prints(1)[0]
	default:
		l.printed.WriteString(l.start(line).exits(0))
	}
}

func (l *learner) editFeeder(diff string) {
	old, replacement, _ := strings.Cut(strings.TrimPrefix(diff, "-"), "\n+")
	text := read(l, l.dir, "feeder.yaml")
	if strings.Count(text, old) != 1 {
		l.Fatalf("the feeder file does not have %q once", old)
	}
	flowtest.Check(l, os.WriteFile(filepath.Join(l.dir, "feeder.yaml"), []byte(strings.Replace(text, old, replacement, 1)), 0o600))
}

func TestTheTutorialWorksWordForWord(t *testing.T) {
	t.Parallel()
	l := &learner{T: t, dir: t.TempDir()}
	for _, block := range fencedBlock.FindAllStringSubmatch(read(t, "../../../docs/tutorial.md"), -1) {
		switch language, text := block[1], block[2]; language {
		case "sh":
			for line := range strings.SplitSeq(text, "\n") {
				l.enter(line)
			}
		case "diff":
			l.editFeeder(text)
		default:
			t.Fatalf("nothing follows this block:\n%s", block[0])
		}
	}
	printed := l.printed.String()
	for _, want := range []string{"is valid", "time,series,actual,forecast", "longest gap", "With a chance of at least", "The proof holds", "Sweep of", "3 days settled", "Dispatch of"} {
		if !strings.Contains(printed, want) {
			t.Errorf("no %q in\n%s", want, printed)
		}
	}
	if strings.Contains(printed, "before you rely") {
		t.Errorf("a result is of little use:\n%s", printed)
	}
	for _, folder := range []string{"out", "sweep", "replay"} {
		if !strings.Contains(read(t, l.dir, folder, "report.html"), "<svg") {
			t.Errorf("the report in %s has no chart", folder)
		}
	}
	if s := decode[schemas.Schedule](t, l.followed); s.Provenance.Settings.BudgetMargin != 0.2 || s.DaySet == nil {
		t.Errorf("the service used a margin of %v and a set of %s", s.Provenance.Settings.BudgetMargin, s.SetKind)
	}
}
