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

// Desk is all that the dispatcher knows of one feeder. It is one record, so that
// taking a measurement, moving the day on and choosing the reply are one write,
// which only one of several processes can win. The day that was touched last lies
// on the desk, and the others are shelved in records of their own.
type Desk struct {
	Agenda
	// Reply is the event that the last turn owes. It is published before the next turn.
	Reply Reply

	ledger Ledger
	feeder string
	value  bus.Value[Agenda, papers]
}

// Agenda is the part of a [Desk] that is read without its day.
type Agenda struct {
	// Turn rises with each write. It keeps up with the clock, so that it goes on rising after a desk is lost.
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

type papers struct {
	Day      string   `json:"day"`
	Followed Followed `json:"followed"`
	Reply    Reply    `json:"reply,omitzero"`
}

// shelved heads a day that is off the desk.
type shelved struct {
	Turn uint64 `json:"turn"`
}

func (l Ledger) deskRecord(feeder string) bus.Bulky[Agenda, papers] {
	return bus.Bulky[Agenda, papers]{Stream: l.Bus.Progress, Subject: string(l.Bus.Names) + ".progress.desk." + feeder}
}

func (d *Desk) shelf(day string) bus.Bulky[shelved, Followed] {
	return bus.Bulky[shelved, Followed]{Stream: d.ledger.Bus.Progress, Subject: string(d.ledger.Bus.Names) + ".progress.day." + d.feeder + "." + day}
}

// Desk returns a feeder's desk, which is empty if it has had no measurement.
func (l Ledger) Desk(ctx context.Context, feeder string) (*Desk, error) {
	v, err := l.deskRecord(feeder).Get(ctx)
	return &Desk{Agenda: v.Head, Reply: v.Body.Reply, ledger: l, feeder: feeder, value: v}, err
}

// Agendas visits the desks that were written at or after a sequence, and returns the one to go on from.
func (l Ledger) Agendas(ctx context.Context, from uint64, visit func(feeder string, a Agenda)) (next uint64, err error) {
	err = l.Bus.Progress.Read(ctx, l.deskRecord("*").Subject, from, func(m bus.Message) error {
		visit(strings.TrimPrefix(m.Subject, l.deskRecord("").Subject), bus.HeadOf[Agenda](m))
		from = m.Sequence + 1
		return nil
	})
	return from, err
}

// Followed returns a day, from the desk or from its shelf.
func (d *Desk) Followed(ctx context.Context, day string) (Followed, error) {
	if day == d.value.Body.Day {
		return d.value.Body.Followed, nil
	}
	v, err := d.shelf(day).Get(ctx)
	return v.Body, err
}

// Put lays a day on the desk, for [Desk.Save] to store. Another day that lay there is shelved at once.
func (d *Desk) Put(ctx context.Context, day string, f Followed) error {
	for old := d.value.Body; old.Day != "" && old.Day != day; {
		v, err := d.shelf(old.Day).Get(ctx)
		if err != nil {
			return err
		}
		if v.Head.Turn >= d.Turn { // This worker has lost a race, or has just won it.
			break
		}
		v.Head.Turn, v.Body = d.Turn, old.Followed
		if _, err := d.shelf(old.Day).Swap(ctx, v); err != nil {
			return err
		}
	}
	d.value.Body.Day, d.value.Body.Followed, d.Latest = day, f, max(d.Latest, day)
	return nil
}

// FileAt says when the history is to get a day's measurements.
func (d *Desk) FileAt(day string, at time.Time) {
	if d.Unfiled == nil {
		d.Unfiled = map[string]time.Time{}
	}
	d.Unfiled[day] = at
}

// CountTry returns how often the desk's next turn has been begun. Tries that are
// not so far apart count as one, since they may be those of workers that race.
func (d *Desk) CountTry(ctx context.Context, apart time.Duration) (int, error) {
	type tries struct {
		Turn  uint64    `json:"turn"`
		Count int       `json:"count"`
		Last  time.Time `json:"last"`
	}
	record := bus.Record[tries]{Stream: d.ledger.Bus.Progress, Subject: string(d.ledger.Bus.Names) + ".progress.tries." + d.feeder}
	counted, err := record.Update(ctx, func(t *tries) bool {
		if t.Turn != d.Turn {
			*t = tries{Turn: d.Turn}
		}
		if time.Since(t.Last) < apart {
			return false
		}
		t.Count, t.Last = t.Count+1, time.Now().UTC()
		return true
	})
	return counted.Count, err
}

// Save stores the desk, unless another worker has since it was read. Either way, read it again.
func (d *Desk) Save(ctx context.Context) (saved bool, err error) {
	v := d.value
	v.Head, v.Body.Reply = d.Agenda, d.Reply
	v.Head.Turn = max(d.Turn+1, uint64(time.Now().Unix()))
	return d.ledger.deskRecord(d.feeder).Swap(ctx, v)
}
