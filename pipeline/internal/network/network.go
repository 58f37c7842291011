// Package network is lossy DistFlow on a tree, where flows and squared voltages
// are linear in the buses' net loads.
package network

import (
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/robust"
)

// VoltageScale brings squared per-unit voltages to the size of the kW rows.
const VoltageScale = 1e4

// Kind is one of the four ways in which the network can be overloaded. Each
// reads "stress <= capacity", and the odd kinds mirror the even ones.
type Kind int

// The kinds.
const (
	UnderVoltage Kind = iota
	OverVoltage
	ForwardFlow
	ReverseFlow
	Kinds
)

// IsVoltage reports whether the kind limits a voltage, and not a flow.
func (k Kind) IsVoltage() bool { return k <= OverVoltage }

// sign is +1 where load adds to the stress, and -1 where it relieves it.
func (k Kind) sign() float64 { return float64(1 - 2*(k%2)) }

// Limit is a bus's voltage limit, or the flow limit of the line that feeds it.
type Limit struct {
	Kind Kind
	Bus  int
}

// Stress holds a value for each limit, by kind and bus.
type Stress [Kinds][]float64

// On returns the value of one limit.
func (s Stress) On(l Limit) float64 { return s[l.Kind][l.Bus] }

// Tap is a load on a bus, given by its place in the tree.
type Tap struct {
	Bus      int
	KW, Kvar float64
}

// Effect is the voltage drop at each bus and the flow into it.
type Effect struct {
	Drop, Flow []float64
}

// On returns the stress that the effect puts on a limit.
func (e Effect) On(l Limit) float64 {
	if l.Kind.IsVoltage() {
		return l.Kind.sign() * e.Drop[l.Bus]
	}
	return l.Kind.sign() * e.Flow[l.Bus]
}

// Network is a feeder's lines, and where its devices sit. Voltages are referred
// to the root's side of every transformer. It is read-only, and safe to share.
type Network struct {
	Tree                *feeder.Tree
	Capacity            Stress
	UnitBus, BatteryBus []int
	Sources             []feeder.Source
	// NetLoad is the net load that one kW of each series adds: negative for PV.
	NetLoad []float64
	// These are the effects of one unit of load: of each series, of active power
	// at each bus, and of reactive power at each generator.
	PerSeries, PerKW, PerUnitKvar []Effect
	// Outlets lists the loads and then the PV plants, in the file's order.
	Outlets []Outlet

	// dropPerKW and dropPerKvar are each line's part in the voltage drop.
	dropPerKW, dropPerKvar []float64
	taps                   [][]Tap
}

// New lays out a feeder's network.
func New(f *feeder.Feeder) (*Network, error) {
	tree, err := f.Tree()
	if err != nil {
		return nil, err
	}
	n := &Network{Tree: tree, Sources: f.Sources()}
	n.addLines(f)
	n.allowForShunts(f)
	for bus := range tree.Buses {
		n.PerKW = append(n.PerKW, n.EffectOf([]Tap{{bus, 1, 0}}))
	}
	for _, unit := range f.Generators {
		n.UnitBus = append(n.UnitBus, tree.Index(unit.Bus))
		n.PerUnitKvar = append(n.PerUnitKvar, n.EffectOf([]Tap{{tree.Index(unit.Bus), 0, 1}}))
	}
	for _, battery := range f.Storage {
		n.BatteryBus = append(n.BatteryBus, tree.Index(battery.Bus))
	}
	for _, source := range n.Sources {
		var taps []Tap
		net := 0.0
		for _, t := range source.Taps {
			taps, net = append(taps, Tap{tree.Index(t.Bus), t.KW, t.Kvar}), net+t.KW
		}
		n.taps, n.NetLoad, n.PerSeries = append(n.taps, taps), append(n.NetLoad, net), append(n.PerSeries, n.EffectOf(taps))
	}
	n.addOutlets(f)
	return n, nil
}

