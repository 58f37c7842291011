//go:build soak

package servicetest

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"reflect"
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
	streams := []string{
		"GRIDGAP_INPUTS", "GRIDGAP_RUNS", "GRIDGAP_STATE", "GRIDGAP_RESULTS", "OBJ_gridgap_objects", "GRIDGAP_MEASUREMENTS", "GRIDGAP_PROGRESS", "GRIDGAP_SETPOINTS",
	}
	s.run(*faults-*faults*3/5, "leader loss", func() {
		name, leader := streams[s.random.IntN(len(streams))], ""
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
	// measured holds the measurements of the followed feeder, a step each, and repeated their duplicates.
	measured, repeated []uint64
}

func newSoak(t *testing.T, url string, roles ...[]string) *soak {
	s := &soak{random: rand.New(rand.NewPCG(*seed, uint64(len(roles)))), bad: map[string]bool{}, revised: map[string]bool{}}
	for _, stage := range []string{"ingest", "ingest", "setbuilder", "solver", "solver", "evaluator", "dispatcher", "dispatcher"} {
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
	s.define(followed)
	return s
}

const (
	soakFeeders = 8
	followed    = "followed"
)

// dawdle waits up to two seconds. The early steps are short, so short waits are the more likely.
func (s *soak) dawdle() {
	time.Sleep(time.Duration(s.random.Int64N(int64(time.Millisecond << s.random.IntN(12)))))
}

// run sends a forecast or a measurement into every fault, so that its own storing is at stake too.
func (s *soak) run(count int, special string, doSpecial func()) {
	tally, began := map[string]int{}, time.Now()
	for fault := range count {
		send := s.sendNext
		if fault%2 == 1 {
			send = s.measureNext
		}
		stored := send(fault / 2)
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
	s.checkFollowed()
	results := s.check()
	s.tb.Logf("%d steps were answered, and %d duplicates turned away", len(s.measured), len(s.repeated))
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

// soakSteps are those of a day that are measured: few, so that many days end.
var soakSteps = []int{0, 1, 2, 12, 22, 23}

// measureNext sends the nth measurement in the background, and now and then sends it twice.
func (s *soak) measureNext(n int) (await func()) {
	day, step := flowtest.Day(n/len(soakSteps)), soakSteps[n%len(soakSteps)]
	if step == 0 {
		ref := flowtest.Must(s.client.Publish(s.tb.Context(), schemas.KindForecast, followed, flowtest.JSON(s.tb, s.site.Forecast(day, 1))))(s.tb)
		flowtest.Must(s.client.Wait(s.tb.Context(), ref, schemas.StepPublish, nil))(s.tb)
	}
	event := flowtest.JSON(s.tb, s.site.Measurement(day, step, 1.02))
	done := make(chan error)
	go func() {
		sent, err := s.bus.Measurements.Append(s.tb.Context(), s.bus.Names.Measurement(followed), event)
		if s.measured = append(s.measured, sent); err == nil && n%5 == 4 {
			sent, err = s.bus.Measurements.Append(s.tb.Context(), s.bus.Names.Measurement(followed), event)
			s.repeated = append(s.repeated, sent)
		}
		done <- err
	}()
	return func() { flowtest.Check(s.tb, <-done) }
}

func (s *soak) followedDays() int { return (len(s.measured) + len(soakSteps) - 1) / len(soakSteps) }

func (s *soak) checkFollowed() {
	replies := flowtest.AwaitReplies(s.tb, s.bus)
	for n, sent := range s.measured {
		p := replies.Setpoints[sent]
		steps := flowtest.Must(ledger.Ledger{Bus: s.bus}.Followed(s.tb.Context(), followed, flowtest.Day(n/len(soakSteps))))(s.tb).Progress.Steps
		if p.Index != soakSteps[n%len(soakSteps)] || p.Index >= len(steps) || !reflect.DeepEqual(p.Step, steps[p.Index]) {
			s.tb.Errorf("measurement %d has the setpoints of step %d, which its day does not hold, and the receipt %+v", sent, p.Index, replies.Receipts[sent])
		}
	}
	if len(replies.Receipts) != len(s.repeated) {
		s.tb.Errorf("%d duplicates have the receipts %+v", len(s.repeated), replies.Receipts)
	}
	// The first is the one that defined the feeder.
	if sent, days := s.historiesSent(followed)-1, len(s.measured)/len(soakSteps); sent != days {
		s.tb.Errorf("%d whole days were sent to the history %d times", days, sent)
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
	if stored := len(flowtest.Must(s.bus.Inputs.All(s.tb.Context(), s.bus.Names.Input(schemas.KindForecast, "*")))(s.tb)); stored != len(s.sent)+s.followedDays() {
		s.tb.Errorf("%d forecasts were sent, and %d stored", len(s.sent)+s.followedDays(), stored)
	}
	return results
}
