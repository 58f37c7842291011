package flow

import (
	"context"

	"gridgap/pipeline/feeder"
	"gridgap/schemas"
	"gridgap/services/internal/ledger"
)

// realStart returns what measurements say of a day's start, which may have come to
// light since its run was solved. Of that and a state sent with the forecast, the newer holds.
func (w *Workers) realStart(ctx context.Context, run schemas.Run) (feeder.State, error) {
	before, err := w.endBefore(ctx, run.Feeder, run.Day)
	if err != nil || !before.metered {
		return feeder.State{}, err
	}
	followed, err := w.ledger.Followed(ctx, run.Feeder, ledger.DayBefore(run.Day))
	if err != nil {
		return feeder.State{}, err
	}
	start, sent := before.handedTo(run.Day), run.Inputs.Measured
	if start.PeakKW != nil && !followed.Begun() {
		// The history has days since the last that was followed.
		start.PeakKW = new(max(*start.PeakKW, run.Inputs.HistoryPeakKW))
	}
	if run.Received.After(followed.Updated) {
		return unmeasured(start, sent), nil
	}
	// The day before was followed with no knowledge of this peak.
	if sent.PeakKW != nil && start.PeakKW != nil {
		start.PeakKW = new(max(*start.PeakKW, *sent.PeakKW))
	}
	return start, nil
}
