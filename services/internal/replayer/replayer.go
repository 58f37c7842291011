// Package replayer sends past days through the stages, in a namespace of their
// own, and settles each plan against what really happened.
package replayer

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/replay"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/intake"
	"gridgap/services/internal/stored"
)

// Source is where a replay's days come from.
type Source struct {
	Feeder *feeder.Feeder
	// Days is in rising order.
	Days []string
	// Basis is equal for sources whose days belong in one table.
	Basis string
	// prepare returns a day's inputs, with their objects in the replay's store.
	// An error of bad input passes the day over.
	prepare func(ctx context.Context, day string) (job, error)
	// anyDay says that prepare also takes days that are not among Days.
	anyDay bool
}

type job struct {
	inputs   schemas.Inputs
	warnings []string
	// outcome is the history that tells what happened on the day, if one does.
	outcome *series.History
	// needsOutcome passes the day over, unplanned, if it cannot be settled.
	needsOutcome bool
}

// Work says how a day came to its result.
type Work int

// The kinds of work.
const (
	Done       Work = iota
	DoneBefore      // the folder had it
	Restarted       // the folder had it, from another start
	Upgraded        // the folder had it, from a release in which all methods shared one state
)

// Replay works through a source's days on b, whose stages must be running, and
// returns the record of every day in the folder, from earlier calls too. Those are
// done again if their start has changed, since a month's bill rests on all its days.
// finished hears of each of the source's days, and of the others that are done again.
func Replay(ctx context.Context, b *bus.Bus, source Source, dir string, finished func(replay.Day, Work)) (*replay.Replay, error) {
	folder, err := openFolder(dir, source.Basis)
	if err != nil {
		return nil, err
	}
	days := source.Days
	if source.anyDay {
		days = slices.Compact(slices.Sorted(slices.Values(slices.Concat(days, folder.planned()))))
	}
	r := replayer{b, client.New(b), source, folder}
	for _, day := range days {
		before := folder.days[day]
		resumed, err := r.day(ctx, day)
		if err != nil {
			return nil, err
		}
		switch result := folder.days[day].Result; {
		case resumed && !slices.Contains(source.Days, day):
		case resumed:
			finished(result, DoneBefore)
		case before.Result.Outcome == nil:
			finished(result, Done)
		case before.Result.PeakKW == nil:
			finished(result, Upgraded)
		default:
			finished(result, Restarted)
		}
	}
	return replay.New(source.Feeder, folder.results()), nil
}

type replayer struct {
	bus    *bus.Bus
	client *client.Client
	source Source
	folder *folder
}

func (r replayer) day(ctx context.Context, day string) (resumed bool, err error) {
	j, err := r.source.prepare(ctx, day)
	if errors.Is(err, fault.ErrInput) {
		return false, r.folder.save(checkpoint{summary: summary{Result: replay.Skip(day, err.Error())}})
	} else if err != nil {
		return false, err
	}
	actual, unknown := j.actual(day)
	if unknown != nil && j.needsOutcome {
		return false, r.folder.save(checkpoint{summary: summary{Result: replay.Skip(day, unknown.Error())}})
	}
	if j.inputs.Actual, err = stored.Put(ctx, r.bus.Objects, actual); err != nil {
		return false, err
	}
	if err := r.carry(ctx, day, &j.inputs); err != nil {
		return false, err
	}
	question := fingerprint(j.inputs)
	if r.folder.days[day].Question == question {
		return true, nil
	}

	done, err := r.run(ctx, day, j, question)
	if failure, ok := errors.AsType[*schemas.Failure](err); ok {
		done.Result = replay.Fail(day, failure.Reason)
		if failure.Cause == schemas.Internal {
			done.Question = "" // It may pass, so a resumed replay tries again.
		}
	} else if err != nil {
		return false, err
	} else if unknown != nil {
		done.Result = replay.Skip(day, "planned, but not settled: "+unknown.Error())
	} else if done.Result, err = replay.Settle(&done.Schedule.Schedule, done.Evaluation); err != nil {
		return false, err
	}
	return false, r.folder.save(done)
}

// actual returns the one scenario that came true, or none and why.
func (j job) actual(day string) ([]ambiguity.Scenario, error) {
	kw, err := j.outcome.ActualOn(day)
	if err != nil {
		return nil, err
	}
	return []ambiguity.Scenario{{Day: day, KW: kw}}, nil
}

// fingerprint changes when a day must be done again, as when the day before it
// has since been added.
func fingerprint(inputs schemas.Inputs) string {
	carried, _ := json.Marshal([]any{inputs.Carried, inputs.Starts}) // It was read from JSON.
	return bus.Describe(fmt.Appendln(nil, intake.Fingerprint(inputs), inputs.Actual.SHA256, string(carried))).SHA256
}

// run starts a day as an accepted forecast, and waits for its end. A run that
// fails in the evaluator still returns its schedule.
func (r replayer) run(ctx context.Context, day string, j job, question string) (checkpoint, error) {
	done := checkpoint{summary: summary{Question: question}}
	ref := schemas.Ref{
		Feeder: r.source.Feeder.Name, RunID: schemas.RunID(day, 1, []byte(question)), Attempt: 1,
		Kind: schemas.KindForecast, Sequence: 1, Received: time.Now().UTC(), Day: day, Revision: 1,
	}
	accepted, err := json.Marshal(schemas.Run{Schema: schemas.RunV1, Ref: ref, Step: schemas.StepAccept, Inputs: j.inputs, Warnings: j.warnings})
	if err != nil {
		return done, err
	}
	if _, err := r.bus.Runs.Once(ctx, r.bus.Names.Run(ref.Feeder, ref.RunID, ref.Attempt, schemas.StepAccept), accepted); err != nil {
		return done, err
	}
	run, ending := r.client.Wait(ctx, ref, schemas.StepEvaluate, nil)
	if run.Step != schemas.StepEvaluate {
		return done, ending
	}
	products, err := r.client.Products(ctx, run)
	if err != nil {
		return done, err
	}
	done.Schedule, done.Evaluation = products.Schedule, products.Evaluation
	if run.Ledger != (schemas.Object{}) && done.Evaluation != nil {
		if done.Evaluation.Ledger, err = stored.Get[*evaluate.Ledger](ctx, r.bus.Objects, run.Ledger); err != nil {
			return done, err
		}
	}
	if run.Learned != (schemas.Object{}) {
		if done.Learned, err = stored.Get[*schedule.WarmStart](ctx, r.bus.Objects, run.Learned); err != nil {
			return done, err
		}
	}
	return done, ending
}
