package importer

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/feeder/internal/radial"
)

// branch is an ideal transformer at its from end, then a π circuit. Its figures
// are per unit on 1 MVA, and so the same at every voltage level.
type branch struct {
	name     string // as the source counts it, such as "line 12"
	from, to feeder.Bus
	// shunt is the admittance to earth, half at each end of the impedance.
	impedance, shunt complex128
	ratio, shiftDeg  float64
	maxKVA           float64 // 0 if it has no rating
	isCoupler        bool
	hasParallels     bool
}

func (b branch) String() string { return fmt.Sprintf("%s-%s", b.from, b.to) }

func (b branch) squaredRatio() complex128 { return complex(b.ratio*b.ratio, 0) }

// reversed returns the same circuit, seen from its other end.
func (b branch) reversed() branch {
	b.from, b.to = b.to, b.from
	b.impedance, b.shunt = b.impedance*b.squaredRatio(), b.shunt/b.squaredRatio()
	b.ratio, b.shiftDeg = 1/b.ratio, -b.shiftDeg
	return b
}

// addOpenEnded takes a branch that is live at its from end alone, where it still draws its charging.
func (n *network) addOpenEnded(b branch) {
	half := b.shunt / 2
	n.shunts[b.from] += (half + half/(1+b.impedance*half)) / b.squaredRatio()
}

// mergeParallel leaves one branch between any two buses.
func (n *network) mergeParallel() error {
	var merged []branch
	position := map[[2]feeder.Bus]int{}
	for _, b := range n.branches {
		ends := [2]feeder.Bus{min(b.from, b.to), max(b.from, b.to)}
		i, seen := position[ends]
		if !seen {
			position[ends], merged = len(merged), append(merged, b)
			continue
		}
		n.notes.add("Changed parallel branches into one", b.String())
		first := merged[i]
		if b.from != first.from {
			b = b.reversed()
		}
		if math.Abs(math.Remainder(first.shiftDeg-b.shiftDeg, 360)) > 1e-6 {
			return fmt.Errorf("%s and %s are in parallel, but shift the phase by %.4g and %.4g degrees; open one of them",
				first.name, b.name, first.shiftDeg, b.shiftDeg)
		}
		if !first.hasRatioOf(b) && (first.impedance == 0 || b.impedance == 0) {
			return fmt.Errorf("%s and %s are in parallel at different ratios, and one has no impedance", first.name, b.name)
		}
		merged[i] = n.inParallel(first, b)
	}
	n.branches = merged
	return nil
}

func (b branch) hasRatioOf(other branch) bool { return math.Abs(b.ratio-other.ratio) < 1e-12 }

// inParallel is rated at the flow that brings the first of the two to its limit.
func (n *network) inParallel(a, b branch) branch {
	both := a
	both.impedance, both.shunt, both.maxKVA, both.hasParallels = 0, a.shunt+b.shunt, 0, true
	if a.impedance == 0 || b.impedance == 0 {
		return both
	}
	sum := 1/a.impedance + 1/b.impedance
	both.impedance = 1 / sum
	if !a.hasRatioOf(b) {
		// A current circulates between unequal ratios. One branch gives the same
		// transfer, and a shunt at each end makes up the rest exactly.
		transfer := 1/(a.impedance*complex(a.ratio, 0)) + 1/(b.impedance*complex(b.ratio, 0))
		both.ratio = cmplx.Abs(sum / transfer)
		both.impedance = 1 / (transfer * complex(both.ratio, 0))
		n.shunts[a.from] += a.admittanceAtFrom() + b.admittanceAtFrom() - both.admittanceAtFrom()
		n.shunts[a.to] += sum - 1/both.impedance
	}
	for _, one := range []branch{a, b} {
		if limit := one.maxKVA * cmplx.Abs(one.impedance*sum); limit > 0 {
			both.maxKVA = min(cmp.Or(both.maxKVA, limit), limit)
		}
	}
	return both
}

// admittanceAtFrom is the branch's own entry for its from bus in the nodal equations.
func (b branch) admittanceAtFrom() complex128 { return (1/b.impedance + b.shunt/2) / b.squaredRatio() }

func (n *network) checkRadial() error {
	links := make([]radial.Link[feeder.Bus], len(n.branches))
	for i, b := range n.branches {
		links[i] = radial.Link[feeder.Bus]{Name: fmt.Sprintf("%s (%v)", b.name, b), From: b.from, To: b.to}
		if b.hasParallels {
			links[i].Name += " with its parallels"
		}
	}
	if mesh := radial.FindMesh(links); mesh != nil {
		return fmt.Errorf("the network is meshed: %s; a feeder must be radial, so open a branch in each loop", mesh.Message)
	}
	return nil
}

func (n *network) addLines(f *feeder.Feeder) error {
	unrated, ohms := f.SupplyKW(), f.BaseKV*f.BaseKV
	for _, b := range n.branches {
		line := feeder.Line{
			From: b.from, To: b.to, ROhm: tidy(real(b.impedance) * ohms), XOhm: tidy(imag(b.impedance) * ohms), MaxKW: unrated,
			Ratio: unlessOne(b.ratio), NoLoadKW: tidy(1000 * real(b.shunt)), ChargingKvar: tidy(1000 * imag(b.shunt)),
		}
		if isRating(b.maxKVA) {
			line.MaxKW = tidy(b.maxKVA)
			n.notes.add("Changed branch ratings in kVA into limits on kW")
		}
		f.Lines = append(f.Lines, line)
	}
	tree, err := f.Tree()
	if err != nil {
		return err
	}
	for i := range f.Lines {
		line := &f.Lines[i]
		shunt := n.shunts[tree.Buses[max(tree.Index(line.From), tree.Index(line.To))]]
		line.ShuntKW, line.ShuntKvar = tidy(1000*real(shunt)), tidy(-1000*imag(shunt))
	}
	atRoot := 1000 * n.shunts[f.Root]
	n.notes.addIf(atRoot != 0, fmt.Sprintf("Left out shunts at the root, which draw %.4g kW and %.4g kvar and change no voltage", tidy(real(atRoot)), tidy(-imag(atRoot))))
	return nil
}

// unlessOne returns 0, which keeps a key out of the file, for its default of 1.
func unlessOne(x float64) float64 {
	if tidy(x) == 1 {
		return 0
	}
	return tidy(x)
}
