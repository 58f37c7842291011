package feeder

import (
	"cmp"
	"math"
	"slices"
)

// Load is a demand. It draws Scale times its series.
type Load struct {
	Name        string  `json:"name"         yaml:"name"`
	Bus         Bus     `json:"bus"          yaml:"bus"`
	PowerFactor float64 `json:"power_factor" yaml:"power_factor"`
	// Leading marks a load that supplies reactive power instead of drawing it.
	Leading bool `json:"leading,omitempty" yaml:"leading,omitempty"`
	// NominalKW serves the feeder check alone.
	NominalKW float64 `json:"nominal_kw,omitempty" yaml:"nominal_kw,omitempty"`
	// MeterIncludes names the batteries and generators whose flow is in the series' readings, as at the grid connection.
	// It is a pointer so that the struct stays comparable.
	MeterIncludes *[]string `json:"meter_includes,omitempty" yaml:"meter_includes,omitempty"`
	// Exports lets the load go below zero, as behind-the-meter PV makes it.
	Exports bool    `json:"exports,omitempty" yaml:"exports,omitempty"`
	Series  string  `json:"series,omitempty"  yaml:"series,omitempty"` // default: Name
	Scale   float64 `json:"scale,omitempty"   yaml:"scale,omitempty"`  // default: 1
}

// Included returns the devices of MeterIncludes.
func (l Load) Included() []string {
	if l.MeterIncludes == nil {
		return nil
	}
	return *l.MeterIncludes
}

// KvarPerKW returns the reactive power that the load draws with each kW.
func (l Load) KvarPerKW() float64 {
	ratio := math.Tan(math.Acos(l.PowerFactor))
	if l.Leading {
		return -ratio
	}
	return ratio
}

var loads = kindOf("loads", "load", func(f *Feeder) *[]Load { return &f.Loads })

func (l *Load) place() (string, *Bus) { return l.Name, &l.Bus }
func (l *Load) givesKW() float64      { return 0 }
func (l *Load) givenScale() float64   { return l.Scale }

func (l *Load) fillDefaults(_ *Feeder, fill filler) {
	fill(&l.PowerFactor, "power_factor", usualPowerFactor)
}

func (l *Load) source() Source {
	scale := cmp.Or(l.Scale, 1)
	source := Source{Name: cmp.Or(l.Series, l.Name), MaxKW: math.Inf(1), Taps: []Tap{{Bus: l.Bus, KW: scale, Kvar: scale * l.KvarPerKW()}}}
	if l.Exports {
		source.MinKW = math.Inf(-1)
	}
	return source
}

func (l *Load) check(c checker, f *Feeder) {
	c.share("power_factor", l.PowerFactor)
	c.nonNegative("scale", l.Scale)
	c.finite("nominal_kw", l.NominalKW)
	c.that(l.NominalKW >= 0 || l.Exports, "nominal_kw", "is negative, which needs exports: true")
	for k, name := range l.Included() {
		_, isUnit := byName[unit](f)[name]
		_, isStore := byName[store](f)[name]
		c.that(isUnit || isStore, "meter_includes", "has %.80q, which is no battery or generator; for PV behind the meter, give exports: true", name)
		c.that(slices.Index(l.Included(), name) == k, "meter_includes", "has %.80s twice", name)
	}
	for i := 0; i < len(f.Loads) && len(l.Included()) > 0; i++ {
		other := &f.Loads[i]
		c.that(other == l || other.source().Name != l.source().Name, "meter_includes", "needs a series of its own, and %.80s shares it", other.Name)
	}
}
