package bus

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// held returns how many messages and bytes the objects take.
func held(t *testing.T, b *Bus) (messages, size uint64) {
	t.Helper()
	info, err := b.Objects.stream.info(t.Context())
	check(t, err)
	return info.State.Msgs, info.State.Bytes
}

// The store's subjects are moved, and the test stands between as a disk that takes as long as it likes.
func TestAnUploadWaitsForASlowStore(t *testing.T) {
	t.Parallel()
	b := newBus(t)
	info, err := b.Objects.stream.info(t.Context())
	check(t, err)
	config := info.Config
	config.Subjects, config.SubjectTransform = []string{"disk.>"}, &jetstream.SubjectTransformConfig{Source: "disk.>", Destination: ">"}
	_, err = b.conn.js.UpdateStream(t.Context(), config)
	check(t, err)
	sent, err := b.conn.nats.SubscribeSync("$O.>")
	check(t, err)

	data := make([]byte, 3*uploadWindow*chunkSize+1)
	for i := range data {
		data[i] = byte(i / chunkSize)
	}
	done := make(chan error, 1)
	go func() {
		_, err := b.Objects.Put(t.Context(), data)
		done <- err
	}()
	for len(done) == 0 {
		var queued []*nats.Msg
		for m, err := sent.NextMsg(200 * time.Millisecond); err == nil; m, err = sent.NextMsg(200 * time.Millisecond) {
			queued = append(queued, m)
		}
		if len(queued) > uploadWindow {
			t.Fatalf("%d chunks are in flight", len(queued))
		}
		for _, m := range queued {
			check(t, b.conn.nats.PublishRequest("disk."+m.Subject, m.Reply, m.Data))
		}
	}
	check(t, <-done)
	store, err := b.Objects.open(t.Context())
	check(t, err)
	if got, err := store.GetBytes(t.Context(), Describe(data).SHA256); err != nil || !bytes.Equal(got, data) {
		t.Errorf("NATS's own client read %d of %d bytes: %v", len(got), len(data), err)
	}
}

func TestAFullStoreIsNamedAndKeepsNoChunks(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name, server, account, user, words string
		markers                            uint64
	}{
		{name: "account", account: "max_file: 3MB", words: "account's storage quota"},
		{name: "server", server: "max_file_store: 3MB", words: "max_file_store"},
		{name: "user who may not purge", account: "max_file: 3MB", user: `permissions: {publish: {deny: "$JS.API.STREAM.PURGE.*"}}`, words: "account's storage quota", markers: 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			s := external(t, "jetstream { store_dir: %q\n%s }\naccounts { A { jetstream { %s }, users: [{ user: u, password: p\n%s }] } }", t.TempDir(), c.server, c.account, c.user)
			b := busOn(t, s, Access{User: "u", Password: "p"})
			check(t, b.Create(t.Context(), Limits{}))
			ctx, cancel := context.WithTimeout(t.Context(), patience/2)
			defer cancel()
			if _, err := b.Objects.Put(ctx, make([]byte, 20<<20)); !errors.Is(err, ErrFull) || !strings.Contains(err.Error(), c.words) {
				t.Fatalf("got %v", err)
			}
			if messages, size := held(t, b); messages != c.markers || size > 1000 {
				t.Errorf("%d messages of %d bytes are left", messages, size)
			}
			_, err := b.Objects.Put(ctx, make([]byte, 2<<20))
			for check(t, err); err == nil; {
				_, err = b.Inputs.Append(ctx, "gridgap.forecast.north", make([]byte, 400_000))
			}
			if !errors.Is(err, ErrFull) || !strings.Contains(err.Error(), c.words) {
				t.Errorf("an event got %v", err)
			}
			if b.Ping(ctx) == nil {
				t.Error("a bus that takes no events passes for healthy")
			}
		})
	}
}

func TestAnUploadThatIsInterruptedKeepsNoChunks(t *testing.T) {
	t.Parallel()
	b := newBus(t)
	ctx, interrupt := context.WithCancel(t.Context())
	_, err := b.conn.nats.Subscribe("$O.>", func(*nats.Msg) { interrupt() })
	check(t, err)
	if _, err := b.Objects.Put(ctx, make([]byte, 8*uploadWindow*chunkSize)); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	if messages, _ := held(t, b); messages != 0 {
		t.Errorf("%d chunks are left", messages)
	}
}
