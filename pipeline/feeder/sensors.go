package feeder

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"

	"gridgap/pipeline/settings"
)

// Sensor is an MQTT topic on which a meter publishes. Sensors that measure the same thing add up.
type Sensor struct {
	// Measures names a load or PV series, a battery or a generator, or is peak_kw.
	Measures string `json:"measures" yaml:"measures"`
	Topic    string `json:"topic"    yaml:"topic"`
	// Field is where a JSON payload has the number, as in ENERGY.Power.
	Field string  `json:"field,omitempty" yaml:"field,omitempty"`
	Unit  string  `json:"unit"            yaml:"unit"`
	Scale float64 `json:"scale,omitempty" yaml:"scale,omitempty"` // default: 1
	// MaxAge is how long a reading is believed. OnChange believes a retained one too, and with no MaxAge for ever.
	MaxAge   settings.Duration `json:"max_age,omitempty"   yaml:"max_age,omitempty"`
	OnChange bool              `json:"on_change,omitempty" yaml:"on_change,omitempty"`
}

// Quantity is the kind of thing that a sensor measures.
type Quantity int

// The quantities. The zero value stands for a sensor that Validate refuses.
const (
	SeriesPower Quantity = iota + 1
	GeneratorPower
	PeakPower
	StoredEnergy
)

var (
	kwPerUnit  = map[string]float64{"W": 0.001, "kW": 1, "MW": 1000}
	kwhPerUnit = map[string]float64{"Wh": 0.001, "kWh": 1, "MWh": 1000}
)

func (s Sensor) inPercent() bool { return s.Unit == "%" || s.Unit == "percent" }

// Measured returns what a sensor measures, and the factor that turns its readings into kW or kWh.
func (f *Feeder) Measured(s Sensor) (_ Quantity, factor float64) {
	scale := cmp.Or(s.Scale, 1)
	battery, isStore := byName[store](f)[s.Measures]
	_, isUnit := byName[unit](f)[s.Measures]
	switch kw := kwPerUnit[s.Unit]; {
	case isStore && s.inPercent():
		return StoredEnergy, scale * battery.is.capacityKWh() / 100
	case isStore && kwhPerUnit[s.Unit] > 0:
		return StoredEnergy, scale * kwhPerUnit[s.Unit]
	case kw == 0:
	case slices.ContainsFunc(f.Sources(), func(source Source) bool { return source.Name == s.Measures }):
		return SeriesPower, scale * kw
	case isUnit:
		return GeneratorPower, scale * kw
	case s.Measures == "peak_kw":
		return PeakPower, scale * kw
	}
	return 0, 0
}

func (f *Feeder) checkSensors(c checker) {
	const maxSensors, maxTopic = 1000, 1000
	if len(f.Sensors) > maxSensors {
		c.that(false, "sensors", "number %d, and the limit is %d", len(f.Sensors), maxSensors)
		return
	}
	for i, s := range f.Sensors {
		c := c.entry("sensors", i, "entry %d of sensors", i+1)
		fits := func(unit string) bool {
			quantity, _ := f.Measured(Sensor{Measures: s.Measures, Unit: unit})
			return quantity != 0
		}
		c.that(fits("kW") || fits("kWh"), "measures", "must name a load or PV series, a battery or a generator, or be peak_kw, not %.80q", s.Measures)
		c.that(fits(s.Unit) || fits("kW"), "unit", "must be percent, Wh, kWh or MWh for a battery's charge, not %.20q", s.Unit)
		c.that(fits(s.Unit), "unit", "must be W, kW or MW, not %.20q", s.Unit)
		c.that(s.Topic != "" && len(s.Topic) <= maxTopic && !strings.ContainsAny(s.Topic, "+#") && !strings.HasPrefix(s.Topic, "$share/") && !strings.ContainsFunc(s.Topic, unicode.IsControl),
			"topic", "must be one MQTT topic, with no + or #, not %.80q", s.Topic)
		c.that(math.Abs(s.Scale) <= largest, "scale", "is out of range: %v", s.Scale)
		c.that(s.MaxAge == 0 || time.Duration(s.MaxAge) >= time.Second, "max_age", "must be at least 1s")
		c.that(!slices.ContainsFunc(f.Sensors[:i], func(o Sensor) bool { return o.Measures == s.Measures && o.Topic == s.Topic && o.Field == s.Field }),
			"topic", "is given twice for %.80s, and would count twice", s.Measures)
	}
}
