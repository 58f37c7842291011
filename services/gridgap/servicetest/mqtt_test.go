//go:build mqtt

package servicetest

import (
	"context"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"gridgap/pipeline/feeder"
	"gridgap/schemas"
	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/gateway"
	"gridgap/services/internal/gateway/mqtt"
)

const (
	measurementTopic = "gridgap/north/measurement"
	setpointsTopic   = "gridgap/north/setpoints"
	receiptTopic     = "gridgap/north/receipt"
	stateTopic       = "gridgap/north/state"
)

func (u *upstream) payload(step int) string {
	m := u.site.Measurement(flowtest.Day(0), step, 1.02)
	return string(flowtest.JSON(u.tb, map[string]any{"time": m.Time, "series": m.Series}))
}

func (u *upstream) measurements() int {
	return len(flowtest.Must(u.bus.Measurements.All(u.tb.Context(), ">"))(u.tb))
}

func TestMQTTTheGuideWorksWordForWord(t *testing.T) {
	t.Parallel()
	m, nats := startMosquitto(t), freeAddresses(t, 1)[0]
	lines := runGuide(t, "mqtt.md", strings.NewReplacer("1883", m.port, "gridgap serve", "gridgap serve --listen "+nats, "gridgap submit", "gridgap submit --nats "+nats))
	shown := slices.DeleteFunc(fencedBlock.FindAllStringSubmatch(read(t, "../../../docs/mqtt.md"), -1), func(block []string) bool { return block[1] != "json" })
	for i, line := range []string{lines[len(lines)-3], lines[len(lines)-1]} {
		got := decode[map[string]any](t, line)
		for key, value := range decode[map[string]any](t, shown[i][2]) {
			if text, isText := value.(string); got[key] == nil || isText && text != "…" && got[key] != text {
				t.Errorf("the guide shows %s as %v, and it is %v", key, value, got[key])
			}
		}
	}
}

func TestMQTTAWholeDayOutlivesTheBrokerAndTheService(t *testing.T) {
	t.Parallel()
	m := startMosquitto(t)
	m.stop()
	s := serve(t, nil, "--data", t.TempDir(), "--listen", freeAddresses(t, 1)[0], "--stages", withDispatcher, "--mqtt", m.url())
	s.says("no MQTT broker answers")
	u := connect(t, s.NATS, flowtest.NewSite(t))
	u.define("north")
	u.plan(0, 1)
	m.start()
	m.awaitAvailability("online")

	var published []delivery
	feed := func(from, to int, between func()) {
		site := m.subscribe(setpointsTopic)
		for step := from; step < to; step++ {
			m.publish(measurementTopic, u.payload(step))
		}
		between()
		for step := from; step < to; step++ {
			published = append(published, site.hears(setpointsTopic, `"step":`+string(flowtest.JSON(t, step))+","))
		}
		site.kill()
	}
	feed(0, 8, func() {})

	m.stop()
	m.start()
	m.awaitAvailability("online")
	if late := m.retained(setpointsTopic); len(late) != 1 || late[0] != published[7] || len(m.retained("homeassistant/#")) == 0 {
		t.Errorf("after the broker's restart a late subscriber got %v", late)
	}
	feed(8, 16, func() {})

	// The broker keeps what is sent while the service is away.
	s.kill()
	m.awaitAvailability("offline")
	feed(16, 24, func() { s.process = s.again() })

	replies := flowtest.AwaitReplies(t, u.bus)
	if len(replies.Setpoints) != 24 {
		t.Fatalf("%d steps were answered", len(replies.Setpoints))
	}
	battery := u.site.Feeder.Storage[0].Name
	for _, p := range replies.Setpoints {
		flat := decode[map[string]any](t, published[p.Index].payload)
		for key, want := range map[string]float64{"storage_" + battery + "_kw": p.Storage[battery].KW, "guard_max_import_kw": p.Guard.MaxImportKW, "cost_so_far": p.CostSoFar} {
			if got, _ := flat[key].(float64); flat[key] == nil || math.Abs(got-want) > 1e-3 || flat["state"] != "past" {
				t.Errorf("step %d has %s = %v, want %v", p.Index, key, flat[key], want)
			}
		}
	}
	s.signal(syscall.SIGTERM)
	s.exits(0)
	m.awaitAvailability("offline")
}

