//go:build soak

package servicetest

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"gridgap/schemas"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/ledger"
)

var (
	seed   = flag.Uint64("seed", 1, "picks the faults, their victims and their moments")
	faults = flag.Int("faults", 1000, "how many faults the two soaks have between them")
)

// The first process holds the embedded server, so its fault is everyone's outage.
func TestSoakOnAnEmbeddedServer(t *testing.T) {
	t.Parallel()
	d, address := newDisk(t, 192), freeAddresses(t, 1)[0]
	s := newSoak(t, address, []string{"--data", d.data(), "--listen", address, "--stages", "setbuilder"})
	s.run(*faults*3/5, "full disk", func() {
		free := d.fill()
		s.dawdle()
		free()
	})
}

func TestSoakOnACluster(t *testing.T) {
	t.Parallel()
	c := startCluster(t)
	s := newSoak(t, c.url("worker"))
	js := flowtest.Must(jetstream.New(dial(t, c.url("worker"), nats.MaxReconnects(-1))))(t)
	s.run(*faults-*faults*3/5, "leader loss", func() {
		name, leader := []string{"GRIDGAP_INPUTS", "GRIDGAP_RUNS", "GRIDGAP_STATE", "GRIDGAP_RESULTS", "OBJ_gridgap_objects"}[s.random.IntN(5)], ""
		flowtest.Eventually(t, "a leader of "+name, func() bool {
			if stream, err := js.Stream(t.Context(), name); err == nil {
				leader = stream.CachedInfo().Cluster.Leader
			}
			return leader != ""
		})
		c.nodes[leader].kill()
		s.dawdle()
		c.nodes[leader] = c.nodes[leader].again()
		c.nodes[leader].says("Server is ready")
	})
}

type soak struct {
	*upstream
	random   *rand.Rand
	services []*process
	// bad holds the inputs that must fail, and revised the runs that may be superseded.
	bad, revised map[string]bool
}

func newSoak(t *testing.T, url string, roles ...[]string) *soak {
	s := &soak{random: rand.New(rand.NewPCG(*seed, uint64(len(roles)))), bad: map[string]bool{}, revised: map[string]bool{}}
	for _, stage := range []string{"ingest", "ingest", "setbuilder", "solver", "solver", "evaluator"} {
		roles = append(roles, []string{"--nats", url, "--stages", stage})
	}
	for _, role := range roles {
		// With so many tries, no fault is an excuse for a failure.
		s.services = append(s.services, serve(t, nil, append(role, "--ack-wait", "1s", "--tries", "100")...).process)
	}
	s.upstream = connect(t, url, flowtest.NewSite(t))
	for i := range soakFeeders {
		s.define(fmt.Sprint("feeder-", i))
	}
	return s
}

const soakFeeders = 8

// dawdle waits up to two seconds. The early steps are short, so short waits are the more likely.
func (s *soak) dawdle() {
	time.Sleep(time.Duration(s.random.Int64N(int64(time.Millisecond << s.random.IntN(12)))))
}

// run sends a forecast into every other fault, so that its own storing is at stake too.
func (s *soak) run(count int, special string, doSpecial func()) {
	tally, began := map[string]int{}, time.Now()
	for fault := range count {
		stored := func() {}
		if fault%2 == 0 {
			stored = s.sendNext(fault / 2)
		}
		victim := s.random.IntN(len(s.services))
		switch kind := s.random.IntN(10); {
		case kind == 0:
			tally[special]++
			doSpecial()
		case kind < 4:
			tally["pause"]++
			s.dawdle()
			s.services[victim].signal(syscall.SIGSTOP)
			s.dawdle()
			s.services[victim].signal(syscall.SIGCONT)
		default:
			tally["kill"]++
			s.dawdle()
			s.services[victim].kill()
			s.restart(victim)
		}
		stored()
		const lead = 20 // how far the forecasts may get ahead of the pipeline
		if len(s.sent) > lead {
			s.await(s.sent[len(s.sent)-lead])
		}
	}
	results := s.check()
	s.tb.Logf("%v in %v: %d forecasts, %d of them bad, gave %d schedules, %d evaluations and %d failures",
		tally, time.Since(began).Round(time.Second), len(s.sent), len(s.bad), len(results.Schedules), len(results.Evaluations), len(results.Failures))
}

// restart does as a supervisor would, since a process exits if it starts during an outage.
func (s *soak) restart(i int) {
	flowtest.Eventually(s.tb, "a process to be ready", func() bool {
		select {
		case <-s.services[i].exited:
			s.services[i] = s.services[i].again()
		default:
		}
		return strings.Contains(s.services[i].stderr.String(), `"message":"ready"`)
	})
}

// sendNext sends the nth forecast in the background: now and then a bad one, or a revision of the one before.
func (s *soak) sendNext(n int) (await func()) {
	slot, scale, isBad := n, 1.0, n%13 == 12
	if n%7 == 6 {
		slot, scale = n-1, 1.05
		s.revised[s.sent[n-1].RunID] = true
	}
	event := flowtest.JSON(s.tb, s.site.Forecast(flowtest.Day(slot/soakFeeders), scale))
	if isBad {
		event = event[1:]
	}
	var ref schemas.Ref
	done := make(chan error)
	go func() {
		var err error
		ref, err = s.client.Publish(s.tb.Context(), schemas.KindForecast, fmt.Sprint("feeder-", slot%soakFeeders), event)
		done <- err
	}()
	return func() {
		flowtest.Check(s.tb, <-done)
		if s.sent = append(s.sent, ref); isBad {
			s.bad[ref.RunID] = true
		}
	}
}

func (s *soak) await(ref schemas.Ref) {
	flowtest.Eventually(s.tb, "the end of run "+ref.RunID, func() bool {
		last := flowtest.Must(ledger.Ledger{Bus: s.bus}.LastStep(s.tb.Context(), ref.Feeder, ref.RunID, 1))(s.tb)
		return ledger.Reached(last, schemas.StepEvaluate)
	})
}

func (s *soak) check() flowtest.Results {
	results := s.drained(allStages...)
	for _, ref := range s.sent {
		_, scheduled := results.Schedules[ref.RunID]
		_, evaluated := results.Evaluations[ref.RunID]
		failure, failed := results.Failures[ref.RunID]
		switch {
		case scheduled && evaluated && !failed && !s.bad[ref.RunID]:
		case failed && !scheduled && (s.bad[ref.RunID] && failure.Cause == schemas.BadInput || s.revised[ref.RunID] && failure.Cause == schemas.Superseded):
		default:
			s.tb.Errorf("run %s: scheduled %v, evaluated %v, failed with %q", ref.RunID, scheduled, evaluated, failure.Reason)
		}
	}
	if stored := len(flowtest.Must(s.bus.Inputs.All(s.tb.Context(), s.bus.Names.Input(schemas.KindForecast, "*")))(s.tb)); stored != len(s.sent) {
		s.tb.Errorf("%d forecasts were sent, and %d stored", len(s.sent), stored)
	}
	return results
}
