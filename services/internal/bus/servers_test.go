package bus

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/rs/zerolog"

	"gridgap/schemas"
)

// external runs a NATS server on loopback, from the text of its configuration.
func external(t *testing.T, format string, args ...any) *server.Server {
	t.Helper()
	path := filepath.Join(t.TempDir(), "nats.conf")
	check(t, os.WriteFile(path, fmt.Appendf(nil, "listen: \"127.0.0.1:-1\"\n"+format, args...), 0o600))
	options, err := server.ProcessConfigFile(path)
	check(t, err)
	options.NoSigs = true
	s, err := server.NewServer(options)
	check(t, err)
	s.Start()
	t.Cleanup(func() { shutDown(s) })
	if !s.ReadyForConnections(time.Minute) {
		t.Fatal("the server did not start")
	}
	return s
}

func busOn(t *testing.T, s *server.Server, access Access) *Bus {
	t.Helper()
	conn, err := Connect(s.ClientURL(), access, zerolog.Nop())
	check(t, err)
	t.Cleanup(conn.Close)
	return conn.Bus(schemas.Live)
}