func TestMQTTOldRepeatedAndBadMeasurementsGetReceipts(t *testing.T) {
	t.Parallel()
	m, hub := startMosquitto(t), serveEmbedded(t, "--stages", withDispatcher)
	u := connect(t, hub.NATS, flowtest.NewSite(t))
	u.define("north")
	u.plan(0, 1)
	site := m.subscribe("gridgap/#")
	m.publish(measurementTopic, u.payload(5), "--retain")
	serve(t, nil, "--nats", hub.NATS, "--stages", "evaluator", "--mqtt", m.url())
	if site.hears(receiptTopic, "refused", "retained"); u.measurements() != 0 {
		t.Error("a retained measurement was taken for a new one")
	}
	m.publish(measurementTopic, u.payload(0))
	first := site.hears(setpointsTopic)
	m.publish(measurementTopic, u.payload(0))
	site.hears(receiptTopic, "repeated")
	for payload, reason := range map[string]string{
		"42":                              "refused",
		strings.Repeat(" ", 1<<16) + "{}": `needs \"time\"`,
		`{"time": "2025-06-11T03:00:00Z", "series": {"lode": 1}}`: "no load or PV series",
	} {
		m.publish(measurementTopic, payload)
		site.hears(receiptTopic, reason)
	}
	m.publish(measurementTopic, `{"time": "2025-06-20T03:00:00Z"}`)
	site.hears(stateTopic, "has no schedule")
	m.publish("gridgap/nroth/measurement", u.payload(1))
	site.hears("gridgap/nroth/receipt", "there is no feeder nroth")
	if late := m.retained(setpointsTopic); len(late) != 1 || late[0] != first {
		t.Errorf("the setpoints have become %v", late)
	}
}

func TestMQTTARetainedMeasurementThatWasQueuedIsNotAlsoRefused(t *testing.T) {
	t.Parallel()
	m, hub := startMosquitto(t), serveEmbedded(t, "--stages", withDispatcher)
	u := connect(t, hub.NATS, flowtest.NewSite(t))
	u.define("north")
	u.plan(0, 1)
	s := serve(t, nil, "--nats", hub.NATS, "--stages", "evaluator", "--mqtt", m.url())
	m.awaitAvailability("online")
	s.kill()
	m.awaitAvailability("offline")
	site := m.subscribe("gridgap/#")
	m.publish(measurementTopic, u.payload(0), "--retain")
	m.publish(measurementTopic, u.payload(1))
	s.again()
	site.hears(setpointsTopic, `"step":1,`)
	m.publish(measurementTopic, u.payload(1))
	if first := site.hears(receiptTopic); !strings.Contains(first.payload, "repeated") {
		t.Errorf("a measurement that was answered also got %s", first.payload)
	}
}

// The bridge runs in the test here, so that its clock can be set.
func bridgeAt(t *testing.T, u *upstream, m *mosquitto, clock *atomic.Int64) {
	bridge := &mqtt.Bridge{
		Broker: flowtest.Must(mqtt.NewBroker(mqtt.Access{URL: m.url()}))(t), Topics: mqtt.Topics{Prefix: "gridgap"}, Grace: time.Minute, Patience: 30 * time.Second,
		Bus: u.bus, Gateway: gateway.New(u.bus), Log: zerolog.New(t.Output()), Now: func() time.Time { return time.Unix(clock.Load(), 0) },
	}
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan struct{})
	go func() { bridge.Run(ctx); close(done) }()
	t.Cleanup(func() { cancel(); <-done })
	m.awaitAvailability("online")
}

