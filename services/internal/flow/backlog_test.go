package flow

import (
	"context"
	"sync/atomic"
	"testing"
	"time"

	"gridgap/pipeline/engine"
	"gridgap/pipeline/fault"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/flow/flowtest"
)

// waitsForEver starts a solver that never looks again by itself, so that only a call ends a wait.
// The first day's job is taken from its queue, as if by another process.
func (h *harness) waitsForEver(first schemas.Ref) (solving schemas.Run, stop func()) {
	solving = h.reach(first, schemas.StepLadder)
	w := h.join(Options{Stages: []schemas.Stage{schemas.Solver}, AckWait: time.Hour})
	taking, taken := context.WithCancel(h.Context())
	w.queues[0].joined.Work(taking, 1, func(context.Context, bus.Message) error { taken(); return nil })
	w.lookAgain = time.Hour
	stop = w.Start(h.Context())
	h.Cleanup(stop)
	return solving, stop
}

func TestADayIsWokenWhenAnotherProcessEndsTheDayBefore(t *testing.T) {
	for name, end := range map[string]func(*harness, schemas.Run){
		"published": func(h *harness, run schemas.Run) {
			flowtest.Check(h, h.join(Options{AckWait: time.Hour}).solve(h.Context(), run))
		},
		"failed": func(h *harness, run schemas.Run) {
			flowtest.Must(h.join(Options{AckWait: time.Hour}).take(h.Context(), run, schemas.StepSolve, refuse(fault.Input("no"))))(h)
		},
		"withdrawn": func(h *harness, run schemas.Run) { flowtest.Must(h.client.WithdrawRun(h.Context(), run.RunID))(h) },
	} {
		t.Run(name, func(t *testing.T) {
			h := newHarness(t)
			h.start(schemas.Ingest, schemas.SetBuilder)
			h.define()
			first, _ := h.waitsForEver(h.send(h.forecast(0)))
			second, third := h.send(h.forecast(1)), h.send(h.forecast(2))
			h.wantStatus(second, client.Waiting, schemas.Solver, "the schedule of "+flowtest.Day(0))
			h.wantStatus(third, client.Waiting, schemas.Solver, "the schedule of "+flowtest.Day(1))
			end(h, first)
			h.wantStatus(third, client.Queued, schemas.Evaluator, "")
		})
	}
}

func TestASolverThatStopsHandsOnTheDaysThatWait(t *testing.T) {
	h := newHarness(t)
	h.start(schemas.Ingest, schemas.SetBuilder)
	h.define()
	first, stop := h.waitsForEver(h.send(h.forecast(0)))
	second := h.send(h.forecast(1))
	h.wantStatus(second, client.Waiting, schemas.Solver, "the schedule of "+flowtest.Day(0))
	stop()
	flowtest.Check(t, h.join(Options{AckWait: time.Hour}).solve(t.Context(), first))
	h.startWith(Options{Stages: []schemas.Stage{schemas.Solver}, AckWait: time.Hour})
	h.wantStatus(second, client.Queued, schemas.Evaluator, "")
}

func TestAnOutcomeWakesOnlyTheDaysThatBuildOnIt(t *testing.T) {
	t.Parallel()
	var waiting waitingSolves
	wanted := map[<-chan struct{}]bool{}
	for ref, want := range map[schemas.Ref]bool{
		{Feeder: "north", Day: flowtest.Day(0)}: false, {Feeder: "north", Day: flowtest.Day(1)}: true, {Feeder: "north", Day: flowtest.Day(2)}: true,
		{Feeder: "north", Day: flowtest.Day(3)}: false, {Feeder: "south", Day: flowtest.Day(2)}: false,
	} {
		woken, _ := waiting.add(ref)
		wanted[woken] = want
	}
	waiting.wake(schemas.Run{Ref: schemas.Ref{Feeder: "north", Kind: schemas.KindForecast, Day: flowtest.Day(2)}, Step: schemas.StepSolve})
	waiting.wake(schemas.Run{Ref: schemas.Ref{Feeder: "north", Kind: schemas.KindForecast, Day: flowtest.Day(1)}, Step: schemas.StepPublish})
	for woken, want := range wanted {
		got := true
		select {
		case <-woken:
		default:
			got = false
		}
		if got != want {
			t.Errorf("a solve was woken: %v, want %v", got, want)
		}
	}
}

// BenchmarkBacklog drains one feeder's days, which queued while no solver ran, with two workers.
// Each day starts from the end of the one before, so the least that it can take is the sum of the solves.
func BenchmarkBacklog(b *testing.B) {
	const days, outage = 30, 20 * time.Second
	ctx, site := b.Context(), flowtest.NewSite(b)
	flowtest.Must(engine.Setup(ctx, b.Output()))(b)
	var solving atomic.Int64
	for range b.N {
		b.StopTimer()
		server := flowtest.Must(bus.StartServer(ctx, bus.ServerOptions{Dir: b.TempDir()}))(b)
		pipeline := server.Bus(schemas.Live)
		flowtest.Check(b, pipeline.Create(ctx, bus.Limits{}))
		stop := flowtest.Must(Join(ctx, pipeline, Options{Stages: []schemas.Stage{schemas.Ingest, schemas.SetBuilder}}))(b).Start(ctx)
		c := client.New(pipeline)
		flowtest.Must(c.SubmitFeeder(ctx, "north", site.FeederFile()))(b)
		flowtest.Must(c.SubmitHistory(ctx, "north", site.HistoryFile(flowtest.Day(0), 30), false))(b)
		var last schemas.Ref
		for day := range days {
			last = flowtest.Must(c.Publish(ctx, schemas.KindForecast, "north", flowtest.JSON(b, site.Forecast(flowtest.Day(day), 1))))(b)
		}
		flowtest.Must(c.Wait(ctx, last, schemas.StepLadder, nil))(b)
		stop()
		time.Sleep(outage)

		b.StartTimer()
		stop = flowtest.Must(Join(ctx, pipeline, Options{
			Stages: []schemas.Stage{schemas.Solver}, Workers: 2, Version: "test",
			Observe: func(_ schemas.Run, took time.Duration) { solving.Add(int64(took)) },
		}))(b).Start(ctx)
		flowtest.Must(c.Wait(ctx, last, schemas.StepPublish, nil))(b)
		b.StopTimer()
		stop()
		server.Close()
	}
	b.ReportMetric(b.Elapsed().Seconds()/float64(b.N*days), "s/day")
	b.ReportMetric(time.Duration(solving.Load()).Seconds()/float64(b.N*days), "solving-s/day")
	b.ReportMetric(float64(b.Elapsed())/float64(solving.Load()), "drain/solving")
}
