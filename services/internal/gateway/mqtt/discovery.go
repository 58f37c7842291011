package mqtt

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"regexp"

	"gridgap/pipeline/equipment"
	"gridgap/pipeline/feeder"
)

// entity is a discovery message of Home Assistant's MQTT integration, for a sensor or a binary sensor.
type entity struct {
	Name              string  `json:"name"`
	UniqueID          string  `json:"unique_id"`
	StateTopic        string  `json:"state_topic"`
	ValueTemplate     string  `json:"value_template"`
	AvailabilityTopic string  `json:"availability_topic"`
	Device            device  `json:"device"`
	Origin            program `json:"origin"`
	class
}

// class is what kind of value an entity has.
type class struct {
	DeviceClass string  `json:"device_class,omitempty"`
	StateClass  string  `json:"state_class,omitempty"`
	Unit        string  `json:"unit_of_measurement,omitempty"`
	Options     []state `json:"options,omitempty"`
	Category    string  `json:"entity_category,omitempty"`
	PayloadOn   string  `json:"payload_on,omitempty"`
	PayloadOff  string  `json:"payload_off,omitempty"`
}

type program struct {
	Name    string `json:"name"`
	Version string `json:"sw_version"`
}

type device struct {
	program
	Identifiers  []string `json:"identifiers"`
	Manufacturer string   `json:"manufacturer"`
}

var (
	notInID     = regexp.MustCompile(`[^\w-]`)
	isoCurrency = regexp.MustCompile(`^[A-Z]{3}$`)
)

// identifier has only what Home Assistant allows in a discovery topic, and keeps different names apart.
func identifier(name string) string {
	if !notInID.MatchString(name) {
		return name
	}
	return fmt.Sprintf("%s_%.3x", notInID.ReplaceAllString(name, "_"), sha256.Sum256([]byte(name)))
}

// node names this installation, to Home Assistant and to the broker.
func (t Topics) node() string  { return identifier(t.Prefix) }
func (t Topics) birth() string { return t.Discovery + "/status" }

func (t Topics) config(component, object string) string {
	return fmt.Sprintf("%s/%s/%s/%s/config", t.Discovery, component, t.node(), object)
}

// announce returns the messages that make a feeder a device of Home Assistant.
func (t Topics) announce(f *feeder.Feeder, version string) (messages []message) {
	if t.Discovery == "" {
		return nil
	}
	add := func(leaf, key, name string, c class) {
		component, object := "sensor", f.Name+"-"+identifier(key)
		if c.PayloadOn != "" {
			component = "binary_sensor"
		}
		// An absent key or a cleared topic gives None, which Home Assistant shows as unknown. It refuses a text of over 255 characters.
		value := fmt.Sprintf("(value_json | default({})).get(%q)", key)
		if key == "problem" {
			value = "(" + value + " or 'none')[:255]"
		}
		payload, _ := json.Marshal(entity{
			Name: name, UniqueID: t.node() + "-" + object, StateTopic: t.of(f.Name, leaf), ValueTemplate: "{{ " + value + " }}", AvailabilityTopic: t.availability(),
			Device: device{program{f.Name, version}, []string{t.node() + "-" + f.Name}, origin}, Origin: program{origin, version}, class: c,
		})
		messages = append(messages, message{topic: t.config(component, object), payload: payload})
	}
	setpoint := func(key, name string, c class) { add("setpoints", key, name, c) }
	power, money := class{DeviceClass: "power", StateClass: "measurement", Unit: "kW"}, class{Unit: cmp.Or(f.Currency, "¤")}
	if isoCurrency.MatchString(f.Currency) {
		money.DeviceClass = "monetary"
	}

	add("state", "state", "State", class{DeviceClass: "enum", Options: []state{waiting, following, estimated, onFallback, past}})
	add("state", "problem", "Problem", class{Category: "diagnostic"})
	for _, battery := range equipment.Of(f).Stores {
		setpoint(storageKey(battery.Name, "kw"), battery.Name+" setpoint", power)
		setpoint(storageKey(battery.Name, "energy_kwh"), battery.Name+" planned energy", class{DeviceClass: "energy_storage", StateClass: "measurement", Unit: "kWh"})
	}
	for _, plant := range equipment.Of(f).Plants {
		setpoint(pvKey(plant.Name), plant.Name+" limit", power)
	}
	for _, unit := range equipment.Of(f).Units {
		setpoint(generatorKey(unit.Name, "kw"), unit.Name+" setpoint", power)
		setpoint(generatorKey(unit.Name, "on"), unit.Name+" on", class{DeviceClass: "running", PayloadOn: "True", PayloadOff: "False"})
	}
	setpoint("grid_kw", "Planned import", power)
	setpoint("shed_kw", "Load to shed", power)
	setpoint("guard_max_import_kw", "Import limit", power)
	setpoint("guard_max_export_kw", "Export limit", power)
	setpoint("cost_so_far", "Cost today", money)
	setpoint("bound", "Cost bound", money)
	setpoint("budget", "Budget", money)
	setpoint("expires", "Setpoints expire", class{DeviceClass: "timestamp", Category: "diagnostic"})
	return messages
}
