package mqtt

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/eclipse/paho.golang/paho"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
	"gridgap/services/internal/gateway"
)

// session is the work of one connection. All of it happens in one goroutine.
type session struct {
	*Bridge
	link  *link
	sites map[string]*site
	// sensorTopics holds those that are subscribed to, and the sensors' fields on each.
	sensorTopics map[string][]string

	feeders, schedules, replies cursor
	// warned is when a refusal was last logged.
	warned time.Time
}

// serve returns when the connection, the store or ctx fails.
func (b *Bridge) serve(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	s := &session{Bridge: b, sites: map[string]*site{}}
	replied, err := b.Bus.Listen(ctx, string(b.Bus.Names)+".relay.>")
	if err == nil {
		err = s.load(ctx)
	}
	if err == nil {
		s.link, err = b.dial(ctx)
	}
	if err != nil {
		return err
	}
	defer func() { cancel(); s.link.close() }()
	if err := s.begin(ctx); err != nil {
		return err
	}
	b.complaint = ""
	b.Log.Info().Stringer("broker", b.Broker).Msg("connected to the MQTT broker")
	for seconds := time.Tick(time.Second); err == nil; {
		select {
		case <-ctx.Done():
			err = ctx.Err()
		case err = <-s.link.lost:
		case m := <-s.link.inbox:
			if err = s.hear(ctx, m); err == nil { // Or else the broker sends it again.
				err = s.link.client.Ack(m)
			}
		case <-replied:
			err = s.passOnReplies(ctx)
		case <-seconds:
			err = s.refresh(ctx)
		}
	}
	return err
}

func (s *session) begin(ctx context.Context) error {
	filters := []string{s.Topics.of("+", "setpoints"), s.Topics.of("+", "state"), s.Topics.availability()}
	if s.Topics.Discovery != "" {
		filters = append(filters, s.Topics.config("+", "+"), s.Topics.birth())
	}
	if err := s.link.subscribe(ctx, s.Topics.of("+", "measurement"), 1); err != nil {
		return err
	}
	for _, filter := range filters {
		if err := s.link.subscribe(ctx, filter, 0); err != nil {
			return err
		}
	}
	return s.refresh(ctx)
}

// refresh does what the store's news and the clock call for.
func (s *session) refresh(ctx context.Context) error {
	for _, step := range []func(context.Context) error{s.readFeeders, s.watchSensors, s.passOnReplies, s.readSchedules, s.sendReadings} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	var wanted []message
	for _, name := range slices.Sorted(maps.Keys(s.sites)) {
		wanted = slices.Concat(wanted, s.sites[name].announcements, s.messagesOf(s.sites[name]))
	}
	return s.link.retainOnly(ctx, append(wanted, message{topic: s.Topics.availability(), payload: []byte(online)}))
}

func (s *session) hear(ctx context.Context, m *paho.Publish) error {
	for _, field := range s.sensorTopics[m.Topic] {
		s.readings.take(source{m.Topic, field}, m.Payload, m.Retain, s.Now())
	}
	rest, ours := strings.CutPrefix(m.Topic, s.Topics.Prefix+"/")
	switch name, leaf, _ := strings.Cut(rest, "/"); {
	case s.sensorTopics[m.Topic] != nil:
	case ours && leaf == "measurement":
		return s.takeMeasurement(ctx, name, m)
	case m.Topic == s.Topics.availability():
		if !m.Retain && string(m.Payload) != online { // The will of an earlier connection has come late.
			delete(s.link.retained, m.Topic)
		}
	case m.Topic == s.Topics.birth():
		if !m.Retain && string(m.Payload) == online {
			s.link.repeat()
		}
	case ours || strings.HasSuffix(m.Topic, "/config"):
		s.link.adopt(m)
	default: // The broker's session still has the topic of a sensor that is gone.
		return s.link.unsubscribe(ctx, m.Topic)
	}
	return nil
}

