package flow

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/ledger"
)

// Unmeasured is the outcome of a step that was answered because no measurement came.
const Unmeasured = "unmeasured"

func (t *turn) replyWithSetpoints(p schemas.Setpoints) error {
	event, err := setpointsEvent(p)
	if err != nil {
		return err
	}
	t.state.Reply = ledger.Reply{Subject: t.bus.Names.Setpoints(p.Feeder, p.Day), Event: event, Made: t.now}
	t.won = func() {
		took, outcome, level := time.Since(t.began), string(p.Basis), zerolog.InfoLevel
		if p.Measurement == 0 {
			outcome, level = Unmeasured, zerolog.WarnLevel
		}
		if t.ObserveReply != nil {
			t.ObserveReply(outcome, took)
		}
		t.Log.WithLevel(level).Str("feeder", p.Feeder).Str("day", p.Day).Str("run", p.RunID).Int("step", p.Index).Str("outcome", outcome).Bool("inside", p.Inside).
			Strs("warnings", p.Warnings).Float64("seconds", took.Round(time.Millisecond).Seconds()).Msg("answered the step")
	}
	return nil
}

// setpointsEvent leaves out what a controller can do without, until the rest fits in a message.
func setpointsEvent(p schemas.Setpoints) ([]byte, error) {
	for _, shorten := range []func(){
		func() {},
		func() {
			p.Rest, p.Omitted = schemas.Setpoints{}.Rest, []string{"rest"}
			warn(&p, "the event is too large for a message, so the fields in omitted are left out")
		},
		func() {
			p.SeriesKW, p.Estimated, p.Omitted = map[string]float64{}, nil, append(p.Omitted, "series_kw", "estimated")
		},
	} {
		shorten()
		data, err := json.Marshal(p)
		if err != nil {
			return nil, fault.Input("gridgap failed on it: %w", err)
		}
		if len(data) <= bus.MaxPublished {
			return data, nil
		}
	}
	return nil, fault.Input("the devices' setpoints alone outgrow the limit of %d bytes on an event", bus.MaxPublished)
}

// warn leaves alone the step in the day's progress, which shares its warnings.
func warn(p *schemas.Setpoints, warnings ...string) {
	p.Warnings = append(slices.Clip(p.Warnings), warnings...)
}

func (t *turn) replyWithReceipt(r schemas.Receipt) error {
	r.Schema, r.Feeder = schemas.ReceiptV1, t.name
	event, err := json.Marshal(r)
	t.state.Reply = ledger.Reply{Subject: t.bus.Names.Receipt(t.name), Event: event, Made: t.now}
	t.won = func() { t.reportReceipt(r, time.Since(t.began)) }
	return err
}

func (w *Workers) reportReceipt(r schemas.Receipt, took time.Duration) {
	if w.ObserveReply != nil {
		w.ObserveReply(string(r.Verdict), took)
	}
	w.Log.Warn().Str("feeder", r.Feeder).Str("day", r.Day).Uint64("measurement", r.Measurement).Str("reason", r.Reason).Msg("the measurement is " + string(r.Verdict))
}
