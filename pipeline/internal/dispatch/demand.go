package dispatch

import (
	"slices"

	"gridgap/pipeline/internal/lp"
)

// Demand is a demand charge as it falls on a day.
type Demand struct {
	// Window is the name of its window, and Counts says which steps are in it.
	Window string
	Counts []bool
	PerKW  float64
	// PaidKW is the peak that the billing month has reached already.
	PaidKW float64
}

// demandsOn returns the charges whose windows hold any of the day's steps.
func demandsOn(d *Day) (demands []Demand) {
	for _, charge := range d.Feeder.DemandCharges() {
		if counts := d.Feeder.InWindow(charge.Window, d.Times); slices.Contains(counts, true) {
			demands = append(demands, Demand{charge.Name(), counts, charge.PerKW, charge.PeakSoFarKW})
		}
	}
	return demands
}

// DemandCharge returns what the day adds to the month's demand charges, given the net import of its first steps.
func (d *Day) DemandCharge(flowKW ...float64) (total float64) {
	for _, demand := range d.Demands {
		total += demand.PerKW * (demand.PeakKW(flowKW) - demand.PaidKW)
	}
	return total
}

// PeakKW returns the month's peak in the window, after the day's first steps have had these net imports.
func (c Demand) PeakKW(flowKW []float64) float64 {
	peak := c.PaidKW
	for t, kw := range flowKW {
		if c.Counts[t] {
			peak = max(peak, kw)
		}
	}
	return peak
}

// DemandPerKW returns what a new peak at step t costs for each kW, in all its windows.
func (d *Day) DemandPerKW(t int) (perKW float64) {
	for _, demand := range d.Demands {
		if demand.Counts[t] {
			perKW += demand.PerKW
		}
	}
	return perKW
}

// peakCredit is what a copy earns against one demand charge.
type peakCredit func(Demand, *recourseStep) lp.Expr

// addDemandCharges returns each charge on the highest import of any of the copies in
// its window, less the copy's credit if there are any. Steps of a look-ahead that fall
// in the next billing month have a peak of their own, of which nothing is paid yet.
func (b *builder) addDemandCharges(id int, copies []*recourseStep, credit peakCredit) (total lp.Expr) {
	for _, demand := range b.Demands {
		var thisMonth, nextMonth []lp.Expr
		for _, r := range copies {
			if !demand.Counts[r.step] {
				continue
			}
			flow := b.flow(r)
			if credit != nil {
				flow = flow.PlusTimes(-1/demand.PerKW, credit(demand, r))
			}
			if r.step < b.billedSteps {
				thisMonth = append(thisMonth, flow)
			} else {
				nextMonth = append(nextMonth, flow)
			}
		}
		total = total.Plus(b.addPeak(id, demand, thisMonth, demand.PaidKW)).Plus(b.addPeak(-1-id, demand, nextMonth, 0))
	}
	return total
}

// addPeak returns a charge on what the highest of some flows adds to the peak that is paid for.
func (b *builder) addPeak(id int, demand Demand, flows []lp.Expr, paidKW float64) lp.Expr {
	if len(flows) == 0 {
		return lp.Expr{}
	}
	b.model.Section(sectionPeak, id, 1+slices.IndexFunc(b.Demands, func(other Demand) bool { return other.Window == demand.Window }))
	excess := b.model.Var(0, lp.Infinity)
	for _, flow := range flows {
		b.model.AtMost(flow, excess.Plus(lp.Const(paidKW)))
	}
	return excess.Times(demand.PerKW)
}

// stepsBilledTogether returns how many of the steps are in the first one's billing month.
func stepsBilledTogether(d *Day) int {
	tariff, steps := d.Feeder.Tariff, d.Steps
	for month := tariff.BillingStart(d.Times[0]); !tariff.BillingStart(d.Times[steps-1]).Equal(month); {
		steps--
	}
	return steps
}
