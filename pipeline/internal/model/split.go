package model

import (
	"cmp"
	"math"
	"slices"

	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/rule"
)

// duals holds a policy LP's duals, which say where its graph is too coarse.
type duals struct {
	// flow is the share of the dearest paths that pass through each arc.
	flow [][]float64
	// links holds, for each step, the ramps into it that bind.
	links [][]bindingRamp
}

type bindingRamp struct {
	before, after int
	dual          float64
}

func (m *policyModel) readDuals(solution *lp.Solution) *duals {
	if !solution.HasDuals() {
		return nil
	}
	s := &duals{flow: make([][]float64, len(m.graph)), links: make([][]bindingRamp, len(m.graph))}
	for t := range m.graph {
		for _, row := range m.paths[t] {
			s.flow[t] = append(s.flow[t], math.Abs(solution.Dual(row)))
		}
		for _, link := range m.ramps[t] {
			dual := 0.0
			for row := link.first; row < link.last; row++ {
				dual += math.Abs(solution.Dual(row))
			}
			if dual > 1e-9 {
				s.links[t] = append(s.links[t], bindingRamp{link.before, link.after, dual})
			}
		}
	}
	return s
}

// split is a junction worth splitting, and the arcs to take off it on each side.
type split struct {
	step, junction int
	binding        float64
	past, future   func(rule.Arc) bool
}

// Refined returns the certificate's graph split where its ramps bind hardest on
// the dearest paths, until it has grown by the given share. It returns nil if no
// split could lower the bound.
func (c *Certificate) Refined(growth float64) rule.Graph {
	if c.duals == nil {
		return nil
	}
	g := graph(c.Policy.Graph)
	var splits []split
	for t := 1; t < len(g); t++ {
		for junction := range g.junctions(t) {
			if s := c.duals.at(g, t, junction); s.binding > 0 && (s.past != nil || s.future != nil) {
				splits = append(splits, s)
			}
		}
	}
	if len(splits) == 0 {
		return nil
	}
	slices.SortStableFunc(splits, func(a, b split) int { return cmp.Compare(b.binding, a.binding) })
	refined := graph(robust.Clone(g))
	for _, s := range splits {
		if float64(Arcs(rule.Graph(refined))) > (1+growth)*float64(Arcs(c.Policy.Graph)) {
			break
		}
		halves := []int{s.junction}
		if s.past != nil {
			halves = append(halves, refined.junctions(s.step))
			refined.splitPast(s.step, s.junction, s.past)
		}
		for _, half := range halves {
			if s.future != nil {
				refined.splitFuture(s.step, half, s.future)
			}
		}
	}
	return rule.Graph(refined)
}

// at weighs one junction. Splitting it can only help if the dearest paths, or the
// ramps that bind them, reach it from two sides that it cannot tell apart.
func (s *duals) at(g graph, t, junction int) split {
	found := split{step: t, junction: junction}
	into, outOf := slices.Clone(s.flow[t-1]), slices.Clone(s.flow[t])
	for _, link := range s.links[t] {
		if g[t][link.after].From == junction {
			found.binding += link.dual
			into[link.before] += minWeight
			outOf[link.after] += minWeight
		}
	}
	found.past = heaviestSide(g[t-1], into, func(n rule.Arc) (int, bool) { return n.From, n.To == junction })
	found.future = heaviestSide(g[t], outOf, func(n rule.Arc) (int, bool) { return n.To, n.From == junction })
	return found
}

// minWeight is the least dual flow that marks an arc as in use.
const minWeight = 1e-6

// heaviestSide groups a junction's arcs by the junction at their far end, and
// returns a test for the group with the most weight, or nil if only one has any.
func heaviestSide(arcs []rule.Arc, weights []float64, farEnd func(rule.Arc) (int, bool)) func(rule.Arc) bool {
	sides := map[int]float64{}
	heaviest := -1
	for i, arc := range arcs {
		if side, attached := farEnd(arc); attached && weights[i] >= minWeight {
			if sides[side] += weights[i]; sides[side] > sides[heaviest] {
				heaviest = side
			}
		}
	}
	if len(sides) < 2 {
		return nil
	}
	return func(n rule.Arc) bool {
		side, _ := farEnd(n)
		return side == heaviest
	}
}
