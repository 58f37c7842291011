// Package effort says how much work a search may do. Work is counted in rounds, cuts and
// nodes, never in seconds, so that results do not depend on the machine.
package effort

import "gridgap/pipeline/settings"

// A day's size is the number of variables in the LP of its plan and one recourse.
const (
	// Up to small, MILPs are so cheap that they need no rationing.
	small = 400
	// Beyond large, a robust MILP takes longer than the rest of a search together.
	large = 2200
	// Beyond huge, even the LPs take minutes.
	huge = 6000
)

// Effort is what a search does on a day of some size.
type Effort struct {
	// Hard is set for more than the default search, which then proves and refutes at once.
	Hard bool
	// Branches allows robust MILPs once there is a plan, and FinerGraphs policies that know more than their own step.
	Branches, FinerGraphs bool
	// NarrowsRelaxations leaves only the starts and stops open when a rung is relaxed.
	NarrowsRelaxations bool
	// Knots are the multiples of the usual error at which a rule for whole days may bend. Each costs a copy of the recourse.
	Knots []float64
	// Refuting is the work on one rung's lower bound. Rungs within Undecided of the certified alpha get no MILP.
	Refuting  Refutation
	Undecided float64
}

// Refutation caps the work on one rung's lower bound.
type Refutation struct {
	// Rounds caps the LP masters in a row. If Patience is set, they end sooner when
	// that many more like the better of the last two would not reach the budget.
	Rounds   int
	Patience float64
	Cuts     int
	// MILPs caps the MILP masters, and Nodes each one's tree.
	MILPs, Nodes int
}

// Thorough is the refutation of the thorough effort.
var Thorough = Refutation{Rounds: 16, Cuts: 20, MILPs: 6, Nodes: 1000}

// For returns the effort on a day. ramps says that a rule's levels are tied from step to step, which makes each far dearer.
func For(asked settings.Effort, size int, ramps bool) Effort {
	hard := asked == settings.EffortThorough || asked == settings.EffortPaper
	e := Effort{
		Hard: hard, Branches: hard || size <= large, FinerGraphs: hard || size <= huge, NarrowsRelaxations: size > large,
		Knots: []float64{-2, -0.8, 0.8, 2}, Refuting: Refutation{Rounds: 8, Patience: 4, Cuts: 10, MILPs: 1, Nodes: 200}, Undecided: 0.07,
	}
	if size <= small {
		e.Refuting.Cuts, e.Refuting.MILPs, e.Undecided = 12, 2, 0
	} else if size > large {
		e.Refuting = Refutation{Rounds: 4, Patience: 3, Cuts: 6}
	}
	if !ramps {
		e.Knots = []float64{-9, -6.5, -4.5, -3.2, -2.2, -1.5, -1, -0.6, -0.3, 0, 0.3, 0.6, 1, 1.5, 2.2, 3.2, 4.5, 6.5, 9}
	} else if !e.FinerGraphs {
		e.Knots = []float64{-1.2, 1.2}
	}
	return e
}

// MeanDays returns how many days a mean cost is taken over, which keeps its LP to a like size on any feeder.
func MeanDays(size int) int {
	const variables, fewest = 135000, 20
	return max(variables/size, fewest)
}

// MILP is when a search among commitments ends.
type MILP struct {
	Gap   float64
	Nodes int
}

var (
	// Nominal is close, as the budget is built on its cost.
	Nominal = MILP{Gap: 2e-5, Nodes: 2000}
	// Foresight is for a day's best plan in hindsight.
	Foresight = MILP{Gap: 1e-3, Nodes: 2000}
	// Nearby only has to find a good commitment.
	Nearby = MILP{Gap: 1e-3, Nodes: 100}
	// Stochastic does the same for many days at once.
	Stochastic = MILP{Gap: 2e-3, Nodes: 100}
)

// Roundings are the shares from which a relaxation's unit is tried as running.
var Roundings = []float64{0.5, 0.2, 0.02}

const (
	// Reach is how many steps a start or a stop may move in a search nearby.
	Reach = 2
	// StochasticDays is how many days a stochastic MILP has.
	StochasticDays = 12
	// PricedSeries is the most series whose Gamma budgets one LP states.
	PricedSeries = 40
	// PeakRows caps the rows that the mean of a demand charge takes.
	PeakRows = 6000
	// ThoroughRounds caps the times that the prover and the refuter trade what they have learned.
	ThoroughRounds = 5
	// SplitGrowth is the share by which each refinement grows a graph.
	SplitGrowth = 0.3
	// SplitOutputs caps the graph's arcs times the units.
	SplitOutputs = 8000
	// SplitPatience ends the refining when that many more like the last would not be enough.
	SplitPatience = 8
	// MarginRounds caps the searches for an AC margin.
	MarginRounds = 6
	// MarginDays is how many days the first margin is foreseen on.
	MarginDays = 30
)
