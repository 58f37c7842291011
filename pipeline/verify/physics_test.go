package verify_test

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/schedule"
)

// replica lives a day of a [feedertest.Forked] feeder with arithmetic of its own,
// so that a mistake which the models and the audit share still shows.
type replica struct {
	feedertest.Problem
	plan     schedule.Plan
	scenario robust.Matrix
	// replanned is the step from which a revision was planned, or 0.
	replanned int
	breaches  []error
	// kw and kvar are the present step's load at each bus.
	kw, kvar []float64
	cost     float64
	// flows is the net import of each step so far.
	flows []float64
}

// live returns what a day costs, and each thing asked of a device that it cannot do.
// The actions' cuts must name their outlets.
func live(problem feedertest.Problem, plan schedule.Plan, scenario robust.Matrix, actions []site.Action) (float64, error) {
	return (&replica{Problem: problem, plan: plan, scenario: scenario}).live(actions)
}

func (r *replica) live(actions []site.Action) (float64, error) {
	for t, action := range actions {
		r.kw, r.kvar = make([]float64, len(r.Feeder.Lines)+1), make([]float64, len(r.Feeder.Lines)+1)
		r.runUnits(t, actions)
		r.runOutlets(t, action)
		r.runConnection(t, action)
		r.runLines(t)
	}
	for _, battery := range r.Feeder.Storage {
		r.runBattery(battery)
	}
	grid := r.Feeder.Grid
	for _, charge := range append(slices.Clone(r.Feeder.Tariff.Demand), feeder.DemandCharge{PerKW: grid.DemandChargePerKW, PeakSoFarKW: grid.PeakSoFarKW}) {
		r.payDemand(charge)
	}
	return r.cost, errors.Join(r.breaches...)
}

// payDemand knows the windows that are drawn: hours, and perhaps weekends, which the day is not in.
func (r *replica) payDemand(charge feeder.DemandCharge) {
	peak, from, to := charge.PeakSoFarKW, charge.From, cmp.Or(charge.To, "24:00")
	for t, flow := range r.flows {
		clock := r.Forecast.Times[t].Format("15:04")
		if begun, ended := clock >= from, clock >= to; charge.Days == nil && (begun && !ended || to < from && begun == ended) {
			peak = max(peak, flow)
		}
	}
	r.cost += charge.PerKW * (peak - charge.PeakSoFarKW)
}

func (r *replica) hold(t int, what string, low, value, high float64) {
	const slack = 3e-3
	if !(value >= low-slack && value <= high+slack) {
		r.breaches = append(r.breaches, fmt.Errorf("step %d: %s is %g, outside %g to %g", t, what, value, low, high))
	}
}

func (r *replica) pay(perHour float64) { r.cost += r.Feeder.Step.Hours() * perHour }

func (r *replica) draw(bus feeder.Bus, kw, kvar float64) {
	i := feedertest.Must(strconv.Atoi(string(bus)))
	r.kw[i], r.kvar[i] = r.kw[i]+kw, r.kvar[i]+kvar
}

func (r *replica) runUnits(t int, actions []site.Action) {
	for g, unit := range r.Feeder.Generators {
		on, kw, kvar := r.plan.Generators[unit.Name].On, actions[t].KW[g], actions[t].Kvar[g]
		before, out := unit.Initial, slices.Contains(unit.OutageSteps, t)
		if t > 0 {
			before = &feeder.GeneratorState{On: on[t-1], KW: actions[t-1].KW[g]}
		}
		if on[t] && !out {
			r.hold(t, "the output of "+unit.Name, unit.MinKW, kw, unit.MaxKW)
			r.hold(t, "the kvar of "+unit.Name, unit.MinKvar, kvar, unit.MaxKvar)
		} else {
			r.hold(t, "the power of the idle "+unit.Name, 0, math.Hypot(kw, kvar), 0)
		}
		if before != nil && !out {
			down, up := unit.RampDownKWPerH*r.Feeder.Step.Hours(), unit.RampUpKWPerH*r.Feeder.Step.Hours()
			if before.On != on[t] {
				down, up = max(down, unit.MinKW), max(up, unit.MinKW)
			}
			r.hold(t, "the ramp of "+unit.Name, -down, kw-before.KW, up)
		}
		if on[t] && (before == nil || !before.On) {
			r.cost += unit.StartCost
		}
		r.pay(unit.CostPerKWh * kw)
		r.draw(unit.Bus, -kw, -kvar)
	}
}

