package bus

import (
	"bytes"
	"context"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// overLeaf returns one bus as a hub's client has it and as a leaf node's has, and
// a function that names the link between them, which changes when it drops.
func overLeaf(t *testing.T) (near, far *Bus, link func() uint64) {
	t.Helper()
	hub := external(t, "server_name: hub\njetstream { store_dir: %q }\nleafnodes { listen: \"127.0.0.1:-1\" }", t.TempDir())
	state, err := hub.Varz(nil)
	check(t, err)
	// With JetStream's domain left empty, the leaf node passes its requests on.
	leaf := external(t, "server_name: leaf\ndefault_js_domain { \"$G\": \"\" }\nleafnodes { reconnect: 1, remotes: [{ url: \"nats://127.0.0.1:%d\" }] }", state.LeafNode.Port)
	near, far = busOn(t, hub, Access{}), busOn(t, leaf, Access{})
	check(t, near.Create(t.Context(), Limits{}))
	_, err = far.Inputs.Span(t.Context())
	check(t, err)
	return near, far, func() uint64 {
		links, err := leaf.Leafz(&server.LeafzOptions{})
		if check(t, err); len(links.Leafs) == 0 {
			return 0
		}
		return links.Leafs[0].ID
	}
}

func wantEvent(t *testing.T, want []byte) func(Message, error) {
	return func(m Message, err error) {
		t.Helper()
		if err != nil || !bytes.Equal(m.Data, want) {
			t.Fatalf("got %d bytes, want %d: %v", len(m.Data), len(want), err)
		}
	}
}

func TestTheLargestEventThatIsPublishedCrossesALeafNode(t *testing.T) {
	t.Parallel()
	near, far, link := overLeaf(t)
	before, event := link(), make([]byte, MaxPublished)
	_, err := near.Inputs.Append(t.Context(), "gridgap.forecast.north", event)
	check(t, err)
	wantEvent(t, event)(far.Inputs.Last(t.Context(), "gridgap.forecast.north"))
	if link() != before {
		t.Error("the link dropped")
	}
	_, err = near.Inputs.Append(t.Context(), "gridgap.forecast.north", make([]byte, len(event)+1))
	wantRefusal(t, err, "the limit is")
}

func TestALargerEventOfAnEarlierReleaseIsStillReadAndRestored(t *testing.T) {
	t.Parallel()
	const subject = "gridgap.forecast.north"
	near, far, link := overLeaf(t)
	large, small := bytes.Repeat([]byte("x"), MaxEvent), []byte("small")
	refill, err := near.Inputs.Refill(t.Context(), 1)
	check(t, err)
	for _, data := range [][]byte{small, large} {
		_, err = refill.Add(t.Context(), Message{Subject: subject, Data: data})
		check(t, err)
	}
	check(t, refill.Finish(t.Context()))
	wantEvent(t, large)(near.Inputs.At(t.Context(), 2))

	ctx, cancel := context.WithTimeout(t.Context(), 45*time.Second)
	defer cancel()
	wantEvent(t, large)(far.Inputs.Last(ctx, subject))
	// That cost the link, but now its size is known.
	before := link()
	wantEvent(t, large)(far.Inputs.At(ctx, 2))
	wantEvent(t, large)(far.Inputs.Next(ctx, "gridgap.*.north", 2))
	wantEvent(t, large)(far.Inputs.Last(ctx, ">"))
	wantEvent(t, small)(far.Inputs.Next(ctx, subject, 0))
	_, err = near.Inputs.Append(ctx, subject, small)
	check(t, err)
	wantEvent(t, small)(far.Inputs.Last(ctx, subject))
	if link() != before {
		t.Error("the link dropped again")
	}
}
