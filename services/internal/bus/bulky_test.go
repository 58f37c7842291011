package bus_test

import (
	"bytes"
	"crypto/rand"
	"testing"

	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/flow/flowtest"
)

func TestABulkyRecordOutgrowsAMessageAndKeepsOnlyItsLatestValue(t *testing.T) {
	t.Parallel()
	server := flowtest.Must(bus.StartServer(t.Context(), bus.ServerOptions{}))(t)
	t.Cleanup(server.Close)
	b := server.Bus(schemas.Live)
	flowtest.Check(t, b.Create(t.Context(), bus.Limits{}))
	record := bus.Bulky[int, []byte]{Stream: b.Progress, Subject: "gridgap.progress.test"}
	for i, step := range []struct{ size, messages int }{{1_200_000, 4}, {1_200_000, 4}, {10, 1}, {600_000, 3}} {
		v := flowtest.Must(record.Get(t.Context()))(t)
		v.Head, v.Body = i, make([]byte, step.size)
		_, _ = rand.Read(v.Body) // so that it does not compress
		if !flowtest.Must(record.Swap(t.Context(), v))(t) {
			t.Fatalf("value %d was not stored", i)
		}
		if kept := flowtest.Must(b.Progress.Subjects(t.Context(), ">"))(t); len(kept) != step.messages {
			t.Errorf("value %d leaves %d messages, want %d", i, len(kept), step.messages)
		}
		loser := v
		loser.Body = bytes.Clone(v.Body[1:])
		if flowtest.Must(record.Swap(t.Context(), loser))(t) {
			t.Error("a writer that had read the value before overwrote it")
		}
		if got := flowtest.Must(record.Get(t.Context()))(t); got.Head != i || !bytes.Equal(got.Body, v.Body) {
			t.Errorf("value %d came back as %d, with %d bytes", i, got.Head, len(got.Body))
		}
	}

	flowtest.Must(b.Progress.Append(t.Context(), record.Subject, []byte(`{"stream":"GRIDGAP_INPUTS","seq":7}`)))(t)
	if v := flowtest.Must(record.Get(t.Context()))(t); v.Body != nil || !flowtest.Must(record.Swap(t.Context(), v))(t) {
		t.Error("a record that another's message has replaced does not start afresh")
	}
}