func (n *Network) addLines(f *feeder.Feeder) {
	n.dropPerKW, n.dropPerKvar, n.Capacity = make([]float64, n.Buses()), make([]float64, n.Buses()), n.NewStress()
	squared := func(x float64) float64 { return x * x }
	root := squared(f.RootVoltage())
	for bus := 1; bus < n.Buses(); bus++ {
		line, gain := n.Tree.Lines[bus], n.Tree.Gain[bus]
		perOhm := VoltageScale / (1 - Phi(line)) / (squared(f.BaseKV*gain) * 1000)
		n.dropPerKW[bus], n.dropPerKvar[bus] = line.ROhm*perOhm, line.XOhm*perOhm
		n.Capacity[UnderVoltage][bus] = VoltageScale * (root - squared(f.Voltage.MinPU/gain))
		n.Capacity[OverVoltage][bus] = VoltageScale * (squared(f.Voltage.MaxPU/gain) - root)
		n.Capacity[ForwardFlow][bus], n.Capacity[ReverseFlow][bus] = line.MaxKW, line.MaxKW
	}
}

// allowForShunts takes what the lines themselves draw, at the voltages of no load, off the capacities.
func (n *Network) allowForShunts(f *feeder.Feeder) {
	var shunts []Tap
	for bus, gain := range n.Tree.Gain {
		squared := gain * gain * f.RootVoltage() * f.RootVoltage()
		shunts = append(shunts, Tap{bus, squared * n.Tree.ShuntKW[bus], squared * n.Tree.ShuntKvar[bus]})
	}
	effect := n.EffectOf(shunts)
	for kind := range Kinds {
		for bus := 1; bus < n.Buses(); bus++ {
			n.Capacity[kind][bus] -= effect.On(Limit{kind, bus})
		}
	}
}

// Phi returns a line's loss parameter.
func Phi(line feeder.Line) float64 {
	const linDistFlow = 0.5
	if line.Phi == nil {
		return linDistFlow
	}
	return *line.Phi
}

// Buses counts the buses.
func (n *Network) Buses() int { return len(n.Tree.Buses) }

// NewStress returns no stress on any limit.
func (n *Network) NewStress() Stress { return Stress(robust.NewMatrix(int(Kinds), n.Buses())) }

// EffectOf sums the loads towards the root, then the drops away from it.
func (n *Network) EffectOf(loads []Tap) Effect {
	parent := n.Tree.Parent
	cells := robust.NewMatrix(2, len(parent))
	flow, drop := cells[0], cells[1]
	kvar := drop // each bus's reactive flow is read once, just before its drop is written
	for _, load := range loads {
		flow[load.Bus] += load.KW
		kvar[load.Bus] += load.Kvar
	}
	for bus := len(parent) - 1; bus > 0; bus-- {
		flow[parent[bus]] += flow[bus]
		kvar[parent[bus]] += kvar[bus]
	}
	drop[0] = 0
	for bus := 1; bus < len(parent); bus++ {
		drop[bus] = drop[parent[bus]] + n.dropPerKW[bus]*flow[bus] + n.dropPerKvar[bus]*kvar[bus]
	}
	return Effect{Drop: drop, Flow: flow}
}

// SeriesLoads appends the net loads that the series draw in one step of a scenario.
func (n *Network) SeriesLoads(taps []Tap, scenario robust.Matrix, t int) []Tap {
	for s, own := range n.taps {
		for _, at := range own {
			taps = append(taps, Tap{at.Bus, at.KW * scenario[s][t], at.Kvar * scenario[s][t]})
		}
	}
	return taps
}

// NetLoadAt returns the feeder's load minus its PV in one step of a scenario.
func (n *Network) NetLoadAt(scenario robust.Matrix, t int) float64 {
	total := 0.0
	for s, net := range n.NetLoad {
		total += net * scenario[s][t]
	}
	return total
}

// PVAt returns what all the plants give in one step of a scenario.
func (n *Network) PVAt(scenario robust.Matrix, t int) float64 {
	total := 0.0
	for s, source := range n.Sources {
		if source.IsPV {
			total -= n.NetLoad[s] * scenario[s][t]
		}
	}
	return total
}

// Fork returns the last bus on both a's and b's paths from the root.
func (n *Network) Fork(a, b int) int {
	for a != b {
		a, b = min(a, b), n.Tree.Parent[max(a, b)]
	}
	return a
}

// StressPerKW returns about how far a kW and a kvar at a limit's own bus move
// it. Dividing a breach by it gives a figure in kW.
func (n *Network) StressPerKW(l Limit) float64 {
	if !l.Kind.IsVoltage() {
		return 1
	}
	const least = 1e-3
	drop := 0.0
	for bus := l.Bus; bus > 0; bus = n.Tree.Parent[bus] {
		drop += n.dropPerKW[bus] + n.dropPerKvar[bus]
	}
	return max(drop, least)
}
