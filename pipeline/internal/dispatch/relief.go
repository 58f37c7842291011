package dispatch

import (
	"encoding/binary"
	"math"
	"slices"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/robust"
)

// relief is the way in which a recourse may shed load and curtail.
type relief interface {
	// checkPrices refuses a step whose prices would make relief pay without end.
	checkPrices(d *Day, t int) error
	// valves returns the fewest ways of relief that lose nothing on the limits.
	valves(n *network.Network, limits []network.Limit) []valve
	// most returns how far a valve opens under a load.
	most(v valve, load stepLoad) float64
	// record writes a valve's kW into an action.
	record(action *Action, v valve, load stepLoad, kw float64)
	// allowFor adds to a load's stress that of the cuts which have no bus.
	allowFor(action Action, stress network.Stress) network.Stress
}

// valve is one variable of relief.
type valve struct {
	// id names it from model to model.
	id       int
	curtails bool
	// stress is what a kW puts on each watched limit.
	stress []float64
	// It acts at a bus under the paper's terms, and otherwise on some outlets.
	bus     int
	outlets []int
}

func stressOn(limits []network.Limit, scale float64, of func(network.Limit) float64) []float64 {
	stress := make([]float64, len(limits))
	for i, l := range limits {
		stress[i] = scale * of(l)
	}
	return stress
}

// unlimited is the paper's relief: any amount of active power, at any bus.
type unlimited struct{}

// checkPrices refuses a step in which it would pay to buy power and dump it, or
// to shed load and sell the power.
func (unlimited) checkPrices(d *Day, t int) error {
	penalties := d.Feeder.Penalties
	price := max(math.Abs(d.Prices[t].ExtraImport), math.Abs(d.Prices[t].ExtraExport))
	if penalty := min(penalties.ShedPerKWh, penalties.CurtailPerKWh); penalty <= price {
		return fault.Input("feeder %s: a penalty of %g per kWh does not exceed the real-time price of %.4g at %s: "+
			"raise penalties.shed_per_kwh and curtail_per_kwh, or check the price's unit. Only grid.settlement: day_ahead needs this",
			d.Feeder.Name, penalty, price, d.Clock(t))
	}
	return nil
}

// valves are at the root, the watched buses and the forks between them. On the
// watched limits any other bus acts as a mix of two of these.
func (unlimited) valves(n *network.Network, limits []network.Limit) []valve {
	buses := []int{0}
	add := func(bus int) {
		for _, other := range append(slices.Clone(buses), bus) {
			if fork := n.Fork(bus, other); !slices.Contains(buses, fork) {
				buses = append(buses, fork)
			}
		}
	}
	for _, l := range limits {
		if add(l.Bus); !l.Kind.IsVoltage() {
			add(n.Tree.Parent[l.Bus])
		}
	}
	var valves []valve
	for _, bus := range buses {
		valves = append(valves,
			valve{id: 2 * bus, bus: bus, stress: stressOn(limits, -1, n.PerKW[bus].On)},
			valve{id: 2*bus + 1, bus: bus, curtails: true, stress: stressOn(limits, 1, n.PerKW[bus].On)})
	}
	return undominated(valves)
}

// undominated leaves out each valve that another of its kind matches or beats on every limit.
func undominated(valves []valve) []valve {
	beats := func(a, b valve) bool {
		for i, stress := range a.stress {
			if stress > b.stress[i] {
				return false
			}
		}
		return a.curtails == b.curtails
	}
	var kept []valve
	for _, v := range valves {
		if !slices.ContainsFunc(kept, func(k valve) bool { return beats(k, v) }) {
			kept = append(slices.DeleteFunc(kept, func(k valve) bool { return beats(v, k) }), v)
		}
	}
	return kept
}

func (unlimited) most(valve, stepLoad) float64 { return lp.Infinity }

func (unlimited) record(action *Action, v valve, _ stepLoad, kw float64) {
	relief := Relief{Bus: v.bus, ShedKW: kw}
	if v.curtails {
		relief = Relief{Bus: v.bus, CurtailKW: kw}
	}
	action.Relief = append(action.Relief, relief)
}

func (unlimited) allowFor(_ Action, stress network.Stress) network.Stress { return stress }

// physical relief cuts loads and plants by no more than they have. A rule knows
// only the net deviation, so it can be surer of the whole than of the parts: it
// may also cut from a pool, which is shared out between the outlets on the day.
type physical struct {
	shedPool int
	// worst is the most that a kW from the loads' pool, and from the plants', puts on each limit.
	worst [2]network.Stress
}

