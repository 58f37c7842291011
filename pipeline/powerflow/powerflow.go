// Package powerflow solves the balanced AC power flow of a radial feeder with
// constant-power loads, fixed transformer ratios and fixed shunts.
//
// On a tree the branch flow equations of Baran and Wu are exact, and need no
// angles. With v the squared voltage, P and Q the power that enters the line
// from bus i to bus j, ℓ its squared current and t its ratio:
//
//	P = P_received + rℓ,  Q = Q_received + xℓ,  ℓ = (P_received² + Q_received²) / v_j
//	v_j = v_i/t² − 2(rP + xQ) + (r² + x²)ℓ
//
// A shunt is a load in proportion to v. The equations are solved by sweeping
// backward for the flows and forward for the voltages.
package powerflow

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gridgap/pipeline/feeder"
)

const (
	tolerance = 1e-12 // on the change of any squared voltage in one sweep
	maxSweeps = 1000
)

// ErrNotConverged matches the error for a loading that has no solution, or one
// too near voltage collapse to be found.
var ErrNotConverged = errors.New("the AC power flow did not converge")

// Network is a feeder made ready for many power flows. It is safe for concurrent use.
type Network struct {
	tree *feeder.Tree
	// r and x are per unit on a base of 1 kVA, so that powers stay in kW.
	r, x []float64
	// rise is 1/t², and unloaded is v when no current flows.
	rise, unloaded []float64
}

// Flow is a solved power flow. Its slices are in the order of the feeder's
// Tree. Line i feeds bus i, so the line entries at 0 are zero.
type Flow struct {
	VoltagePU []float64
	// LineKW is the active power at the line's sending end, which is the larger
	// of the two. It is negative when it flows toward the root.
	LineKW []float64
	// Loading is the size of LineKW as a share of the line's max_kw.
	Loading []float64
	// LossKW is all that the network itself draws, no-load losses and shunts included.
	LossKW float64
	// GridKW and GridKvar are what the root draws from the grid, losses included.
	GridKW, GridKvar float64
}

// New prepares the network of a valid feeder.
func New(f *feeder.Feeder) (*Network, error) {
	tree, err := f.Tree()
	if err != nil {
		return nil, err
	}
	network := &Network{tree: tree}
	baseOhm := 1000 * f.BaseKV * f.BaseKV
	for i, line := range tree.Lines {
		network.r, network.x = append(network.r, line.ROhm/baseOhm), append(network.x, line.XOhm/baseOhm)
		ratio, pu := line.TurnsRatio(), f.RootVoltage()*tree.Gain[i]
		network.rise, network.unloaded = append(network.rise, 1/(ratio*ratio)), append(network.unloaded, pu*pu)
	}
	return network, nil
}

// Tree returns the order of the buses and lines. The caller must not change it.
func (n *Network) Tree() *feeder.Tree { return n.tree }

// Solve finds the flow for the net load at each bus, which is demand less generation.
func (n *Network) Solve(kw, kvar []float64) (*Flow, error) {
	size := len(n.r)
	if len(kw) != size || len(kvar) != size {
		return nil, fmt.Errorf("power flow: %d kW and %d kvar values for %d buses", len(kw), len(kvar), size)
	}
	s := newState(n.unloaded)
	for i := range size {
		if sum := kw[i] + kvar[i]; math.IsNaN(sum) || math.IsInf(sum, 0) {
			return nil, fmt.Errorf("power flow: the load at bus %s is %v kW and %v kvar", n.tree.Buses[i], kw[i], kvar[i])
		}
	}
	for range maxSweeps {
		n.sweepBackward(s, kw, kvar)
		change, collapsed := n.sweepForward(s)
		if collapsed > 0 {
			return nil, n.collapseAt(collapsed)
		}
		if change < tolerance {
			return n.flowOf(s), nil
		}
	}
	return nil, n.collapseAt(slices.Index(s.v, slices.Min(s.v)))
}

func (n *Network) collapseAt(bus int) error {
	return fmt.Errorf("%w: the voltage collapses at bus %s, as the lines cannot carry this load", ErrNotConverged, n.tree.Buses[bus])
}

// state holds the variables of the equations, for each bus and the line that feeds it.
type state struct{ v, p, q, l []float64 }

func newState(v []float64) state {
	size := len(v)
	all := make([]float64, 4*size)
	s := state{all[:size:size], all[size : 2*size : 2*size], all[2*size : 3*size : 3*size], all[3*size:]}
	copy(s.v, v)
	return s
}

func (n *Network) sweepBackward(s state, kw, kvar []float64) {
	for i, v := range s.v {
		s.p[i], s.q[i] = kw[i]+n.tree.ShuntKW[i]*v, kvar[i]+n.tree.ShuntKvar[i]*v
	}
	for i := len(s.p) - 1; i > 0; i-- {
		s.l[i] = (s.p[i]*s.p[i] + s.q[i]*s.q[i]) / s.v[i]
		s.p[i] += n.r[i] * s.l[i]
		s.q[i] += n.x[i] * s.l[i]
		parent := n.tree.Parent[i]
		s.p[parent] += s.p[i]
		s.q[parent] += s.q[i]
	}
}

// sweepForward returns the largest change, or the first bus left with no voltage.
func (n *Network) sweepForward(s state) (change float64, collapsed int) {
	for i := 1; i < len(s.v); i++ {
		r, x := n.r[i], n.x[i]
		v := n.rise[i]*s.v[n.tree.Parent[i]] - 2*(r*s.p[i]+x*s.q[i]) + (r*r+x*x)*s.l[i]
		if v <= 0 || math.IsNaN(v) || math.IsInf(v, 0) {
			return 0, i
		}
		if moved := math.Abs(v - s.v[i]); moved > change {
			change = moved
		}
		s.v[i] = v
	}
	return change, 0
}

// flowOf reuses the state's memory.
func (n *Network) flowOf(s state) *Flow {
	flow := &Flow{VoltagePU: s.v, LineKW: s.p, Loading: s.q, GridKW: s.p[0], GridKvar: s.q[0]}
	flow.LineKW[0], flow.Loading[0] = 0, 0
	for i, v := range s.v {
		flow.LossKW += n.tree.ShuntKW[i] * v
		flow.VoltagePU[i] = math.Sqrt(v)
	}
	for i := 1; i < len(s.v); i++ {
		loss := n.r[i] * s.l[i]
		if received := s.p[i] - loss; -received > s.p[i] {
			flow.LineKW[i] = received
		}
		flow.Loading[i] = math.Abs(flow.LineKW[i]) / n.tree.Lines[i].MaxKW
		flow.LossKW += loss
	}
	return flow
}
