package site

import (
	"math"

	"gridgap/pipeline/internal/robust"
)

// Retention returns the share of its energy that store i keeps through a step.
func (s *Site) Retention(i int) float64 { return math.Pow(1-s.Stores[i].LossPerH, s.Hours) }

// Drawn returns the energy that a step of discharging takes out of store i.
func (s *Site) Drawn(i int, dischargeKW float64) float64 {
	return s.Hours * dischargeKW / s.Stores[i].Efficiency
}

// stored returns the energy of store i at the end of step t, from that at its start.
func (s *Site) stored(i, t int, kwh, chargeKW, dischargeKW float64) float64 {
	store := &s.Stores[i]
	return kwh*s.Retention(i) - s.Hours*store.DrainKW[t] + chargeKW*store.Efficiency*s.Hours - s.Drawn(i, dischargeKW)
}

// Filling returns the energy of store i at the end of each step, if it always charges at the given power.
func (s *Site) Filling(i int, chargeKW func(t int) float64) []float64 {
	energy, kwh := make([]float64, s.Steps), s.Stores[i].StartKWh
	for t := range energy {
		kwh = min(s.stored(i, t, kwh, chargeKW(t), 0), s.Stores[i].MaxKWh[t])
		energy[t] = kwh
	}
	return energy
}

// Floors returns the least energy allowed in store i at the end of each step. One that is below
// its minimum recovers at full power, or with its part of what the connection has to spare.
func (s *Site) Floors(i int) []float64 {
	store := &s.Stores[i]
	floors := s.Filling(i, func(t int) float64 {
		switch {
		case !store.Recovers:
			return 0
		case !s.IsPhysical():
			return store.MaxChargeKW[t]
		}
		return min(store.MaxChargeKW[t], max(s.ImportLimit[t]-s.NetLoadAt(s.Forecast, t), 0)/float64(len(s.Stores)))
	})
	for t := range floors {
		floors[t] = max(min(floors[t], store.MinKWh[t]), store.TargetKWh[t])
	}
	return floors
}

// Wish is what a store is asked to do in a step: positive on charge, and never discharging to below FloorKWh.
type Wish struct {
	KW, FloorKWh float64
}

// RunStores returns the plan with its stores doing as much of what is wished as their power and
// energy allow. It asks store by store, and shows each wish what the earlier stores have done.
func (s *Site) RunStores(plan Plan, wish func(i, t int, sofar *Plan) Wish) *Plan {
	rows := func() robust.Matrix { return robust.NewMatrix(len(s.Stores), s.Steps) }
	plan.Charge, plan.Discharge, plan.Energy = rows(), rows(), rows()
	for i, store := range s.Stores {
		kwh, drawable := store.StartKWh, store.MaxDrawnKWh
		for t := range s.Steps {
			wanted, idle := wish(i, t, &plan), s.stored(i, t, kwh, 0, 0)
			charge := max(min(wanted.KW, store.MaxChargeKW[t], (store.MaxKWh[t]-idle)/store.Efficiency/s.Hours), 0)
			discharge := max(min(-wanted.KW, store.MaxDischargeKW[t], min(idle-wanted.FloorKWh, drawable)*store.Efficiency/s.Hours), 0)
			kwh, drawable = s.stored(i, t, kwh, charge, discharge), drawable-s.Drawn(i, discharge)
			plan.Charge[i][t], plan.Discharge[i][t], plan.Energy[i][t] = charge, discharge, kwh
		}
	}
	return &plan
}

// AsPlanned returns the wish that store i keeps to a plan, which may have been excused a standing loss.
func (s *Site) AsPlanned(plan *Plan, i, t int) Wish {
	return Wish{plan.StoreKW(i, t), min(s.Stores[i].MinKWh[t], plan.Energy[i][t])}
}

// StoreKW returns the power of store i, which is positive on charge.
func (p *Plan) StoreKW(i, t int) float64 { return p.Charge[i][t] - p.Discharge[i][t] }

// StoresKW returns the power of all the stores together.
func (p *Plan) StoresKW(t int) (kw float64) {
	for i := range p.Charge {
		kw += p.StoreKW(i, t)
	}
	return kw
}
