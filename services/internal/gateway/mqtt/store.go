package mqtt

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/live"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/stored"
)

// cursor is how far a stream has been read.
type cursor struct {
	stream *bus.Stream
	read   bus.Span
}

// advance returns the first sequence that is new, or 0 if none is.
func (c *cursor) advance(ctx context.Context) (from uint64, err error) {
	span, err := c.stream.Span(ctx)
	switch {
	case err != nil:
		return 0, err
	case c.read.Created != 0 && span.Created != c.read.Created:
		return 0, errors.New("the store has been restored")
	case span.Last > c.read.Last:
		from = c.read.Last + 1
	}
	c.read = span
	return from, nil
}

// visitNew visits each of the subject's messages once.
func (c *cursor) visitNew(ctx context.Context, subject string, visit func(bus.Message) error) error {
	from, err := c.advance(ctx)
	if err != nil || from == 0 {
		return err
	}
	return c.stream.Read(ctx, subject, from, func(m bus.Message) error {
		c.read.Last = max(c.read.Last, m.Sequence)
		return visit(m)
	})
}

// load reads the sites as they stand. Of what came before it, only each one's last setpoints matter.
func (s *session) load(ctx context.Context) error {
	if err := s.Bus.Answers(ctx); err != nil { // Half a restored store would look like feeders that were removed.
		return fmt.Errorf("cannot serve the MQTT broker: %w", err)
	}
	s.feeders, s.schedules, s.replies = cursor{stream: s.Bus.State}, cursor{stream: s.Bus.Results}, cursor{stream: s.Bus.Setpoints}
	for _, c := range []*cursor{&s.schedules, &s.replies} {
		if _, err := c.advance(ctx); err != nil {
			return err
		}
	}
	return s.readFeeders(ctx)
}

func (s *session) readFeeders(ctx context.Context) error {
	if from, err := s.feeders.advance(ctx); err != nil || from == 0 {
		return err
	}
	records, err := ledger.Ledger{Bus: s.Bus}.Feeders(ctx)
	if err != nil {
		return err
	}
	maps.DeleteFunc(s.sites, func(name string, _ *site) bool { return !records[name].Defined() })
	for name, record := range records {
		if err := s.define(ctx, name, record.File); errors.Is(err, fault.ErrInput) {
			s.Log.Error().Err(err).Str("feeder", name).Msg("cannot serve a feeder over MQTT")
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (s *session) define(ctx context.Context, name string, file schemas.File) error {
	known := s.sites[name]
	if known != nil && known.fileSHA256 == file.SHA256 {
		return nil
	}
	f, err := stored.Feeder(ctx, s.Bus.Objects, name, file)
	if err != nil {
		return err
	}
	next := &site{feeder: f, fileSHA256: file.SHA256, meters: metersOf(f), announcements: s.Topics.announce(f, s.Version)}
	state, err := ledger.Ledger{Bus: s.Bus}.LiveState(ctx, name)
	if err == nil && state.Latest != "" {
		next.live = !state.Heard.IsZero()
		next.setpoints, _, err = bus.LastJSON[*schemas.Setpoints](ctx, s.Bus.Setpoints, s.Bus.Names.Setpoints(name, state.Latest))
	}
	if err == nil {
		s.sites[name] = next
	}
	return err
}

// readSchedules lets a step that was refused for want of a schedule be measured again.
func (s *session) readSchedules(ctx context.Context) error {
	return s.schedules.visitNew(ctx, s.Bus.Names.Schedule("*", "*"), func(m bus.Message) error {
		if site := s.sites[ledger.ReadPublished(m).Feeder]; site != nil {
			site.measured = time.Time{}
		}
		return nil
	})
}

func (s *session) passOnReplies(ctx context.Context) error {
	return s.replies.visitNew(ctx, ">", func(m bus.Message) error {
		var receipt schemas.Receipt
		if json.Unmarshal(m.Data, &receipt) != nil {
			return nil
		}
		if s.sites[receipt.Feeder] == nil {
			if err := s.readFeeders(ctx); err != nil {
				return err
			}
		}
		var setpoints schemas.Setpoints
		switch site := s.sites[receipt.Feeder]; {
		case site == nil:
		case receipt.Schema == schemas.ReceiptV1:
			if receipt.Verdict == schemas.Refused {
				site.refusal = receipt.Reason
			}
			return s.sendReceipt(ctx, receipt)
		case json.Unmarshal(m.Data, &setpoints) == nil:
			return s.passOnSetpoints(ctx, site, &setpoints, m.Time)
		}
		return nil
	})
}

// passOnSetpoints keeps those of a step that is over from a site that would act on them.
func (s *session) passOnSetpoints(ctx context.Context, site *site, p *schemas.Setpoints, answered time.Time) error {
	site.live = site.live || answered.Before(p.Until)
	if site.setpoints == nil || !site.live || !p.Time.Before(site.setpoints.Time) {
		site.setpoints, site.refusal = p, ""
	}
	if site.setpoints != p || s.stateOf(site) == onFallback {
		receipt := schemas.Receipt{Feeder: p.Feeder, Time: p.Time, Verdict: live.Answered, Reason: "the step is over and the site is running, so its setpoints are not published"}
		if err := s.sendReceipt(ctx, receipt); err != nil {
			return err
		}
	}
	return s.link.retain(ctx, s.messagesOf(site)...)
}
