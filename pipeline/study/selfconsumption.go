package study

import (
	"math"
	"slices"
)

// selfConsumptionBill returns what a site that [site.isOneMeter] pays for these days
// of one billing month, if its batteries store each surplus and cover each deficit as it comes.
func (s site) selfConsumptionBill(days []pastDay) (bill float64) {
	o := outcome{End: s.monthStart()}
	for _, d := range days {
		o = s.selfConsume(d, o)
		bill += o.Cost
	}
	return bill + s.refill(days[len(days)-1], o.End)
}

// selfConsume adds the batteries' flow to the load, and bills that as a day of rest. It ignores their targets.
func (s site) selfConsume(d pastDay, before outcome) outcome {
	hours, wear, stored := s.Step.Hours(), 0.0, map[string]float64{}
	d.steps = slices.Clone(d.steps)
	devices := s.devicesOn(d)
	for i, store := range devices.Stores {
		kwh, mayDraw := before.End.StorageKWh[store.Name], store.MaxDrawnKWh
		for t, step := range d.steps {
			kwh = kwh*math.Pow(1-store.LossPerH, hours) - hours*store.DrainKW[t]
			charge := max(min(-step.netLoad, mostCharge(devices, i, t, step), (store.MaxKWh[t]-kwh)/store.Efficiency/hours), 0)
			discharge := max(min(step.netLoad, store.MaxDischargeKW[t], min(kwh-store.MinKWh[t], mayDraw)*store.Efficiency/hours), 0)
			drawn := hours * discharge / store.Efficiency
			kwh, mayDraw = kwh+hours*charge*store.Efficiency-drawn, mayDraw-drawn
			wear += hours * discharge * store.WearPerKWh
			d.steps[t].netLoad += charge - discharge
		}
		stored[store.Name] = kwh
	}
	o := s.rest(d, before)
	o.Cost, o.End.StorageKWh = o.Cost+wear, stored
	return o
}
