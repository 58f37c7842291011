// Package network says, to first order, how loads move a network's voltages and flows.
package network

import "gridgap/pipeline/feeder"

// Network is a linear model of the lines. Node 0 and branch 0 are the grid connection. It is read-only.
type Network interface {
	// Nodes names the places where loads sit, and Branches those where flows are limited.
	Nodes() []feeder.Bus
	Branches() []string
	// Node returns the place of a bus, or -1.
	Node(bus feeder.Bus) int
	Limits() []Limit
	Effect(loads []Load) Effect
	// Row returns what a kW and a kvar of load at each node put on a limit.
	Row(l Limit) (perKW, perKvar []float64)

	// The last two allow smaller models. Lower bounds rest on them, so a network
	// that is in doubt returns every node, and false.

	// Spanning returns nodes such that, on these limits, a load at any other acts as a mix of loads at them.
	Spanning(limits []Limit) []int
	// KvarOnlyRaisesVoltages reports whether more reactive power can break no limit but a voltage ceiling.
	KvarOnlyRaisesVoltages() bool
}

// New returns the model of a feeder's lines.
func New(f *feeder.Feeder) (Network, error) {
	tree, err := f.Tree()
	if err != nil {
		return nil, err
	}
	return newRadial(tree, f), nil
}

// VoltageScale brings squared per-unit voltages to the size of the kW rows.
const VoltageScale = 1e4

// Kind is one of the four ways in which a network can be overloaded.
type Kind int

// The odd kinds mirror the even ones.
const (
	UnderVoltage Kind = iota
	OverVoltage
	ForwardFlow
	ReverseFlow
	Kinds
)

// IsVoltage reports whether the kind limits a voltage, and not a flow.
func (k Kind) IsVoltage() bool { return k <= OverVoltage }

// Sign is +1 where the limit is on how high a voltage drop or a flow goes, and -1 where on how low.
func (k Kind) Sign() float64 { return float64(1 - 2*(k%2)) }

// Limit reads "stress <= Capacity". The stress is a voltage drop or a flow, times the kind's sign.
type Limit struct {
	// ID is its place among the network's limits, and At its node or branch.
	ID, At int
	Kind
	Capacity float64
	// PerKW is about what a kW and a kvar at its own place put on it, which turns a breach into kW.
	PerKW float64
}

// Load is power drawn at a node.
type Load struct {
	Node     int
	KW, Kvar float64
}

// Effect is the voltage drop at each node, and the flow in each branch.
type Effect struct {
	Drop, Flow []float64
}

// Reading returns the drop or the flow that a limit is on.
func (e Effect) Reading(l Limit) float64 {
	if l.IsVoltage() {
		return e.Drop[l.At]
	}
	return e.Flow[l.At]
}

// On returns the stress that the effect puts on a limit.
func (e Effect) On(l Limit) float64 { return l.Sign() * e.Reading(l) }
