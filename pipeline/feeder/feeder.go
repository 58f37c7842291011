// Package feeder describes a radial distribution feeder and reads its YAML file.
// Power is in kW and kvar, energy in kWh, and prices are per kWh.
package feeder

import (
	"cmp"
	"time"

	"gridgap/pipeline/settings"
)

// Bus is a bus's id: a number or a name.
type Bus string

// Feeder is a network, its devices and the terms on which it trades.
type Feeder struct {
	Name     string            `json:"name"                 yaml:"name"`
	Timezone string            `json:"timezone"             yaml:"timezone"`
	Currency string            `json:"currency"             yaml:"currency"`
	Step     settings.Duration `json:"step"                 yaml:"step"`
	BaseKV   float64           `json:"base_kv"              yaml:"base_kv"`
	Root     Bus               `json:"root"                 yaml:"root"`
	// RootPU is the voltage held at the root. It is 1 if zero: read it through RootVoltage.
	RootPU     float64     `json:"root_pu,omitempty" yaml:"root_pu,omitempty"`
	Voltage    Voltage     `json:"voltage"              yaml:"voltage"`
	Grid       Grid        `json:"grid"                 yaml:"grid"`
	Tariff     Tariff      `json:"tariff,omitzero" yaml:"tariff,omitempty"`
	Penalties  Penalties   `json:"penalties"            yaml:"penalties"`
	Generators []Generator `json:"generators,omitempty" yaml:"generators,omitempty"`
	Storage    []Storage   `json:"storage,omitempty"    yaml:"storage,omitempty"`
	PV         []PV        `json:"pv,omitempty"         yaml:"pv,omitempty"`
	Loads      []Load      `json:"loads,omitempty"      yaml:"loads,omitempty"`
	Lines      []Line      `json:"lines,omitempty"      yaml:"lines,omitempty"`
	// Columns maps a series to the header that it has in the user's tables.
	Columns map[string]string `json:"columns,omitempty" yaml:"columns,omitempty"`
	// Readings maps a series to how its meter logs: mean, counter or on-change.
	Readings map[string]string `json:"readings,omitempty" yaml:"readings,omitempty"`
	// Sensors are the MQTT topics from which the service measures each step.
	Sensors []Sensor `json:"sensors,omitempty" yaml:"sensors,omitempty"`
	// ForecastAt is the local time, as 15:04, at which the service plans the next day if it was sent no forecast.
	ForecastAt string `json:"forecast_at,omitempty" yaml:"forecast_at,omitempty"`
	// ScheduleDue is the local time on the day before, as 15:04, by which a day should have its schedule.
	ScheduleDue string             `json:"schedule_due,omitempty" yaml:"schedule_due,omitempty"`
	Solver      settings.Overrides `json:"solver,omitzero"   yaml:"solver,omitempty"`
	// Warnings names what the file gave that has no effect.
	Warnings []string `json:"warnings,omitempty" yaml:"-"`
}

// Settle returns the settings with the defaults that follow this feeder's settlement filled in.
func (f *Feeder) Settle(s settings.Settings) settings.Settings {
	return s.Under(f.Grid.Terms() == DayAhead)
}

// RootVoltage returns the voltage held at the root, in per unit.
func (f *Feeder) RootVoltage() float64 { return cmp.Or(f.RootPU, 1) }

// Voltage bounds the voltage magnitude at every bus but the root.
type Voltage struct {
	MinPU float64 `json:"min_pu" yaml:"min_pu"`
	MaxPU float64 `json:"max_pu" yaml:"max_pu"`
}

// Penalties price the two actions of last resort.
type Penalties struct {
	ShedPerKWh    float64 `json:"shed_per_kwh"    yaml:"shed_per_kwh"`
	CurtailPerKWh float64 `json:"curtail_per_kwh" yaml:"curtail_per_kwh"`
}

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

// PV is a solar plant. Its output is Scale times its series.
type PV struct {
	Name       string  `json:"name"             yaml:"name"`
	Bus        Bus     `json:"bus"              yaml:"bus"`
	CapacityKW float64 `json:"capacity_kw"      yaml:"capacity_kw"`
	Series     string  `json:"series,omitempty" yaml:"series,omitempty"` // default: Name
	Scale      float64 `json:"scale,omitempty"  yaml:"scale,omitempty"`  // default: 1
}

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
	MeterIncludes []string `json:"meter_includes,omitempty" yaml:"meter_includes,omitempty"`
	// Exports lets the load go below zero, as behind-the-meter PV makes it.
	Exports bool    `json:"exports,omitempty" yaml:"exports,omitempty"`
	Series  string  `json:"series,omitempty"  yaml:"series,omitempty"` // default: Name
	Scale   float64 `json:"scale,omitempty"   yaml:"scale,omitempty"`  // default: 1
}

// Line joins two buses, in either direction.
type Line struct {
	From  Bus     `json:"from"   yaml:"from"`
	To    Bus     `json:"to"     yaml:"to"`
	ROhm  float64 `json:"r_ohm"  yaml:"r_ohm"`
	XOhm  float64 `json:"x_ohm"  yaml:"x_ohm"`
	MaxKW float64 `json:"max_kw" yaml:"max_kw"`
	// Phi is the loss parameter of lossy DistFlow. The default, 0.5, is LinDistFlow.
	Phi *float64 `json:"phi,omitempty" yaml:"phi,omitempty"`
	// Ratio is a transformer's fixed off-nominal ratio, at the From end: with no
	// load, the voltage at To is that at From divided by it. It is 1 if zero.
	Ratio float64 `json:"ratio,omitempty" yaml:"ratio,omitempty"`
	// NoLoadKW is drawn, and ChargingKvar supplied, at 1 pu: half at each end of the impedance.
	NoLoadKW     float64 `json:"no_load_kw,omitempty"    yaml:"no_load_kw,omitempty"`
	ChargingKvar float64 `json:"charging_kvar,omitempty" yaml:"charging_kvar,omitempty"`
	// ShuntKW and ShuntKvar are drawn at 1 pu at the bus that the line feeds, which is its end away from the root.
	ShuntKW   float64 `json:"shunt_kw,omitempty"   yaml:"shunt_kw,omitempty"`
	ShuntKvar float64 `json:"shunt_kvar,omitempty" yaml:"shunt_kvar,omitempty"`
}
