package flow

import (
	"context"
	"encoding/json"
	"strings"
	"time"

	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/ledger"
)

// The dispatcher works on a feeder in turns. A turn reads the feeder's live state, does
// one thing, and writes the state back with the reply that it owes, on condition
// that no other turn has. Only a reply that is in the state is published. So
// measurements are taken in order, and a step has one answer, however many
// processes race or die. A job of the queue is only a call to take turns.

// replyLife is how long an unpublished reply is still owed. It is less than any
// retention, so that one which has expired from its stream is not sent again.
const replyLife = 24 * time.Hour

// onMeasurement returns once a measurement has its reply.
func (w *Workers) onMeasurement(ctx context.Context, job bus.Message) error {
	name := strings.TrimPrefix(job.Subject, w.bus.Names.Measurement(""))
	if err := schemas.CheckFeederName(name); err != nil {
		return w.refuseNameless(ctx, job, err)
	}
	if _, busy := w.attending.LoadOrStore(name, true); busy {
		// The feeder's worker takes this one too. Waiting for it would keep other feeders waiting.
		return askAgainIn(time.Since(job.Time) / 4)
	}
	defer w.attending.Delete(name)
	_, err := w.attend(ctx, name, time.Now)
	return err
}

// attend takes turns until a feeder needs nothing more, and returns how it is left.
func (w *Workers) attend(ctx context.Context, name string, now func() time.Time) (ledger.Agenda, error) {
	for {
		state, err := w.ledger.LiveState(ctx, name)
		if err == nil {
			err = w.sendReply(ctx, state.Reply)
		}
		if err != nil {
			return ledger.Agenda{}, err
		}
		m, err := w.bus.Measurements.Next(ctx, w.bus.Names.Measurement(name), state.Taken+1)
		if err != nil {
			return state.Agenda, err
		}
		t := turn{Workers: w, state: state, name: name, now: now().UTC(), began: time.Now()}
		state.Reply, state.Unasked = ledger.Reply{}, false
		switch day := state.ToFile(t.now); {
		case m.Found():
			err = t.takeMeasurement(ctx, m)
		case state.Awaits(t.now):
			err = t.standIn(ctx)
		case day != "":
			err = t.file(ctx, day)
		default:
			return state.Agenda, nil
		}
		if err == nil {
			err = t.end(ctx)
		}
		if err != nil {
			return state.Agenda, err
		}
	}
}

// turn is one change to a feeder's live state.
type turn struct {
	*Workers
	state      *ledger.LiveState
	name       string
	now, began time.Time
	// won, if not nil, logs and counts the turn once it is known to stand.
	won func()
}

func (t *turn) end(ctx context.Context) error {
	saved, err := t.state.Save(ctx)
	if saved && t.won != nil {
		t.won()
	} else if !saved && err == nil {
		t.Log.Debug().Str("feeder", t.name).Msg("another dispatcher finished first")
	}
	return err
}

// place says where a reply stands on its subject: setpoints by their step, and receipts by their measurement.
type place struct {
	Step        *uint64 `json:"step"`
	Measurement uint64  `json:"measurement"`
}

func placeOf(event []byte) uint64 {
	var p place
	if _ = json.Unmarshal(event, &p); p.Step != nil { // The stream passes over what is not an event.
		return *p.Step
	}
	return p.Measurement
}

func (w *Workers) sendReply(ctx context.Context, reply ledger.Reply) error {
	if time.Since(reply.Made) > replyLife {
		return nil
	}
	_, err := w.bus.Setpoints.Advance(ctx, reply.Subject, func(last bus.Message) ([]byte, error) {
		if last.Found() && placeOf(last.Data) >= placeOf(reply.Event) {
			return nil, nil
		}
		// The copy goes first, so that a worker which dies in between repeats it and does not lose it.
		return reply.Event, w.bus.Broadcast(w.bus.Names.Relay(reply.Subject), reply.Event)
	})
	return err
}

// refuseNameless answers a measurement that belongs to no feeder. These come in any order.
func (w *Workers) refuseNameless(ctx context.Context, m bus.Message, why error) error {
	receipt := schemas.Receipt{Schema: schemas.ReceiptV1, Feeder: schemas.NoFeeder, Measurement: m.Sequence, Verdict: schemas.Refused, Reason: reason(why)}
	written, err := w.bus.Setpoints.Extend(ctx, w.bus.Names.Receipt(schemas.NoFeeder), func(sofar []bus.Message) ([]byte, error) {
		for _, earlier := range sofar {
			if placeOf(earlier.Data) == m.Sequence {
				return nil, nil
			}
		}
		return json.Marshal(receipt)
	})
	if written {
		w.reportReceipt(receipt, 0)
	}
	return err
}
