package servicetest

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"go.yaml.in/yaml/v3"

	"gridgap/pipeline/testcase"
	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
)

// nodeConfigVariable makes the test binary a NATS server, so that one can be killed.
const nodeConfigVariable = "GRIDGAP_TEST_NODE_CONFIG"

func runNode(config string) {
	options, err := server.ProcessConfigFile(config)
	if err != nil {
		log.Fatal(err)
	}
	if !options.SyncAlways {
		log.Fatal("the configuration acknowledges before it syncs")
	}
	hosts := []string{options.Host}
	if options.Cluster.Port != 0 {
		hosts = append(hosts, options.Cluster.Host)
	}
	for _, remote := range options.LeafNode.Remotes {
		hosts = append(hosts, remote.URLs[0].Hostname())
	}
	for _, route := range options.Routes {
		hosts = append(hosts, route.Hostname())
	}
	if slices.ContainsFunc(hosts, func(host string) bool { return host != "127.0.0.1" }) {
		log.Fatalf("not all of %q were moved to loopback", hosts)
	}
	node, err := server.NewServer(options)
	if err != nil {
		log.Fatal(err)
	}
	node.ConfigureLogger()
	node.Start()
	node.WaitForShutdown()
}

// cluster is three servers run from the files in deploy/nats, or a single one. A
// user's password is "<user>-hush".
type cluster struct {
	nodes     map[string]*process
	addresses []string
}

// runServer runs a NATS server. $GRIDGAP_TEST_NATS_SERVER may name a nats-server of another version.
func runServer(tb testing.TB, config string, env ...string) *process {
	program := cmp.Or(os.Getenv("GRIDGAP_TEST_NATS_SERVER"), flowtest.Must(os.Executable())(tb))
	return spawn(tb, append(env, nodeConfigVariable+"="+config), program, "--config", config)
}

// startNode runs one server with JetStream, and with more configuration.
func startNode(tb testing.TB, more string) cluster { return startNodeIn(tb, tb.TempDir(), more) }

func startNodeIn(tb testing.TB, dir, more string) cluster {
	address := freeAddresses(tb, 1)[0]
	config := fmt.Appendf(nil, "server_name: solo\nlisten: %q\njetstream { store_dir: %q, sync_interval: always }\n%s", address, dir, more)
	var env []string
	for _, user := range []string{"worker", "operator", "forecaster", "consumer", "controller"} {
		env = append(env, fmt.Sprintf("%s_PASSWORD=%s-hush", strings.ToUpper(user), user))
	}
	node := runServer(tb, flowtest.Save(tb, tb.TempDir(), files.File{Name: "node.conf", Data: config}), env...)
	node.says("Server is ready")
	return cluster{map[string]*process{"solo": node}, []string{address}}
}

func deployedUsers(tb testing.TB) string {
	return read(tb, testcase.Root(tb), "deploy", "nats", "users.conf")
}

// startCluster gives each node its variables from compose.yaml, with loopback for its addresses.
func startCluster(tb testing.TB) cluster {
	deploy := filepath.Join(testcase.Root(tb), "deploy")
	var compose struct {
		Services map[string]struct{ Environment map[string]string }
	}
	flowtest.Check(tb, yaml.Unmarshal([]byte(read(tb, deploy, "compose.yaml")), &compose))
	addresses := freeAddresses(tb, 6)
	c, routes := cluster{map[string]*process{}, addresses[:3]}, addresses[3:]
	config := filepath.Join(deploy, "nats", "node.conf")
	password := func(variable string) string {
		return strings.ToLower(strings.TrimSuffix(variable, "_PASSWORD:?")) + "-hush"
	}
	for i := range 3 {
		name := fmt.Sprint("nats", i+1)
		local := strings.NewReplacer("0.0.0.0:4222", addresses[i], "0.0.0.0:6222", routes[i], "/data", tb.TempDir(),
			"nats1:6222", routes[0], "nats2:6222", routes[1], "nats3:6222", routes[2])
		var env []string
		for variable, value := range compose.Services[name].Environment {
			env = append(env, variable+"="+local.Replace(os.Expand(value, password)))
		}
		c.nodes[name] = runServer(tb, config, env...)
	}
	for _, node := range c.nodes {
		node.says("Server is ready")
	}
	return c
}

func (c cluster) url(user string) string {
	var urls []string
	for _, address := range c.addresses {
		urls = append(urls, fmt.Sprintf("nats://%s:%s-hush@%s", user, user, address))
	}
	return strings.Join(urls, ",")
}

// posingAs relays one client to a server, whose greeting then names another version.
func posingAs(tb testing.TB, version, address string) string {
	listener := flowtest.Must(net.Listen("tcp", "127.0.0.1:0"))(tb)
	node := flowtest.Must(net.Dial("tcp", address))(tb)
	tb.Cleanup(func() { _, _ = listener.Close(), node.Close() })
	fromNode := bufio.NewReader(node)
	greeting := strings.Replace(flowtest.Must(fromNode.ReadString('\n'))(tb), server.VERSION, version, 1)
	go func() {
		client, err := listener.Accept()
		if err != nil {
			return
		}
		defer client.Close()
		go func() { _, _ = io.Copy(node, client) }()
		_, _ = io.Copy(client, io.MultiReader(strings.NewReader(greeting), fromNode))
	}()
	return listener.Addr().String()
}

func freeAddresses(tb testing.TB, count int) (addresses []string) {
	for range count {
		listener := flowtest.Must(net.Listen("tcp", "127.0.0.1:0"))(tb)
		defer listener.Close()
		addresses = append(addresses, listener.Addr().String())
	}
	return addresses
}
