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
	for _, battery := range s.batteries {
		kwh, mayDraw := before.End.StorageKWh[battery.Name], math.Inf(1)
		if battery.MaxCycles != nil {
			mayDraw = *battery.MaxCycles * (battery.MaxKWh - battery.MinKWh)
		}
		for t, step := range d.steps {
			kwh *= math.Pow(1-battery.LossPerH, hours)
			charge := max(min(-step.netLoad, battery.PowerKW, (battery.MaxKWh-kwh)/battery.Efficiency/hours), 0)
			if battery.SolarOnly() {
				charge = min(charge, step.pv)
			}
			discharge := max(min(step.netLoad, battery.PowerKW, min(kwh-battery.MinKWh, mayDraw)*battery.Efficiency/hours), 0)
			drawn := hours * discharge / battery.Efficiency
			kwh, mayDraw = kwh+hours*charge*battery.Efficiency-drawn, mayDraw-drawn
			wear += hours * discharge * battery.CycleCostPerKWh
			d.steps[t].netLoad += charge - discharge
		}
		stored[battery.Name] = kwh
	}
	o := s.rest(d, before)
	o.Cost, o.End.StorageKWh = o.Cost+wear, stored
	return o
}
