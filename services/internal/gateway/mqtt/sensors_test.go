package mqtt

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/schemas"
	"gridgap/services/internal/flow/flowtest"
)

var noon = time.Date(2025, time.June, 11, 12, 0, 0, 0, time.UTC)

func home(t *testing.T, more string) *feeder.Feeder {
	return flowtest.Must(feeder.Parse("home.yaml", []byte(`name: home
base_kv: 0.4
root: meter
grid: {settlement: metered, max_kw: 17}
penalties: {shed_per_kwh: 3}
loads: [{name: house, bus: meter}]
pv: [{name: Dach Süd, bus: meter, capacity_kw: 8}, {name: Dach Söd, bus: meter, capacity_kw: 8}]
storage: [{name: battery, bus: meter, power_kw: 5, max_kwh: 10}]
generators: [{name: diesel, bus: meter, min_kw: 2, max_kw: 5, cost_per_kwh: 0.5}]
`+more)))(t)
}

func TestPayloadsAsDevicesSendThem(t *testing.T) {
	for _, c := range []struct{ payload, field, want string }{
		{"1500", "", "= 1500"},
		{"\ufeff -1.5e3\r\n\x00", "", "= -1500"},
		{`"12.5"`, "", "= 12.5"},
		{"230 W", "", "= 230"},
		{`{"ENERGY": {"Power": 7}}`, "ENERGY.Power", "= 7"},
		{`{"em:0": {"phases": [1, "2"]}}`, "em:0.phases.1", "= 2"},
		{`{"1": {}, "1.7.0": {"value": 3}}`, "1.7.0.value", "= 3"},
		{"2 kW", "", "is in kW, and the feeder file says W"},
		{"unavailable", "", `says "unavailable"`},
		{"unavailable", "value", `says "unavailable"`},
		{`{"value": null}`, "value", `says "null"`},
		{"", "", "not a number"},
		{"1,500", "", "not a number"},
		{"NaN", "", "not a number"},
		{"0x10", "", "not a number"},
		{"1e999", "", "out of range"},
		{`{"value": 1}`, "", "give the sensor the field"},
		{`{"value": 1}`, "power", "has no field power"},
		{`{"value": 1`, "value", "not valid JSON"},
		{"1", "value", "a plain number"},
	} {
		r := readings{}
		r.take(source{"a", c.field}, []byte(c.payload), false, noon)
		value, err := r.value(feeder.Sensor{Topic: "a", Field: c.field, Unit: "W"}, noon)
		if err == nil && fmt.Sprint("= ", value) != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q gave %v, %v; want %s", c.payload, value, err, c.want)
		}
	}
}

func TestOnlyReadingsThatAreFreshAndWholeAreMeasured(t *testing.T) {
	meters, r := metersOf(home(t, `sensors:
  - {measures: house, topic: grid, unit: W}
  - {measures: house, topic: bms, field: power, unit: kW, scale: -1, max_age: 1m}
  - {measures: battery, topic: soc, unit: percent, on_change: true}
  - {measures: diesel, topic: diesel, unit: kW, on_change: true, max_age: 1h}`)), readings{}
	want := func(after time.Duration, values, problem string) {
		t.Helper()
		m, problems := r.measure(meters, noon.Add(after))
		if _, got, _ := strings.Cut(string(flowtest.JSON(t, m)), `Z",`); got != values+"}" || !strings.Contains(summary(problems), problem) || problem == "" && problems != nil {
			t.Errorf("got %s with %q, want %s with %q", got, problems, values, problem)
		}
	}
	const charge, stopped = `"state":{"storage_kwh":{"battery":4}}`, `"state":{"generators":{"diesel":{"on":false,"kw":0}},"storage_kwh":{"battery":4}}`
	r.take(source{"soc", ""}, []byte("40"), true, noon)
	r.take(source{"grid", ""}, []byte("5000"), true, noon)
	r.take(source{"bms", "power"}, []byte(`{"power": 2}`), false, noon)
	want(0, charge, "house: grid has only a retained value")

	r.take(source{"grid", ""}, []byte("5000"), false, noon)
	r.take(source{"diesel", ""}, []byte("0.02"), true, noon)
	r.take(source{"bms", "power"}, []byte(`{"voltage": 52}`), false, noon)
	want(0, `"series":{"house":3},`+stopped, "")

	r.take(source{"grid", ""}, []byte("5000"), true, noon.Add(time.Minute)) // As after a reconnection.
	want(time.Minute, `"series":{"house":3},`+stopped, "")
	want(2*time.Minute, stopped, "house: nothing has come on bms for over 1m")
	want(24*time.Hour, charge, "diesel: nothing has come")

	r.take(source{"soc", ""}, []byte("unavailable"), false, noon)
	r.take(source{"diesel", ""}, []byte("3"), false, noon)
	want(0, `"series":{"house":3},"state":{"generators":{"diesel":{"on":true,"kw":3}}}`, `battery: soc says "unavailable"`)
}

func TestStepsFollowTheLocalClock(t *testing.T) {
	s := site{feeder: home(t, "timezone: Asia/Kolkata")}
	if start := s.stepAt(noon); !start.Equal(noon.Add(-30 * time.Minute)) {
		t.Errorf("at 17:30 in India the step began at %v", start)
	}
}

func TestAHeldPeakIsSentAgainOnlyIfItWasBelieved(t *testing.T) {
	f := home(t, "sensors: [{measures: peak_kw, topic: peak, unit: kW, on_change: true}]")
	s, r := &site{feeder: f, meters: metersOf(f), setpoints: &schemas.Setpoints{EndState: feeder.State{PeakKW: new(9.0)}}}, readings{}
	s.setpoints.Time = noon
	isSent := func() bool {
		m, _ := r.measure(s.meters, noon)
		return r.withhold(&m, s) == nil && m.State.PeakKW != nil
	}
	for payload, believed := range map[string]bool{"9": true, "20": false} {
		r.take(source{"peak", ""}, []byte(payload), false, noon)
		first := isSent()
		if r.markSent(s.meters, noon); !first || isSent() != believed {
			t.Errorf("a peak of %s: sent at first %v, and again %v", payload, first, isSent())
		}
	}
}
