package web

import (
	"context"
	"slices"
	"sync"

	"gridgap/pipeline/settings"
)

// verdict is what a schedule's alpha is the confidence of, and why not to rely on it.
type verdict struct {
	Of     string
	Advice []string
	// From is the local time from which a schedule made during its day planned again.
	From string

	runID     string
	evaluated bool
}

// verdicts keeps that of each feeder's latest schedule, which is too large to read at every refresh.
type verdicts struct {
	mu       sync.Mutex
	byFeeder map[string]verdict
}

// of returns nothing if the results cannot be read, since the rest of the page still stands.
func (v *verdicts) of(ctx context.Context, source Source, run *Run) verdict {
	if run == nil {
		return verdict{}
	}
	v.mu.Lock()
	known := v.byFeeder[run.Feeder]
	v.mu.Unlock()
	if known.runID == run.ID && known.evaluated == run.Evaluated {
		return known
	}
	s, err := source.Schedule(ctx, run.ID)
	if err != nil {
		return verdict{}
	}
	found := verdict{Of: "intervals", Advice: s.Advice, runID: run.ID, evaluated: run.Evaluated}
	if len(s.Set) == 0 {
		found.Of = "nothing is uncertain"
	} else if s.SetKind == settings.Days {
		found.Of = "whole days"
	}
	if found.From = s.ReplannedFrom(); found.From != "" && found.Of == "whole days" {
		found.Of = "the rest of the day"
	}
	if run.Evaluated {
		e, err := source.Evaluation(ctx, run.ID)
		if err != nil {
			return found
		}
		found.Advice = slices.Concat(s.Advice, e.Advice)
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.byFeeder[run.Feeder] = found
	return found
}
