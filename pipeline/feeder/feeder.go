// Package feeder describes a radial distribution feeder and reads its YAML file.
// Power is in kW and kvar, energy in kWh, and prices are per kWh.
package feeder

import (
	"cmp"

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
