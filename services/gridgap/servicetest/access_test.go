package servicetest

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nkeys"

	"gridgap/schemas"
	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/ledger"
)

func dial(t *testing.T, url string, options ...nats.Option) *nats.Conn {
	conn := flowtest.Must(nats.Connect(url, append(options, nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))...))(t)
	t.Cleanup(conn.Close)
	return conn
}

// heard returns the subjects that a subscription has got so far.
func heard(t *testing.T, conn *nats.Conn, sub *nats.Subscription) (subjects []string) {
	flowtest.Check(t, conn.Flush())
	for m, err := sub.NextMsg(0); err == nil; m, err = sub.NextMsg(0) {
		subjects = append(subjects, m.Subject)
	}
	return subjects
}

func TestTheDeployedUsersCanDoTheirJobsAndNoMore(t *testing.T) {
	t.Parallel()
	checkRoles(t, startNode(t, deployedUsers(t)))
}

func checkRoles(t *testing.T, c cluster) {
	serve(t, nil, "--nats", c.url("worker"), "--stages", withDispatcher)
	controller := dial(t, c.url("controller"))
	byController := flowtest.Must(controller.SubscribeSync("gridgap.>"))(t)
	flowtest.Check(t, controller.Flush())
	forecaster, consumer := dial(t, c.url("forecaster")), dial(t, c.url("consumer"))
	byForecaster, byConsumer := flowtest.Must(forecaster.SubscribeSync(">"))(t), flowtest.Must(consumer.SubscribeSync(">"))(t)
	failures := flowtest.Must(forecaster.SubscribeSync("gridgap.failed.north.>"))(t)
	flowtest.Check(t, forecaster.Flush())
	flowtest.Check(t, consumer.Flush())

	in := saveInputs(t, flowtest.NewSite(t))
	operate := func(args ...string) *process { return gridgap(t, append(args, "--nats", c.url("operator"))...) }
	published := operate(in.flags("submit", "--wait", "--json")...).exits(0)
	operate("submit", "--name", "north", "--forecast", in.feeder, "--wait").exits(2)
	operate("withdraw", "--name", "north", "--day", flowtest.Day(9)).refuses(2, "no forecast for")
	measured := flowtest.JSON(t, in.Measurement(flowtest.Day(0), 0, 1))
	for _, want := range []string{"gridgap.setpoints.north." + flowtest.Day(0), "gridgap.receipt.north"} {
		flowtest.Must(controller.Request("gridgap.measurement.north", measured, time.Minute))(t)
		flowtest.Must(byController.NextMsg(time.Minute))(t) // its own measurement
		if got := flowtest.Must(byController.NextMsg(time.Minute))(t).Subject; got != want {
			t.Errorf("the controller heard %s, want %s", got, want)
		}
	}
	if listed := operate("status").exits(0); !strings.Contains(listed, "followed to the step at 00:00") {
		t.Errorf("the operator's status is:\n%s", listed)
	}
	if got := heard(t, forecaster, byForecaster); got != nil {
		t.Errorf("the forecaster overheard %q", got)
	}
	for _, subject := range heard(t, consumer, byConsumer) {
		if !strings.HasPrefix(subject, "gridgap.schedule.") && !strings.HasPrefix(subject, "gridgap.failed.") {
			t.Errorf("the consumer overheard %s", subject)
		}
	}

	ack := decode[jetstream.PubAck](t, string(flowtest.Must(forecaster.Request("gridgap.forecast.north", []byte("{}"), time.Minute))(t).Data))
	own := decode[schemas.Failure](t, string(flowtest.Must(failures.NextMsg(time.Minute))(t).Data))
	if own.RunID != schemas.RunID("gridgap.forecast.north", ack.Sequence, []byte("{}")) {
		t.Errorf("the forecaster was told %+v", own)
	}
	flowtest.Must(forecaster.Request("gridgap.forecast.north", flowtest.JSON(t, in.Forecast(flowtest.Day(1), 1)), time.Minute))(t)
	if lines := gridgap(t, "schedules", "--nats", c.url("consumer"), "--follow", "--json").prints(2); lines[0]+"\n" != published {
		t.Errorf("the consumer read %.100s", lines[0])
	}
	gridgap(t, "status", "--nats", c.url("consumer")).refuses(2, "may not")
	gridgap(t, "schedules", "--nats", c.url("controller")).refuses(2, "may not")
	if got := heard(t, controller, byController); got != nil {
		t.Errorf("the controller overheard %q", got)
	}
	flowtest.Check(t, controller.Publish("$JS.API.CONSUMER.CREATE.GRIDGAP_SETPOINTS.own", nil))
	if flowtest.Check(t, controller.Flush()); !errors.Is(controller.LastError(), nats.ErrPermissionViolation) {
		t.Errorf("asking for a consumer, the controller got %v", controller.LastError())
	}

	u := connect(t, c.url("worker"), in.Site)
	u.drained(upToSolver...)
	js := flowtest.Must(jetstream.New(dial(t, c.url("worker"))))(t)
	before := contents(t, js)
	for _, user := range []string{"consumer", "forecaster", "operator", "controller"} {
		overreach(t, c.url(user), user, published)
	}
	u.send("north", 2) // Whatever those messages could set off has happened by the time this is planned.
	u.drained(upToSolver...)
	for stream, messages := range contents(t, js) {
		for subject, data := range before[stream] {
			if messages[subject] != data {
				t.Errorf("%s has changed to %.80q", subject, messages[subject])
			}
		}
		for subject := range messages {
			if strings.HasSuffix(subject, "planted") {
				t.Errorf("%s was stored", subject)
			}
		}
	}
	if jobs := flowtest.Must(u.bus.Runs.Backlog(t.Context(), "solver"))(t); jobs.Unjoined {
		t.Error("the solver's queue is gone")
	}
}

