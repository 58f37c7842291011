// Package flow runs the five stages as durable consumers, and makes each of
// their effects happen once.
//
// Every step of a run has a subject of its own, which takes one message: the
// step's outcome, whether a result or a failure. That message is also the next
// step's job. Whatever else a step does follows from the recorded outcome and
// can be repeated, and the job is acknowledged last. So a worker may die at any
// point, or race with another, and the run still ends in exactly one way.
package flow

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
	"gridgap/schemas"
	"gridgap/services/dispatcher"
	"gridgap/services/evaluator"
	"gridgap/services/ingest"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/intake"
	"gridgap/services/internal/ledger"
	"gridgap/services/setbuilder"
	"gridgap/services/solver"
)

// DefaultTries is how often a step may crash or fail from within before it is given up.
const DefaultTries = 5

// The dispatcher's defaults.
const (
	DefaultPatience = 30 * time.Second
	DefaultGrace    = time.Minute
)

// Stages lists the stages in order.
func Stages() []schemas.Stage {
	return []schemas.Stage{schemas.Ingest, schemas.SetBuilder, schemas.Solver, schemas.Evaluator, schemas.Dispatcher}
}

// Options configures one process's workers. Zero values are defaults.
type Options struct {
	Stages  []schemas.Stage // all
	Workers int             // for each stage: 1
	Tries   int
	AckWait time.Duration

	// Settings and Deadline apply to the forecasts that this process accepts.
	Settings settings.Overrides
	Deadline time.Duration
	// OneOff is for a command that plans the days which it is given, and none by the clock.
	OneOff bool
	// Cold stops yesterday's search from warm-starting today's.
	Cold    bool
	Version string

	// Patience is how long a step's new plan may take, and Grace how long its measurement is waited for.
	Patience, Grace time.Duration

	Log zerolog.Logger
	// Progress, if not nil, hears of the work within each step.
	Progress func(schemas.Ref, schemas.Stage, schedule.Progress)
	// Observe, if not nil, hears of each outcome that this process worked out.
	Observe func(outcome schemas.Run, took time.Duration)
	// ObserveReply, if not nil, hears of each reply that this process's dispatcher made: by
	// the basis of setpoints, the verdict of a receipt, or as [Unmeasured].
	ObserveReply func(outcome string, took time.Duration)
}

// Workers is one process's share of the pipeline.
type Workers struct {
	Options
	bus    *bus.Bus
	ledger ledger.Ledger
	intake intake.Intake
	queues []queue

	waiting   waitingSolves
	lookAgain time.Duration
	// joinedAt is the last sequence of the runs before this process took any job.
	joinedAt uint64

	dispatcher dispatcher.Handler
	// attending holds the feeders at whose desks this process has a worker.
	attending sync.Map
}

// Join creates or joins the queues of the chosen stages.
func Join(ctx context.Context, b *bus.Bus, o Options) (*Workers, error) {
	o.Workers, o.Tries, o.AckWait = cmp.Or(o.Workers, 1), cmp.Or(o.Tries, DefaultTries), cmp.Or(o.AckWait, bus.DefaultAckWait)
	o.Patience, o.Grace = cmp.Or(o.Patience, DefaultPatience), cmp.Or(o.Grace, DefaultGrace)
	w := &Workers{Options: o, bus: b, lookAgain: lookAgainAfter, ledger: ledger.Ledger{Bus: b}, dispatcher: dispatcher.Handler{Objects: b.Objects, Patience: o.Patience}}
	w.intake = intake.Intake{Objects: b.Objects, Ledger: w.ledger, Sound: w.isSound, Settings: o.Settings, Deadline: o.Deadline}
	handlers := map[string]bus.Handler{
		ledger.InputQueue:          w.receive,
		string(schemas.Ingest):     w.onOutcome(w.buildSets),
		string(schemas.SetBuilder): w.onOutcome(w.buildLadder),
		string(schemas.Solver):     w.onOutcome(w.solve),
		string(schemas.Evaluator):  w.onOutcome(w.evaluate),
		string(schemas.Dispatcher): w.onMeasurement,
	}
	for _, q := range queuesOf(b) {
		if len(o.Stages) == 0 || slices.Contains(o.Stages, q.stage) {
			q.handle = handlers[q.options.Name]
			w.queues = append(w.queues, q)
		}
	}
	for i := range w.queues {
		q := &w.queues[i]
		q.options.AckWait = o.AckWait
		var err error
		if q.joined, err = q.stream.Queue(ctx, q.options); err != nil {
			return nil, err
		}
	}
	runs, err := b.Runs.Span(ctx)
	w.joinedAt = runs.Last
	return w, err
}

