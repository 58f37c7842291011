package servicetest

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"gridgap/services/internal/flow/flowtest"
)

// oneFeederUsers is users.conf with the manual's diff applied, for the user "north".
func oneFeederUsers(t *testing.T) string {
	users := deployedUsers(t)
	for _, block := range fencedBlock.FindAllStringSubmatch(read(t, "../../../docs/deployment.md"), -1) {
		if block[1] != "diff" {
			continue
		}
		var at int
		for line := range strings.Lines(block[2] + "\n") {
			if line[0] == '+' {
				users = users[:at] + line[1:] + users[at:]
			} else if found := strings.Index(users[at:], line[1:]); found >= 0 {
				at += found
			} else {
				t.Fatalf("users.conf has no line %q", line)
			}
			at += len(line) - 1
		}
	}
	return "NORTH_PASSWORD: north-hush\n" + users
}

func checkOneFeederRecipe(t *testing.T) {
	t.Parallel()
	c := startNode(t, oneFeederUsers(t))
	serve(t, nil, "--nats", c.url("worker"), "--stages", withDispatcher)
	u, north, anyFeeder := connect(t, c.url("worker"), flowtest.NewSite(t)), dial(t, c.url("north")), dial(t, c.url("controller"))
	u.define("north")
	u.plan(0, 1)
	replies := flowtest.Must(north.SubscribeSync("gridgap.>"))(t)
	flowtest.Check(t, north.Flush())
	measured := flowtest.JSON(t, u.site.Measurement(flowtest.Day(0), 0, 1))
	for _, want := range []string{"gridgap.setpoints.north." + flowtest.Day(0), "gridgap.receipt.north"} {
		flowtest.Must(north.Request("gridgap.measurement.north", measured, time.Minute))(t)
		flowtest.Must(replies.NextMsg(time.Minute))(t) // its own measurement
		if got := flowtest.Must(replies.NextMsg(time.Minute))(t).Subject; got != want {
			t.Errorf("the controller heard %s, want %s", got, want)
		}
	}
	flowtest.Must(anyFeeder.Request("gridgap.measurement.south", measured, time.Minute))(t)
	flowtest.AwaitReplies(t, u.bus)
	if got := heard(t, north, replies); got != nil {
		t.Errorf("the controller overheard %q", got)
	}
	flowtest.Check(t, replies.Unsubscribe())
	if _, err := north.Request("gridgap.measurement.south", measured, time.Minute); !errors.Is(err, nats.ErrNoResponders) {
		t.Errorf("measuring for another feeder gave %v", err)
	}
	stored, err := north.Request("$JS.API.STREAM.MSG.GET.GRIDGAP_SETPOINTS", []byte(`{"seq": 1}`), time.Minute)
	if err == nil && strings.Contains(string(stored.Data), `"message"`) {
		t.Errorf("the controller read %.200s", stored.Data)
	}
}
