// Package equipment lists a feeder's devices as schedules, setpoints and states name them, whatever their kind.
package equipment

import (
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/device"
)

// List holds what is published under generators, under storage and under pv.
type List struct {
	Units  []Unit
	Stores []Store
	Plants []Plant
}

// Unit is switched on and off.
type Unit struct {
	Name                           string
	MinKW, MaxKW, MinUpH, MinDownH float64
	// Start is its state before the day.
	Start feeder.GeneratorState
}

// Store holds energy.
type Store struct {
	Name                           string
	RatedKW, CapacityKWh, StartKWh float64
}

// Plant gives what the weather allows, and can be turned down.
type Plant struct {
	Name       string
	CapacityKW float64
}

// Of lists a feeder's equipment.
func Of(f *feeder.Feeder) (list List) {
	devices := device.Of(f, nil)
	for _, u := range devices.Units {
		list.Units = append(list.Units, Unit{u.Name, u.MinKW, u.MaxKW, u.MinUpH, u.MinDownH, u.StartState()})
	}
	for _, s := range devices.Stores {
		list.Stores = append(list.Stores, Store{s.Name, s.RatedKW, s.CapacityKWh, s.StartKWh})
	}
	for _, p := range devices.Profiles {
		if p.IsPlant {
			list.Plants = append(list.Plants, Plant{p.Name, p.CapacityKW})
		}
	}
	return list
}
