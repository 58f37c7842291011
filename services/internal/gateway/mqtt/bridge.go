// Package mqtt joins the user's MQTT broker. It takes measurements and sensors' readings
// from there, and publishes setpoints in a form that a home's or a plant's controller can use.
package mqtt

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"regexp"
	"time"

	"github.com/eclipse/paho.golang/paho"
	"github.com/rs/zerolog"

	"gridgap/pipeline/fault"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/gateway"
)

const shortestPause, longestPause = 250 * time.Millisecond, 5 * time.Second

// Bridge carries events between the pipeline and one broker.
type Bridge struct {
	Broker *Broker
	Topics Topics
	// Grace and Patience are the dispatcher's. Together they are how long a step's setpoints can take to come.
	Grace, Patience time.Duration

	Bus     *bus.Bus
	Gateway *gateway.Gateway
	Version string
	Log     zerolog.Logger
	Now     func() time.Time

	// readings outlasts a connection, so that a short break loses none.
	readings readings
	// complaint is the last reason for not being connected, which is logged only once.
	complaint string
}

// Topics says where gridgap's topics begin. With no Discovery, nothing is announced.
type Topics struct{ Prefix, Discovery string }

var topicPrefix = regexp.MustCompile(`^[\w.-]{1,64}(/[\w.-]{1,64}){0,6}$`)

// Validate names the flag that cannot be used.
func (t Topics) Validate() error {
	const rule = "must be levels of letters, digits, _, - and . with / between them"
	switch {
	case !topicPrefix.MatchString(t.Prefix):
		return fault.Input("--mqtt-prefix %s, not %.80q", rule, t.Prefix)
	case t.Discovery != "" && !topicPrefix.MatchString(t.Discovery):
		return fault.Input("--mqtt-discovery %s, not %.80q", rule, t.Discovery)
	}
	return nil
}

func (t Topics) of(feeder, leaf string) string { return t.Prefix + "/" + feeder + "/" + leaf }
func (t Topics) availability() string          { return t.Prefix + "/availability" }

// Check fails if the broker refuses this process, which one that stands by would
// otherwise learn only when it is needed. A broker that is down is no failure.
func (b *Bridge) Check(ctx context.Context) error {
	client, err := b.Broker.connect(ctx, paho.ClientConfig{}, paho.Connect{ClientID: b.Topics.node() + "-" + rand.Text()[:8], CleanStart: true})
	if errors.Is(err, fault.ErrInput) {
		return err
	} else if err == nil {
		_ = client.Disconnect(&paho.Disconnect{})
	}
	return nil
}

// Run keeps the broker connected until ctx ends. Of the processes that are given one broker
// and prefix, one is connected at a time, so that the last will and the retained topics are its alone.
func (b *Bridge) Run(ctx context.Context) {
	b.readings = readings{}
	role := fmt.Sprintf("mqtt.%.8x", sha256.Sum256([]byte(b.Broker.address+" "+b.Topics.Prefix)))
	standBy := func() {
		b.complain(b.Log.Info(), "standing by, while another process serves the MQTT broker")
	}
	for pause := shortestPause; ; pause = min(2*pause, longestPause) {
		began := time.Now()
		err := b.Bus.Lead(ctx, role, standBy, b.serve)
		if ctx.Err() != nil {
			return
		}
		b.complain(b.Log.Error(), fmt.Sprintf("%v; trying again every few seconds", err))
		if time.Since(began) > time.Minute {
			pause = shortestPause
		}
		if bus.Sleep(ctx, pause) != nil {
			return
		}
	}
}

// ownPort differs from try to try in an error that is otherwise the same.
var ownPort = regexp.MustCompile(`:\d+->`)

func (b *Bridge) complain(event *zerolog.Event, message string) {
	gist := ownPort.ReplaceAllString(message, "")
	if gist == b.complaint {
		event = event.Discard()
	}
	b.complaint = gist
	event.Msg(message)
}
