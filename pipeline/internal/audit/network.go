package audit

import (
	"math"
	"slices"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/network"
)

// gauge is one quantity with a limit, as a weight on each bus's kW and kvar of load.
type gauge struct {
	name           string
	perKW, perKvar []float64
	most, slack    float64
	// planned says that the limit binds the plan too, and not just the recourse.
	planned bool
	spread  func(least, most dayset.Gauges) float64
}

// gauges returns a bus's two voltage limits, and the two limits of the line into
// it. Squared voltages are referred to the root's side of every transformer.
func (a *auditor) gauges(bus int) []gauge {
	tree, buses := a.Tree, a.Buses()
	onPath := make([]bool, buses)
	for b := bus; b > 0; b = tree.Parent[b] {
		onPath[b] = true
	}
	perKW, perKvar, flow := make([]float64, buses), make([]float64, buses), make([]float64, buses)
	for b := 1; b < buses; b++ {
		parent := tree.Parent[b]
		perKW[b], perKvar[b], flow[b] = perKW[parent], perKvar[parent], flow[parent]
		if line := tree.Lines[b]; onPath[b] {
			base := (1 - network.Phi(line)) * 1000 * square(a.Feeder.BaseKV*tree.Gain[b])
			perKW[b] += line.ROhm / base
			perKvar[b] += line.XOhm / base
		}
		if b == bus {
			flow[b] = 1
		}
	}
	dropTo := func(pu float64) float64 { return square(a.Feeder.RootVoltage()) - square(pu/tree.Gain[bus]) }
	voltage, rating, noKvar := a.Feeder.Voltage, tree.Lines[bus].MaxKW, make([]float64, buses)
	return []gauge{
		{"the voltage floor", perKW, perKvar, dropTo(voltage.MinPU), toleranceVoltage, false, dropSpread(bus, 1)},
		{"the voltage ceiling", minus(perKW), minus(perKvar), -dropTo(voltage.MaxPU), toleranceVoltage, false, dropSpread(bus, -1)},
		{"the line limit", flow, noKvar, rating, toleranceKW, true, flowSpread(bus, 1)},
		{"the line limit", minus(flow), noKvar, rating, toleranceKW, true, flowSpread(bus, -1)},
	}
}

func minus(values []float64) []float64 {
	flipped := make([]float64, len(values))
	for i, value := range values {
		flipped[i] = -value
	}
	return flipped
}

// places holds where each device sits in the tree.
type places struct {
	units, batteries, loads, plants []int
	taps                            [][]int
	kvarPerKW                       []float64
}

func (a *auditor) places() places {
	var p places
	for _, unit := range a.Feeder.Generators {
		p.units = append(p.units, a.Tree.Index(unit.Bus))
	}
	for _, battery := range a.Feeder.Storage {
		p.batteries = append(p.batteries, a.Tree.Index(battery.Bus))
	}
	for _, load := range a.Feeder.Loads {
		p.loads, p.kvarPerKW = append(p.loads, a.Tree.Index(load.Bus)), append(p.kvarPerKW, load.KvarPerKW())
	}
	for _, plant := range a.Feeder.PV {
		p.plants = append(p.plants, a.Tree.Index(plant.Bus))
	}
	for _, source := range a.Sources {
		var buses []int
		for _, tap := range source.Taps {
			buses = append(buses, a.Tree.Index(tap.Bus))
		}
		p.taps = append(p.taps, buses)
	}
	return p
}

func (a *auditor) checkNetwork() {
	places := a.places()
	planned := make([]dispatch.Action, a.Steps)
	for t := range planned {
		planned[t] = a.PlannedAction(a.plan, t)
	}
	for bus := 1; bus < a.Buses(); bus++ {
		for _, g := range a.gauges(bus) {
			a.checkGauge(g, places, planned, a.Tree.Buses[bus])
		}
	}
}

func (a *auditor) checkGauge(g gauge, p places, planned []dispatch.Action, bus feeder.Bus) {
	series := weighted{make([]float64, len(a.Sources)), g.spread}
	for s, source := range a.Sources {
		for i, tap := range source.Taps {
			series.weights[s] += g.perKW[p.taps[s][i]]*tap.KW + g.perKvar[p.taps[s][i]]*tap.Kvar
		}
	}
	for b, gain := range a.Tree.Gain {
		g.most -= square(gain*a.Feeder.RootVoltage()) * (g.perKW[b]*a.Tree.ShuntKW[b] + g.perKvar[b]*a.Tree.ShuntKvar[b])
	}
	highest, read := a.region.highest(series), g.reader(p)
	for t := range a.Steps {
		load, recourse := highest(t), a.along(t, read)
		// Both are piecewise linear in the deviation, so their sum peaks where one bends.
		reading := math.Inf(-1)
		for i, deviation := range recourse.X {
			reading = max(reading, load.At(deviation)+recourse.Y[i])
		}
		for i, deviation := range load.X {
			if deviation > recourse.X[0] && deviation < recourse.X[len(recourse.X)-1] {
				reading = max(reading, load.Y[i]+recourse.At(deviation))
			}
		}
		if g.planned && !a.IsTraded() {
			reading = max(reading, series.of(a.Forecast, t)+read(planned[t]))
		}
		for i, b := range p.batteries {
			reading += g.perKW[b] * (a.plan.Charge[i][t] - a.plan.Discharge[i][t])
		}
		if !(reading <= g.most+g.slack) {
			a.fail(t, "%s at bus %s is broken by %.3g", g.name, bus, reading-g.most)
		}
	}
}

// reader returns what an action adds to the gauge. A cut from a pool may fall on
// any of its outlets, so it counts as falling on the worst.
func (g gauge) reader(p places) func(dispatch.Action) float64 {
	var shed, curtail []float64
	for i, bus := range p.loads {
		shed = append(shed, -g.perKW[bus]-g.perKvar[bus]*p.kvarPerKW[i])
	}
	for _, bus := range p.plants {
		curtail = append(curtail, g.perKW[bus])
	}
	worst := func(weights []float64) []float64 {
		if len(weights) == 0 {
			return []float64{0}
		}
		return []float64{slices.Max(weights)}
	}
	perCut := slices.Concat(shed, curtail, worst(shed), worst(curtail))
	return func(action dispatch.Action) float64 {
		reading := 0.0
		for unit, bus := range p.units {
			reading -= g.perKW[bus]*action.KW[unit] + g.perKvar[bus]*action.Kvar[unit]
		}
		for _, relief := range action.Relief {
			reading += g.perKW[relief.Bus] * (relief.CurtailKW - relief.ShedKW)
		}
		for _, cut := range action.Cuts {
			reading += perCut[cut.Outlet] * cut.KW
		}
		return reading
	}
}

func square(x float64) float64 { return x * x }
