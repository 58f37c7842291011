package servicetest

import (
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/nats-io/nats.go"

	"gridgap/pipeline/schedule"
	"gridgap/pipeline/testcase"
	"gridgap/schemas"
	"gridgap/services/internal/client"
	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
)

func serveEmbedded(tb testing.TB, args ...string) service {
	return serve(tb, nil, append([]string{"--data", tb.TempDir(), "--listen", "127.0.0.1:0"}, args...)...)
}

func get(t testing.TB, url string) string {
	t.Helper()
	response, err := http.Get(url)
	flowtest.Check(t, err)
	defer response.Body.Close()
	body := string(flowtest.Must(io.ReadAll(response.Body))(t))
	if response.StatusCode != http.StatusOK {
		t.Errorf("%s: %s: %s", url, response.Status, body)
	}
	return body
}

func TestADayInTheLifeOfTheService(t *testing.T) {
	t.Parallel()
	in, drop := saveInputs(t, flowtest.NewSite(t)), t.TempDir()
	s := serveEmbedded(t, "--config", filepath.Join(testcase.Root(t), "deploy", "serve.yaml"), "--http", "127.0.0.1:0", "--watch", drop, "--watch-settle", "50ms")
	command := func(args ...string) *process { return gridgap(t, append(args, "--nats", s.NATS)...) }
	follower := command("schedules", "--name", "north", "--follow", "--json")

	early := command("submit", "--name", "north", "--forecast", in.forecast, "--wait", "--json")
	early.says("waiting for the feeder file of north")
	if table := command("status").exits(0); !strings.Contains(table, "waiting for the feeder file") {
		t.Errorf("the status is:\n%s", table)
	}
	command("submit", "--feeder", in.feeder, "--history", in.history, "--wait").exits(0)
	first := decode[schemas.Schedule](t, early.exits(0))
	repeat := command(in.flags("submit", "--wait")...)
	repeat.exits(0)
	repeat.says("Nothing has changed since run " + first.RunID)

	plain := flowtest.Must(nats.Connect(s.NATS))(t)
	defer plain.Close()
	flowtest.Check(t, plain.Publish("gridgap.forecast.north", flowtest.JSON(t, in.Forecast(flowtest.Day(0), 1.05))))
	follower.prints(2)
	flowtest.Save(t, filepath.Join(drop, "north"), in.ForecastFile(flowtest.Day(1)))
	var got []string
	for _, line := range follower.prints(3) {
		published := decode[schemas.Schedule](t, line)
		got = append(got, fmt.Sprint(published.Day, " ", published.Revision))
	}
	if want := fmt.Sprintf("[%s 1 %[1]s 2 %s 1]", flowtest.Day(0), flowtest.Day(1)); fmt.Sprint(got) != want {
		t.Errorf("followed %v, want %v", got, want)
	}
	if listed := command("schedules", "--name", "north", "--day", flowtest.Day(0)).exits(0); strings.Count(listed, "\n") != 2 {
		t.Errorf("the day's schedules are:\n%s", listed)
	}

	state := flowtest.Save(t, in.dir, files.File{Name: "state.json", Data: fmt.Appendf(nil, `{"storage_kwh": {%q: 1}}`, in.Feeder.Storage[0].Name)})
	command("submit", "--name", "north", "--forecast", in.forecast, "--state", state, "--budget", "-1e6", "--wait").refuses(3, "budget")
	failure := decode[client.Status](t, command("status", "--failed", "--json").exits(0))
	command("retry", failure.RunID, "--wait").refuses(3, "budget")
	command("retry", first.RunID).refuses(2, "not one that failed")
	command("submit", "--name", "a.b", "--forecast", in.forecast).refuses(2, "feeder's name")

	connect(t, s.NATS, in.Site).drained(allStages...)
	for path, words := range map[string]string{
		"healthz": "ok", "readyz": "", "": first.RunID, "api/feeders": "north", "api/failures": failure.RunID,
		"metrics": `gridgap_steps_total{outcome="no_schedule",stage="solver",step="solve"} 2`,
		"api/runs/" + first.RunID + "/schedule.csv": flowtest.Day(0), "api/runs/" + first.RunID + "/evaluation.json": "tssp",
		"runs/" + first.RunID + "/report.html": "<svg",
	} {
		if body := get(t, strings.TrimSuffix(s.HTTP, "/")+"/"+path); !strings.Contains(body, words) {
			t.Errorf("/%s lacks %q", path, words)
		}
	}
	ofFirst := strings.TrimSuffix(s.HTTP, "/") + "/api/runs/" + first.RunID
	bracket, narrowed := decode[schemas.Evaluation](t, get(t, ofFirst+"/evaluation.json")).Bracket, decode[schedule.Schedule](t, get(t, ofFirst+"/schedule.json"))
	if !first.BracketFollows || bracket == nil || narrowed.BracketFollows || narrowed.LowerBound != bracket.LowerBound || bracket.LowerBound <= first.LowerBound {
		t.Errorf("the lower bound was published as %g, followed as %+v, and is shown as %g", first.LowerBound, bracket, narrowed.LowerBound)
	}
	s.says("published the schedule", `"feeder":"north"`, `"day":"`+flowtest.Day(0), `"run":"`+first.RunID)
	for _, p := range []*process{follower, s.process} {
		p.signal(syscall.SIGTERM)
		p.exits(0)
	}
}

