// Package rule holds the policies that bound a plan's cost, and follows a real-time rule through a day.
package rule

import "gridgap/pipeline/internal/site"

// Policy gives a recourse for every point of a set: interpolate, at each step,
// between the two levels around the net deviation. Its cost is then a mean over
// paths of the graph, which is what makes the worst case provable.
type Policy struct {
	Graph Graph
	// Deviations holds each level's net load beyond the forecast's, by step.
	Deviations [][]float64
	// Actions follows the graph's arcs.
	Actions [][]site.Action
	// DownPrice and UpPrice, a value a step, move cost from the paths to the Gamma
	// budget for each kW of deviation. Any prices of zero or more give a true bound.
	DownPrice, UpPrice []float64
	// CapPrice does the same for each unit of a set's cap on the cost of deviations.
	CapPrice float64
}

// Graph is the shape of a policy: its arcs, by step. Every sequence of levels
// is spelled by some path through it. The more junctions it has, the more an
// arc knows of the steps around it, and the tighter the bound.
type Graph [][]Arc

// Arc is one copy of a step's recourse, for one level.
type Arc struct {
	// ID is unique in its graph, and survives splits elsewhere.
	ID, Level int
	// From and To are the junctions before and after the step. Ramps hold
	// between every arc into a junction and every arc out of it.
	From, To int
}
