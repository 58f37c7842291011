package client

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"gridgap/schemas"
	"gridgap/services/internal/bus"
)

// overdueShown is how long a missed schedule_due is shown: until its day is over.
const overdueShown = 48 * time.Hour

// notices is what has been said of the runs and the days since they were planned.
type notices struct {
	read bus.Span
	// These are by run.
	overdue, stale, withdrawn map[string]schemas.Notice
	// missed holds each schedule_due that has passed, by subject.
	missed map[string]schemas.Notice
}

func (n *notices) catchUp(ctx context.Context, b *bus.Bus) error {
	span, err := b.Results.Span(ctx)
	if err != nil || span == n.read {
		return err
	}
	if span.Created != n.read.Created {
		*n = notices{bus.Span{}, map[string]schemas.Notice{}, map[string]schemas.Notice{}, map[string]schemas.Notice{}, map[string]schemas.Notice{}}
	}
	for subject, byRun := range map[string]map[string]schemas.Notice{
		b.Names.Overdue("*", "*"): n.overdue, b.Names.Stale("*", "*", "*"): n.stale, b.Names.Withdrawn("*", "*", "*"): n.withdrawn,
	} {
		err := b.Results.Read(ctx, subject, n.read.Last+1, func(m bus.Message) error {
			var notice schemas.Notice
			switch {
			case json.Unmarshal(m.Data, &notice) != nil:
			case notice.RunID != "":
				byRun[notice.RunID] = notice
			default:
				n.missed[m.Subject] = notice
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	n.read = span
	return nil
}

// mark adds the notices to the statuses, and a status for each day that is overdue.
func (n *notices) mark(statuses []Status, now time.Time) []Status {
	for i := range statuses {
		s := &statuses[i]
		if notice, found := n.withdrawn[s.RunID]; found {
			s.State, s.Reason, s.Schedule = Withdrawn, notice.Reason, nil
		} else if notice, found := n.stale[s.RunID]; found {
			if s.Stale = true; s.Reason == "" {
				s.Reason = notice.Reason
			}
		}
		_, s.Announced = n.overdue[s.RunID]
		s.Overdue = s.Unplanned() && s.Announced || s.IsLate(s.Deadline, now)
	}
	for _, missed := range n.missed {
		settled := func(s Status) bool {
			removed := s.Kind == schemas.KindRemove && s.State == Done && s.Received.After(missed.Due)
			return s.Feeder == missed.Feeder && (s.Day == missed.Day && s.Schedule != nil || removed)
		}
		if now.Sub(missed.Due) < overdueShown && !slices.ContainsFunc(statuses, settled) {
			statuses = append(statuses, Status{
				Ref:   schemas.Ref{Feeder: missed.Feeder, Kind: schemas.KindForecast, Day: missed.Day, Received: missed.Due},
				State: Overdue, Overdue: true, Announced: true, Reason: missed.Reason, Updated: missed.Due,
			})
		}
	}
	return statuses
}
