package mqtt

import (
	"fmt"
	"strings"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/schemas"
)

// site is what a session knows of one feeder.
type site struct {
	feeder        *feeder.Feeder
	fileSHA256    string
	meters        []meter
	announcements []message

	// setpoints are the latest, or nil.
	setpoints *schemas.Setpoints
	// live says that a step has been answered as it happened, so devices may be listening.
	live bool
	// refusal is why the last measurement was refused, unless setpoints have come since.
	refusal        string
	sensorProblems []string
	// measured is the step for which the sensors were last sent, and firstHeard when the first had a reading for it.
	measured, firstHeard time.Time
}

// stepAt returns the start of a moment's step. Steps divide the hours of the local clock.
func (s *site) stepAt(at time.Time) time.Time {
	_, seconds := at.In(s.feeder.Location()).Zone()
	offset := time.Duration(seconds) * time.Second
	return at.Add(offset).Truncate(time.Duration(s.feeder.Step)).Add(-offset)
}

// state says what the values on a site's setpoints topic are.
type state string

const (
	waiting    state = "waiting"   // there are none
	following  state = "following" // they answer this step's measurement
	estimated  state = "estimated" // no measurement came for this step
	onFallback state = "fallback"  // they expired, and the fallback has taken their place
	past       state = "past"      // they are from a trial on past data
)

// expiry lets setpoints stand while the next can still come, so that no device falls back at every step.
func (b *Bridge) expiry(p *schemas.Setpoints) time.Time {
	const delivery = 5 * time.Second
	step := p.Until.Sub(p.Time)
	return p.Until.Add(min(b.Grace, step/2) + min(b.Patience, step/5) + delivery)
}

func (b *Bridge) stateOf(s *site) state {
	switch {
	case s.setpoints == nil:
		return waiting
	case !s.live:
		return past
	case !b.Now().Before(b.expiry(s.setpoints)):
		return onFallback
	case s.setpoints.Measurement == 0:
		return estimated
	}
	return following
}

// messagesOf returns what the broker should retain of a site now.
func (b *Bridge) messagesOf(s *site) (messages []message) {
	state, warnings := b.stateOf(s), ""
	if p := s.setpoints; p != nil {
		m := message{topic: b.Topics.of(s.feeder.Name, "setpoints"), payload: flatten(p, state, b.expiry(p), s.feeder.Location()).json()}
		if state == following || state == estimated {
			m.expires = b.expiry(p)
		}
		messages, warnings = append(messages, m), summary(p.Warnings)
	}
	problems := s.sensorProblems
	if s.refusal != "" {
		problems = append([]string{s.refusal}, problems...)
	}
	fields := flat{{"state", state}, {"problem", summary(problems)}, {"warnings", warnings}}
	return append(messages, message{topic: b.Topics.of(s.feeder.Name, "state"), payload: fields.json()})
}

func summary(sentences []string) string {
	const shown = 4
	if len(sentences) > shown {
		return fmt.Sprintf("%s; and %d more", strings.Join(sentences[:shown], "; "), len(sentences)-shown)
	}
	return strings.Join(sentences, "; ")
}
