// Package bus is gridgap's use of NATS JetStream: the streams, the object
// stores, the worker loop and the embedded server. It knows no power systems.
package bus

import (
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nkeys"
	"github.com/rs/zerolog"

	"gridgap/pipeline/fault"
)

// Access is how to get into a server. For the embedded server it is what
// clients must present, and the certificate is the server's own.
type Access struct {
	User, Password, Token string
	CredsFile             string
	CAFile                string
	CertFile, KeyFile     string
}

// Conn is a connection that outlives the loss of its server.
type Conn struct {
	nats    *nats.Conn
	js      jetstream.JetStream
	log     zerolog.Logger
	version string // of the server that was first reached
	denied  atomic.Pointer[denial]
	// stalled holds, by stream, when a write last went unanswered, unless one was answered since.
	stalled sync.Map
	// warned is when a slow request was last complained of, in Unix seconds.
	warned atomic.Int64
}

// denial is a server's refusal of a subject, which comes apart from the request.
type denial struct {
	at  time.Time
	err error
}

// Connect connects to one of the comma-separated URLs. No error shows a secret.
func Connect(urls string, access Access, log zerolog.Logger) (*Conn, error) {
	shown, err := redact(urls)
	if err != nil {
		return nil, err
	}
	options, err := access.options()
	if err != nil {
		return nil, err
	}
	conn, err := connect(urls, log, options...)
	switch {
	case err == nil:
		return conn, nil
	case errors.Is(err, nats.ErrAuthorization), strings.Contains(strings.ToLower(err.Error()), nats.AUTHORIZATION_ERR):
		return nil, fault.Input("the NATS server at %s refused the credentials; check --user and $GRIDGAP_NATS_PASSWORD, $GRIDGAP_NATS_TOKEN or --creds", shown)
	case errors.Is(err, nats.ErrNoServers), errors.Is(err, io.EOF), errors.Is(err, syscall.EPIPE), errors.Is(err, syscall.ECONNRESET), errors.Is(err, os.ErrDeadlineExceeded):
		return nil, fmt.Errorf("no NATS server answers at %s; start 'gridgap serve', or check --nats; if it runs, its log says whether its disk is full", shown)
	default:
		return nil, fault.Input("cannot use the NATS server at %s: %w", shown, err)
	}
}

func connect(urls string, log zerolog.Logger, options ...nats.Option) (*Conn, error) {
	c := &Conn{log: log}
	options = append(options,
		nats.Name("gridgap"),
		nats.MaxReconnects(-1),
		nats.IgnoreAuthErrorAbort(),
		nats.ReconnectWait(250*time.Millisecond),
		nats.PingInterval(10*time.Second),
		nats.Timeout(5*time.Second),
		// A request buffered while the server is away would be sent after its retry.
		nats.ReconnectBufSize(-1),
		nats.NoCallbacksAfterClientClose(),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) { log.Warn().Err(err).Msg("lost the NATS server") }),
		nats.ReconnectHandler(func(nc *nats.Conn) { log.Info().Str("server", nc.ConnectedAddr()).Msg("reconnected") }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			if errors.Is(err, nats.ErrPermissionViolation) && !isAboutPeek(err) {
				c.denied.Store(&denial{time.Now(), err})
			}
			log.Warn().Err(err).Msg("NATS reported an error")
		}))
	var err error
	if c.nats, err = nats.Connect(urls, options...); err != nil {
		return nil, err
	}
	c.version = c.nats.ConnectedServerVersion()
	if err = checkVersion(c.version); err == nil {
		c.js, err = jetstream.New(c.nats)
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Close sends what is buffered and disconnects.
func (c *Conn) Close() {
	if c.nats.IsConnected() {
		_ = c.nats.FlushTimeout(time.Second)
	}
	c.nats.Close()
}

func (a Access) options() ([]nats.Option, error) {
	if err := a.checkFiles(); err != nil {
		return nil, err
	}
	var options []nats.Option
	if a.User != "" {
		options = append(options, nats.UserInfo(a.User, a.Password))
	}
	if a.Token != "" {
		options = append(options, nats.Token(a.Token))
	}
	if a.CredsFile != "" {
		if err := checkCreds(a.CredsFile); err != nil {
			return nil, err
		}
		options = append(options, nats.UserCredentials(a.CredsFile))
	}
	if a.CAFile != "" {
		options = append(options, nats.RootCAs(a.CAFile))
	}
	if a.CertFile != "" {
		options = append(options, nats.ClientCert(a.CertFile, a.KeyFile))
	}
	return options, nil
}

func checkCreds(path string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return fault.Input("--creds: %w", err)
	}
	if _, err := nkeys.ParseDecoratedUserNKey(data); err != nil {
		return fault.Input("--creds: %s is not a NATS credentials file: it holds no user's seed", path)
	}
	return nil
}

func (a Access) checkFiles() error {
	if (a.CertFile == "") != (a.KeyFile == "") {
		return fault.Input("give --tls-cert and --tls-key together")
	}
	for _, path := range []string{a.CredsFile, a.CAFile, a.CertFile, a.KeyFile} {
		if _, err := os.Stat(path); path != "" && err != nil {
			return fault.Input("%w", err)
		}
	}
	return nil
}

// redact returns the servers' addresses with no user, password or token.
func redact(urls string) (string, error) {
	// The error of url.Parse quotes its input, secret and all.
	malformed := fault.Input("--nats must be URLs such as nats://host:4222, with any special character of a password percent-encoded")
	var shown []string
	for text := range strings.SplitSeq(urls, ",") {
		if text = strings.TrimSpace(text); !strings.Contains(text, "://") {
			text = "nats://" + text
		}
		u, err := url.Parse(text)
		if err != nil || u.Host == "" || strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") {
			return "", malformed
		}
		shown = append(shown, u.Scheme+"://"+u.Host)
	}
	return strings.Join(shown, ","), nil
}
