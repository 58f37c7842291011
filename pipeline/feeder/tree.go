package feeder

import (
	"cmp"
	"slices"

	"gridgap/pipeline/feeder/internal/radial"
)

// Tree is the network seen from its root. Its slices share one index.
type Tree struct {
	// Buses starts with the root and goes depth first, so parents come before
	// their children. It does not depend on the order or direction of the lines.
	Buses []Bus
	// Parent is -1 at the root.
	Parent []int
	// Lines[i] feeds bus i, from its parent: its ratio is at the parent's end, and
	// its impedance on bus i's side of that. Lines[0] is the zero Line.
	Lines []Line
	// Gain is each bus's voltage over the root's, when no current flows.
	Gain []float64
	// ShuntKW and ShuntKvar are what each bus draws at 1 pu with no device on: the
	// lines' no-load losses, charging and shunts. They go with the voltage squared.
	ShuntKW, ShuntKvar []float64

	index map[Bus]int
}

// Index returns the position of a bus, or -1 if the network has no such bus.
func (t *Tree) Index(bus Bus) int {
	if i, found := t.index[bus]; found {
		return i
	}
	return -1
}

// Tree orders the network. It fails on a loop or on a bus that is cut off from the root.
func (f *Feeder) Tree() (*Tree, error) {
	if err := f.checkNoLoop(); err != nil {
		return nil, err
	}
	leaving := map[Bus][]Line{}
	for _, line := range f.Lines {
		leaving[line.From] = append(leaving[line.From], line)
		leaving[line.To] = append(leaving[line.To], line.reversed())
	}
	if len(f.Lines) > 0 && len(leaving[f.Root]) == 0 {
		return nil, invalidAt("root", "the root, bus %s, is on no line", f.Root)
	}

	tree := &Tree{index: make(map[Bus]int, len(leaving))}
	var visit func(bus Bus, parent int, feed Line, gain float64)
	visit = func(bus Bus, parent int, feed Line, gain float64) {
		position := len(tree.Buses)
		tree.index[bus] = position
		tree.Buses, tree.Parent, tree.Lines = append(tree.Buses, bus), append(tree.Parent, parent), append(tree.Lines, feed)
		tree.Gain = append(tree.Gain, gain)
		slices.SortFunc(leaving[bus], func(a, b Line) int { return compareBuses(a.To, b.To) })
		for _, line := range leaving[bus] {
			if tree.Index(line.To) < 0 {
				visit(line.To, position, line, gain/line.TurnsRatio())
			}
		}
	}
	visit(f.Root, -1, Line{}, 1)

	for i, line := range f.Lines {
		if tree.Index(line.From) < 0 {
			return nil, invalidAt(entryPath("lines", i, "from"),
				"buses %s and %s are cut off from the root, bus %s", line.From, line.To, f.Root)
		}
	}
	tree.gatherShunts()
	return tree, nil
}

// TurnsRatio returns the line's Ratio, which is 1 if it has none.
func (l Line) TurnsRatio() float64 { return cmp.Or(l.Ratio, 1) }

// reversed returns the same circuit, written from its other end. The impedance
// moves across the ideal transformer, which scales it by the ratio squared.
func (l Line) reversed() Line {
	l.From, l.To = l.To, l.From
	if l.Ratio != 0 {
		squared := l.Ratio * l.Ratio
		l.ROhm, l.XOhm, l.Ratio = l.ROhm*squared, l.XOhm*squared, 1/l.Ratio
		l.NoLoadKW, l.ChargingKvar = l.NoLoadKW/squared, l.ChargingKvar/squared
	}
	return l
}

// gatherShunts sums what the lines draw whatever they carry, bus by bus.
func (t *Tree) gatherShunts() {
	t.ShuntKW, t.ShuntKvar = make([]float64, len(t.Buses)), make([]float64, len(t.Buses))
	for i := 1; i < len(t.Buses); i++ {
		line, parent := t.Lines[i], t.Parent[i]
		t.ShuntKW[i] += line.NoLoadKW/2 + line.ShuntKW
		t.ShuntKvar[i] += line.ShuntKvar - line.ChargingKvar/2
		// The parent's half lies behind the ratio.
		squared := line.TurnsRatio() * line.TurnsRatio()
		t.ShuntKW[parent] += line.NoLoadKW / 2 / squared
		t.ShuntKvar[parent] -= line.ChargingKvar / 2 / squared
	}
}

func (f *Feeder) checkNoLoop() error {
	links := make([]radial.Link[Bus], len(f.Lines))
	for i, line := range f.Lines {
		links[i] = radial.Link[Bus]{Name: "the line from " + string(line.From) + " to " + string(line.To), From: line.From, To: line.To}
	}
	if mesh := radial.FindMesh(links); mesh != nil {
		return invalidAt(entryPath("lines", mesh.First, "from"),
			"%s; the feeder must be radial, so leave out open ties and merge parallel lines", mesh.Message)
	}
	return nil
}

// compareBuses puts shorter ids first, so that 9 comes before 10.
func compareBuses(a, b Bus) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b)) }