func TestSIGTERMHandsBackUnfinishedWork(t *testing.T) {
	t.Parallel()
	// With this ack wait, only a job that was handed back can come again.
	hub := serveEmbedded(t, "--stages", "ingest,setbuilder", "--effort", "paper", "--rungs", "89")
	solver := func() service { return serve(t, nil, "--nats", hub.NATS, "--stages", "solver", "--ack-wait", "1h") }
	u := connect(t, hub.NATS, flowtest.SiteOf(t, 33))
	u.define("north")
	ref := u.send("north", 0)
	for range 2 {
		s := solver()
		s.says("started", ref.RunID, `"try":1`)
		s.signal(syscall.SIGTERM)
		s.exits(0)
		s.says("handed back", ref.RunID)
	}
}

func TestServeRefusesWhatIsUnsafeAndKeepsSecrets(t *testing.T) {
	t.Parallel()
	data := t.TempDir()
	token := flowtest.Save(t, t.TempDir(), files.File{Name: "token", Data: []byte("right-hush\n")})
	s := serve(t, []string{"GRIDGAP_NATS_TOKEN_FILE=" + token}, "--data", data, "--listen", "127.0.0.1:0", "--stages", "ingest")
	with := func(secret string) string { return strings.Replace(s.NATS, "//", "//"+secret+"@", 1) }
	gridgap(t, "status", "--nats", with("right-hush")).exits(0)
	worker := serve(t, nil, "--nats", with("right-hush"), "--stages", "setbuilder")

	config := flowtest.Save(t, t.TempDir(), files.File{Name: "serve.yaml", Data: []byte("solver:\n  gama: 1\n")})
	all := []*process{s.process, worker.process}
	for words, args := range map[string][]string{
		"refused the credentials": {"serve", "--nats", with("wrong-hush")},
		"check --user":            {"status", "--nats", s.NATS},
		"not loopback":            {"serve", "--data", data, "--listen", "0.0.0.0:0"}, // The lock would stop it binding, too.
		"locked by another":       {"serve", "--data", data, "--listen", "127.0.0.1:0"},
		"no stage":                {"serve", "--nats", s.NATS, "--stages", "solve"},
		"serve.yaml: line 2":      {"serve", "--nats", s.NATS, "--config", config},
	} {
		p := gridgap(t, args...)
		p.refuses(2, words)
		all = append(all, p)
	}
	s.kill()
	worker.says("lost the NATS server")
	for _, p := range all {
		if strings.Contains(p.stderr.String(), "hush") {
			t.Errorf("a secret is in:\n%s", p.stderr.String())
		}
	}
}