func newPhysical(n *network.Network) physical {
	return physical{len(n.Outlets), [2]network.Stress{n.WorstCut(false), n.WorstCut(true)}}
}

// ShedPool is the outlet that stands for any of the loads.
func (d *Day) ShedPool() int { return len(d.Outlets) }

// CurtailPool is the outlet that stands for any of the plants.
func (d *Day) CurtailPool() int { return len(d.Outlets) + 1 }

// Curtails reports whether cutting an outlet turns PV down, and does not shed load.
func (d *Day) Curtails(outlet int) bool {
	return outlet == d.CurtailPool() || outlet < len(d.Outlets) && d.Outlets[outlet].IsPV
}

func (physical) checkPrices(*Day, int) error { return nil }

// valves joins the outlets that the watched limits cannot tell apart.
func (p physical) valves(n *network.Network, limits []network.Limit) []valve {
	type likeness struct {
		curtails bool
		stress   string
	}
	var valves []valve
	alike := map[likeness]int{}
	add := func(outlet int, curtails bool, stress []float64) {
		bits, _ := binary.Append(nil, binary.LittleEndian, stress) // Floats always encode.
		key := likeness{curtails, string(bits)}
		if _, seen := alike[key]; !seen {
			alike[key], valves = len(valves), append(valves, valve{id: outlet, curtails: curtails, stress: stress})
		}
		valves[alike[key]].outlets = append(valves[alike[key]].outlets, outlet)
	}
	for i, outlet := range n.Outlets {
		add(i, outlet.IsPV, stressOn(limits, 1, outlet.Effect.On))
	}
	for i, worst := range p.worst {
		add(p.shedPool+i, i == 1, stressOn(limits, 1, worst.On))
	}
	return valves
}

func (physical) most(v valve, load stepLoad) float64 {
	total := 0.0
	for _, outlet := range v.outlets {
		total += load.onHand[outlet]
	}
	return total
}

func (p physical) record(action *Action, v valve, load stepLoad, kw float64) {
	whole := p.most(v, load)
	for _, outlet := range v.outlets {
		if onHand := load.onHand[outlet]; onHand > 0 {
			action.Cuts = append(action.Cuts, Cutback{outlet, onHand * min(kw/whole, 1)})
		}
	}
}

func (p physical) allowFor(action Action, stress network.Stress) network.Stress {
	for _, cut := range action.Cuts {
		if cut.Outlet < p.shedPool {
			continue
		}
		for kind, worst := range p.worst[cut.Outlet-p.shedPool] {
			stress[kind] = slices.Clone(stress[kind])
			for bus, perKW := range worst {
				stress[kind][bus] += cut.KW * perKW
			}
		}
	}
	return stress
}

// onHand returns all that a load lets a copy curtail, or shed.
func (d *Day) onHand(load stepLoad, curtails bool) float64 {
	total := 0.0
	for outlet, kw := range load.onHand {
		if d.Curtails(outlet) == curtails {
			total += kw
		}
	}
	return total
}

// SharedOut returns the action with its pools' cuts given to the outlets, in
// proportion to what each has left in the scenario.
func (d *Day) SharedOut(action Action, scenario robust.Matrix, t int) Action {
	if len(action.Cuts) == 0 {
		return action
	}
	cuts := d.CutsByOutlet(action)
	for _, pool := range []int{d.ShedPool(), d.CurtailPool()} {
		left, whole := make([]float64, len(d.Outlets)), 0.0
		for i, outlet := range d.Outlets {
			if outlet.IsPV == d.Curtails(pool) {
				left[i] = max(outlet.OnHand(scenario, t)-cuts[i], 0)
				whole += left[i]
			}
		}
		for i, kw := range left {
			cuts[i] += kw * min(ratio(cuts[pool], whole), 1)
		}
	}
	action.Cuts = nil
	for i, kw := range cuts[:len(d.Outlets)] {
		if kw > 0 {
			action.Cuts = append(action.Cuts, Cutback{i, kw})
		}
	}
	return action
}

// CutsByOutlet returns an action's kW at each outlet and pool.
func (d *Day) CutsByOutlet(action Action) []float64 {
	cuts := make([]float64, d.CurtailPool()+1)
	for _, cut := range action.Cuts {
		cuts[cut.Outlet] += cut.KW
	}
	return cuts
}
