//go:build soak

package servicetest

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"gridgap/schemas"
	"gridgap/services/internal/flow/flowtest"
)

var seed = flag.Uint64("seed", 1, "picks the victims and the moments of the kills")

// The first process holds the embedded server, so its death is everyone's outage.
func TestSoakFiftyKills(t *testing.T) {
	random := rand.New(rand.NewPCG(*seed, 0))
	address := freeAddresses(t, 1)[0]
	roles := [][]string{{"--data", t.TempDir(), "--listen", address, "--stages", "setbuilder"}}
	for _, stage := range []string{"ingest", "ingest", "setbuilder", "solver", "solver", "evaluator"} {
		roles = append(roles, []string{"--nats", address, "--stages", stage})
	}
	services := make([]service, len(roles))
	start := func(i int) { services[i] = serve(t, nil, append(roles[i], "--ack-wait", "1s")...) }
	for i := range roles {
		start(i)
	}
	u := connect(t, address, flowtest.SiteOf(t, 3))
	const feeders = 5
	for i := range feeders {
		u.define(fmt.Sprint("feeder-", i))
	}
	var bad []schemas.Ref
	for kill := range 50 {
		name := fmt.Sprint("feeder-", kill%feeders)
		if kill%7 == 0 {
			bad = append(bad, flowtest.Must(u.client.Publish(t.Context(), schemas.KindForecast, name, []byte("{")))(t))
		}
		u.send(name, kill/feeders)
		// The early steps are short, so short pauses are the more likely.
		time.Sleep(time.Duration(random.Int64N(int64(time.Millisecond << random.IntN(11)))))
		victim := random.IntN(len(roles))
		services[victim].kill()
		start(victim)
	}

	results := u.drained(allStages...)
	for _, ref := range append(bad, u.sent...) {
		_, scheduled := results.Schedules[ref.RunID]
		if failure, failed := results.Failures[ref.RunID]; scheduled == (failed && failure.Stage != schemas.Evaluator) {
			t.Errorf("run %s: scheduled %v, failed %v", ref.RunID, scheduled, failed)
		}
	}
	for _, ref := range u.sent {
		// Kills may use up a step's tries, and nothing else may fail a good forecast.
		if failure, failed := results.Failures[ref.RunID]; failed && !strings.Contains(failure.Reason, "gave up") {
			t.Errorf("run %s failed in %s: %s", ref.RunID, failure.Stage, failure.Reason)
		}
	}
	if len(results.Schedules) < len(u.sent)*9/10 {
		t.Errorf("too many runs were given up: %v", results.Failures)
	}
	t.Logf("%d good and %d bad forecasts gave %d schedules, %d evaluations and %d failures",
		len(u.sent), len(bad), len(results.Schedules), len(results.Evaluations), len(results.Failures))
}
