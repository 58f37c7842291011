package ledger

import (
	"context"
	"time"

	"gridgap/pipeline/live"
)

// Followed is a day as far as its measurements have taken it.
type Followed struct {
	// Progress is zero if the day has had no measurement.
	Progress live.Progress `json:"progress"`
	// RunID, Revision, Budget and Currency are those of the schedule last followed.
	RunID    string  `json:"run_id"`
	Revision int     `json:"revision"`
	Budget   float64 `json:"budget"`
	Currency string  `json:"currency"`
	// Complete says that the day's last step is answered.
	Complete bool `json:"complete"`
	// Updated is when it last changed.
	Updated time.Time `json:"updated"`
}

// Begun reports whether any step of the day is answered.
func (f Followed) Begun() bool { return len(f.Progress.Steps) > 0 }

// Followed returns how far a feeder's day has got.
func (l Ledger) Followed(ctx context.Context, feeder, day string) (Followed, error) {
	state, err := l.LiveState(ctx, feeder)
	if err != nil {
		return Followed{}, err
	}
	return state.Followed(ctx, day)
}

// LastFollowed returns the latest of a feeder's days that has begun. The day is empty if there is none.
func (l Ledger) LastFollowed(ctx context.Context, feeder string) (day string, f Followed, err error) {
	state, err := l.LiveState(ctx, feeder)
	if err != nil || state.Latest == "" {
		return "", f, err
	}
	if f, err = state.Followed(ctx, state.Latest); err != nil || !f.Begun() {
		return "", Followed{}, err
	}
	return state.Latest, f, nil
}

// SetFollowed records a day outright, for a test that runs no dispatcher.
func (l Ledger) SetFollowed(ctx context.Context, feeder, day string, f Followed) error {
	for {
		state, err := l.LiveState(ctx, feeder)
		if err == nil {
			err = state.Put(ctx, day, f)
		}
		if err != nil {
			return err
		}
		if saved, err := state.Save(ctx); err != nil || saved {
			return err
		}
	}
}
