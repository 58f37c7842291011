package device

import (
	"math"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/site"
)

// A battery is a store. Those that may not charge from the grid share a coupling to the plants.
func addBatteries(d *site.Devices, f *feeder.Feeder, clock site.Clock) {
	fromPV := site.Coupling{Name: "PV alone", MaxKW: clock.Row(0), PlusPlants: true}
	for _, b := range f.Storage {
		power := clock.Row(b.PowerKW)
		for t, out := range clock.Marked(b.OutageSteps) {
			if out {
				power[t] = 0
			}
		}
		store := site.Store{
			Place:   site.Place{Name: b.Name, Kind: "battery", Bus: b.Bus},
			RatedKW: b.PowerKW, CapacityKWh: b.MaxKWh, MaxChargeKW: power, MaxDischargeKW: power,
			MinKWh: clock.Row(b.MinKWh), MaxKWh: clock.Row(b.MaxKWh), TargetKWh: targetsOf(b, clock), DrainKW: clock.Row(0),
			Efficiency: b.Efficiency, LossPerH: b.LossPerH, WearPerKWh: b.CycleCostPerKWh, ValuePerKWh: b.ValuePerKWh,
			MaxDrawnKWh: math.Inf(1), Recovers: !b.SolarOnly(), StartKWh: b.InitialKWh,
		}
		if b.MaxCycles != nil {
			store.MaxDrawnKWh = *b.MaxCycles * (b.MaxKWh - b.MinKWh)
		}
		if b.SolarOnly() {
			fromPV.Charge = append(fromPV.Charge, site.Weight{Index: len(d.Stores), PerKW: 1})
		}
		d.Stores = append(d.Stores, store)
	}
	if fromPV.Charge != nil {
		d.Couplings = append(d.Couplings, fromPV)
	}
}

func targetsOf(b feeder.Storage, clock site.Clock) []float64 {
	kwh := clock.Row(0)
	for t, endsDay := range clock.DayEnds() {
		if endsDay && b.FinalKWh != nil {
			kwh[t] = *b.FinalKWh
		}
		for _, target := range b.Targets {
			if clock.Reaches(t, target.SinceMidnight()) {
				kwh[t] = max(kwh[t], target.KWh)
			}
		}
	}
	return kwh
}
