package site

import (
	"slices"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/network"
)

// Devices is a feeder's equipment as four primitives. Their rows have a value a step.
type Devices struct {
	Units     []Unit
	Stores    []Store
	Profiles  []Profile
	Couplings []Coupling
}

// Place is what a primitive is called, and where it sits.
type Place struct {
	// Name is the key of its results and its state, and Kind what messages call it.
	Name, Kind string
	Bus        feeder.Bus
	// Node is filled in once the device is on a network.
	Node int
}

// Unit is switched on and off a day ahead, and moves its output during the day.
type Unit struct {
	Place
	MinKW, MaxKW, MinKvar, MaxKvar float64
	RampUpKWPerH, RampDownKWPerH   float64
	MinUpH, MinDownH               float64
	CostPerKWh, StartCost          float64
	// Out marks the steps in which it is off, whatever its ramps and minimum times.
	Out []bool
	// Start is its state before the first step. With none it is off, and that step has no ramp limit.
	Start *feeder.GeneratorState
}

// Store holds energy. Its power is planned a day ahead.
type Store struct {
	Place
	MaxChargeKW, MaxDischargeKW []float64
	// These bound the energy at the end of each step. A store that starts below MinKWh is
	// excused from that for as long as it must be, but never from a target.
	MinKWh, MaxKWh, TargetKWh []float64
	// RatedKW and CapacityKWh are the most that it can ever do and hold, by which its meters are judged.
	RatedKW, CapacityKWh float64
	// DrainKW leaves the store without passing the network.
	DrainKW []float64
	// Efficiency is each way, and LossPerH a share of the energy.
	Efficiency, LossPerH float64
	// WearPerKWh is paid on the energy discharged. ValuePerKWh is what energy left at the end is worth.
	WearPerKWh, ValuePerKWh float64
	// MaxDrawnKWh caps what discharging takes out in a day. It may be infinite.
	MaxDrawnKWh float64
	// Recovers makes a store that is below MinKWh charge until it is back.
	Recovers bool
	StartKWh float64
}

// Profile follows an uncertain series, and can be cut back: a load, or a plant.
type Profile struct {
	Place
	IsPlant bool
	// Its power is Scale times the series called SeriesName.
	SeriesName       string
	Scale, KvarPerKW float64
	// CapacityKW is a plant's.
	CapacityKW float64

	// The rest is filled in on a network. PerCutback is the net load that cutting back a kW adds, and Effect what that does.
	Series     int
	PerCutback network.Load
	Effect     network.Effect
}

// Available returns what can be cut back in one step of a scenario.
func (p Profile) Available(scenario Scenario, t int) float64 {
	return max(p.Scale*scenario[p.Series][t], 0)
}

// Coupling keeps a weighted sum of some stores' and units' power within MaxKW.
type Coupling struct {
	Name                      string
	Charge, Discharge, Output []Weight
	MaxKW                     []float64
	// PlusPlants raises the limit by all that the plants give after any cutback.
	PlusPlants bool
}

// Weight is what a kW of one store, or of one unit, counts for.
type Weight struct {
	Index int
	PerKW float64
}

// HasPlantCoupling reports whether some coupling depends on what the plants give.
func (d Devices) HasPlantCoupling() bool {
	return slices.ContainsFunc(d.Couplings, func(c Coupling) bool { return c.PlusPlants })
}

// from returns the devices' steps from first on. The rows are shared, and the lists are not.
func (d Devices) from(first int) Devices {
	d.Units, d.Stores, d.Couplings = slices.Clone(d.Units), slices.Clone(d.Stores), slices.Clone(d.Couplings)
	for g := range d.Units {
		d.Units[g].Out = d.Units[g].Out[first:]
	}
	for i := range d.Stores {
		s := &d.Stores[i]
		cut(first, &s.MaxChargeKW, &s.MaxDischargeKW, &s.MinKWh, &s.MaxKWh, &s.TargetKWh, &s.DrainKW)
	}
	for i := range d.Couplings {
		cut(first, &d.Couplings[i].MaxKW)
	}
	return d
}

// cut drops the rows' first steps. An absent row stays absent.
func cut(first int, rows ...*[]float64) {
	for _, row := range rows {
		*row = (*row)[min(first, len(*row)):]
	}
}
