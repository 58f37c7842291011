package dashboard_test

import (
	"errors"
	"testing"

	"gridgap/pipeline/live"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/dashboard"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/web"
)

func TestTheSourceKeepsUpWithTheLedger(t *testing.T) {
	ctx := t.Context()
	server := flowtest.Must(bus.StartServer(ctx, bus.ServerOptions{}))(t)
	t.Cleanup(server.Close)
	b := server.Bus(schemas.Live)
	flowtest.Check(t, b.Create(ctx, bus.Limits{}))
	source := dashboard.Source(b, client.New(b).Board())
	if all := flowtest.Must(source.Standings(ctx))(t); len(all) > 0 {
		t.Errorf("with no measurement, got %+v", all)
	}

	for _, c := range []struct {
		day   string
		steps int
	}{{"2025-06-11", 1}, {"2025-06-11", 2}, {"2025-06-12", 1}} {
		f := ledger.Followed{Progress: live.Progress{Steps: make([]live.Step, c.steps)}, RunID: "run", Budget: 50}
		flowtest.Check(t, ledger.Ledger{Bus: b}.SetFollowed(ctx, "north", c.day, f))
		for range 2 { // The second look is answered from what the first kept.
			all := flowtest.Must(source.Standings(ctx))(t)
			if len(all) != 1 || all[0].Feeder != "north" || all[0].Day != c.day || all[0].Answered != c.steps || all[0].Budget != 50 {
				t.Errorf("after %+v, got %+v", c, all)
			}
		}
	}
	for day, steps := range map[string]int{"": 1, "2025-06-11": 2} {
		if f := flowtest.Must(source.Followed(ctx, "north", day))(t); len(f.Progress.Steps) != steps || f.RunID != "run" {
			t.Errorf("day %q is %+v", day, f)
		}
	}
	for _, missing := range [][2]string{{"north", "2025-06-13"}, {"south", ""}, {"*", ""}, {"no such.name", "2025-06-11"}} {
		if _, err := source.Followed(ctx, missing[0], missing[1]); !errors.Is(err, web.ErrNotFollowed) {
			t.Errorf("%q gave %v", missing, err)
		}
	}
}
