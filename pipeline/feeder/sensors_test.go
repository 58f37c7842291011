package feeder_test

import (
	"reflect"
	"testing"

	"gridgap/pipeline/feeder"
)

const meteredHome = `name: home
base_kv: 0.4
root: meter
grid: {settlement: metered, max_kw: 17}
penalties: {shed_per_kwh: 3}
loads: [{name: house, bus: meter, series: load}]
storage: [{name: battery, bus: meter, power_kw: 5, max_kwh: 10}]
generators: [{name: diesel, bus: meter, max_kw: 5, cost_per_kwh: 0.5}]
sensors:
`

func TestSensorsAreTurnedIntoKWAndKWh(t *testing.T) {
	f := parse(t, meteredHome+`
  - {measures: load, topic: a, unit: W, max_age: 90s}
  - {measures: load, topic: a, field: battery.power, unit: MW, scale: -1}
  - {measures: battery, topic: b, unit: "%", on_change: true}
  - {measures: battery, topic: c, unit: Wh}
  - {measures: diesel, topic: d, unit: kW}
  - {measures: peak_kw, topic: e, unit: W}`)
	for i, want := range []struct {
		quantity feeder.Quantity
		factor   float64
	}{{feeder.SeriesPower, 0.001}, {feeder.SeriesPower, -1000}, {feeder.StoredEnergy, 0.1}, {feeder.StoredEnergy, 0.001}, {feeder.GeneratorPower, 1}, {feeder.PeakPower, 0.001}} {
		if quantity, factor := f.Measured(f.Sensors[i]); quantity != want.quantity || factor != want.factor {
			t.Errorf("sensor %d measures %v times %v, want %v", i, quantity, factor, want)
		}
	}
	text, err := f.YAML()
	if err != nil || !reflect.DeepEqual(parse(t, string(text)).Sensors, f.Sensors) {
		t.Errorf("the sensors were written as\n%s%v", text, err)
	}
}

func TestSensorsThatCannotBeReadAreRefused(t *testing.T) {
	for sensor, want := range map[string]string{
		"{measures: house, topic: a, unit: W}":                                          "line 10: entry 1 of sensors: measures must name a load or PV series",
		"{measures: load, topic: a}":                                                    "unit must be W, kW or MW",
		"{measures: load, topic: a, unit: kWh}":                                         "unit must be W, kW or MW",
		"{measures: battery, topic: a, unit: W}":                                        "for a battery's charge",
		"{measures: load, unit: W}":                                                     "topic must be one MQTT topic",
		"{measures: load, topic: a/+, unit: W}":                                         "no + or #",
		"{measures: load, topic: a, unit: W, max_age: 1ms}":                             "at least 1s",
		"{measures: load, topic: a, unit: W}\n  - {measures: load, topic: a, unit: kW}": "would count twice",
	} {
		_, err := feeder.Parse("home.yaml", []byte(meteredHome+"  - "+sensor))
		wantInputError(t, err, want)
	}
}