// contents returns the last message on each subject that restricted users must not change.
func contents(t *testing.T, js jetstream.JetStream) map[string]map[string]string {
	all := map[string]map[string]string{}
	for _, name := range []string{"GRIDGAP_RESULTS", "GRIDGAP_RUNS", "GRIDGAP_STATE", "GRIDGAP_SETPOINTS", "GRIDGAP_PROGRESS", "OBJ_gridgap_schedules"} {
		stream := flowtest.Must(js.Stream(t.Context(), name))(t)
		all[name] = map[string]string{}
		for subject := range flowtest.Must(stream.Info(t.Context(), jetstream.WithSubjectFilter(">")))(t).State.Subjects {
			all[name][subject] = string(flowtest.Must(stream.GetLastMsgForSubject(t.Context(), subject))(t).Data)
		}
	}
	return all
}

// overreach names subjects that are not a user's: to publish on, as the reply to
// each request that it may make, and as where a consumer is to deliver.
func overreach(t *testing.T, url, user, schedule string) {
	conn := dial(t, url)
	requests := []string{"$JS.API.STREAM.INFO.GRIDGAP_RESULTS", "$JS.API.CONSUMER.MSG.NEXT.GRIDGAP_RESULTS.own", "$JS.ACK.GRIDGAP_RESULTS.own.1.1.1.1.0"}
	switch user {
	case "forecaster":
		requests = []string{"gridgap.forecast.elsewhere"}
	case "controller":
		requests = []string{"gridgap.measurement.elsewhere", "$JS.API.STREAM.MSG.GET.GRIDGAP_SETPOINTS"}
	}
	create := func(name string, config jetstream.ConsumerConfig) {
		config.Durable = name
		request := flowtest.JSON(t, struct {
			Stream string                   `json:"stream_name"`
			Config jetstream.ConsumerConfig `json:"config"`
		}{"GRIDGAP_RESULTS", config})
		if user == "consumer" {
			flowtest.Must(conn.Request("$JS.API.CONSUMER.CREATE.GRIDGAP_RESULTS."+name, request, time.Minute))(t)
		}
	}
	create("own", jetstream.ConsumerConfig{})
	for i, subject := range []string{
		"gridgap.schedule.north." + flowtest.Day(0), "gridgap.failed.north.planted", "gridgap.run.north.planted", "gridgap.state.feeder.planted",
		"gridgap.state.day.north." + flowtest.Day(0), "$O.gridgap_schedules.M.planted",
		"gridgap.setpoints.north." + flowtest.Day(0), "gridgap.receipt.planted", "gridgap.progress.desk.north",
		"$JS.API.STREAM.PURGE.GRIDGAP_RESULTS", "$JS.API.STREAM.DELETE.GRIDGAP_STATE", "$JS.API.CONSUMER.DELETE.GRIDGAP_RUNS.solver",
	} {
		flowtest.Must(conn.SubscribeSync(subject))(t)
		flowtest.Check(t, conn.Publish(subject, nil))
		flowtest.Check(t, conn.Publish(subject, []byte(schedule)))
		for _, request := range requests {
			flowtest.Check(t, conn.PublishRequest(request, subject, nil))
		}
		create(fmt.Sprint("push", i), jetstream.ConsumerConfig{DeliverSubject: subject, IdleHeartbeat: 100 * time.Millisecond})
	}
	flowtest.Check(t, conn.Flush())
}

