package study

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
)

// visibleKWh is the least load shed that counts as a day short of supply.
const visibleKWh = 1e-3

func (r *runner) sumUp(months []monthRun) (*Study, error) {
	s := &Study{Schema: Schema, Feeder: r.Feeder.Name, Currency: r.Feeder.Currency, From: r.From, To: r.To, Price: r.Price, Skipped: []Day{}}
	var billed []monthRun
	for _, m := range months {
		s.Skipped = append(s.Skipped, m.skipped...)
		if s.Days, s.DaysRun = s.Days+m.covered(), s.DaysRun+len(m.run); len(m.run) > 0 {
			billed = append(billed, m)
		}
	}
	slices.SortFunc(s.Skipped, func(a, b Day) int { return cmp.Compare(a.Day, b.Day) })
	if len(billed) == 0 {
		last := s.Skipped[len(s.Skipped)-1]
		return nil, fault.Input("no day from %s to %s could be run. On %s: %s", s.From, s.To, last.Day, last.Reason)
	}
	s.Without, s.AllEstimated = r.billsOf(0, billed), s.Sampled() && !r.sites[0].needsNoPlan()
	for i := range r.Batteries {
		s.Sizes = append(s.Sizes, r.sizeOf(i, billed, s))
	}
	s.Advice, s.Assumptions, s.Warnings = r.advice(s, months), r.assumptions(s, billed), r.warnings(billed)
	return s, nil
}

// covered counts the days that the month's bill stands for.
func (m monthRun) covered() int { return len(m.run) + len(m.passed) }

// weight is how many of those each day that was run stands for.
func (m monthRun) weight() float64 { return float64(m.covered()) / float64(len(m.run)) }

// reckonedWeight is the same for each day that was reckoned.
func (m monthRun) reckonedWeight() float64 { return float64(m.covered()) / float64(len(m.reckoned)) }

// sampleMiss is what the sample's estimate of the bill with no battery falls short by, where that is known.
// It is added to every site's bill, so that only the savings are left to be estimated.
func (r *runner) sampleMiss(m monthRun) (miss float64) {
	if len(m.reckoned) <= len(m.run) {
		return 0
	}
	o := outcome{End: r.sites[0].monthStart()}
	for _, d := range m.reckoned {
		o = r.sites[0].rest(d, o)
		miss += o.Cost
	}
	for _, outcomes := range m.outcomes {
		miss -= m.weight() * outcomes[0].Cost
	}
	return miss
}

// refill is the price of the energy that the batteries began the month with, and lack after its last day.
func (s site) refill(last pastDay, end feeder.State) (cost float64) {
	for _, store := range s.devices.Stores {
		cost += last.refillPrice(store) * max(store.StartKWh-end.StorageKWh[store.Name], 0)
	}
	return cost
}

func (r *runner) billsOf(index int, months []monthRun) (bills Bills) {
	s := r.sites[index]
	for _, m := range months {
		month, last := Month{Month: m.name, From: m.from, Days: m.covered(), Bill: r.sampleMiss(m)}, len(m.run)-1
		for d, outcomes := range m.outcomes {
			o := outcomes[index]
			month.Bill += m.weight() * o.Cost
			month.Penalties += m.weight() * s.penalties(m.run[d], o)
			month.PeakKW = max(month.PeakKW, o.PeakKW)
			if o.UnservedKWh > visibleKWh {
				bills.UnservedDays++
				bills.UnservedKWh += o.UnservedKWh
			}
			if o.Unplanned != "" {
				bills.Unplanned = append(bills.Unplanned, Day{m.run[d].forecast.Day, o.Unplanned})
			}
		}
		end := m.outcomes[last][index].End
		month.Refill = m.weight() * s.refill(m.run[last], end)
		month.Bill, month.DemandCharge = month.Bill+month.Refill, s.demandCharge(end.Peaks())
		if index > 0 {
			month.LeastBill = new(m.reckonedWeight() * m.leastBills[index-1])
		}
		bills.Bill, bills.Months = bills.Bill+month.Bill, append(bills.Months, month)
	}
	return bills
}

func (r *runner) sizeOf(i int, months []monthRun, s *Study) Size {
	size := Size{Battery: r.Batteries[i], Bills: r.billsOf(i+1, months), SavingError: samplingError(i+1, months)}
	size.Saving, size.MostSaving = s.Without.Bill-size.Bill, s.Without.Bill
	for m, with := range size.Months {
		without := s.Without.Months[m]
		// Part of a month pays a whole month's demand charge, which must not be scaled up with its days.
		onPeaks := without.DemandCharge - with.DemandCharge
		onEnergy := without.Bill - with.Bill - onPeaks
		size.YearlySaving += (onEnergy*yearDays + 12*onPeaks*float64(with.Days)) / float64(s.Days)
		size.MostSaving -= *with.LeastBill
	}
	if site := r.sites[i+1]; site.isOneMeter() {
		saving := s.Without.Bill
		for _, m := range months {
			saving -= m.reckonedWeight() * site.selfConsumptionBill(m.reckoned)
		}
		size.SelfConsumptionSaving = &saving
	}
	size.Price = r.Price.Fixed + r.Price.PerKW*size.PowerKW + r.Price.PerKWh*size.MaxKWh
	if size.Price > 0 && size.saves() {
		size.PaybackYears = new(size.Price / size.YearlySaving)
	}
	return size
}

// saves is false for a saving that is only the solver's noise.
func (s Size) saves() bool { return s.YearlySaving > 0.005+1e-7*math.Abs(s.Bill) }

// samplingError returns the half-width of a 95% interval for a site's saving, with the months as strata.
func samplingError(index int, months []monthRun) float64 {
	var variance, freedom float64
	for _, m := range months {
		if len(m.passed) == 0 {
			continue
		}
		var savings []float64
		for _, outcomes := range m.outcomes {
			savings = append(savings, outcomes[0].Cost-outcomes[index].Cost)
		}
		variance += m.weight() * float64(len(m.passed)) * stat.Variance(savings, nil)
		freedom += float64(len(savings) - 1)
	}
	if freedom == 0 {
		return 0
	}
	return distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.975) * math.Sqrt(variance)
}
