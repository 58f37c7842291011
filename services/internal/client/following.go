package client

import (
	"context"
	"time"
)

// Following is how far a schedule's day has been followed.
type Following struct {
	// Time is the start of the last step that is answered.
	Time      time.Time `json:"time"`
	Steps     int       `json:"steps"`
	Complete  bool      `json:"complete"`
	CostSoFar float64   `json:"cost_so_far"`
	Inside    bool      `json:"inside"`
}

// MarkFollowing sets Following for the run that each feeder last followed.
func (c *Client) MarkFollowing(ctx context.Context, statuses []Status) error {
	if exists, err := c.bus.Progress.Exists(ctx); !exists {
		return err
	}
	seen, byRun := map[string]bool{}, map[string]*Following{}
	for i, s := range statuses {
		if s.Schedule != nil && !seen[s.Feeder] {
			seen[s.Feeder] = true
			_, f, err := c.ledger.LastFollowed(ctx, s.Feeder)
			if err != nil {
				return err
			}
			if steps := f.Progress.Steps; f.Begun() {
				last := steps[len(steps)-1]
				byRun[f.RunID] = &Following{last.Time, len(steps), f.Complete, last.CostSoFar, last.Inside}
			}
		}
		statuses[i].Following = byRun[s.RunID]
	}
	return nil
}
