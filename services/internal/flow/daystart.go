package flow

import (
	"context"

	"gridgap/pipeline/feeder"
	"gridgap/schemas"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/monthpeak"
)

// realStart returns what measurements say of a day's start, which may have come to
// light since its run was solved. Of that and a state sent with the forecast, the newer holds.
func (w *Workers) realStart(ctx context.Context, run schemas.Run) (feeder.State, error) {
	before, err := w.endBefore(ctx, run)
	if err != nil || !before.metered {
		return feeder.State{}, err
	}
	followed, err := w.ledger.Followed(ctx, run.Feeder, ledger.DayBefore(run.Day))
	if err != nil {
		return feeder.State{}, err
	}
	start, sent := before.handedTo(run.Day), run.Inputs.Measured
	if !followed.Begun() { // The history has days since the last that was followed.
		start = raised(start, monthpeak.FromHistory(run.Inputs))
	}
	if run.Received.After(followed.Updated) {
		return unmeasured(start, sent), nil
	}
	return raised(start, sent.Peaks()), nil // The day before was followed with no knowledge of these.
}

// raised lifts the peaks that a state has, and adds none.
func raised(state feeder.State, to feeder.Peaks) feeder.State {
	peaks := state.Peaks()
	for window, kw := range peaks {
		peaks[window] = max(kw, to[window])
	}
	return state.WithPeaks(peaks)
}
