package ledger

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/services/internal/bus"
)

// Published is the head of a published schedule. Its Revision is 0 if there is none.
type Published struct {
	Feeder   string       `json:"feeder"`
	Day      string       `json:"day"`
	RunID    string       `json:"run_id"`
	Revision int          `json:"revision"`
	Alpha    float64      `json:"alpha"`
	EndState feeder.State `json:"end_state"`
	At       time.Time    `json:"-"`
}

// ReadPublished reads a message on a schedule's subject.
func ReadPublished(m bus.Message) (p Published) {
	if json.Unmarshal(m.Data, &p) != nil || !IsRunID(p.RunID) {
		return Published{}
	}
	p.At = m.Time
	return p
}

// HighestOf returns the highest revision among a day's messages. That is the
// last, unless a reader has had an earlier one stored again.
func HighestOf(messages []bus.Message) (highest Published) {
	for _, m := range messages {
		if p := ReadPublished(m); p.Revision > highest.Revision {
			highest = p
		}
	}
	return highest
}

// Highest returns a day's highest published revision, even if it is withdrawn.
func (l Ledger) Highest(ctx context.Context, feeder, day string) (Published, error) {
	messages, err := l.Bus.Results.All(ctx, l.Bus.Names.Schedule(feeder, day))
	return HighestOf(messages), err
}

// Standing returns the schedule to follow on a day.
func (l Ledger) Standing(ctx context.Context, feeder, day string) (Published, error) {
	highest, err := l.Highest(ctx, feeder, day)
	if err != nil {
		return Published{}, err
	}
	return l.unlessWithdrawn(ctx, highest)
}

func (l Ledger) unlessWithdrawn(ctx context.Context, p Published) (Published, error) {
	if p.Revision == 0 {
		return p, nil
	}
	if withdrawn, err := l.IsWithdrawn(ctx, p.Feeder, p.Day, p.RunID); err != nil || withdrawn {
		return Published{}, err
	}
	return p, nil
}

// IsWithdrawn reports whether a run that had a revision was taken back.
func (l Ledger) IsWithdrawn(ctx context.Context, feeder, day, runID string) (bool, error) {
	m, err := l.Bus.Results.Last(ctx, l.Bus.Names.Withdrawn(feeder, day, runID))
	return m.Found(), err
}

// StandingBefore returns the schedule of the nearest earlier day that has one.
func (l Ledger) StandingBefore(ctx context.Context, feeder, day string) (Published, error) {
	days, err := l.scheduledDays(ctx, feeder)
	if err != nil {
		return Published{}, err
	}
	slices.Reverse(days)
	return l.firstStanding(ctx, feeder, slices.DeleteFunc(days, func(d string) bool { return d >= day }))
}

// StandingAfter returns the schedule of the nearest later day that has one.
func (l Ledger) StandingAfter(ctx context.Context, feeder, day string) (Published, error) {
	days, err := l.scheduledDays(ctx, feeder)
	if err != nil {
		return Published{}, err
	}
	return l.firstStanding(ctx, feeder, slices.DeleteFunc(days, func(d string) bool { return d <= day }))
}

// Newest returns the schedule that was published last or, if that is withdrawn,
// that of the last day which has one.
func (l Ledger) Newest(ctx context.Context, feeder string) (Published, error) {
	m, err := l.Bus.Results.Last(ctx, l.Bus.Names.Schedule(feeder, "*"))
	if err != nil || !m.Found() {
		return Published{}, err
	}
	if last, err := l.unlessWithdrawn(ctx, ReadPublished(m)); err != nil || last.Revision > 0 {
		return last, err
	}
	return l.StandingBefore(ctx, feeder, "9999-12-31")
}

func (l Ledger) scheduledDays(ctx context.Context, feeder string) (days []string, err error) {
	subjects, err := l.Bus.Results.Subjects(ctx, l.Bus.Names.Schedule(feeder, "*"))
	for _, subject := range slices.Sorted(maps.Keys(subjects)) {
		days = append(days, strings.TrimPrefix(subject, l.Bus.Names.Schedule(feeder, "")))
	}
	return days, err
}

func (l Ledger) firstStanding(ctx context.Context, feeder string, days []string) (Published, error) {
	for _, day := range days {
		if p, err := l.Standing(ctx, feeder, day); err != nil || p.Revision > 0 {
			return p, err
		}
	}
	return Published{}, nil
}
