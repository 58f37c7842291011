package feeder

import (
	"fmt"
	"time"

	"gridgap/pipeline/feeder/internal/strictyaml"
)

// Storage is a battery, scheduled a day ahead.
type Storage struct {
	Name       string  `json:"name"        yaml:"name"`
	Bus        Bus     `json:"bus"         yaml:"bus"`
	PowerKW    float64 `json:"power_kw"    yaml:"power_kw"`
	MinKWh     float64 `json:"min_kwh"     yaml:"min_kwh"`
	MaxKWh     float64 `json:"max_kwh"     yaml:"max_kwh"`
	InitialKWh float64 `json:"initial_kwh" yaml:"initial_kwh"`
	Efficiency float64 `json:"efficiency"  yaml:"efficiency"` // each way
	// FinalKWh is the least energy at the end of the day.
	FinalKWh *float64 `json:"final_kwh,omitempty" yaml:"final_kwh,omitempty"`
	// CycleCostPerKWh is paid on the energy discharged.
	CycleCostPerKWh float64 `json:"cycle_cost_per_kwh,omitempty" yaml:"cycle_cost_per_kwh,omitempty"`
	// OutageSteps are the steps, counted from 0, in which the battery is idle.
	OutageSteps []int `json:"outage_steps,omitempty" yaml:"outage_steps,omitempty"`
	// ValuePerKWh is what energy left at the end is worth. It steers the plan, and is no part of its cost.
	ValuePerKWh float64 `json:"value_per_kwh,omitempty" yaml:"value_per_kwh,omitempty"`
	// LossPerH is the share of the stored energy that is lost in an hour.
	LossPerH float64 `json:"loss_per_h,omitempty" yaml:"loss_per_h,omitempty"`
	// GridCharging, if false, lets the battery take no more than the PV plants give.
	GridCharging *bool `json:"grid_charging,omitempty" yaml:"grid_charging,omitempty"`
	// MaxCycles caps the energy drawn in a day, in multiples of MaxKWh less MinKWh.
	MaxCycles *float64 `json:"max_cycles,omitempty" yaml:"max_cycles,omitempty"`
	Targets   []Target `json:"targets,omitempty"    yaml:"targets,omitempty"`
}

// Target is the least energy that a battery must hold at a time of day.
type Target struct {
	// At is a local time as 15:04, from the end of the first step up to 24:00.
	At  string  `json:"at"  yaml:"at"`
	KWh float64 `json:"kwh" yaml:"kwh"`
}

// SinceMidnight returns the target's time on the clock. It is zero for a time that Validate refuses.
func (t Target) SinceMidnight() time.Duration {
	since, _ := timeOfDay(t.At)
	return since
}

// SolarOnly reports whether the battery may charge from PV alone.
func (s Storage) SolarOnly() bool { return s.GridCharging != nil && !*s.GridCharging }

var batteries = kindOf("storage", "battery", func(f *Feeder) *[]Storage { return &f.Storage }, "power_kw", "max_kwh")

func (s *Storage) place() (string, *Bus) { return s.Name, &s.Bus }
func (s *Storage) givesKW() float64      { return s.PowerKW }
func (s *Storage) capacityKWh() float64  { return s.MaxKWh }

// start allows less than the floor, which is a fact to recover from and no mistake.
func (s *Storage) start(c checker, kwh float64) {
	s.InitialKWh = kwh
	c.nonNegative("initial_kwh", kwh)
	c.atMost("initial_kwh", kwh, "max_kwh", s.MaxKWh)
}

func (s *Storage) fillDefaults(_ *Feeder, fill filler) {
	fill(&s.InitialKWh, "initial_kwh", s.MinKWh)
	fill(&s.Efficiency, "efficiency", 0.95)
}

func (s *Storage) check(c checker, f *Feeder) {
	c.positive("power_kw", s.PowerKW)
	c.positive("max_kwh", s.MaxKWh)
	c.nonNegative("min_kwh", s.MinKWh)
	c.atMost("min_kwh", s.MinKWh, "max_kwh", s.MaxKWh)
	new(*s).start(c, s.InitialKWh)
	c.share("efficiency", s.Efficiency)
	c.nonNegative("cycle_cost_per_kwh", s.CycleCostPerKWh)
	c.nonNegative("value_per_kwh", s.ValuePerKWh)
	c.that(s.LossPerH >= 0 && s.LossPerH < 1, "loss_per_h", "is a share of the stored energy, 0.001 for 0.1%%, and below 1, not %v", figure(s.LossPerH))
	if s.MaxCycles != nil {
		c.nonNegative("max_cycles", *s.MaxCycles)
	}
	if s.FinalKWh != nil {
		c.nonNegative("final_kwh", *s.FinalKWh)
		c.atMost("final_kwh", *s.FinalKWh, "max_kwh", s.MaxKWh)
	}
	f.checkTargets(c, *s)
	c.that(!s.SolarOnly() || len(f.PV) > 0, "grid_charging", "is false, but the feeder has no PV to charge from")
	f.checkOutages(c, s.OutageSteps)
}

func (f *Feeder) checkTargets(c checker, battery Storage) {
	for i, target := range battery.Targets {
		c := checker{c.path + entryPath("targets", i, ""), fmt.Sprintf("%starget %d: ", c.subject, i+1), c.first}
		at := target.SinceMidnight()
		c.that(at > 0 && at%time.Duration(f.Step) == 0, "at", "must be the local time at which a step ends, such as 07:00 or 24:00, not %.80q", target.At)
		c.positive("kwh", target.KWh)
		c.atMost("kwh", target.KWh, "max_kwh", battery.MaxKWh)
	}
}

func (f *Feeder) checkTargetKeys(given strictyaml.Lines) error {
	for i, battery := range f.Storage {
		for j := range battery.Targets {
			for _, key := range []string{"at", "kwh"} {
				if path := entryPath("storage", i, entryPath("targets", j, key)); !given.Has(path) {
					return invalidAt(path, "battery %.80s: entry %d of targets has no %s", battery.Name, j+1, key)
				}
			}
		}
	}
	return nil
}
