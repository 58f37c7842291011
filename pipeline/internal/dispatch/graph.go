package dispatch

import "slices"

// Level numbers the deviations of net load that a policy plans for at a step.
type Level int

// The first levels of a set of intervals: every series at its lowest net load,
// at its centre, and at its highest. Any others lie between.
const (
	Low Level = iota
	Expected
	High
	Levels
)

// Node is one copy of a step's recourse, for one level.
type Node struct {
	// ID is unique in its graph, and survives splits elsewhere.
	ID    int
	Level Level
	// From and To are the junctions before and after the step. Ramps hold
	// between every node into a junction and every node out of it.
	From, To int
}

// Graph is the shape of a policy: its nodes, by step. Every sequence of levels
// is spelled by some path through it. The more junctions it has, the more a
// node knows of the steps around it, and the tighter the bound.
type Graph [][]Node

// Flat returns the graph with a node a level, which knows the present step alone.
func (e *Envelope) Flat() Graph {
	graph, id := make(Graph, len(e.loads)), 0
	for t, levels := range e.loads {
		// Ids leave room for the levels that come and go from rung to rung, so that bases carry over.
		for level := range levels {
			graph[t] = append(graph[t], Node{ID: id + level, Level: Level(level)})
		}
		id += idsAStep
	}
	return graph
}

const idsAStep = 64

func (g Graph) isFlat() bool {
	for t := range g {
		if g.junctions(t) > 1 {
			return false
		}
	}
	return true
}

// nextID returns an id that no node has.
func (g Graph) nextID() int { return len(g)*idsAStep + g.Size() }

// Size returns the number of nodes.
func (g Graph) Size() int {
	size := 0
	for _, nodes := range g {
		size += len(nodes)
	}
	return size
}

// junctions returns how many junctions lie before step t. t may be len(g).
func (g Graph) junctions(t int) int {
	if t == len(g) {
		return 1
	}
	last := 0
	for _, node := range g[t] {
		last = max(last, node.From)
	}
	return last + 1
}

func (g Graph) clone() Graph {
	copied := make(Graph, len(g))
	for t, nodes := range g {
		copied[t] = slices.Clone(nodes)
	}
	return copied
}

// splitPast moves the chosen nodes into a junction before step t over to a new
// junction, with its own copies of the nodes that follow. Those copies then know
// more of the past. It keeps every sequence of levels.
func (g Graph) splitPast(t, junction int, chosen func(Node) bool) {
	if !divides(g[t-1], func(n Node) bool { return n.To == junction }, chosen) {
		return
	}
	fresh, id := g.junctions(t), g.nextID()
	for i, node := range g[t-1] {
		if node.To == junction && chosen(node) {
			g[t-1][i].To = fresh
		}
	}
	for _, node := range g[t] {
		if node.From == junction {
			g[t] = append(g[t], Node{id, node.Level, fresh, node.To})
			id++
		}
	}
}

// splitFuture is the mirror of splitPast: the chosen nodes out of the junction
// get their own copies of the nodes before it, which then know more of the future.
func (g Graph) splitFuture(t, junction int, chosen func(Node) bool) {
	if !divides(g[t], func(n Node) bool { return n.From == junction }, chosen) {
		return
	}
	fresh, id := g.junctions(t), g.nextID()
	for i, node := range g[t] {
		if node.From == junction && chosen(node) {
			g[t][i].From = fresh
		}
	}
	for _, node := range g[t-1] {
		if node.To == junction {
			g[t-1] = append(g[t-1], Node{id, node.Level, node.From, fresh})
			id++
		}
	}
}

// divides reports whether some of the attached nodes are chosen, and some are not.
func divides(nodes []Node, attached, chosen func(Node) bool) bool {
	return slices.ContainsFunc(nodes, func(n Node) bool { return attached(n) && chosen(n) }) &&
		slices.ContainsFunc(nodes, func(n Node) bool { return attached(n) && !chosen(n) })
}

// Neighbours returns the graph whose nodes also know whether the step before and
// the step after are low. It is swings to and from low load that exhaust the
// ramps: telling the other two levels apart doubles the size and gains nothing.
func (e *Envelope) Neighbours() Graph {
	g, steps := e.Flat(), len(e.loads)
	low := func(n Node) bool { return n.Level == Low }
	for t := 1; t < steps; t++ {
		g.splitPast(t, 0, low)
	}
	for t := 1; t < steps; t++ {
		for junction := range g.junctions(t) {
			g.splitFuture(t, junction, low)
		}
	}
	return g
}