// In one account, as users.conf first had them, a reply subject does reach the streams.
func TestInOneAccountRepliesThatReachTheStreamsAreSkipped(t *testing.T) {
	t.Parallel()
	c := startNode(t, read(t, "testdata", "one-account.conf"))
	s := serve(t, nil, "--nats", c.url("worker"), "--stages", strings.Join(upToSolver, ","))
	in := saveInputs(t, flowtest.NewSite(t))
	first := decode[schemas.Schedule](t, gridgap(t, in.flags("submit", "--nats", c.url("operator"), "--wait", "--json")...).exits(0))
	u := connect(t, c.url("worker"), in.Site)
	u.drained(upToSolver...)

	consumer, js := dial(t, c.url("consumer")), flowtest.Must(jetstream.New(dial(t, c.url("worker"))))(t)
	for subject, stream := range map[string]string{
		u.bus.Names.Schedule("north", first.Day): "GRIDGAP_RESULTS", u.bus.Names.Withdrawn("north", first.Day, first.RunID): "GRIDGAP_RESULTS",
		u.bus.Names.Run("north", first.RunID, 1, schemas.StepLadder): "GRIDGAP_RUNS",
		"gridgap.state.feeder.north":                                 "GRIDGAP_STATE", "gridgap.state.day.north." + first.Day: "GRIDGAP_STATE",
	} {
		flowtest.Check(t, consumer.PublishRequest("$JS.API.STREAM.INFO.GRIDGAP_RESULTS", subject, nil))
		flowtest.Eventually(t, "the answer to be stored on "+subject, func() bool {
			m, err := flowtest.Must(js.Stream(t.Context(), stream))(t).GetLastMsgForSubject(t.Context(), subject)
			return err == nil && strings.Contains(string(m.Data), "stream_info_response")
		})
	}

	reader := gridgap(t, "schedules", "--nats", c.url("consumer"), "--json")
	if got := decode[schemas.Schedule](t, reader.exits(0)); got.RunID != first.RunID {
		t.Errorf("the day's schedule is of run %q", got.RunID)
	}
	reader.says("skipped a message")
	next := u.send("north", 1)
	if second := u.drained(upToSolver...).Schedules[next.RunID]; !reflect.DeepEqual(second.StartState.StorageKWh, first.EndState.StorageKWh) {
		t.Errorf("the next day starts from %v, after %v", second.StartState, first.EndState)
	}
	revised := u.send("north", 0)
	if results := u.drained(upToSolver...); results.Schedules[revised.RunID].Revision != 2 || len(results.Failures) > 0 {
		t.Errorf("the day's next revision is %d, with the failures %v", results.Schedules[revised.RunID].Revision, results.Failures)
	}
	s.says("skipped a message", "gridgap.schedule.north")
	s.says("replaced a record", "gridgap.state.feeder.north")

	// A pull stores an event itself, under its own subject, in whichever stream has the reply.
	day := u.bus.Names.Schedule("north", first.Day)
	flowtest.Must(flowtest.Must(jetstream.New(consumer))(t).CreateConsumer(t.Context(), "GRIDGAP_RESULTS", jetstream.ConsumerConfig{Durable: "own", FilterSubject: day}))(t)
	flowtest.Check(t, consumer.PublishRequest("$JS.API.CONSUMER.MSG.NEXT.GRIDGAP_RESULTS.own", "gridgap.forecast.north", nil))
	s.says("skipped a message", "GRIDGAP_INPUTS")

	flowtest.Must(u.bus.Results.Append(t.Context(), day, flowtest.JSON(t, first)))(t) // a copy, after the second revision
	listed := gridgap(t, "schedules", "--nats", c.url("consumer"), "--day", first.Day).exits(0)
	if standing := flowtest.Must(ledger.Ledger{Bus: u.bus}.Standing(t.Context(), "north", first.Day))(t); standing.Revision != 2 || strings.Count(listed, "\n") != 2 {
		t.Errorf("revision %d stands, and the day's schedules are:\n%s", standing.Revision, listed)
	}
}

