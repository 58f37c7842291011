package web

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"time"

	"github.com/rs/zerolog"

	"gridgap/pipeline/fault"
)

const (
	minTokenLength = 16
	shutdownGrace  = time.Second
)

// Config is what a server shows, and to whom.
type Config struct {
	Source Source
	// Ready returns nil when the process can take work.
	Ready func(context.Context) error
	// Reachable, if not nil, returns nil when the Source can be asked.
	Reachable func(context.Context) error
	Metrics   http.Handler
	// Token, if set, is asked of every request but /healthz, /readyz and Routes, as a
	// bearer token or as the password of any user. Off loopback it must be set.
	Token string
	// Routes are served beside the dashboard, by their patterns. They check their own access.
	Routes map[string]http.Handler
	Log    zerolog.Logger
}

// Server is a dashboard that holds its port.
type Server struct {
	listener net.Listener
	http     *http.Server
}

// Listen binds HOST:PORT, where no host means loopback. It fails with
// [fault.ErrInput] on a bad address, and on any but loopback without a token.
func Listen(address string, config Config) (*Server, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return nil, fault.Input("the dashboard's address must be HOST:PORT, such as 127.0.0.1:8080, not %q", address)
	}
	resolved, err := net.ResolveTCPAddr("tcp", net.JoinHostPort(cmp.Or(host, "127.0.0.1"), port))
	switch {
	case err != nil:
		return nil, fault.Input("the dashboard's address %s: %w", address, err)
	case config.Token == "" && !resolved.IP.IsLoopback():
		return nil, fault.Input("the dashboard needs a token to listen on %s, which other machines can reach", address)
	case config.Token != "" && len(config.Token) < minTokenLength:
		return nil, fault.Input("the dashboard's token must have at least %d characters", minTokenLength)
	}
	listener, err := net.ListenTCP("tcp", resolved)
	if err != nil {
		return nil, fault.Input("the dashboard cannot listen: %w", err)
	}
	return &Server{listener, &http.Server{
		Handler:           newHandler(config),
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       30 * time.Second,
		WriteTimeout:      2 * time.Minute,
		IdleTimeout:       2 * time.Minute,
		ErrorLog:          log.New(config.Log, "", 0),
	}}, nil
}

// URL returns where the dashboard is, with the port that was really bound.
func (s *Server) URL() string { return "http://" + s.listener.Addr().String() }

// Serve answers requests until ctx ends. It then frees the port and returns nil.
func (s *Server) Serve(ctx context.Context) error {
	stopped := make(chan error, 1)
	go func() { stopped <- s.http.Serve(s.listener) }()
	select {
	case err := <-stopped:
		return fmt.Errorf("serving the dashboard: %w", err)
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
	defer cancel()
	err := s.http.Shutdown(grace)
	if errors.Is(err, context.DeadlineExceeded) {
		err = s.http.Close()
	}
	if stop := <-stopped; !errors.Is(stop, http.ErrServerClosed) {
		return stop
	}
	return err
}

// Close frees the port of a server that will not be served.
func (s *Server) Close() error { return s.listener.Close() }
