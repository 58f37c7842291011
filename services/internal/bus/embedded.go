package bus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"

	"gridgap/pipeline/fault"
)

// ServerOptions configures the embedded server.
type ServerOptions struct {
	// Dir holds the store. Without one the store is temporary, and never synced.
	Dir string
	// Listen is a HOST:PORT. Without one only this process can connect.
	Listen string
	Access Access
	Log    zerolog.Logger
}

// Server is a NATS server inside this process, and a connection to it.
type Server struct {
	*Conn
	options *server.Options
	folder  folder
	log     zerolog.Logger
	// running is replaced when the server is started anew, and Conn then reconnects.
	running atomic.Pointer[server.Server]
}

// StartServer starts a server that syncs each message before it acknowledges it.
// If the disk of a lasting store is full, it waits for room.
func StartServer(ctx context.Context, o ServerOptions) (*Server, error) {
	options, err := o.natsOptions()
	if err != nil {
		return nil, err
	}
	s := &Server{options: options, log: o.Log}
	if s.folder, err = claimFolder(o.Dir); err != nil {
		return nil, err
	}
	if options.StoreDir = s.folder.path; o.Dir != "" {
		err = s.awaitRoom(ctx)
	}
	if err == nil {
		err = s.start(ctx)
	}
	if err == nil {
		credentials, _ := Access{User: o.Access.User, Password: o.Access.Password, Token: o.Access.Token}.options()
		s.Conn, err = connect("", o.Log, append(credentials, nats.InProcessServer(s))...)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Server) start(ctx context.Context) error {
	next, err := server.NewServer(s.options.Clone())
	if err != nil {
		return err
	}
	log := serverLog{s.log.With().Str("part", "nats").Logger(), make(chan error, 1)}
	next.SetLogger(log, false, false)
	next.Start()
	for !next.ReadyForConnections(25 * time.Millisecond) {
		select {
		case fatal := <-log.fatal:
			err = fault.Input("the embedded NATS server cannot start: %w", fatal)
		default:
			err = ctx.Err()
		}
		if err != nil {
			shutDown(next)
			return err
		}
	}
	if address, listens := next.Addr().(*net.TCPAddr); listens {
		s.options.Port = address.Port // A port that was picked is kept.
	}
	s.running.Store(next)
	return nil
}

// InProcessConn implements [nats.InProcessConnProvider].
func (s *Server) InProcessConn() (net.Conn, error) { return s.running.Load().InProcessConn() }

// URL is where clients connect, if the server listens.
func (s *Server) URL() string { return s.running.Load().ClientURL() }

// Close stops the server and gives up its store.
func (s *Server) Close() {
	if s.Conn != nil {
		s.Conn.Close()
	}
	if running := s.running.Load(); running != nil {
		shutDown(running)
	}
	s.folder.release()
}

func shutDown(running *server.Server) {
	running.Shutdown()
	running.WaitForShutdown()
}

func (o ServerOptions) natsOptions() (*server.Options, error) {
	a := o.Access
	options := &server.Options{
		ServerName: "gridgap", JetStream: true, SyncAlways: o.Dir != "", NoSigs: true, DontListen: o.Listen == "",
		Username: a.User, Password: a.Password, Authorization: a.Token,
		// The default is a share of what is free at the start, and would outlast a full disk.
		JetStreamMaxStore: 1 << 60,
	}
	switch {
	case a.CredsFile != "":
		return nil, fault.Input("--creds is for an external server; give --nats too")
	case (a.User == "") != (a.Password == ""), a.User != "" && a.Token != "":
		return nil, fault.Input("the embedded server takes either --user with $GRIDGAP_NATS_PASSWORD, or $GRIDGAP_NATS_TOKEN")
	case o.Listen == "":
		return options, nil
	}
	host, portText, err := net.SplitHostPort(o.Listen)
	port, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil {
		return nil, fault.Input("--listen must be HOST:PORT, such as 127.0.0.1:4222, not %q", o.Listen)
	}
	if host != "localhost" && !net.ParseIP(host).IsLoopback() && a.Token == "" && a.Password == "" {
		return nil, fault.Input("refusing to listen on %s, which is not loopback, with no authentication; "+
			"set $GRIDGAP_NATS_TOKEN, or --user and $GRIDGAP_NATS_PASSWORD", o.Listen)
	}
	options.Host, options.Port = host, cmp.Or(int(port), server.RANDOM_PORT)
	if err := a.checkFiles(); err != nil || a.CertFile == "" {
		return options, err
	}
	options.TLSVerify = a.CAFile != ""
	options.TLSConfig, err = server.GenTLSConfig(&server.TLSConfigOpts{
		CertFile: a.CertFile, KeyFile: a.KeyFile, CaFile: a.CAFile, Verify: options.TLSVerify,
	})
	if err != nil {
		return nil, fault.Input("--tls-cert and --tls-key: %w", err)
	}
	return options, nil
}

// serverLog passes on the server's warnings. Its traces could hold secrets.
type serverLog struct {
	log   zerolog.Logger
	fatal chan error
}

func (serverLog) Tracef(string, ...any)             {}
func (serverLog) Debugf(string, ...any)             {}
func (l serverLog) Noticef(format string, v ...any) { l.log.Debug().Msgf(format, v...) }
func (l serverLog) Warnf(format string, v ...any)   { l.log.Warn().Msgf(format, v...) }
func (l serverLog) Errorf(format string, v ...any)  { l.log.Error().Msgf(format, v...) }

func (l serverLog) Fatalf(format string, v ...any) {
	text := fmt.Sprintf(format, v...)
	select {
	case l.fatal <- errors.New(text):
	default:
		l.log.Error().Msg(text)
	}
}
