package flow

import (
	"context"
	"encoding/json"
	"sync"
	"time"

	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/ledger"
)

// waitingSolves holds the solves that this process has put off, each by the channel that wakes it.
type waitingSolves struct{ refs sync.Map }

func (s *waitingSolves) add(ref schemas.Ref) (woken <-chan struct{}, remove func()) {
	wake := make(chan struct{})
	s.refs.Store(wake, ref)
	return wake, func() { s.refs.Delete(wake) }
}

// wake calls only those that an outcome concerns, or each day of a backlog would call all the others.
func (s *waitingSolves) wake(outcome schemas.Run) {
	if !ledger.Reached(outcome, schemas.StepPublish) {
		return
	}
	anyDay := outcome.Kind == schemas.KindWithdraw || outcome.Kind == schemas.KindRemove
	for wake, value := range s.refs.Range {
		ref := value.(schemas.Ref)
		if ref.Feeder != outcome.Feeder || !anyDay && outcome.Day != ref.Day && outcome.Day != ledger.DayBefore(ref.Day) {
			continue
		}
		s.refs.Delete(wake)
		close(wake.(chan struct{}))
	}
}

// wakeSolves follows the outcomes of all processes, from a sequence on and until ctx ends.
func (w *Workers) wakeSolves(ctx context.Context, from uint64) {
	for {
		err := w.bus.Runs.Follow(ctx, w.bus.Names.Run("*", "*", 0, "*"), from, func(m bus.Message) error {
			var outcome schemas.Run
			if from = m.Sequence + 1; json.Unmarshal(m.Data, &outcome) == nil { // Its own queue reports one that cannot be read.
				w.waiting.wake(outcome)
			}
			return nil
		})
		if bus.Sleep(ctx, time.Second) != nil {
			return
		}
		w.Log.Debug().Err(err).Msg("following the runs again")
	}
}
