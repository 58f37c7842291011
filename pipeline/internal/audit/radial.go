package audit

import (
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/sets"
)

// radialLimits yields each bus's two voltage limits, and the two limits of the line into it.
// Squared voltages are referred to the root's side of every transformer.
func radialLimits(n *network.Radial, yield func(limit)) {
	tree, buses := n.Tree, len(n.Tree.Buses)
	for bus := 1; bus < buses; bus++ {
		onPath := make([]bool, buses)
		for b := bus; b > 0; b = tree.Parent[b] {
			onPath[b] = true
		}
		perKW, perKvar, flow, noKvar := make([]float64, buses), make([]float64, buses), make([]float64, buses), make([]float64, buses)
		for b := 1; b < buses; b++ {
			parent := tree.Parent[b]
			perKW[b], perKvar[b], flow[b] = perKW[parent], perKvar[parent], flow[parent]
			if line := tree.Lines[b]; onPath[b] {
				base := (1 - network.Phi(line)) * 1000 * square(n.BaseKV*tree.Gain[b])
				perKW[b] += line.ROhm / base
				perKvar[b] += line.XOhm / base
			}
			if b == bus {
				flow[b] = 1
			}
		}
		dropTo := func(pu float64) float64 { return square(n.RootPU) - square(pu/tree.Gain[bus]) }
		ofDrop := func(r sets.Readings) float64 { return r.Drop[bus] / network.VoltageScale }
		ofFlow := func(r sets.Readings) float64 { return r.Flow[bus] }
		for _, l := range []limit{
			{"the voltage floor", perKW, perKvar, dropTo(n.Voltage.MinPU), false, spread(1, ofDrop)},
			{"the voltage ceiling", minus(perKW), minus(perKvar), -dropTo(n.Voltage.MaxPU), false, spread(-1, ofDrop)},
			{"the line limit", flow, noKvar, tree.Lines[bus].MaxKW, true, spread(1, ofFlow)},
			{"the line limit", minus(flow), noKvar, tree.Lines[bus].MaxKW, true, spread(-1, ofFlow)},
		} {
			for b, gain := range tree.Gain {
				l.most -= square(gain*n.RootPU) * (l.perKW[b]*tree.ShuntKW[b] + l.perKvar[b]*tree.ShuntKvar[b])
			}
			l.name += " at bus " + string(tree.Buses[bus])
			yield(l)
		}
	}
}

func square(x float64) float64 { return x * x }
