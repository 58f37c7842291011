package main

import (
	"context"
	"strings"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/pflag"

	"gridgap/pipeline/fault"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/gateway"
	"gridgap/services/internal/gateway/mqtt"
)

type mqttFlags struct {
	access mqtt.Access
	topics mqtt.Topics
	// broker is nil without --mqtt.
	broker *mqtt.Broker
}

func (m *mqttFlags) bind(flags *pflag.FlagSet) {
	flags.StringVar(&m.access.URL, "mqtt", "", "`URL` of your MQTT 5 broker, as mqtt://HOST or, with TLS, mqtts://HOST")
	flags.StringVar(&m.access.User, "mqtt-user", "", "MQTT `user`, whose password is in $GRIDGAP_MQTT_PASSWORD")
	flags.StringVar(&m.access.CAFile, "mqtt-ca", "", "`file` of the authority behind the broker's certificate (default the system's)")
	flags.StringVar(&m.access.CertFile, "mqtt-cert", "", "`file` of the certificate to present to the broker")
	flags.StringVar(&m.access.KeyFile, "mqtt-key", "", "`file` of that certificate's key")
	flags.StringVar(&m.topics.Prefix, "mqtt-prefix", "gridgap", "`topic` under which gridgap's own are")
	flags.StringVar(&m.topics.Discovery, "mqtt-discovery", "homeassistant", "`topic` of Home Assistant's discovery, or off")
}

func (m *mqttFlags) complete(flags *pflag.FlagSet) (err error) {
	if m.access.URL == "" {
		flags.Visit(func(flag *pflag.Flag) {
			if strings.HasPrefix(flag.Name, "mqtt-") {
				err = fault.Input("--%s has no effect without --mqtt, the broker's URL", flag.Name)
			}
		})
		return err
	}
	if m.topics.Discovery == "off" || m.topics.Discovery == "false" {
		m.topics.Discovery = ""
	}
	if m.access.Password, err = secret("GRIDGAP_MQTT_PASSWORD"); err != nil {
		return err
	}
	if m.broker, err = mqtt.NewBroker(m.access); err != nil {
		return err
	}
	return m.topics.Validate()
}

// joinMQTT returns the chore of serving the broker, unless that refuses this process.
func (s *serveFlags) joinMQTT(ctx context.Context, b *bus.Bus, g *gateway.Gateway, log zerolog.Logger) (func(context.Context), error) {
	bridge := &mqtt.Bridge{
		Broker: s.mqtt.broker, Topics: s.mqtt.topics, Grace: s.flow.Grace, Patience: s.flow.Patience,
		Bus: b, Gateway: g, Version: version(), Log: log, Now: time.Now,
	}
	return bridge.Run, bridge.Check(ctx)
}
