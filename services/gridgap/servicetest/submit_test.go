package servicetest

import (
	"strings"
	"testing"

	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
)

func TestASubmitThatDoesNotWaitSendsNothingThatIsSureToFail(t *testing.T) {
	t.Parallel()
	c := startNode(t, deployedUsers(t))
	serve(t, nil, "--nats", c.url("worker"), "--stages", "setbuilder") // No input is accepted yet.
	u, in := connect(t, c.url("worker"), flowtest.NewSite(t)), saveInputs(t, flowtest.NewSite(t))
	submit := func(args ...string) *process {
		return gridgap(t, append([]string{"submit", "--nats", c.url("operator"), "--name", "north"}, args...)...)
	}
	save := func(name, text string) string {
		return flowtest.Save(t, in.dir, files.File{Name: name, Data: []byte(text)})
	}
	wantSent := func(want uint64) {
		t.Helper()
		if got := flowtest.Must(u.bus.Inputs.Span(t.Context()))(t).Last; got != want {
			t.Fatalf("%d inputs were sent, want %d", got, want)
		}
	}
	load, forecast := u.site.Feeder.Sources()[0].Name, read(t, in.forecast)
	badCell := save("cell.csv", "time,"+load+"\n2025-06-12T08:00Z,1\n2025-06-12T09:00Z,12x.4\n2025-06-12T10:00Z,2\n")
	// These are local times, of which one comes twice.
	local := save("local.csv", "time,meter\n2025-10-26 01:00,1\n2025-10-26 02:00,2\n2025-10-26 02:00,3\n2025-10-26 03:00,4\n")

	submit("--history", save("cut.parquet", read(t, in.history)[:2000])).refuses(2, "cut.parquet")
	submit("--forecast", save("empty.csv", "")).refuses(2, "empty")
	submit("--feeder", in.feeder, "--history", badCell).refuses(2, `line 3, column "`+load+`": "12x.4"`)
	submit("--feeder", in.feeder, "--history", in.history, "--forecast", save("half.csv", forecast[:strings.LastIndex(forecast[:len(forecast)/3], "\n")])).refuses(2, "half.csv")
	submit("--feeder", in.feeder, "--forecast", in.forecast, "--state", save("state.json", `{"storage_kwh": {"nonesuch": 1}}`)).refuses(2, "nonesuch")
	wantSent(0)
	early := submit("--history", local)
	early.exits(0)
	early.says("north is not defined yet")

	// A table is checked against the feeder file that was sent last, even before that is accepted.
	submit("--feeder", in.feeder).exits(0)
	submit("--history", badCell).refuses(2, "12x.4")
	ingest := serve(t, nil, "--nats", c.url("worker"), "--stages", "ingest")
	u.drained()
	ingest.kill()
	submit("--history", local).refuses(2, "local.csv")
	u.site.Feeder.Timezone, u.site.Feeder.Columns = "Europe/Berlin", map[string]string{load: "meter"}
	submit("--feeder", flowtest.Save(t, t.TempDir(), u.site.FeederFile())).exits(0)
	submit("--history", local).exits(0)
	wantSent(4)
}
