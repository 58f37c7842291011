package mqtt

import (
	"encoding/json"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"gridgap/pipeline/live"
	"gridgap/schemas"
	"gridgap/services/internal/flow/flowtest"
)

// The rules are those of Home Assistant 2026.12: the topic's pattern in its MQTT
// discovery, and the units and state classes that a sensor's device class allows.
func TestDiscoveryKeepsToHomeAssistantsRulesAndNamesFieldsThatArePublished(t *testing.T) {
	topic := regexp.MustCompile(`^homeassistant/(sensor|binary_sensor)/[a-zA-Z0-9_-]+/[a-zA-Z0-9_-]+/config$`)
	allowed := []string{"power kW measurement", "energy_storage kWh measurement", "monetary EUR ", "timestamp  ", "enum  ", "running  ", "  "}
	f := home(t, "currency: EUR")
	bridge := &Bridge{Topics: Topics{"sites/a", "homeassistant"}, Now: func() time.Time { return noon }}
	step := live.Step{
		Time: noon, Guard: &live.Guard{}, Storage: map[string]live.Battery{"battery": {}},
		Generators: map[string]live.Generator{"diesel": {}}, PV: map[string]live.Plant{"Dach Süd": {}, "Dach Söd": {}},
	}
	published := map[string]map[string]json.RawMessage{}
	for _, m := range bridge.messagesOf(&site{feeder: f, setpoints: &schemas.Setpoints{Step: step, Until: noon.Add(time.Hour)}}) {
		var fields map[string]json.RawMessage
		flowtest.Check(t, json.Unmarshal(m.payload, &fields))
		published[m.topic] = fields
	}
	seen := map[string]bool{}
	for _, m := range bridge.Topics.announce(f, "test") {
		var e entity
		flowtest.Check(t, json.Unmarshal(m.payload, &e))
		key := flowtest.Must(strconv.Unquote(regexp.MustCompile(`".*"`).FindString(e.ValueTemplate)))(t)
		switch {
		case !topic.MatchString(m.topic), seen[m.topic], seen[e.UniqueID]:
			t.Errorf("%s is no discovery topic, or is not unique", m.topic)
		case !slices.Contains(allowed, e.DeviceClass+" "+e.Unit+" "+e.StateClass), len(e.Device.Identifiers) == 0, e.Origin.Name == "":
			t.Errorf("Home Assistant would refuse %s", m.payload)
		case published[e.StateTopic][key] == nil:
			t.Errorf("%s has no field %s", e.StateTopic, key)
		}
		seen[m.topic], seen[e.UniqueID] = true, true
	}
	if len(seen) != 2*16 {
		t.Errorf("%d entities were announced, want 16", len(seen)/2)
	}
}
