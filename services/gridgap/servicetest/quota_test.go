package servicetest

import (
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"gridgap/schemas"
	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
)

func TestAFullQuotaIsNamedToTheOperatorAndFailsARunAtOnce(t *testing.T) {
	t.Parallel()
	const quota = 2 << 20
	c := startNode(t, strings.Replace(deployedUsers(t), "jetstream: enabled", "jetstream: { max_file: 2MB }", 1))
	s := serve(t, nil, "--nats", c.url("worker"), "--stages", "ingest")
	js := flowtest.Must(jetstream.New(dial(t, c.url("worker"))))(t)
	objects := func() jetstream.StreamState {
		return flowtest.Must(js.Stream(t.Context(), "OBJ_gridgap_objects"))(t).CachedInfo().State
	}
	large := flowtest.Save(t, t.TempDir(), files.File{Name: "history.csv", Data: make([]byte, 3*quota)})
	gridgap(t, "submit", "--nats", c.url("operator"), "--name", "north", "--history", large, "--wait").refuses(1, "account's storage quota")
	if left := objects(); left.Msgs != 0 {
		t.Errorf("%d chunks of %d bytes are left", left.Msgs, left.Bytes)
	}

	// There is room for a history's file and for events, but not for the service's own copy of the table.
	u := connect(t, c.url("worker"), flowtest.NewSite(t))
	flowtest.Must(u.client.SubmitFeeder(t.Context(), "north", u.site.FeederFile()))(t)
	var csv strings.Builder
	flowtest.Check(t, u.site.HistoryTable(flowtest.Day(0), 200).WriteCSV(&csv))
	history := files.File{Name: "history.csv", Data: []byte(csv.String())}
	flowtest.Must(u.client.Upload(t.Context(), history))(t)
	filler := make([]byte, quota-objects().Bytes-30_000)
	flowtest.Must(u.bus.Schedules.Put(t.Context(), filler))(t)
	ref := flowtest.Must(u.client.SubmitHistory(t.Context(), "north", history, false))(t)
	if _, err := u.client.Wait(t.Context(), ref, schemas.StepAccept, nil); err == nil || !strings.Contains(err.Error(), "account's storage quota") {
		t.Errorf("the history's run ended with %v", err)
	}
	if strings.Contains(s.stderr.String(), "will try again") {
		t.Errorf("it was tried again:\n%s", s.stderr.String())
	}
}
