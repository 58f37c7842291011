package flow

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/intake"
	"gridgap/services/internal/ledger"
)

// renumber gives a run that a restore brought back unsolved a number that cannot
// have been published since the backup.
func (w *Workers) renumber(ctx context.Context, run schemas.Run) (schemas.Run, error) {
	floor, err := w.ledger.Floor(ctx, run.Day)
	if err != nil || run.Revision >= floor {
		return run, err
	}
	latest, err := w.ledger.Day(ctx, run.Feeder, run.Day)
	if err == nil && latest.Revision > run.Revision {
		return run, intake.Superseded(latest.Revision, latest.RunID)
	}
	run.Revision = floor
	return run, err
}

func (w *Workers) checkNotOvertaken(ctx context.Context, run schemas.Run) error {
	latest, err := w.ledger.Highest(ctx, run.Feeder, run.Day)
	if err == nil && latest.Revision > run.Revision {
		return intake.Superseded(latest.Revision, latest.RunID)
	}
	return err
}

// publish announces a solved run. Unlike the other steps it is never given up
// on a passing fault, which could leave a run with a schedule and a failure.
func (w *Workers) publish(ctx context.Context, run schemas.Run) error {
	began := time.Now()
	if err := w.appendSchedule(ctx, run); err != nil {
		if causeOf(err) == schemas.Internal {
			return err
		}
		run = failed(run, schemas.StepPublish, err)
	} else if err := w.markStale(ctx, run.Feeder, run.Day); err != nil {
		return err
	}
	_, err := w.record(ctx, run, schemas.StepPublish, time.Since(began))
	return err
}

// appendSchedule keeps revisions rising on the day's subject, so that its last
// message is always the one to follow.
func (w *Workers) appendSchedule(ctx context.Context, run schemas.Run) error {
	_, err := w.bus.Results.Extend(ctx, w.bus.Names.Schedule(run.Feeder, run.Day), func(sofar []bus.Message) ([]byte, error) {
		if slices.ContainsFunc(sofar, func(m bus.Message) bool { return ledger.ReadPublished(m).RunID == run.RunID }) {
			return nil, nil
		}
		if latest := ledger.HighestOf(sofar); latest.Revision >= run.Revision {
			return nil, intake.Superseded(latest.Revision, latest.RunID)
		}
		return w.scheduleEvent(ctx, run)
	})
	return err
}

// scheduleEvent returns the schedule whole if it fits in a message. Otherwise it
// stores the whole, and leaves out fields, the plan last, until the rest fits.
func (w *Workers) scheduleEvent(ctx context.Context, run schemas.Run) ([]byte, error) {
	data, err := w.bus.Objects.Get(ctx, run.Schedule)
	if err != nil || len(data) <= bus.MaxPublished {
		return data, err
	}
	whole := schemas.Stored{Bucket: w.bus.Schedules.Bucket}
	if whole.Object, err = w.bus.Schedules.Put(ctx, data); err != nil {
		return nil, err
	}
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(data, &fields); err != nil {
		return nil, err
	}
	if fields["stored"], err = json.Marshal(whole); err != nil {
		return nil, err
	}
	for _, bulky := range [][]string{
		{"proof"}, {"set", "day_set", "worst_scenario_kw", "brightest_kw", "unspent_plan"}, {"search", "ac"}, {"rule"}, {"generators", "storage", "grid", "pv"},
	} {
		for _, name := range bulky {
			delete(fields, name)
		}
		if data, err = json.Marshal(fields); err != nil || len(data) <= bus.MaxPublished {
			return data, err
		}
	}
	return nil, fault.Input("even the summary of the schedule has %d bytes, and the limit is %d", len(data), bus.MaxPublished)
}
