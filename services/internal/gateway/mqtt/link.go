package mqtt

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/eclipse/paho.golang/packets"
	"github.com/eclipse/paho.golang/paho"
	"github.com/rs/zerolog"
)

const (
	online, offline = "online", "offline"
	// sessionSeconds is how long the broker keeps measurements for a gridgap that is away.
	sessionSeconds = 24 * 60 * 60
	// Each message has this property, so that no other program's is ever cleared away.
	originKey, origin = "origin", "gridgap"
)

// message is one to publish. Once it expires, the broker hands it to nobody.
type message struct {
	topic   string
	payload []byte
	expires time.Time
}

// link is one connection to the broker, and what it has left there.
type link struct {
	client *paho.Client
	inbox  chan *paho.Publish
	lost   chan error
	now    func() time.Time
	log    zerolog.Logger

	retained map[string][]byte
	// denied holds the topics whose refusal was logged.
	denied map[string]bool
}

// dial takes up the broker's session, whichever process had it. It is to be closed after ctx has ended.
func (b *Bridge) dial(ctx context.Context) (*link, error) {
	l := &link{
		inbox: make(chan *paho.Publish, 256), lost: make(chan error, 1), now: b.Now, log: b.Log,
		retained: map[string][]byte{}, denied: map[string]bool{},
	}
	began := time.Now()
	lose := func(cause error) {
		if time.Since(began) < 2*longestPause { // Not every broker says that it gave the session to another client.
			cause = fmt.Errorf("%w; if this goes on, another installation of gridgap has the same --mqtt-prefix", cause)
		}
		select {
		case l.lost <- fmt.Errorf("lost the MQTT broker at %s: %w", b.Broker, cause):
		default:
		}
	}
	var err error
	l.client, err = b.Broker.connect(ctx, paho.ClientConfig{
		EnableManualAcknowledgment: true,
		OnClientError:              lose,
		OnServerDisconnect:         func(d *paho.Disconnect) { lose(errors.New(d.Packet().Reason())) },
		OnPublishReceived: []func(paho.PublishReceived) (bool, error){func(r paho.PublishReceived) (bool, error) {
			select {
			case l.inbox <- r.Packet:
			case <-ctx.Done():
			}
			return true, nil
		}},
	}, paho.Connect{
		ClientID:    b.Topics.node(),
		Properties:  &paho.ConnectProperties{SessionExpiryInterval: new(uint32(sessionSeconds)), RequestProblemInfo: true},
		WillMessage: &paho.WillMessage{Topic: b.Topics.availability(), Payload: []byte(offline), QoS: 1, Retain: true},
	})
	return l, err
}

// close has the broker publish the last will.
func (l *link) close() {
	_ = l.client.Disconnect(&paho.Disconnect{ReasonCode: packets.DisconnectDisconnectWithWillMessage})
}

// subscribe also has the broker send what it retains on the topics.
func (l *link) subscribe(ctx context.Context, filter string, qos byte) error {
	answer, err := l.client.Subscribe(ctx, &paho.Subscribe{Subscriptions: []paho.SubscribeOptions{{Topic: filter, QoS: qos, NoLocal: true}}})
	return l.unlessDenied(err, answer != nil, "subscribe to", filter)
}

func (l *link) unsubscribe(ctx context.Context, topic string) error {
	answer, err := l.client.Unsubscribe(ctx, &paho.Unsubscribe{Topics: []string{topic}})
	return l.unlessDenied(err, answer != nil, "unsubscribe from", topic)
}

func (l *link) publish(ctx context.Context, m message, retain bool) error {
	properties := &paho.PublishProperties{User: paho.UserProperties{{Key: originKey, Value: origin}}}
	if !m.expires.IsZero() {
		properties.MessageExpiry = new(uint32(max(math.Ceil(m.expires.Sub(l.now()).Seconds()), 1)))
	}
	answer, err := l.client.Publish(ctx, &paho.Publish{Topic: m.topic, Payload: m.payload, QoS: 1, Retain: retain, Properties: properties})
	return l.unlessDenied(err, answer != nil, "publish on", m.topic)
}

// unlessDenied lets the other topics go on working when the broker's access rules refuse one.
func (l *link) unlessDenied(err error, answered bool, action, topic string) error {
	switch {
	case err == nil:
	case !answered:
		return fmt.Errorf("cannot %s the MQTT topic %s: %w", action, topic, err)
	case !l.denied[topic]:
		l.denied[topic] = true
		l.log.Error().Err(err).Msgf("the MQTT broker does not let gridgap %s %s; allow that in its access rules", action, topic)
	}
	return nil
}

// retain publishes those messages that the broker does not have from this link yet.
func (l *link) retain(ctx context.Context, messages ...message) error {
	for _, m := range messages {
		if bytes.Equal(l.retained[m.topic], m.payload) {
			continue
		}
		if err := l.publish(ctx, m, true); err != nil {
			return err
		}
		l.retained[m.topic] = m.payload
	}
	return nil
}

// retainOnly leaves the broker with these messages, and with none that were retained before.
func (l *link) retainOnly(ctx context.Context, messages []message) error {
	wanted := map[string]bool{}
	for _, m := range messages {
		wanted[m.topic] = true
	}
	for topic := range l.retained {
		if !wanted[topic] {
			if err := l.publish(ctx, message{topic: topic}, true); err != nil {
				return err
			}
			delete(l.retained, topic)
		}
	}
	return l.retain(ctx, messages...)
}

// adopt takes note of a message that an earlier connection left, so that it is cleared if it is no longer wanted.
func (l *link) adopt(m *paho.Publish) {
	if _, known := l.retained[m.Topic]; !known && m.Retain && m.Properties != nil && m.Properties.User.Get(originKey) == origin {
		l.retained[m.Topic] = nil
	}
}

// repeat has every retained message published once more.
func (l *link) repeat() {
	for topic := range l.retained {
		l.retained[topic] = nil
	}
}
