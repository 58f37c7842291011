package client

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/ledger"
)

// Board folds the events of all runs into their statuses. It keeps its place,
// so each look reads only what is new. It is safe for concurrent use.
type Board struct {
	client *Client
	// turn is a lock that a caller can stop waiting for.
	turn    chan struct{}
	read    bus.Span
	runs    map[string]Status
	notices notices
}

// Board returns a board that has read nothing yet.
func (c *Client) Board() *Board { return &Board{client: c, turn: make(chan struct{}, 1)} }

// Statuses returns every run that is still kept, and every day that is overdue, in order of arrival.
func (b *Board) Statuses(ctx context.Context) ([]Status, error) {
	select {
	case b.turn <- struct{}{}:
		defer func() { <-b.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	// These are read first, so that an input taken meanwhile is in one or the other.
	runs, err := b.notTakenIn(ctx)
	if err == nil {
		err = b.catchUp(ctx)
	}
	if err == nil {
		err = b.notices.catchUp(ctx, b.client.bus)
	}
	if err != nil {
		return nil, err
	}
	maps.Copy(runs, b.runs)
	statuses := b.notices.mark(slices.Collect(maps.Values(runs)), time.Now())
	slices.SortFunc(statuses, func(a, b Status) int {
		return cmp.Or(a.Received.Compare(b.Received), cmp.Compare(a.Sequence, b.Sequence), cmp.Compare(b.Kind, a.Kind), cmp.Compare(a.Feeder, b.Feeder))
	})
	return statuses, nil
}

func (b *Board) catchUp(ctx context.Context) error {
	stream := b.client.bus.Runs
	span, err := stream.Span(ctx)
	if err != nil {
		return err
	}
	if span.Created != b.read.Created {
		b.read, b.runs = bus.Span{Created: span.Created}, map[string]Status{}
	}
	maps.DeleteFunc(b.runs, func(_ string, s Status) bool { return s.sequence < span.First })
	return stream.Read(ctx, ">", b.read.Last+1, func(m bus.Message) error {
		b.read.Last = m.Sequence
		b.apply(m)
		return nil
	})
}

// notTakenIn returns the inputs that no ingest worker has got to.
func (b *Board) notTakenIn(ctx context.Context) (map[string]Status, error) {
	inputs := b.client.bus.Inputs
	backlog, err := inputs.Backlog(ctx, ledger.InputQueue)
	if err != nil {
		return nil, err
	}
	runs := map[string]Status{}
	return runs, inputs.Read(ctx, ">", backlog.Done+1, func(m bus.Message) error {
		if ref, _ := b.client.ledger.Arrival(m); ref.Kind != schemas.KindRetry {
			runs[ref.RunID] = Status{Ref: ref, State: Queued, Stage: schemas.Ingest, Updated: m.Time}
		}
		return nil
	})
}

func (b *Board) apply(m bus.Message) {
	var event struct {
		schemas.Run
		Phase  schemas.Phase `json:"phase"`
		Reason string        `json:"reason"`
	}
	if json.Unmarshal(m.Data, &event) != nil || event.Schema != schemas.RunV1 && event.Schema != schemas.ActivityV1 {
		return
	}
	old, step := b.runs[event.RunID], slices.Index(ledger.Steps(), event.Step)
	// A worker that lost a race may speak after the step has its outcome.
	if step < 0 || event.Attempt < old.Attempt || event.Attempt == old.Attempt && step < old.steps {
		return
	}
	s := Status{Ref: event.Ref, Stage: event.Step.Stage(), Schedule: old.Schedule, Updated: m.Time, steps: step + 1, sequence: m.Sequence}
	if s.Deadline = event.Inputs.Deadline; event.Schema == schemas.ActivityV1 && event.Attempt == old.Attempt {
		s.Deadline = old.Deadline
	}
	switch f := event.Failure; {
	case event.Schema == schemas.ActivityV1:
		s.State, s.Reason, s.steps = State(event.Phase), event.Reason, step
	case f != nil && f.Cause == schemas.Superseded:
		s.State, s.Cause, s.Reason = Superseded, f.Cause, f.Reason
	case f != nil && f.Cause == schemas.Withdrawn:
		s.State, s.Cause, s.Reason = Withdrawn, f.Cause, f.Reason
	case f != nil:
		s.State, s.Cause, s.Reason = Failed, f.Cause, f.Reason
	case event.Repeats != "":
		s.State, s.Reason = Repeated, "the same as run "+event.Repeats
	case ledger.Ended(event.Run):
		s.State, s.Reason = Done, event.Effect
	default:
		s.State, s.Stage = Queued, ledger.Steps()[step+1].Stage()
	}
	if event.Schema == schemas.RunV1 && event.Failure == nil && ledger.Reached(event.Run, schemas.StepPublish) {
		s.Schedule = event.Answer
	}
	b.runs[event.RunID] = s
}
