package flow

import (
	"cmp"
	"context"

	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/ledger"
)

type queue struct {
	stage   schemas.Stage
	stream  *bus.Stream
	options bus.QueueOptions
	handle  bus.Handler
	joined  *bus.Queue
}

func queuesOf(b *bus.Bus) []queue {
	after := func(step schemas.Step, stage schemas.Stage) queue {
		return queue{stage: stage, stream: b.Runs, options: bus.QueueOptions{Name: string(stage), Subject: b.Names.Run("*", "*", 0, step)}}
	}
	return []queue{
		{stage: schemas.Ingest, stream: b.Inputs, options: bus.QueueOptions{Name: ledger.InputQueue, Serial: true}},
		after(schemas.StepAccept, schemas.Ingest),
		after(schemas.StepSets, schemas.SetBuilder),
		after(schemas.StepLadder, schemas.Solver),
		after(schemas.StepPublish, schemas.Evaluator),
		{stage: schemas.Dispatcher, stream: b.Measurements, options: bus.QueueOptions{Name: string(schemas.Dispatcher)}},
	}
}

// Backlogs counts the jobs not yet done in each queue, even one that no process has ever joined.
func Backlogs(ctx context.Context, b *bus.Bus) (map[string]uint64, error) {
	jobs := map[string]uint64{}
	for _, q := range queuesOf(b) {
		backlog, err := q.stream.Backlog(ctx, q.options.Name)
		if err != nil {
			return nil, err
		}
		if jobs[q.options.Name] = backlog.Jobs; !backlog.Unjoined {
			continue
		}
		counts, err := q.stream.Subjects(ctx, cmp.Or(q.options.Subject, ">"))
		if err != nil {
			return nil, err
		}
		for _, count := range counts {
			jobs[q.options.Name] += count
		}
	}
	return jobs, nil
}