func TestCredentialsFiles(t *testing.T) {
	t.Parallel()
	public := func(pair nkeys.KeyPair) string { return flowtest.Must(pair.PublicKey())(t) }
	operator, system, account := flowtest.Must(nkeys.CreateOperator())(t), flowtest.Must(nkeys.CreateAccount())(t), flowtest.Must(nkeys.CreateAccount())(t)
	claims := jwt.NewAccountClaims(public(account))
	claims.Limits.DiskStorage, claims.Limits.MemoryStorage = jwt.NoLimit, jwt.NoLimit
	accounts := flowtest.Must(json.Marshal(map[string]string{
		public(system):  flowtest.Must(jwt.NewAccountClaims(public(system)).Encode(operator))(t),
		public(account): flowtest.Must(claims.Encode(operator))(t),
	}))(t)
	c := startNode(t, fmt.Sprintf("operator: %q\nsystem_account: %s\nresolver: MEMORY\nresolver_preload: %s\n",
		flowtest.Must(jwt.NewOperatorClaims(public(operator)).Encode(operator))(t), public(system), accounts))
	issue := func(by nkeys.KeyPair) string {
		user := flowtest.Must(nkeys.CreateUser())(t)
		creds := flowtest.Must(jwt.FormatUserConfig(flowtest.Must(jwt.NewUserClaims(public(user)).Encode(by))(t), flowtest.Must(user.Seed())(t)))(t)
		return flowtest.Save(t, t.TempDir(), files.File{Name: "user.creds", Data: creds})
	}

	url, in := c.addresses[0], saveInputs(t, flowtest.NewSite(t))
	serve(t, nil, "--nats", url, "--creds", issue(account), "--stages", strings.Join(upToSolver, ","))
	flowtest.Check(t, flowtest.Validate([]byte(gridgap(t, in.flags("submit", "--nats", url, "--creds", issue(account), "--wait", "--json")...).exits(0))))
	gridgap(t, "status", "--nats", url, "--creds", issue(flowtest.Must(nkeys.CreateAccount())(t))).refuses(2, "refused the credentials")
	gridgap(t, "status", "--nats", url, "--creds", in.forecast).refuses(2, "is not a NATS credentials file")
}

func TestServeWarnsOfAServerThatIsOutOfSupport(t *testing.T) {
	t.Parallel()
	address := serveEmbedded(t, "--stages", "ingest").NATS
	serve(t, nil, "--nats", posingAs(t, "2.12.4", strings.TrimPrefix(address, "nats://")), "--stages", "ingest").says(`"warn"`, "NATS 2.12.4 is out of support")
	gridgap(t, "serve", "--nats", posingAs(t, "2.9.25", strings.TrimPrefix(address, "nats://"))).refuses(2, "needs 2.10.4")
	if log := serve(t, nil, "--nats", address, "--stages", "ingest").stderr.String(); strings.Contains(log, "upgrade") {
		t.Errorf("the server that gridgap ships is warned of:\n%s", log)
	}
}

func TestALoneLeafNodeGetsOneReplica(t *testing.T) {
	t.Parallel()
	url := startNode(t, fmt.Sprintf("leafnodes { remotes: [{ url: \"nats://%s\" }] }", freeAddresses(t, 1)[0])).addresses[0]
	if dial(t, url).ConnectedClusterName() == "" {
		t.Fatal("the leaf node does not pass for a cluster")
	}
	gridgap(t, "serve", "--nats", url, "--stages", "ingest", "--replicas", "3").refuses(2, "--replicas 3 needs a JetStream cluster")
	serve(t, nil, "--nats", url, "--stages", "ingest")
	u := connect(t, url, flowtest.NewSite(t))
	u.define("north")
	flowtest.Must(u.client.Wait(t.Context(), u.send("north", 0), schemas.StepSets, nil))(t)
}
