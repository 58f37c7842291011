package servicetest

import (
	"cmp"
	"fmt"
	"log"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/rs/zerolog"
	"go.yaml.in/yaml/v3"

	"gridgap/pipeline/testcase"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/flow/flowtest"
)

// inputs are a site's files on disk.
type inputs struct {
	flowtest.Site
	dir, feeder, history, forecast string
}

func saveInputs(tb testing.TB, site flowtest.Site) inputs {
	dir := tb.TempDir()
	return inputs{site, dir, flowtest.Save(tb, dir, site.FeederFile()), flowtest.Save(tb, dir, site.HistoryFile(flowtest.Day(0), 30)), flowtest.Save(tb, dir, site.ForecastFile(flowtest.Day(0)))}
}

func (in inputs) flags(command string, more ...string) []string {
	return append([]string{command, "--feeder", in.feeder, "--history", in.history, "--forecast", in.forecast}, more...)
}

// upstream is the test's own connection to a pipeline, and what it has sent.
type upstream struct {
	tb     testing.TB
	bus    *bus.Bus
	client *client.Client
	site   flowtest.Site
	sent   []schemas.Ref
}

func connect(tb testing.TB, url string, site flowtest.Site) *upstream {
	conn := flowtest.Must(bus.Connect(url, bus.Access{}, zerolog.Nop()))(tb)
	tb.Cleanup(conn.Close)
	b := conn.Bus(schemas.Live)
	return &upstream{tb: tb, bus: b, client: client.New(b), site: site}
}

func (u *upstream) define(name string) {
	flowtest.Must(u.client.SubmitFeeder(u.tb.Context(), name, u.site.FeederFile()))(u.tb)
	flowtest.Must(u.client.SubmitHistory(u.tb.Context(), name, u.site.HistoryFile(flowtest.Day(0), 30), false))(u.tb)
}

func (u *upstream) send(name string, day int) schemas.Ref {
	event := flowtest.JSON(u.tb, u.site.Forecast(flowtest.Day(day), 1))
	u.sent = append(u.sent, flowtest.Must(u.client.Publish(u.tb.Context(), schemas.KindForecast, name, event))(u.tb))
	return u.sent[len(u.sent)-1]
}

// drained waits until no queue has a job, so that whatever would come twice has come.
func (u *upstream) drained(stages ...string) flowtest.Results {
	u.tb.Helper()
	flowtest.Eventually(u.tb, "empty queues", func() bool {
		return flowtest.Must(u.bus.Inputs.Backlog(u.tb.Context(), "intake"))(u.tb).Jobs == 0 &&
			!slices.ContainsFunc(stages, func(stage string) bool {
				return flowtest.Must(u.bus.Runs.Backlog(u.tb.Context(), stage))(u.tb).Jobs > 0
			})
	})
	return flowtest.Audit(u.tb, u.bus)
}

var (
	allStages  = []string{"ingest", "setbuilder", "solver", "evaluator"}
	upToSolver = allStages[:3]
)

// wantOneScheduleEach waits for all that was sent. The audit finds any duplicate.
func (u *upstream) wantOneScheduleEach(stages ...string) flowtest.Results {
	u.tb.Helper()
	results := u.drained(stages...)
	for _, ref := range u.sent {
		_, scheduled := results.Schedules[ref.RunID]
		if _, evaluated := results.Evaluations[ref.RunID]; !scheduled || evaluated != slices.Contains(stages, "evaluator") {
			u.tb.Errorf("run %s: scheduled %v, evaluated %v", ref.RunID, scheduled, evaluated)
		}
	}
	if len(results.Schedules) != len(u.sent) || len(results.Failures) > 0 {
		u.tb.Errorf("%d forecasts gave %d schedules and the failures %v", len(u.sent), len(results.Schedules), results.Failures)
	}
	return results
}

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
	hosts := []string{options.Host, options.Cluster.Host}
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

// cluster is three servers run from the files in deploy/nats. A user's password is "<user>-hush".
type cluster struct {
	nodes     map[string]*process
	addresses []string
}

// startCluster gives each node its variables from compose.yaml, with loopback for its addresses.
// $GRIDGAP_TEST_NATS_SERVER may name a nats-server of another version.
func startCluster(tb testing.TB) cluster {
	deploy := filepath.Join(testcase.Root(tb), "deploy")
	var compose struct {
		Services map[string]struct{ Environment map[string]string }
	}
	flowtest.Check(tb, yaml.Unmarshal([]byte(read(tb, deploy, "compose.yaml")), &compose))
	addresses := freeAddresses(tb, 6)
	c, routes := cluster{map[string]*process{}, addresses[:3]}, addresses[3:]
	program, config := cmp.Or(os.Getenv("GRIDGAP_TEST_NATS_SERVER"), flowtest.Must(os.Executable())(tb)), filepath.Join(deploy, "nats", "node.conf")
	password := func(variable string) string {
		return strings.ToLower(strings.TrimSuffix(variable, "_PASSWORD:?")) + "-hush"
	}
	for i := range 3 {
		name := fmt.Sprint("nats", i+1)
		local := strings.NewReplacer("0.0.0.0:4222", addresses[i], "0.0.0.0:6222", routes[i], "/data", tb.TempDir(),
			"nats1:6222", routes[0], "nats2:6222", routes[1], "nats3:6222", routes[2])
		env := []string{nodeConfigVariable + "=" + config}
		for variable, value := range compose.Services[name].Environment {
			env = append(env, variable+"="+local.Replace(os.Expand(value, password)))
		}
		c.nodes[name] = spawn(tb, env, program, "--config", config)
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

func freeAddresses(tb testing.TB, count int) (addresses []string) {
	for range count {
		listener := flowtest.Must(net.Listen("tcp", "127.0.0.1:0"))(tb)
		defer listener.Close()
		addresses = append(addresses, listener.Addr().String())
	}
	return addresses
}
