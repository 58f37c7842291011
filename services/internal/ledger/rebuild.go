package ledger

import (
	"context"
	"encoding/json"

	"gridgap/schemas"
	"gridgap/services/internal/bus"
)

// Apply brings the record up to date with the outcome of an input's first step.
func (f *Feeder) Apply(outcome schemas.Run) {
	switch {
	case outcome.Failure != nil:
	case outcome.Kind == schemas.KindFeeder:
		f.File, f.NeedsNoHistory, f.Updated = outcome.Inputs.Feeder, outcome.NeedsNoHistory, outcome.Received
	case outcome.Kind == schemas.KindHistory && outcome.Inputs.WeatherSHA256 != "":
		f.Weather, f.WeatherSHA256 = outcome.Inputs.Weather, outcome.Inputs.WeatherSHA256
	case outcome.Kind == schemas.KindHistory:
		f.History, f.HistorySHA256, f.HistoryUpdated = outcome.Inputs.History, outcome.Inputs.HistorySHA256, outcome.Received
	case outcome.Kind == schemas.KindRemove:
		*f = Feeder{Updated: outcome.Received}
	}
}

// rebuildFeeder goes through the runs that are still kept.
func (l Ledger) rebuildFeeder(ctx context.Context, name string) (record Feeder, err error) {
	accepted, err := l.accepted(ctx, name)
	if err != nil {
		return record, err
	}
	taken := map[schemas.Ref]bool{}
	for _, run := range accepted {
		taken[schemas.Ref{RunID: run.RunID, Attempt: run.Attempt}] = true
		record.Apply(run)
		// A forecast still names a file or a history whose own run has expired.
		if !Ended(run) && !record.Defined() {
			record.File, record.NeedsNoHistory = run.Inputs.Feeder, run.Inputs.History.SHA256 == ""
		}
		if !Ended(run) && record.HistorySHA256 == "" && run.Inputs.History.SHA256 != "" {
			record.History, record.HistorySHA256 = run.Inputs.History, run.Inputs.HistorySHA256
		}
		if !Ended(run) && record.WeatherSHA256 == "" {
			record.Weather, record.WeatherSHA256 = run.Inputs.Weather, run.Inputs.WeatherSHA256
		}
	}
	err = l.Bus.Runs.Read(ctx, l.Bus.Names.Activity(name, "*", 0, schemas.StepAccept), 0, func(m bus.Message) error {
		var a schemas.Activity
		if json.Unmarshal(m.Data, &a) == nil && !taken[schemas.Ref{RunID: a.RunID, Attempt: a.Attempt}] && a.Phase == schemas.Waiting && record.Index(a.Ref) < 0 {
			record.Pending = append(record.Pending, a.Ref)
		}
		return nil
	})
	return record, err
}

// rebuildDay leaves out the fingerprint, so that the next forecast is no repeat.
func (l Ledger) rebuildDay(ctx context.Context, feeder, day string) (Day, error) {
	revisions, err := l.Revisions(ctx, feeder)
	if err != nil {
		return Day{}, err
	}
	if runs := revisions[day]; len(runs) > 0 {
		return Day{Ref: runs[len(runs)-1].Ref}, nil
	}
	latest, err := l.Highest(ctx, feeder, day)
	return Day{Ref: schemas.Ref{Feeder: feeder, Day: day, RunID: latest.RunID, Revision: latest.Revision}}, err
}