func (r *replica) runOutlets(t int, action site.Action) {
	f := r.Feeder
	cuts := make([]float64, len(f.Loads)+len(f.PV))
	for _, cut := range action.Cutbacks {
		cuts[cut.Profile] += cut.KW
	}
	left := func(outlet int, name, series string, scale float64) float64 {
		s := slices.IndexFunc(f.Sources(), func(source feeder.Source) bool { return source.Name == cmp.Or(series, name) })
		kw := cmp.Or(scale, 1) * r.scenario[s][t]
		r.hold(t, "the cut of "+name, 0, cuts[outlet], max(kw, 0))
		return kw - cuts[outlet]
	}
	for i, load := range f.Loads {
		kw := left(i, load.Name, load.Series, load.Scale)
		r.draw(load.Bus, kw, kw*load.KvarPerKW())
		r.pay(f.Penalties.ShedPerKWh * cuts[i])
	}
	sun, fromSun := 0.0, 0.0
	for i, plant := range f.PV {
		kw := left(len(f.Loads)+i, plant.Name, plant.Series, plant.Scale)
		r.draw(plant.Bus, -kw, 0)
		r.pay(f.Penalties.CurtailPerKWh * cuts[len(f.Loads)+i])
		sun += max(kw, 0)
	}
	for _, battery := range f.Storage {
		own := r.plan.Storage[battery.Name]
		if r.draw(battery.Bus, own.ChargeKW[t]-own.DischargeKW[t], 0); battery.SolarOnly() {
			fromSun += own.ChargeKW[t]
		}
	}
	r.hold(t, "the charging from PV alone", 0, fromSun, sun)
	for _, relief := range action.AtNodes {
		if f.Grid.Terms() != feeder.DayAhead {
			r.hold(t, "relief from no device", 0, relief.ShedKW+relief.CurtailKW, 0)
		}
		r.draw(feedertest.Must(f.Tree()).Buses[relief.Node], relief.CurtailKW-relief.ShedKW, 0)
		r.pay(f.Penalties.ShedPerKWh*relief.ShedKW + f.Penalties.CurtailPerKWh*relief.CurtailKW)
	}
}

func at(row []float64, t int, otherwise float64) float64 {
	if row == nil {
		return otherwise
	}
	return row[t]
}

// runConnection takes the flow from the buses' loads, and not from the action.
func (r *replica) runConnection(t int, action site.Action) {
	grid, forecast, flow := r.Feeder.Grid, r.Forecast, 0.0
	for _, kw := range r.kw {
		flow += kw
	}
	r.flows = append(r.flows, flow)
	r.hold(t, "the flow", -grid.ExportKW(), flow, grid.ImportKW())
	r.hold(t, "the flow at this step", -at(forecast.ExportLimit, t, math.Inf(1)), flow, at(forecast.ImportLimit, t, math.Inf(1)))

	price, imports, exports := forecast.Price[t], r.plan.Grid.ImportKW[t], r.plan.Grid.ExportKW[t]
	buy, sell := at(forecast.ImportPrice, t, price), at(forecast.ExportPrice, t, price-grid.ExportDiscount*math.Abs(price))
	short := buy + grid.RecourseImportPremium*math.Abs(buy)
	long := sell - (grid.RecourseExportDiscount-grid.ExportDiscount)*math.Abs(at(forecast.ExportPrice, t, price))
	switch grid.Terms() {
	case feeder.Metered:
		imports, exports, short, long = 0, 0, buy, sell
	case feeder.Imbalance:
		short, long = max(short, sell), min(long, buy)
	case feeder.DayAhead:
		r.hold(t, "the flow beyond the trade", -grid.ExtraExport*exports, flow-imports+exports, grid.ExtraImport*imports)
	}
	beyond := flow - imports + exports
	r.hold(t, "the stated exchange", beyond, action.ExtraImport-action.ExtraExport, beyond)
	r.pay(buy*imports - sell*exports + short*max(beyond, 0) - long*max(-beyond, 0))
}

