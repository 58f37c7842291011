package bus

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

const supervisePause = 250 * time.Millisecond

// Supervise keeps the store in working order until ctx ends. After one failed
// write a NATS server ignores that stream's writes for good, and may still show
// readers what it never stored. So it is stopped at once, and started anew when
// the disk takes writes again. The error is that of a start that failed.
func (s *Server) Supervise(ctx context.Context) error {
	for Sleep(ctx, supervisePause) == nil {
		cause := errors.Join(s.folder.checkRoom(lowRoom), writeError(s.running.Load()))
		if cause == nil {
			continue
		}
		s.log.Error().Err(cause).Msg("the store cannot be written, so it is closed; what it acknowledged is safe")
		shutDown(s.running.Load())
		if err := s.reopen(ctx); err != nil {
			return err
		}
		s.stalled.Clear()
		s.log.Info().Msg("the store is open again")
	}
	return ctx.Err()
}

// writeError passes over the server's other complaints, which a restart would not
// mend, or which a stream causes just by being made or deleted.
func writeError(running *server.Server) error {
	if !running.JetStreamEnabled() {
		return errors.New("JetStream has shut itself down")
	}
	for _, complaint := range running.Healthz(&server.HealthzOptions{Details: true}).Errors {
		if strings.Contains(complaint.Error, "write error") {
			return errors.New(complaint.Error)
		}
	}
	return nil
}

func (s *Server) reopen(ctx context.Context) error {
	for {
		if err := s.awaitRoom(ctx); err != nil {
			return err
		}
		if err := s.start(ctx); err == nil || s.folder.checkWritable() == nil {
			return err
		}
	}
}

func (s *Server) awaitRoom(ctx context.Context) error {
	for said := (time.Time{}); ; {
		err := s.folder.checkWritable()
		if err == nil {
			return nil
		}
		if time.Since(said) > time.Minute {
			said = time.Now()
			s.log.Error().Err(err).Msg("waiting until the data folder takes writes")
		}
		if err := Sleep(ctx, supervisePause); err != nil {
			return err
		}
	}
}
