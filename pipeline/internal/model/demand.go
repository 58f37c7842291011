package model

import (
	"slices"

	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/site"
)

// peakCredit is what a copy earns against one demand charge.
type peakCredit func(site.Demand, *recourseStep) lp.Expr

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
			if r.step < b.BilledSteps {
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
func (b *builder) addPeak(id int, demand site.Demand, flows []lp.Expr, paidKW float64) lp.Expr {
	if len(flows) == 0 {
		return lp.Expr{}
	}
	b.model.Section(sectionPeak, id, 1+slices.IndexFunc(b.Demands, func(other site.Demand) bool { return other.Window == demand.Window }))
	excess := b.model.Var(0, lp.Infinity)
	for _, flow := range flows {
		b.model.AtMost(flow, excess.Plus(lp.Const(paidKW)))
	}
	return excess.Times(demand.PerKW)
}
