package study

import (
	"context"
	"math"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/lp"
	primitive "gridgap/pipeline/internal/site"
)

// foresight is a billing month as one LP that knows every step. Whatever live operation does is
// among its solutions at no higher cost, so it leaves out the rules that live operation may
// have to break, and those that an LP cannot state: lines, voltages, targets, starts and ramps.
type foresight struct {
	site
	model lp.Model
	cost  lp.Sum
	// peaks is by demand charge. energy and floor are by store, after the last step added.
	peaks, energy []lp.Expr
	floor         []float64
}

// leastBill returns a lower limit on what the site pays for these days of one billing month.
func (s site) leastBill(ctx context.Context, days []pastDay) (float64, error) {
	m := &foresight{site: s}
	for _, charge := range s.DemandCharges() {
		m.peaks = append(m.peaks, m.paid(charge.PerKW, lp.Infinity))
	}
	for _, store := range s.devices.Stores {
		m.energy, m.floor = append(m.energy, lp.Const(store.StartKWh)), append(m.floor, store.StartKWh)
	}
	for _, d := range days {
		m.addDay(d)
	}
	for i, store := range s.devices.Stores {
		refill := m.paid(days[len(days)-1].refillPrice(store), store.StartKWh)
		m.model.AtMost(lp.Const(store.StartKWh), m.energy[i].Plus(refill))
	}
	m.model.Minimise(m.cost.Expr())
	solution, err := m.model.Solve(ctx, lp.Options{})
	if err != nil {
		return 0, err
	}
	return solution.Value(m.cost.Expr()), nil
}

// paid adds an amount from zero to most, at a price.
func (m *foresight) paid(price, most float64) lp.Expr {
	amount := m.model.Var(0, most)
	m.cost.Add(price, amount)
	return amount
}

func (m *foresight) addDay(d pastDay) {
	devices := m.devicesOn(d)
	drawn := make([]lp.Sum, len(devices.Stores))
	imports := make([]lp.Expr, len(d.steps))
	dearest := d.dearest(m.Penalties)
	for t, s := range d.steps {
		var given, taken lp.Sum
		var ratedKW float64
		for i, store := range devices.Stores {
			charge, discharge := m.addStoreStep(devices, i, t, s)
			taken.Add(1, charge)
			given.Add(1, discharge)
			drawn[i].Add(m.Step.Hours()/store.Efficiency, discharge)
			ratedKW += store.RatedKW
		}
		for _, unit := range devices.Units {
			given.Add(1, m.paid(m.Step.Hours()*unit.CostPerKWh, unit.MaxKW))
			ratedKW += unit.MaxKW
		}
		imports[t] = m.addConnection(s, given.Expr(), taken.Expr(), ratedKW, dearest)
	}
	for i, store := range devices.Stores {
		if !math.IsInf(store.MaxDrawnKWh, 1) {
			m.model.AtMost(drawn[i].Expr(), lp.Const(store.MaxDrawnKWh))
		}
	}
	for c, charge := range m.DemandCharges() {
		for t, counts := range m.InWindow(charge.Window, d.forecast.Times) {
			if counts {
				m.model.AtMost(imports[t], m.peaks[c])
			}
		}
	}
}

// mostCharge returns a store's power at a step, within the couplings that limit charging alone.
func mostCharge(devices primitive.Devices, i, t int, s step) float64 {
	kw := devices.Stores[i].MaxChargeKW[t]
	for _, c := range devices.Couplings {
		limit := c.MaxKW[t]
		if c.PlusPlants {
			limit += s.pv
		}
		for _, w := range c.Charge {
			if w.Index == i && w.PerKW > 0 && len(c.Discharge)+len(c.Output) == 0 {
				kw = min(kw, limit/w.PerKW)
			}
		}
	}
	return kw
}

func (m *foresight) addStoreStep(devices primitive.Devices, i, t int, s step) (charge, discharge lp.Expr) {
	store, hours := &devices.Stores[i], m.Step.Hours()
	charge, discharge = m.model.Var(0, mostCharge(devices, i, t, s)), m.paid(hours*store.WearPerKWh, store.MaxDischargeKW[t])
	if min(s.importPrice, s.exportPrice) < 0 || m.Penalties.CurtailPerKWh > 0 { // Only then does it pay to waste energy by doing both.
		m.model.AtMost(charge.Plus(discharge), lp.Const(store.RatedKW))
	}
	// A standing loss or a drain can take a store that rests below its floor.
	retention, drained := math.Pow(1-store.LossPerH, hours), hours*store.DrainKW[t]
	m.floor[i] = min(m.floor[i], store.MinKWh[t])*retention - drained
	energy := m.model.Var(m.floor[i], store.MaxKWh[t])
	m.model.Equal(energy.Plus(lp.Const(drained)), m.energy[i].Times(retention).PlusTimes(hours*store.Efficiency, charge).PlusTimes(-hours/store.Efficiency, discharge))
	m.energy[i] = energy
	return charge, discharge
}

// addConnection balances a step, and returns its import. No settlement has better prices than a meter's.
func (m *foresight) addConnection(s step, given, taken lp.Expr, ratedKW, dearest float64) lp.Expr {
	hours, spillPrice := m.Step.Hours(), dearest
	if m.Grid.Terms() == feeder.DayAhead {
		spillPrice = m.Penalties.CurtailPerKWh
	}
	in, out := m.paid(hours*s.importPrice, s.importLimit), m.paid(-hours*s.exportPrice, s.exportLimit)
	shed := m.paid(hours*m.Penalties.ShedPerKWh, lp.Infinity)
	dumped := m.paid(hours*m.Penalties.CurtailPerKWh, s.pv).Plus(m.paid(hours*spillPrice, lp.Infinity))
	m.model.Equal(in.Plus(given).Plus(shed), lp.Const(s.netLoad).Plus(out).Plus(taken).Plus(dumped))
	if s.exportPrice > s.importPrice {
		// It would pay to flow both ways at once. These hold for either direction alone, and leave little room for both.
		exporting := m.model.Var(0, 1)
		m.model.AtMost(in, exporting.Complement().Times(s.importLimit))
		m.model.AtMost(in, exporting.Complement().Times(s.netLoad).Plus(taken).Plus(dumped))
		m.model.AtMost(out, exporting.Times(-s.netLoad).Plus(given).Plus(shed))
		m.model.AtMost(out, exporting.Times(ratedKW-s.netLoad).Plus(shed))
		m.model.AtMost(in, exporting.Complement().Times(s.netLoad+ratedKW).Plus(dumped))
	}
	return in
}
