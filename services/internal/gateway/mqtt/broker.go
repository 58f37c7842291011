package mqtt

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/eclipse/paho.golang/packets"
	"github.com/eclipse/paho.golang/paho"

	"gridgap/pipeline/fault"
)

const (
	connectTimeout   = 5 * time.Second
	keepAliveSeconds = 20
)

// Access is where a broker is and how to get in, as the user gave it.
type Access struct {
	URL, User, Password       string
	CAFile, CertFile, KeyFile string
}

// Broker is a way into a broker. Neither it nor any error shows the password.
type Broker struct {
	access  Access
	address string
	secure  bool
}

// NewBroker checks all that can be checked without connecting.
func NewBroker(a Access) (*Broker, error) {
	if !strings.Contains(a.URL, "://") {
		a.URL = "mqtt://" + a.URL
	}
	ports := map[string]string{"mqtt": "1883", "tcp": "1883", "mqtts": "8883", "ssl": "8883", "tls": "8883"}
	u, err := url.Parse(a.URL) // Its error would quote a password.
	if err != nil || ports[u.Scheme] == "" || u.Hostname() == "" || strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "" {
		return nil, fault.Input("--mqtt must be a URL such as mqtt://host:1883 or, with TLS, mqtts://host:8883")
	}
	inURL, _ := u.User.Password()
	a.URL, a.User, a.Password = "", cmp.Or(a.User, u.User.Username()), cmp.Or(a.Password, inURL)
	b := &Broker{a, net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), ports[u.Scheme])), ports[u.Scheme] == "8883"}
	switch {
	case a.Password != "" && a.User == "":
		return nil, fault.Input("the MQTT password needs a user; give --mqtt-user")
	case (a.CertFile == "") != (a.KeyFile == ""):
		return nil, fault.Input("give --mqtt-cert and --mqtt-key together")
	case !b.secure && a.CAFile+a.CertFile != "":
		return nil, fault.Input("--mqtt-ca and --mqtt-cert are for TLS; write the broker's URL as mqtts://%s", u.Host)
	}
	_, err = b.tlsConfig()
	return b, err
}

func (b *Broker) String() string {
	if b.secure {
		return "mqtts://" + b.address
	}
	return "mqtt://" + b.address
}

// tlsConfig reads the files anew, so that a renewed certificate is used at the next connection.
func (b *Broker) tlsConfig() (*tls.Config, error) {
	config := &tls.Config{}
	if path := b.access.CAFile; path != "" {
		pem, err := os.ReadFile(path)
		if err != nil {
			return nil, fault.Input("--mqtt-ca: %w", err)
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fault.Input("--mqtt-ca: %s holds no certificate in PEM form", path)
		}
	}
	if b.access.CertFile != "" {
		own, err := tls.LoadX509KeyPair(b.access.CertFile, b.access.KeyFile)
		if err != nil {
			return nil, fault.Input("--mqtt-cert and --mqtt-key: %w", err)
		}
		config.Certificates = []tls.Certificate{own}
	}
	return config, nil
}

// connect returns an error that matches [fault.ErrInput] if waiting will not help.
func (b *Broker) connect(ctx context.Context, config paho.ClientConfig, hello paho.Connect) (*paho.Client, error) {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	conn, err := (&net.Dialer{}).DialContext(ctx, "tcp", b.address)
	if err != nil {
		return nil, fmt.Errorf("no MQTT broker answers at %s: %w", b, err)
	}
	var lacksCertificate bool
	if b.secure {
		settings, err := b.tlsConfig()
		if err != nil {
			return nil, errors.Join(err, conn.Close())
		}
		settings.ServerName, _, _ = net.SplitHostPort(b.address)
		if settings.Certificates == nil {
			settings.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
				lacksCertificate = true
				return &tls.Certificate{}, nil
			}
		}
		secured := tls.Client(conn, settings)
		if err := secured.HandshakeContext(ctx); err != nil {
			_ = conn.Close()
			return nil, b.explain(err, lacksCertificate)
		}
		conn = secured
	}
	config.Conn, hello.KeepAlive = packets.NewThreadSafeConn(conn), keepAliveSeconds
	hello.Username, hello.UsernameFlag = b.access.User, b.access.User != ""
	hello.Password, hello.PasswordFlag = []byte(b.access.Password), b.access.Password != ""
	client := paho.NewClient(config)
	switch answer, err := client.Connect(ctx, &hello); {
	case err == nil:
		return client, nil
	case answer != nil:
		return nil, b.refusal(answer.ReasonCode)
	default:
		return nil, b.explain(err, lacksCertificate)
	}
}

func (b *Broker) refusal(code byte) error {
	switch {
	case code != packets.ConnackBadUsernameOrPassword && code != packets.ConnackNotAuthorized:
		return fmt.Errorf("the MQTT broker at %s refused the connection: %s", b, (&packets.Connack{ReasonCode: code}).Reason())
	case b.access.User == "":
		return fault.Input("the MQTT broker at %s wants a login; give --mqtt-user, and the password in $GRIDGAP_MQTT_PASSWORD", b)
	}
	return fault.Input("the MQTT broker at %s refused the user %q or its password; check --mqtt-user and $GRIDGAP_MQTT_PASSWORD", b, b.access.User)
}

// explain names the likely cause of a connection that ended before the broker had answered in MQTT.
func (b *Broker) explain(err error, lacksCertificate bool) error {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	failure, _ := errors.AsType[*net.OpError](err)
	alerted := failure != nil && failure.Op == "remote error"
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("the MQTT broker at %s did not answer within %v", b, connectTimeout)
	case untrusted:
		return fault.Input("the certificate of the MQTT broker at %s is not trusted; give its authority as --mqtt-ca, and use the host name that it was made for: %w", b, err)
	case lacksCertificate:
		return fault.Input("the MQTT broker at %s wants a client certificate; give --mqtt-cert and --mqtt-key", b)
	case alerted && b.access.CertFile != "":
		return fault.Input("the MQTT broker at %s refused the certificate in --mqtt-cert: %w", b, failure)
	case b.access.CertFile != "":
		return fmt.Errorf("the MQTT broker at %s hung up; check that this port has TLS and MQTT 5, and that the broker trusts --mqtt-cert: %w", b, err)
	}
	return fmt.Errorf("the MQTT broker at %s hung up; check that it speaks MQTT 5, and that the URL has mqtts:// for a port with TLS and mqtt:// for one without: %w", b, err)
}