// Run works until ctx ends, and then hands back what is unfinished.
func (w *Workers) Run(ctx context.Context) {
	var running sync.WaitGroup
	for _, q := range w.queues {
		workers := w.Workers
		if q.options.Serial {
			workers = 1
		}
		if q.options.Name == ledger.InputQueue && !w.OneOff {
			running.Go(func() { w.newPlanner().run(ctx) })
		}
		if q.stage == schemas.Solver {
			running.Go(func() { w.wakeSolves(ctx, w.joinedAt+1) })
		}
		if q.stage == schemas.Dispatcher {
			workers = w.dispatchers()
			running.Go(func() { w.newRounds().run(ctx) })
		}
		running.Go(func() { q.joined.Work(ctx, workers, q.handle) })
	}
	running.Wait()
}

// dispatchers is more than other stages have, so that a few slow feeders hold up no other.
func (w *Workers) dispatchers() int { return max(4, 2*w.Workers) }

// Start is [Workers.Run] in the background. stop returns once the workers have.
func (w *Workers) Start(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() { w.Run(ctx) })
	return func() {
		cancel()
		running.Wait()
	}
}

func (w *Workers) buildSets(ctx context.Context, run schemas.Run) error {
	_, err := w.take(ctx, run, schemas.StepSets, ingest.Handler{Objects: w.bus.Objects}.Handle)
	return err
}

// isSound does not pass a forecast before the sets step has, which is where one in the wrong unit fails.
func (w *Workers) isSound(ctx context.Context, accepted schemas.Run) (bool, error) {
	if err := w.buildSets(ctx, accepted); err != nil {
		return false, err
	}
	sets, err := w.ledger.Outcome(ctx, accepted.Feeder, accepted.RunID, schemas.StepSets)
	if err != nil || sets.Failure != nil {
		return false, err
	}
	withdrawn, err := w.ledger.IsWithdrawn(ctx, accepted.Feeder, accepted.Day, accepted.RunID)
	return !withdrawn, err
}

func (w *Workers) buildLadder(ctx context.Context, run schemas.Run) error {
	_, err := w.take(ctx, run, schemas.StepLadder, setbuilder.Handler{Objects: w.bus.Objects}.Handle)
	return err
}

func (w *Workers) solve(ctx context.Context, run schemas.Run) error {
	if err := w.awaitTurn(ctx, run); err != nil {
		return err
	}
	stage := solver.Handler{Objects: w.bus.Objects, Version: w.Version, Progress: w.progress(run.Ref, schemas.Solver)}
	solved, err := w.take(ctx, run, schemas.StepSolve, func(ctx context.Context, run schemas.Run) (schemas.Run, error) {
		run, err := w.renumber(ctx, run)
		if err == nil {
			err = w.checkNotOvertaken(ctx, run)
		}
		if err == nil {
			run, stage.UnderWay, err = w.begin(ctx, run)
		}
		if err != nil {
			return run, err
		}
		return stage.Handle(ctx, run)
	})
	if err != nil || solved.Failure != nil {
		return err
	}
	return w.publish(ctx, solved)
}

func (w *Workers) evaluate(ctx context.Context, run schemas.Run) error {
	stage := evaluator.Handler{Objects: w.bus.Objects, Progress: w.progress(run.Ref, schemas.Evaluator)}
	evaluated, err := w.take(ctx, run, schemas.StepEvaluate, func(ctx context.Context, run schemas.Run) (schemas.Run, error) {
		run, err := stage.Handle(ctx, run)
		if err == nil && run.Evaluation.Size > bus.MaxPublished {
			err = fault.Input("the evaluation is too large to publish; hold out fewer days")
		}
		return run, err
	})
	if err != nil || evaluated.Failure != nil {
		return err
	}
	data, err := w.bus.Objects.Get(ctx, evaluated.Evaluation)
	if err == nil {
		_, err = w.bus.Results.Once(ctx, w.bus.Names.Evaluation(run.Feeder, run.Day, run.RunID), data)
	}
	return err
}

func (w *Workers) progress(ref schemas.Ref, stage schemas.Stage) func(schedule.Progress) {
	log := w.logFor(ref)
	return func(p schedule.Progress) {
		event := log.Debug().Str("stage", string(stage)).Float64("alpha", p.Alpha)
		if p.Lower != nil {
			event = event.Float64("lower", *p.Lower)
		}
		if p.Upper != nil {
			event = event.Float64("upper", *p.Upper)
		}
		event.Msg(p.Activity)
		if w.Progress != nil {
			w.Progress(ref, stage, p)
		}
	}
}

func (w *Workers) logFor(ref schemas.Ref) *zerolog.Logger {
	log := w.Log.With().Str("feeder", ref.Feeder).Str("day", ref.Day).Str("run", ref.RunID).Int("attempt", ref.Attempt).Logger()
	return &log
}