func TestMQTTSensorsAloneGetSetpointsAtEveryStep(t *testing.T) {
	t.Parallel()
	m, u := startMosquitto(t), connect(t, serveEmbedded(t, "--stages", withDispatcher).NATS, flowtest.NewSite(t))
	f := u.site.Feeder
	load, battery := f.Sources()[0].Name, f.Storage[0]
	f.Sensors = []feeder.Sensor{
		{Measures: load, Topic: "tele/meter", Field: "ENERGY.Power", Unit: "W"},
		{Measures: battery.Name, Topic: "bms/soc", Unit: "%", OnChange: true},
	}
	u.define("north")
	midnight := u.site.Measurement(flowtest.Day(0), 0, 1).Time.Truncate(time.Hour).Unix()
	var clock atomic.Int64
	clock.Store(midnight)
	site := m.subscribe("gridgap/#")
	m.publish("bms/soc", "50", "--retain")
	m.publish("tele/meter", `{"ENERGY": {"Power": 999000}}`, "--retain")
	bridgeAt(t, u, m, &clock)
	site.hears(stateTopic, "waiting", "tele/meter has only a retained value")

	// The step is refused, and measured again once it has a schedule.
	m.publish("tele/meter", `{"ENERGY": {"Power": 31000}}`)
	site.hears(receiptTopic, "has no schedule")
	u.plan(0, 1)
	site.hears(setpointsTopic, `"step":0,`)

	clock.Add(3600)
	site.hears(stateTopic, "nothing has come on tele/meter for over")
	m.publish("tele/meter", `{"ENERGY": {"Power": 32000}}`)
	site.hears(setpointsTopic, `"step":1,`)

	clock.Add(3600)
	m.publish("tele/meter", "unavailable")
	site.hears(stateTopic, `says \"unavailable\"`)
	clock.Add(20)
	site.hears(setpointsTopic, `"step":2,`)

	replies := flowtest.AwaitReplies(t, u.bus).Setpoints
	if replies[2].SeriesKW[load] != 31 || replies[3].SeriesKW[load] != 32 || !slices.Contains(replies[4].Estimated, load) || u.measurements() != 4 {
		t.Errorf("%d measurements were answered with %+v", u.measurements(), replies)
	}
	sent := decode[schemas.Measurement](t, string(flowtest.Must(u.bus.Measurements.At(t.Context(), 2))(t).Data))
	if math.Abs(sent.State.StorageKWh[battery.Name]-battery.MaxKWh/2) > 1e-9 {
		t.Errorf("half of %v kWh was sent as %v", battery.MaxKWh, sent.State.StorageKWh)
	}
	if announced := m.retained("homeassistant/#"); announced != nil {
		t.Errorf("with discovery off, there is %v", announced)
	}
}

func TestMQTTOneFalseChargeDoesNotBearItselfOut(t *testing.T) {
	t.Parallel()
	m, u := startMosquitto(t), connect(t, serveEmbedded(t, "--stages", withDispatcher).NATS, flowtest.NewSite(t))
	battery := &u.site.Feeder.Storage[0]
	battery.PowerKW = battery.MaxKWh / 20
	u.site.Feeder.Sensors = []feeder.Sensor{{Measures: battery.Name, Topic: "bms/soc", Unit: "percent", OnChange: true}}
	u.define("north")
	u.plan(0, 1)
	var clock atomic.Int64
	clock.Store(u.site.Measurement(flowtest.Day(0), 0, 1).Time.Truncate(time.Hour).Unix())
	site := m.subscribe("gridgap/#")
	m.publish("bms/soc", "70", "--retain")
	bridgeAt(t, u, m, &clock)
	site.hears(setpointsTopic, `"step":0,`)
	for i, c := range []struct {
		says      string
		sent, low bool
	}{{"", true, false}, {"30", true, false}, {"", false, false}, {"", false, false}, {"31", true, true}} {
		if c.says != "" {
			m.publish("bms/soc", "unavailable") // Its problem shows when the bridge has caught up.
			flowtest.Eventually(t, "a problem", func() bool { return strings.Contains(m.retained(stateTopic)[0].payload, "unavailable") })
			m.publish("bms/soc", c.says, "--retain")
		}
		clock.Add(3600)
		step := `"step":` + string(flowtest.JSON(t, i+1)) + ","
		kwh, _ := decode[map[string]any](t, site.hears(setpointsTopic, step).payload)["storage_"+battery.Name+"_energy_kwh"].(float64)
		last := flowtest.Must(u.bus.Measurements.Last(t.Context(), u.bus.Names.Measurement("north")))(t)
		if strings.Contains(string(last.Data), "storage_kwh") != c.sent || (kwh < 0.4*battery.MaxKWh) != c.low {
			t.Errorf("at %s after %s the battery is to hold %g of %g kWh", step, last.Data, kwh, battery.MaxKWh)
		}
	}
	site.hears(stateTopic, "no other has come since")
}

