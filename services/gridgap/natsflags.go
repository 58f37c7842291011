package main

import (
	"cmp"
	"os"
	"strings"

	"github.com/rs/zerolog"
	"github.com/spf13/pflag"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
)

const defaultAddress = "127.0.0.1:4222"

// natsFlags say where a NATS server is and how to get in. Secrets come from the
// environment, since a command line is open to every user of a machine.
type natsFlags struct {
	url   string
	given bus.Access
}

func (n *natsFlags) bind(flags *pflag.FlagSet, urlUsage string) {
	flags.StringVar(&n.url, "nats", "", urlUsage)
	flags.StringVar(&n.given.User, "user", "", "NATS `user`, whose password is in $GRIDGAP_NATS_PASSWORD; or set $GRIDGAP_NATS_TOKEN")
	flags.StringVar(&n.given.CredsFile, "creds", "", "NATS credentials `file`")
	flags.StringVar(&n.given.CAFile, "tls-ca", "", "`file` of the certificate authority to trust")
	flags.StringVar(&n.given.CertFile, "tls-cert", "", "`file` of the certificate to present")
	flags.StringVar(&n.given.KeyFile, "tls-key", "", "`file` of that certificate's key")
}

// bindClient adds the flags of a command that talks to a running pipeline.
func (n *natsFlags) bindClient(flags *pflag.FlagSet) {
	n.bind(flags, "`URL` of the NATS server, or several with commas (default $GRIDGAP_NATS_URL, or nats://"+defaultAddress+")")
}

func (n *natsFlags) access() (access bus.Access, err error) {
	access = n.given
	if access.Password, err = secret("GRIDGAP_NATS_PASSWORD"); err != nil {
		return access, err
	}
	access.Token, err = secret("GRIDGAP_NATS_TOKEN")
	return access, err
}

func (n *natsFlags) connect(log zerolog.Logger) (*bus.Conn, error) {
	access, err := n.access()
	if err != nil {
		return nil, err
	}
	return bus.Connect(cmp.Or(n.url, os.Getenv("GRIDGAP_NATS_URL"), defaultAddress), access, log)
}

// withBus runs a command's body against the live pipeline. Whatever the
// connection has to warn of goes to standard error.
func (n *natsFlags) withBus(env *environment, body func(*bus.Bus) error) error {
	plain := zerolog.ConsoleWriter{Out: zerolog.SyncWriter(env.stderr), NoColor: true, PartsOrder: []string{zerolog.MessageFieldName}}
	conn, err := n.connect(zerolog.New(plain).Level(zerolog.WarnLevel))
	if err != nil {
		return err
	}
	defer conn.Close()
	return body(conn.Bus(schemas.Live))
}

func (n *natsFlags) withClient(env *environment, body func(*client.Client) error) error {
	return n.withBus(env, func(b *bus.Bus) error { return body(client.New(b)) })
}

// secret returns $NAME, or else the content of the file that $NAME_FILE names.
func secret(name string) (string, error) {
	path := os.Getenv(name + "_FILE")
	if value := os.Getenv(name); value != "" || path == "" {
		return value, nil
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return "", fault.Input("$%s_FILE: %w", name, err)
	}
	return strings.TrimSpace(string(data)), nil
}
