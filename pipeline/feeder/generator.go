package feeder

// Generator is a dispatchable unit.
type Generator struct {
	Name           string  `json:"name"                 yaml:"name"`
	Bus            Bus     `json:"bus"                  yaml:"bus"`
	MinKW          float64 `json:"min_kw"               yaml:"min_kw"`
	MaxKW          float64 `json:"max_kw"               yaml:"max_kw"`
	RampUpKWPerH   float64 `json:"ramp_up_kw_per_h"     yaml:"ramp_up_kw_per_h"`
	RampDownKWPerH float64 `json:"ramp_down_kw_per_h"   yaml:"ramp_down_kw_per_h"`
	MinKvar        float64 `json:"min_kvar"             yaml:"min_kvar"`
	MaxKvar        float64 `json:"max_kvar"             yaml:"max_kvar"`
	CostPerKWh     float64 `json:"cost_per_kwh"         yaml:"cost_per_kwh"`
	StartCost      float64 `json:"start_cost"           yaml:"start_cost"`
	MinUpH         float64 `json:"min_up_h,omitempty"   yaml:"min_up_h,omitempty"`
	MinDownH       float64 `json:"min_down_h,omitempty" yaml:"min_down_h,omitempty"`
	// Initial is the unit's state before the day. Without it the first step
	// has no ramp limit, and a unit that is on pays a start.
	Initial *GeneratorState `json:"initial,omitempty" yaml:"initial,omitempty"`
	// OutageSteps are the steps, counted from 0, in which the unit is off.
	OutageSteps []int `json:"outage_steps,omitempty" yaml:"outage_steps,omitempty"`
}

var generators = kindOf("generators", "generator", func(f *Feeder) *[]Generator { return &f.Generators }, "max_kw", "cost_per_kwh")

func (g *Generator) place() (string, *Bus)           { return g.Name, &g.Bus }
func (g *Generator) givesKW() float64                { return g.MaxKW }
func (g *Generator) outputKW() (least, most float64) { return g.MinKW, g.MaxKW }

func (g *Generator) start(c checker, state GeneratorState) {
	g.Initial = &state
	g.checkStart(c)
}

func (g *Generator) fillDefaults(f *Feeder, fill filler) {
	unlimited := g.MaxKW / f.Step.Hours()
	fill(&g.RampUpKWPerH, "ramp_up_kw_per_h", unlimited)
	fill(&g.RampDownKWPerH, "ramp_down_kw_per_h", unlimited)
}

func (g *Generator) check(c checker, f *Feeder) {
	c.positive("max_kw", g.MaxKW)
	c.nonNegative("min_kw", g.MinKW)
	c.atMost("min_kw", g.MinKW, "max_kw", g.MaxKW)
	c.positive("ramp_up_kw_per_h", g.RampUpKWPerH)
	c.positive("ramp_down_kw_per_h", g.RampDownKWPerH)
	c.finite("min_kvar", g.MinKvar)
	c.finite("max_kvar", g.MaxKvar)
	c.atMost("min_kvar", g.MinKvar, "max_kvar", g.MaxKvar)
	c.finite("cost_per_kwh", g.CostPerKWh)
	c.nonNegative("start_cost", g.StartCost)
	c.nonNegative("min_up_h", g.MinUpH)
	c.nonNegative("min_down_h", g.MinDownH)
	g.checkStart(c)
	// Only the paper's shedding and curtailment have no limit, so that a wrong price would pay without end.
	limited := f.Grid.Terms() != DayAhead
	c.that(limited || g.CostPerKWh <= f.Penalties.ShedPerKWh, "cost_per_kwh",
		"(%v) is above penalties.shed_per_kwh (%v), so shedding load would be cheaper; is it per MWh?",
		figure(g.CostPerKWh), figure(f.Penalties.ShedPerKWh))
	c.that(limited || -g.CostPerKWh < f.Penalties.CurtailPerKWh, "cost_per_kwh",
		"(%v) outweighs penalties.curtail_per_kwh (%v), so generating only to spill would pay",
		figure(g.CostPerKWh), figure(f.Penalties.CurtailPerKWh))
	f.checkOutages(c, g.OutageSteps)
}

func (g *Generator) checkStart(c checker) {
	if g.Initial == nil {
		return
	}
	initial := c.block("initial")
	initial.nonNegative("hours", g.Initial.Hours)
	if g.Initial.On {
		initial.between("kw", g.Initial.KW, g.MinKW, g.MaxKW)
	} else {
		initial.that(g.Initial.KW == 0, "kw", "must be 0 unless on is true, not %v", figure(g.Initial.KW))
	}
}
