package ledger

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"time"

	"gridgap/services/internal/bus"
)

// LiveState is all that the dispatcher knows of one feeder. It is one record, so that
// taking a measurement, moving the day on and choosing the reply are one write,
// which only one of several processes can win. The day that was touched last is
// part of it, and the others have records of their own.
type LiveState struct {
	Agenda
	// Reply is the event that the last turn owes. It is published before the next turn.
	Reply Reply

	ledger Ledger
	feeder string
	value  bus.Value[Agenda, liveBody]
}

// Agenda is the part of a [LiveState] that is read without its day.
type Agenda struct {
	// Turn rises with each write. It keeps up with the clock, so that it goes on rising after a state is lost.
	Turn uint64 `json:"turn"`
	// Taken is the sequence of the last measurement that has its reply.
	Taken uint64 `json:"taken"`
	// Latest is the latest day that has begun.
	Latest string `json:"latest,omitempty"`
	// Heard is the start of the last step that was measured as it happened. Due, if
	// not zero, is when the next is to be answered even if it is not measured.
	Heard time.Time `json:"heard,omitzero"`
	Due   time.Time `json:"due,omitzero"`
	// Unasked marks a reply that no job of the queue will come back for.
	Unasked bool `json:"unasked,omitempty"`
	// Unfiled holds the days with measurements that the history lacks, and when each is to get them.
	Unfiled map[string]time.Time `json:"unfiled,omitempty"`
}

// Awaits reports whether a step's measurement is overdue.
func (a Agenda) Awaits(now time.Time) bool { return !a.Due.IsZero() && !now.Before(a.Due) }

// ToFile returns the first day whose measurements are due in the history, if any.
func (a Agenda) ToFile(now time.Time) string {
	for _, day := range slices.Sorted(maps.Keys(a.Unfiled)) {
		if !now.Before(a.Unfiled[day]) {
			return day
		}
	}
	return ""
}

// Reply is a setpoints event or a receipt.
type Reply struct {
	Subject string          `json:"subject"`
	Event   json.RawMessage `json:"event"`
	Made    time.Time       `json:"made"`
}

type liveBody struct {
	Day      string   `json:"day"`
	Followed Followed `json:"followed"`
	Reply    Reply    `json:"reply,omitzero"`
}

// dayHead heads a day that has a record of its own.
type dayHead struct {
	Turn uint64 `json:"turn"`
}

func (l Ledger) liveRecord(feeder string) bus.Bulky[Agenda, liveBody] {
	return bus.Bulky[Agenda, liveBody]{Stream: l.Bus.Progress, Subject: string(l.Bus.Names) + ".progress.desk." + feeder}
}

func (s *LiveState) dayRecord(day string) bus.Bulky[dayHead, Followed] {
	return bus.Bulky[dayHead, Followed]{Stream: s.ledger.Bus.Progress, Subject: string(s.ledger.Bus.Names) + ".progress.day." + s.feeder + "." + day}
}

// LiveState returns a feeder's live state, which is empty if it has had no measurement.
func (l Ledger) LiveState(ctx context.Context, feeder string) (*LiveState, error) {
	v, err := l.liveRecord(feeder).Get(ctx)
	return &LiveState{Agenda: v.Head, Reply: v.Body.Reply, ledger: l, feeder: feeder, value: v}, err
}

// Agendas visits the states that were written at or after a sequence, and returns the one to go on from.
func (l Ledger) Agendas(ctx context.Context, from uint64, visit func(feeder string, a Agenda)) (next uint64, err error) {
	err = l.Bus.Progress.Read(ctx, l.liveRecord("*").Subject, from, func(m bus.Message) error {
		visit(strings.TrimPrefix(m.Subject, l.liveRecord("").Subject), bus.HeadOf[Agenda](m))
		from = m.Sequence + 1
		return nil
	})
	return from, err
}

// Followed returns a day, from the state or from its own record.
func (s *LiveState) Followed(ctx context.Context, day string) (Followed, error) {
	if day == s.value.Body.Day {
		return s.value.Body.Followed, nil
	}
	v, err := s.dayRecord(day).Get(ctx)
	return v.Body, err
}

// Put takes in a day, for [LiveState.Save] to store. The day that it replaces gets its own record at once.
func (s *LiveState) Put(ctx context.Context, day string, f Followed) error {
	for old := s.value.Body; old.Day != "" && old.Day != day; {
		v, err := s.dayRecord(old.Day).Get(ctx)
		if err != nil {
			return err
		}
		if v.Head.Turn >= s.Turn { // This worker has lost a race, or has just won it.
			break
		}
		v.Head.Turn, v.Body = s.Turn, old.Followed
		if _, err := s.dayRecord(old.Day).Swap(ctx, v); err != nil {
			return err
		}
	}
	s.value.Body.Day, s.value.Body.Followed, s.Latest = day, f, max(s.Latest, day)
	return nil
}

// FileAt says when the history is to get a day's measurements.
func (s *LiveState) FileAt(day string, at time.Time) {
	if s.Unfiled == nil {
		s.Unfiled = map[string]time.Time{}
	}
	s.Unfiled[day] = at
}

// CountTry returns how often the next turn has been begun. Tries that are
// not so far apart count as one, since they may be those of workers that race.
func (s *LiveState) CountTry(ctx context.Context, apart time.Duration) (int, error) {
	type tries struct {
		Turn  uint64    `json:"turn"`
		Count int       `json:"count"`
		Last  time.Time `json:"last"`
	}
	record := bus.Record[tries]{Stream: s.ledger.Bus.Progress, Subject: string(s.ledger.Bus.Names) + ".progress.tries." + s.feeder}
	counted, err := record.Update(ctx, func(t *tries) bool {
		if t.Turn != s.Turn {
			*t = tries{Turn: s.Turn}
		}
		if time.Since(t.Last) < apart {
			return false
		}
		t.Count, t.Last = t.Count+1, time.Now().UTC()
		return true
	})
	return counted.Count, err
}

// Save stores the state, unless another worker has since it was read. Either way, read it again.
func (s *LiveState) Save(ctx context.Context) (saved bool, err error) {
	v := s.value
	v.Head, v.Body.Reply = s.Agenda, s.Reply
	v.Head.Turn = max(s.Turn+1, uint64(time.Now().Unix()))
	return s.ledger.liveRecord(s.feeder).Swap(ctx, v)
}