func TestMQTTSetpointsExpireAndTheFallbackTakesTheirPlace(t *testing.T) {
	t.Parallel()
	m, u := startMosquitto(t), connect(t, serveEmbedded(t, "--stages", withDispatcher).NATS, flowtest.NewSite(t))
	u.define("north")
	u.plan(0, 1)
	p := u.measureSoon("north")
	var clock atomic.Int64
	clock.Store(p.Until.Unix() + 60) // The next step's may still come.
	site := m.subscribe("gridgap/#")
	bridgeAt(t, u, m, &clock)
	if standing := site.hears(setpointsTopic); !strings.Contains(standing.payload, `"following"`) || standing.expiry < 1 || standing.expiry > 35 {
		t.Errorf("35 s before they expire, the setpoints are %+v", standing)
	}
	m.publish(measurementTopic, u.payload(0))
	site.hears(receiptTopic, "the step is over")

	clock.Add(35)
	fallen := site.hears(setpointsTopic, `"state":"fallback"`)
	flat, orders := decode[map[string]any](t, fallen.payload), 0
	for key, value := range flat {
		if order, isFallback := strings.CutPrefix(key, "fallback_"); isFallback && flat[order] == value {
			orders++
		} else if isFallback {
			t.Errorf("%s is %v, and its fallback %v", order, flat[order], value)
		}
	}
	if orders < 4 || fallen.expiry != 0 || flat["guard_max_import_kw"] != p.Guard.MaxImportKW || flat["step"] != float64(p.Index) {
		t.Errorf("the fallback is %+v", fallen)
	}
}

func TestMQTTDiscoveryFollowsHomeAssistantsBirthAndARemovedFeeder(t *testing.T) {
	t.Parallel()
	m, hub := startMosquitto(t), serveEmbedded(t, "--stages", withDispatcher)
	u := connect(t, hub.NATS, flowtest.NewSite(t))
	u.define("north")
	u.define("south")
	u.plan(0, 1)
	u.measure("north", 0, 1)
	m.publish("gridgap/lamp/state", "another program's", "--retain")
	site := m.subscribe("#")
	s := serve(t, nil, "--nats", hub.NATS, "--stages", "evaluator", "--mqtt", m.url())
	site.hears(setpointsTopic)
	const config = "homeassistant/sensor/gridgap/north-cost_so_far/config"
	site.hears(config, setpointsTopic)
	m.publish("homeassistant/status", "online")
	flowtest.Eventually(t, "a second announcement", func() bool { return strings.Count(site.stdout.String(), config) == 2 })

	awaitCleared := func(name string) {
		flowtest.Eventually(t, "the topics of "+name+" to go", func() bool {
			return !slices.ContainsFunc(m.retained("#"), func(d delivery) bool { return strings.Contains(d.topic, name) })
		})
	}
	gridgap(t, "feeder", "remove", "south", "--nats", hub.NATS).exits(0)
	awaitCleared("south")
	s.kill()
	gridgap(t, "feeder", "remove", "north", "--nats", hub.NATS).exits(0)
	s.again()
	awaitCleared("north")
	if left := m.retained("gridgap/lamp/state"); len(left) != 1 {
		t.Error("another program's topic was cleared")
	}
}

