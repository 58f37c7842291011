package ledger

import (
	"context"
	"encoding/json"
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
	// Turn counts the writes.
	Turn uint64 `json:"turn"`
	// Taken is the sequence of the last measurement that has its reply.
	Taken uint64 `json:"taken"`
	// Latest is the latest day that has begun.
	Latest string `json:"latest,omitempty"`
	// Heard is the start of the last step that was measured as it happened, and
	// Until the end of the latest step that has been seen to.
	Heard time.Time `json:"heard,omitzero"`
	Until time.Time `json:"until,omitzero"`
	// Unfiled holds the days with measurements that the history lacks, and when each is to get them.
	Unfiled map[string]time.Time `json:"unfiled,omitempty"`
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

// Save stores the desk, unless another worker has since it was read. Either way, read it again.
func (d *Desk) Save(ctx context.Context) (saved bool, err error) {
	v := d.value
	v.Head, v.Body.Reply = d.Agenda, d.Reply
	v.Head.Turn++
	return d.ledger.deskRecord(d.feeder).Swap(ctx, v)
}
