package feeder

import "cmp"

// PV is a solar plant. Its output is Scale times its series.
type PV struct {
	Name       string  `json:"name"             yaml:"name"`
	Bus        Bus     `json:"bus"              yaml:"bus"`
	CapacityKW float64 `json:"capacity_kw"      yaml:"capacity_kw"`
	Series     string  `json:"series,omitempty" yaml:"series,omitempty"` // default: Name
	Scale      float64 `json:"scale,omitempty"  yaml:"scale,omitempty"`  // default: 1
}

var plants = kindOf("pv", "PV plant", func(f *Feeder) *[]PV { return &f.PV }, "capacity_kw")

func (p *PV) place() (string, *Bus)        { return p.Name, &p.Bus }
func (p *PV) givesKW() float64             { return p.CapacityKW }
func (p *PV) givenScale() float64          { return p.Scale }
func (p *PV) fillDefaults(*Feeder, filler) {}

func (p *PV) source() Source {
	scale := cmp.Or(p.Scale, 1)
	return Source{Name: cmp.Or(p.Series, p.Name), IsPV: true, MaxKW: p.CapacityKW / scale, Taps: []Tap{{Bus: p.Bus, KW: -scale}}}
}

func (p *PV) check(c checker, _ *Feeder) {
	c.positive("capacity_kw", p.CapacityKW)
	c.nonNegative("scale", p.Scale)
}
