package bus

import (
	"context"
	"errors"
	"testing"
)

func TestOneProcessLeadsUntilItResignsOrMeetsAnOlderClaim(t *testing.T) {
	t.Parallel()
	b := newBus(t)
	events, ended := make(chan string, 16), make(chan error, 2)
	candidate := func(ctx context.Context, name string) {
		ended <- b.Lead(ctx, "role", func() { events <- name + " stands by" }, func(ctx context.Context) error {
			events <- name + " leads"
			<-ctx.Done()
			return nil
		})
	}
	want := func(event string) {
		t.Helper()
		if got := <-events; got != event {
			t.Fatalf("%s, want: %s", got, event)
		}
	}
	first, resign := context.WithCancel(t.Context())
	defer resign()
	go candidate(first, "first")
	want("first leads")
	go candidate(t.Context(), "second")
	want("second stands by")
	resign()
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Errorf("the first ended with %v", err)
	}
	want("second leads")
	check(t, b.Broadcast("gridgap.lead.role", []byte(claimWord+"00 one that was cut off")))
	if err := <-ended; !errors.Is(err, ErrDeposed) {
		t.Errorf("beside an older claim the work ended with %v", err)
	}
}
