package model

import (
	"slices"

	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/sets"
)

// Shape is the policy that an LP states.
type Shape struct {
	*sets.Envelope
	Graph rule.Graph
	// patterns, if set, are the only prices for Gamma that the policy may mix.
	patterns []Credits
}

// graph adds splitting to a policy's graph.
type graph rule.Graph

// Flat returns the shape with an arc a level, which knows the present step alone.
func Flat(e *sets.Envelope) Shape {
	g, id := make(rule.Graph, len(e.Levels)), 0
	for t, levels := range e.Levels {
		// Ids leave room for the levels that come and go from rung to rung, so that bases carry over.
		for level := range levels {
			g[t] = append(g[t], rule.Arc{ID: id + level, Level: level})
		}
		id += idsAStep
	}
	return Shape{Envelope: e, Graph: g}
}

const idsAStep = 64

func (g graph) isFlat() bool {
	for t := range g {
		if g.junctions(t) > 1 {
			return false
		}
	}
	return true
}

// junctions returns how many junctions lie before step t. t may be len(g).
func (g graph) junctions(t int) int {
	if t == len(g) {
		return 1
	}
	last := 0
	for _, arc := range g[t] {
		last = max(last, arc.From)
	}
	return last + 1
}

// splitPast moves the chosen arcs into a junction before step t over to a new
// junction, with its own copies of the arcs that follow. Those copies then know
// more of the past. It keeps every sequence of levels.
func (g graph) splitPast(t, junction int, chosen func(rule.Arc) bool) {
	if !divides(g[t-1], func(n rule.Arc) bool { return n.To == junction }, chosen) {
		return
	}
	fresh, id := g.junctions(t), len(g)*idsAStep+Arcs(rule.Graph(g))
	for i, arc := range g[t-1] {
		if arc.To == junction && chosen(arc) {
			g[t-1][i].To = fresh
		}
	}
	for _, arc := range g[t] {
		if arc.From == junction {
			g[t] = append(g[t], rule.Arc{ID: id, Level: arc.Level, From: fresh, To: arc.To})
			id++
		}
	}
}

// splitFuture is the mirror of splitPast: the chosen arcs out of the junction
// get their own copies of the arcs before it, which then know more of the future.
func (g graph) splitFuture(t, junction int, chosen func(rule.Arc) bool) {
	if !divides(g[t], func(n rule.Arc) bool { return n.From == junction }, chosen) {
		return
	}
	fresh, id := g.junctions(t), len(g)*idsAStep+Arcs(rule.Graph(g))
	for i, arc := range g[t] {
		if arc.From == junction && chosen(arc) {
			g[t][i].From = fresh
		}
	}
	for _, arc := range g[t-1] {
		if arc.To == junction {
			g[t-1] = append(g[t-1], rule.Arc{ID: id, Level: arc.Level, From: arc.From, To: fresh})
			id++
		}
	}
}

// divides reports whether some of the attached arcs are chosen, and some are not.
func divides(arcs []rule.Arc, attached, chosen func(rule.Arc) bool) bool {
	return slices.ContainsFunc(arcs, func(n rule.Arc) bool { return attached(n) && chosen(n) }) &&
		slices.ContainsFunc(arcs, func(n rule.Arc) bool { return attached(n) && !chosen(n) })
}

// Neighbours returns the shape whose arcs also know whether the step before and
// the step after are low. It is swings to and from low load that exhaust the
// ramps: telling the other two levels apart doubles the size and gains nothing.
func Neighbours(e *sets.Envelope) Shape {
	g, steps := graph(Flat(e).Graph), len(e.Levels)
	low := func(n rule.Arc) bool { return n.Level == sets.Low }
	for t := 1; t < steps; t++ {
		g.splitPast(t, 0, low)
	}
	for t := 1; t < steps; t++ {
		for junction := range g.junctions(t) {
			g.splitFuture(t, junction, low)
		}
	}
	return Shape{Envelope: e, Graph: rule.Graph(g)}
}

// Arcs counts a graph's copies of the recourse.
func Arcs(g rule.Graph) int { return len(slices.Concat(g...)) }