func TestMQTTOneOfSeveralProcessesServesTheBroker(t *testing.T) {
	t.Parallel()
	m, hub := startMosquitto(t), serveEmbedded(t, "--stages", withDispatcher)
	u := connect(t, hub.NATS, flowtest.NewSite(t))
	u.define("north")
	u.plan(0, 1)
	join := func(words string) service {
		s := serve(t, nil, "--nats", hub.NATS, "--stages", "evaluator", "--mqtt", m.url())
		s.says(words)
		return s
	}
	first := join("connected to the MQTT broker")
	second, site := join("standing by"), m.subscribe("gridgap/#")
	m.publish(measurementTopic, u.payload(0))
	if site.hears(setpointsTopic, `"step":0,`); u.measurements() != 1 {
		t.Errorf("one measurement was stored %d times", u.measurements())
	}
	first.kill()
	site.hears("gridgap/availability", "offline")
	m.publish(measurementTopic, u.payload(1))
	site.hears(setpointsTopic, `"step":1,`)
	second.says("connected to the MQTT broker")
	m.awaitAvailability("online")

	serveEmbedded(t, "--stages", "ingest", "--mqtt", m.url()).says("another installation of gridgap has the same --mqtt-prefix")
}

func TestMQTTPasswordsAndCertificates(t *testing.T) {
	t.Parallel()
	dir, authority := t.TempDir(), issue(t, "authority", nil)
	server, own, stranger := issue(t, "broker", authority), issue(t, "gridgap", authority), issue(t, "authority", nil)
	passwords := filepath.Join(dir, "passwords")
	spawn(t, nil, "mosquitto_passwd", "-c", "-b", passwords, "planner", "right-hush").exits(0)
	rules := flowtest.Save(t, dir, files.File{Name: "acl", Data: []byte("user planner\ntopic gridgap/#\n")})
	m := startMosquitto(t, "cafile "+authority.certFile, "certfile "+server.certFile, "keyfile "+server.keyFile, "require_certificate true", "password_file "+passwords, "acl_file "+rules)
	hub := serveEmbedded(t, "--stages", "ingest")
	connect(t, hub.NATS, flowtest.NewSite(t)).define("north")
	start := func(variable string, flags ...[]string) *process {
		args := []string{"serve", "--nats", hub.NATS, "--stages", "ingest", "--mqtt", "mqtts://127.0.0.1:" + m.port}
		return spawn(t, strings.Fields(variable), flowtest.Must(binary())(t), append(args, slices.Concat(flags...)...)...)
	}
	trust, login := []string{"--mqtt-ca", authority.certFile}, []string{"--mqtt-user", "planner"}
	present := func(c *certificate) []string { return []string{"--mqtt-cert", c.certFile, "--mqtt-key", c.keyFile} }
	start("", []string{"--mqtt-ca", stranger.certFile}).refuses(2, "is not trusted")
	start("", trust).refuses(2, "wants a client certificate")
	start("", trust, present(own)).refuses(2, "wants a login")
	start("", trust, present(stranger)).says("--mqtt-cert")
	start("", []string{"--mqtt", m.url()}).says("mqtts://")
	wrong := start("GRIDGAP_MQTT_PASSWORD=wrong-hush", trust, present(own), login)
	wrong.refuses(2, `refused the user "planner" or its password`)

	secret := flowtest.Save(t, dir, files.File{Name: "secret", Data: []byte("right-hush\n")})
	right := start("GRIDGAP_MQTT_PASSWORD_FILE="+secret, trust, present(own), login)
	right.says("connected to the MQTT broker")
	right.says("does not let gridgap publish on homeassistant/")
	if strings.Contains(wrong.stderr.String()+right.stderr.String(), "-hush") {
		t.Error("a password was logged")
	}
}
