package study

import (
	"maps"
	"math"
)

// rest bills a day on which no battery runs, at a site that [site.isOneMeter]. It needs no
// schedule, so it also serves a day whose load the connection cannot carry.
func (s site) rest(d pastDay, before outcome) (o outcome) {
	hours, penalties, peaks := s.Step.Hours(), s.Penalties, before.End.Peaks()
	// paidKW is the import up to which a step adds to no demand charge.
	paidKW := make([]float64, len(d.steps))
	for t := range paidKW {
		paidKW[t] = math.Inf(1)
	}
	for _, charge := range s.DemandCharges() {
		for t, counts := range s.InWindow(charge.Window, d.forecast.Times) {
			if counts {
				paidKW[t] = min(paidKW[t], peaks[charge.Name()])
			}
		}
	}
	var gridKW []float64
	for t, step := range d.steps {
		shed, breach := max(step.netLoad-step.importLimit, 0), max(-step.exportLimit-step.netLoad-step.pv, 0)
		unturned := step.netLoad - shed + breach
		rate := func(kw float64) float64 {
			return step.importPrice*max(kw, 0) + step.exportPrice*min(kw, 0) + penalties.CurtailPerKWh*(kw-unturned)
		}
		// Turning PV down raises the flow, which pays at a price below zero.
		least := max(unturned, -step.exportLimit)
		most := max(least, min(unturned+step.pv, step.importLimit, paidKW[t]))
		kw := least
		for _, other := range []float64{min(max(0, least), most), most} {
			if rate(other) < rate(kw) {
				kw = other
			}
		}
		gridKW, o.PeakKW = append(gridKW, kw), max(o.PeakKW, kw)
		o.Cost += hours * rate(kw)
		o.UnservedKWh += hours * shed
		o.BreachKWh += hours * breach
	}
	o.End = before.End.WithPeaks(s.PeaksAfter(peaks, d.forecast.Times, gridKW))
	o.End.StorageKWh = maps.Clone(o.End.StorageKWh)
	for _, store := range s.devices.Stores {
		o.End.StorageKWh[store.Name] *= math.Pow(1-store.LossPerH, hours*float64(len(d.steps)))
	}
	o.Cost += s.penalties(d, o) + s.demandCharge(o.End.Peaks()) - s.demandCharge(peaks)
	return o
}

// penalties returns the part of a day's cost that is for load shed and limits broken.
func (s site) penalties(d pastDay, o outcome) float64 {
	return s.Penalties.ShedPerKWh*o.UnservedKWh + 2*d.dearest(s.Penalties)*o.BreachKWh
}
