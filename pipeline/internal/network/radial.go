package network

import (
	"slices"

	"gridgap/pipeline/feeder"
)

// Radial is lossy DistFlow on a tree, in which branch i feeds node i. Voltages are
// squared, and referred to the root's side of every transformer.
type Radial struct {
	// The exported fields are as the feeder gives them, for the audit to work from.
	Tree           *feeder.Tree
	BaseKV, RootPU float64
	Voltage        feeder.Voltage

	branches []string
	limits   []Limit
	// dropPerKW and dropPerKvar are each line's part in the voltage drop.
	dropPerKW, dropPerKvar []float64
}

func newRadial(tree *feeder.Tree, f *feeder.Feeder) *Radial {
	n := &Radial{Tree: tree, BaseKV: f.BaseKV, RootPU: f.RootVoltage(), Voltage: f.Voltage}
	n.dropPerKW, n.dropPerKvar = make([]float64, len(tree.Buses)), make([]float64, len(tree.Buses))
	var shunts []Load // What the lines themselves draw, at the voltages of no load.
	for node, gain := range tree.Gain {
		if line := tree.Lines[node]; node > 0 {
			perOhm := VoltageScale / (1 - Phi(line)) / (square(n.BaseKV*gain) * 1000)
			n.dropPerKW[node], n.dropPerKvar[node] = line.ROhm*perOhm, line.XOhm*perOhm
		}
		squared := gain * gain * n.RootPU * n.RootPU
		shunts = append(shunts, Load{node, squared * tree.ShuntKW[node], squared * tree.ShuntKvar[node]})
		n.branches = append(n.branches, string(tree.Buses[node]))
	}
	idle := n.Effect(shunts)
	for kind := range Kinds {
		for node := 1; node < len(tree.Buses); node++ {
			l := n.limit(kind, node)
			l.ID, l.Capacity = len(n.limits), l.Capacity-idle.On(l)
			n.limits = append(n.limits, l)
		}
	}
	return n
}

func (n *Radial) limit(kind Kind, node int) Limit {
	const leastDrop = 1e-3
	if !kind.IsVoltage() {
		return Limit{At: node, Kind: kind, Capacity: n.Tree.Lines[node].MaxKW, PerKW: 1}
	}
	pu, drop := n.Voltage.MinPU, 0.0
	if kind == OverVoltage {
		pu = n.Voltage.MaxPU
	}
	for above := node; above > 0; above = n.Tree.Parent[above] {
		drop += n.dropPerKW[above] + n.dropPerKvar[above]
	}
	return Limit{At: node, Kind: kind, Capacity: kind.Sign() * VoltageScale * (square(n.RootPU) - square(pu/n.Tree.Gain[node])), PerKW: max(drop, leastDrop)}
}

func square(x float64) float64 { return x * x }

// Phi returns a line's loss parameter.
func Phi(line feeder.Line) float64 {
	const linDistFlow = 0.5
	if line.Phi == nil {
		return linDistFlow
	}
	return *line.Phi
}

// Nodes lists the buses, parents first.
func (n *Radial) Nodes() []feeder.Bus { return n.Tree.Buses }

// Branches names each line by the bus that it feeds.
func (n *Radial) Branches() []string { return n.branches }

// Node returns the place of a bus in the tree.
func (n *Radial) Node(bus feeder.Bus) int { return n.Tree.Index(bus) }

// Limits has four for each bus but the root.
func (n *Radial) Limits() []Limit { return n.limits }

// KvarOnlyRaisesVoltages is true, as flows are limited in kW alone.
func (*Radial) KvarOnlyRaisesVoltages() bool { return true }

// Effect sums the loads towards the root, then the drops away from it.
func (n *Radial) Effect(loads []Load) Effect {
	parent := n.Tree.Parent
	cells := make([]float64, 2*len(parent))
	flow, drop := cells[:len(parent):len(parent)], cells[len(parent):]
	kvar := drop // each node's reactive flow is read once, just before its drop is written
	for _, load := range loads {
		flow[load.Node] += load.KW
		kvar[load.Node] += load.Kvar
	}
	for node := len(parent) - 1; node > 0; node-- {
		flow[parent[node]] += flow[node]
		kvar[parent[node]] += kvar[node]
	}
	drop[0] = 0
	for node := 1; node < len(parent); node++ {
		drop[node] = drop[parent[node]] + n.dropPerKW[node]*flow[node] + n.dropPerKvar[node]*kvar[node]
	}
	return Effect{Drop: drop, Flow: flow}
}

// Row rests on a tree's symmetry: a load at a drops the voltage at b as a load at b does at a.
func (n *Radial) Row(l Limit) (perKW, perKvar []float64) {
	if l.IsVoltage() {
		return n.Effect([]Load{{l.At, l.Sign(), 0}}).Drop, n.Effect([]Load{{l.At, 0, l.Sign()}}).Drop
	}
	perKW = make([]float64, len(n.Tree.Parent))
	perKW[l.At] = l.Sign()
	for node := l.At + 1; node < len(perKW); node++ {
		perKW[node] = perKW[n.Tree.Parent[node]]
	}
	return perKW, make([]float64, len(perKW))
}

// Spanning returns the root, the limits' buses and the forks between them.
func (n *Radial) Spanning(limits []Limit) []int {
	nodes := []int{0}
	add := func(node int) {
		for _, other := range append(slices.Clone(nodes), node) {
			if fork := n.fork(node, other); !slices.Contains(nodes, fork) {
				nodes = append(nodes, fork)
			}
		}
	}
	for _, l := range limits {
		if add(l.At); !l.IsVoltage() {
			add(n.Tree.Parent[l.At])
		}
	}
	return nodes
}

// fork returns the last node on both a's and b's paths from the root.
func (n *Radial) fork(a, b int) int {
	for a != b {
		a, b = min(a, b), n.Tree.Parent[max(a, b)]
	}
	return a
}
