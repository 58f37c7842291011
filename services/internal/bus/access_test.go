package bus

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/rs/zerolog"
)

func TestTheEmbeddedServerSyncsAndLocksItsFolder(t *testing.T) {
	dir := t.TempDir()
	first := start(t, ServerOptions{Dir: dir, Listen: "127.0.0.1:0"})
	if !first.running.Load().JetStreamConfig().SyncAlways {
		t.Error("the server acknowledges before it syncs")
	}
	_, err := StartServer(t.Context(), ServerOptions{Dir: dir})
	wantRefusal(t, err, "locked by another gridgap")
	_, err = StartServer(t.Context(), ServerOptions{Listen: strings.TrimPrefix(first.URL(), "nats://")})
	wantRefusal(t, err, "address already in use")
	first.Close()
	start(t, ServerOptions{Dir: dir})
}

// These only make the options, and so bind nothing.
func TestAListenerOffLoopbackNeedsAuthentication(t *testing.T) {
	for _, listen := range []string{"0.0.0.0:4222", ":4222", "[::]:4222", "nats.invalid:4222"} {
		_, err := ServerOptions{Listen: listen}.natsOptions()
		wantRefusal(t, err, "not loopback")
		_, err = ServerOptions{Listen: listen, Access: Access{Token: "t"}}.natsOptions()
		check(t, err)
	}
	_, err := ServerOptions{Listen: "4222"}.natsOptions()
	wantRefusal(t, err, "HOST:PORT")
}

func TestWrongCredentialsAreRefusedAndNeverShown(t *testing.T) {
	server := start(t, ServerOptions{Listen: "127.0.0.1:0", Access: Access{User: "ops", Password: "right"}})
	address := strings.TrimPrefix(server.URL(), "nats://")
	for url, want := range map[string]string{
		address:                           "refused the credentials",
		"nats://ops:hush@" + address:      "refused the credentials",
		"hush@" + address:                 "refused the credentials",
		"nats://ops:hush%zz@" + address:   "percent-encoded",
		"nats://ops:hush/hush@" + address: "percent-encoded",
	} {
		_, err := Connect(url, Access{}, zerolog.Nop())
		if wantRefusal(t, err, want); err != nil && strings.Contains(err.Error(), "hush") {
			t.Errorf("the secret is in %q", err)
		}
	}
	conn, err := Connect(address, Access{User: "ops", Password: "right"}, zerolog.Nop())
	check(t, err)
	conn.Close()
}

func TestMutualTLS(t *testing.T) {
	access := selfSigned(t)
	server := start(t, ServerOptions{Listen: "127.0.0.1:0", Access: access})
	conn, err := Connect(server.URL(), access, zerolog.Nop())
	check(t, err)
	defer conn.Close()
	if _, err := conn.nats.TLSConnectionState(); err != nil {
		t.Error(err)
	}
	for name, partial := range map[string]Access{"no authority": {}, "no certificate": {CAFile: access.CAFile}} {
		if _, err := Connect(server.URL(), partial, zerolog.Nop()); err == nil {
			t.Errorf("a client with %s got in", name)
		}
	}
}

func selfSigned(t *testing.T) Access {
	t.Helper()
	public, private, err := ed25519.GenerateKey(nil)
	check(t, err)
	template := &x509.Certificate{
		NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true,
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	check(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	check(t, err)
	save := func(kind string, der []byte) string {
		path := filepath.Join(t.TempDir(), "file.pem")
		check(t, os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600))
		return path
	}
	path := save("CERTIFICATE", certificate)
	return Access{CAFile: path, CertFile: path, KeyFile: save("PRIVATE KEY", key)}
}

func TestOldServersAreRefused(t *testing.T) {
	for version, usable := range map[string]bool{"2.9.10": false, "2.10.3": false, "1.4.1": false, "": false, "2.10.4": true, "2.11.0-RC.1": true, "3.0.0": true} {
		if err := checkVersion(version); (err == nil) != usable {
			t.Errorf("%q: %v", version, err)
		}
	}
}

func TestServersThatAreOutOfSupportOrUnpatchedAreWarnedOf(t *testing.T) {
	for version, words := range map[string]string{"2.12.15": "out of support", "2.14.9": "lacks a fix", "2.15.2": "lacks a fix", "2.14.10": "", "2.16.0": "", server.VERSION: ""} {
		if got := versionWarning(version); !strings.Contains(got, words) || (got == "") != (words == "") {
			t.Errorf("%s: got %q", version, got)
		}
	}
}