func (r *replica) runLines(t int) {
	f := r.Feeder
	parent := func(i int) int { return feedertest.Must(strconv.Atoi(string(f.Lines[i].From))) }
	squared := []float64{math.Pow(cmp.Or(f.RootPU, 1), 2)}
	through := func(i int) float64 { return squared[parent(i)] / math.Pow(cmp.Or(f.Lines[i].Ratio, 1), 2) }
	for i, line := range f.Lines { // Shunts draw at the voltages of no load.
		squared = append(squared, through(i))
		r.draw(line.To, squared[i+1]*line.ShuntKW, squared[i+1]*line.ShuntKvar)
	}
	for i, line := range slices.Backward(f.Lines) {
		r.hold(t, "the flow to bus "+string(line.To), -line.MaxKW, r.kw[i+1], line.MaxKW)
		r.draw(line.From, r.kw[i+1], r.kvar[i+1])
	}
	for i, line := range f.Lines {
		phi := *cmp.Or(line.Phi, new(0.5))
		squared[i+1] = through(i) - (line.ROhm*r.kw[i+1]+line.XOhm*r.kvar[i+1])/((1-phi)*1000*f.BaseKV*f.BaseKV)
		volts := 1000 * f.BaseKV
		r.hold(t, "the voltage at bus "+string(line.To), volts*f.Voltage.MinPU, volts*math.Sqrt(squared[i+1]), volts*f.Voltage.MaxPU)
	}
}

func (r *replica) runBattery(battery feeder.Storage) {
	own, hours := r.plan.Storage[battery.Name], r.Feeder.Step.Hours()
	energy, idle, drawn := battery.InitialKWh, 0.0, 0.0
	for t, charge := range own.ChargeKW {
		discharge, power := own.DischargeKW[t], battery.PowerKW
		if slices.Contains(battery.OutageSteps, t) {
			power = 0
		}
		r.hold(t, "the power of "+battery.Name, 0, max(charge, discharge), power)
		r.hold(t, "the lesser direction of "+battery.Name, 0, min(charge, discharge), 0)
		// A battery may be below its floor only if it would be so at rest, from where its schedule found it.
		if t == 0 || t == r.replanned {
			idle = energy
		}
		kept := energy * math.Pow(1-battery.LossPerH, hours)
		energy, drawn = kept+hours*(charge*battery.Efficiency-discharge/battery.Efficiency), drawn+hours*discharge/battery.Efficiency
		idle *= math.Pow(1-battery.LossPerH, hours)
		r.hold(t, "the energy of "+battery.Name, min(battery.MinKWh, idle), energy, battery.MaxKWh)
		for _, target := range battery.Targets {
			if target.At == r.Forecast.Times[t].Add(time.Duration(r.Feeder.Step)).Format("15:04") {
				r.hold(t, "the energy at the target of "+battery.Name, target.KWh, energy, battery.MaxKWh)
			}
		}
		r.pay(battery.CycleCostPerKWh * discharge)
	}
	last := len(own.ChargeKW) - 1
	r.hold(last, "the final energy of "+battery.Name, *cmp.Or(battery.FinalKWh, new(0.0)), energy, battery.MaxKWh)
	r.hold(last, "the cycles of "+battery.Name, 0, drawn, *cmp.Or(battery.MaxCycles, new(math.Inf(1)))*(battery.MaxKWh-battery.MinKWh))
}
