package servicetest

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/study"
	"gridgap/schemas"
	"gridgap/services/internal/flow/flowtest"
)

var fencedBlock = regexp.MustCompile("(?s)```(\\w*)\n(.*?)\n```")

// learner follows the tutorial word for word, but on ports that are free.
type learner struct {
	*testing.T
	dir, nats string
	printed   strings.Builder
}

func (l *learner) start(line string) *process {
	path := "PATH=" + filepath.Dir(flowtest.Must(binary())(l)) + string(os.PathListSeparator) + os.Getenv("PATH")
	return spawn(l, []string{path, "FOLDER=" + l.dir}, "sh", "-c", `cd "$FOLDER" && exec `+line)
}

func (l *learner) enter(line string) {
	if l.nats != "" {
		line += " --nats " + l.nats
	}
	switch {
	case strings.HasPrefix(line, "gridgap serve"):
		server := l.start(strings.Replace(line, ":8080", ":0", 1) + " --listen 127.0.0.1:0")
		l.nats = decode[service](l, server.says(`"message":"ready"`)).NATS
	case strings.Contains(line, "--follow"):
		l.start(line).prints(1)
	default:
		l.printed.WriteString(l.start(line).exits(0))
	}
}

func (l *learner) write(name, text string) {
	flowtest.Check(l, os.WriteFile(filepath.Join(l.dir, name), []byte(text+"\n"), 0o600))
}

// exportLike returns 16 days of readings up to the day given, which leaves a study two of them.
func exportLike(sample string, end time.Time) string {
	text, _, _ := strings.Cut(sample, "\n")
	random := rand.New(rand.NewPCG(1, 1))
	for at := end.AddDate(0, 0, -16); at.Before(end); at = at.Add(time.Hour) {
		kwh := 20 + 2*random.Float64()
		if at.Hour() >= 16 && at.Hour() < 21 {
			kwh += 15
		}
		text += fmt.Sprintf("\n%s,%.1f", at.Format("2006-01-02 15:04"), kwh)
	}
	return text
}

func TestTheTutorialWorksWordForWord(t *testing.T) {
	t.Parallel()
	l := &learner{T: t, dir: t.TempDir()}
	zone := flowtest.Must(time.LoadLocation("America/Denver"))(t)
	year, month, day := time.Now().In(zone).Date()
	today := time.Date(year, month, day, 0, 0, 0, 0, zone)
	for _, block := range fencedBlock.FindAllStringSubmatch(read(t, "../../../docs/tutorial.md"), -1) {
		switch language, text := block[1], block[2]; {
		case language == "sh":
			for line := range strings.SplitSeq(text, "\n") {
				l.enter(line)
			}
		case language == "csv":
			l.write("meter.csv", exportLike(text, today))
		case language == "yaml" && strings.HasPrefix(text, "tariff:"):
			l.write("tariff.yaml", text)
		case language == "yaml":
			l.write("shop/feeder.yaml", read(t, l.dir, "shop/feeder.yaml")+text)
		default:
			t.Fatalf("nothing follows this block:\n%s", block[0])
		}
	}
	printed := l.printed.String()
	for _, want := range []string{"Schedule for shop on " + today.Format(time.DateOnly), "nominal cost", "budget", "alpha", "pays for itself in"} {
		if !strings.Contains(printed, want) {
			t.Errorf("no %q in\n%s", want, printed)
		}
	}
	if !strings.Contains(read(t, l.dir, "plan", "schedule.csv"), "battery") {
		t.Error("the schedule has no battery")
	}
	for _, folder := range []string{"plan", "study"} {
		if !strings.Contains(read(t, l.dir, folder, "report.html"), "<svg") {
			t.Errorf("the report in %s has no chart", folder)
		}
	}
	if s := decode[study.Study](t, read(t, l.dir, "study", "study.json")); s.Days != 2 || len(s.Sizes) != 2 {
		t.Errorf("the study has %d days and %d sizes", s.Days, len(s.Sizes))
	}
	unasked := decode[schemas.Schedule](t, l.start("gridgap schedules --follow --json --nats " + l.nats).prints(1)[0])
	if unasked.Day < today.Format(time.DateOnly) || len(unasked.Provenance.BuiltIn()) != 1 {
		t.Errorf("the service planned %s on its own forecast of %q", unasked.Day, unasked.Provenance.BuiltIn())
	}
}