// takeMeasurement fails only if the measurement should come again.
func (s *session) takeMeasurement(ctx context.Context, name string, m *paho.Publish) error {
	if len(m.Payload) == 0 { // That is how a retained message is cleared.
		return nil
	}
	measurement, err := s.Gateway.Admit(ctx, name, m.Payload)
	if site := s.sites[name]; err == nil && m.Retain && site != nil && measurement.Time.Before(site.stepAt(s.Now())) {
		// The broker also delivers one as it is published, or from its queue, and that copy has had its reply.
		if taken, err := s.Gateway.WasSent(ctx, measurement); err != nil || taken {
			return err
		}
		return s.sendReceipt(ctx, schemas.Receipt{
			Feeder: name, Time: measurement.Time, Verdict: schemas.Refused,
			Reason: "the broker has retained this measurement from a step that is over; publish measurements without the retain flag",
		})
	}
	if err == nil {
		_, err = s.Gateway.Send(ctx, measurement)
	}
	return s.tellRefusal(ctx, name, err)
}

// tellRefusal returns the errors that are not the sender's doing.
func (s *session) tellRefusal(ctx context.Context, name string, err error) error {
	if _, tooOften := errors.AsType[*gateway.RateError](err); !tooOften && !errors.Is(err, fault.ErrInput) {
		return err
	}
	if time.Since(s.warned) > time.Second { // A flood must not go on in the log.
		s.warned = time.Now()
		s.Log.Warn().Err(err).Str("feeder", fmt.Sprintf("%.64s", name)).Msg("refused a measurement from MQTT")
	}
	receipt := schemas.Receipt{Feeder: name, Verdict: schemas.Refused, Reason: err.Error()}
	if site := s.sites[name]; site != nil {
		site.refusal = receipt.Reason
	}
	return s.sendReceipt(ctx, receipt)
}

func (s *session) sendReceipt(ctx context.Context, r schemas.Receipt) error {
	payload, _ := json.Marshal(struct {
		Verdict string    `json:"verdict"`
		Time    time.Time `json:"time,omitzero"`
		Reason  string    `json:"reason"`
	}{string(r.Verdict), r.Time, r.Reason})
	return s.link.publish(ctx, message{topic: s.Topics.of(r.Feeder, "receipt"), payload: payload}, false)
}

// watchSensors subscribes at a quality of service of 0, so that the broker keeps no reading to pass off later as fresh.
func (s *session) watchSensors(ctx context.Context) error {
	before := s.sensorTopics
	s.sensorTopics = map[string][]string{}
	for _, site := range s.sites {
		for _, sensor := range site.feeder.Sensors {
			s.sensorTopics[sensor.Topic] = append(s.sensorTopics[sensor.Topic], sensor.Field)
		}
	}
	maps.DeleteFunc(s.readings, func(from source, _ reading) bool { return !slices.Contains(s.sensorTopics[from.topic], from.field) })
	for topic, fields := range s.sensorTopics {
		if slices.ContainsFunc(fields, func(field string) bool { return !slices.Contains(before[topic], field) }) {
			if err := s.link.subscribe(ctx, topic, 0); err != nil {
				return err
			}
		}
	}
	return nil
}

// sendReadings measures each site's step that has no setpoints yet, once all its sensors
// are heard or it has waited long enough. With none at all, the dispatcher stands in.
func (s *session) sendReadings(ctx context.Context) error {
	const gathering = 15 * time.Second
	now := s.Now()
	for name, site := range s.sites {
		if len(site.meters) == 0 {
			continue
		}
		measurement, problems := s.readings.measure(site.meters, now)
		site.sensorProblems = slices.Concat(problems, s.readings.withhold(&measurement, site))
		step := site.stepAt(now)
		if site.measured.Equal(step) || site.setpoints != nil && site.setpoints.Until.After(now) || len(problems) == len(site.meters) {
			continue
		}
		if site.firstHeard.Before(step) {
			site.firstHeard = now
		}
		if len(problems) > 0 && now.Sub(site.firstHeard) < min(gathering, s.Grace/2) {
			continue
		}
		if site.measured = step; len(problems) > 0 {
			s.Log.Warn().Str("feeder", name).Str("reason", summary(problems)).Msg("some sensors have no reading, and are estimated")
		}
		s.readings.markSent(site.meters, step)
		body, _ := json.Marshal(measurement)
		if err := s.takeMeasurement(ctx, name, &paho.Publish{Payload: body}); err != nil {
			return err
		}
	}
	return nil
}
