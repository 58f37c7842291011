//go:build mqtt

package servicetest

import (
	"cmp"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"net"
	"os/exec"
	"os/user"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
)

// mosquitto is a real broker on loopback, which keeps nothing over a restart.
type mosquitto struct {
	*process
	t    *testing.T
	port string
}

func startMosquitto(t *testing.T, settings ...string) *mosquitto {
	_, port, _ := net.SplitHostPort(freeAddresses(t, 1)[0])
	if settings == nil {
		settings = []string{"allow_anonymous true"}
	}
	// Started as root, it would become a user who cannot read the test's files.
	config := fmt.Appendf(nil, "user %s\nlistener %s 127.0.0.1\n%s\n", flowtest.Must(user.Current())(t).Username, port, strings.Join(settings, "\n"))
	program, _ := exec.LookPath("mosquitto")
	m := &mosquitto{spawn(t, nil, cmp.Or(program, "/usr/sbin/mosquitto"), "-c", flowtest.Save(t, t.TempDir(), files.File{Name: "mosquitto.conf", Data: config})), t, port}
	m.says("running")
	return m
}

func (m *mosquitto) stop() {
	m.signal(syscall.SIGTERM)
	<-m.exited
}

func (m *mosquitto) start() {
	m.process = m.again()
	m.says("running")
}

func (m *mosquitto) url() string { return "mqtt://127.0.0.1:" + m.port }

func (m *mosquitto) client(program string, args ...string) *process {
	return spawn(m.t, nil, program, append([]string{"-h", "127.0.0.1", "-p", m.port, "-V", "5", "-q", "1"}, args...)...)
}

func (m *mosquitto) publish(topic, payload string, flags ...string) {
	m.client("mosquitto_pub", append(flags, "-t", topic, "-m", payload)...).exits(0)
}

// subscriber prints a line for each message, and a probe's once it has had all that was retained.
type subscriber struct{ *process }

type delivery struct {
	topic, payload string
	// expiry is in seconds, and 0 for none.
	expiry int
}

func (m *mosquitto) subscribe(filter string) subscriber {
	probe := "probe/" + rand.Text()
	s := subscriber{m.client("mosquitto_sub", "-t", filter, "-t", probe, "-F", "%t|%E|%p")}
	flowtest.Eventually(m.t, "a subscription", func() bool {
		m.publish(probe, "")
		return strings.Contains(s.stdout.String(), probe)
	})
	return s
}

func (s subscriber) deliveries() (all []delivery) {
	for _, line := range s.stdout.lines() {
		if parts := strings.SplitN(line, "|", 3); !strings.HasPrefix(line, "probe/") {
			expiry, _ := strconv.Atoi(parts[1])
			all = append(all, delivery{parts[0], parts[2], expiry})
		}
	}
	return all
}

// hears waits for the first message on a topic that has all the words.
func (s subscriber) hears(topic string, words ...string) (found delivery) {
	s.tb.Helper()
	flowtest.Eventually(s.tb, fmt.Sprintf("%q on %s", words, topic), func() bool {
		return slices.ContainsFunc(s.deliveries(), func(d delivery) bool {
			found = d
			return d.topic == topic && !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(d.payload, word) })
		})
	})
	return found
}

// retained returns what a late subscriber gets.
func (m *mosquitto) retained(filter string) []delivery {
	s := m.subscribe(filter)
	s.kill()
	return s.deliveries()
}

func (m *mosquitto) awaitAvailability(want string) {
	m.t.Helper()
	m.subscribe("gridgap/availability").hears("gridgap/availability", want)
}

// certificate is in PEM files, and is good for 127.0.0.1.
type certificate struct {
	certFile, keyFile string
	parsed            *x509.Certificate
	key               *ecdsa.PrivateKey
}

// issue makes an authority if it is given none.
func issue(t *testing.T, name string, authority *certificate) *certificate {
	c := &certificate{key: flowtest.Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))(t), parsed: &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: authority == nil, BasicConstraintsValid: true,
	}}
	authority = cmp.Or(authority, c)
	save := func(kind string, der []byte) string {
		return flowtest.Save(t, t.TempDir(), files.File{Name: name + ".pem", Data: pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})})
	}
	c.certFile = save("CERTIFICATE", flowtest.Must(x509.CreateCertificate(rand.Reader, c.parsed, authority.parsed, &c.key.PublicKey, authority.key))(t))
	c.keyFile = save("PRIVATE KEY", flowtest.Must(x509.MarshalPKCS8PrivateKey(c.key))(t))
	return c
}
