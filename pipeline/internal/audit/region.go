package audit

import (
	"cmp"
	"math"
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/robust"
)

// region is what the checks need to know of a set. D is the net load less the forecast's.
type region interface {
	// ends returns the lowest and the highest D at a step.
	ends(t int) (lower, upper float64)
	// highest returns, for each step and D, the most that a sum over the series can be.
	highest(sum weighted) func(t int) curve.Curve
	// checkMoves checks that the policy can follow D from each step to the next.
	checkMoves(a *auditor)
	// worstRecourse returns the most that the policy's actions can cost in all, demand charge included.
	worstRecourse(a *auditor) float64
}

// weighted is a sum of the series, each times its weight.
type weighted struct {
	weights []float64
	// spread returns how far a set of days lets the sum pass its usual value.
	spread func(least, most dayset.Gauges) float64
}

func (w weighted) of(kw robust.Matrix, t int) float64 {
	total := 0.0
	for s, weight := range w.weights {
		total += weight * kw[s][t]
	}
	return total
}

// checkPrice allows no tolerance: times a wide set, the least negative price takes real money off a bound.
func (a *auditor) checkPrice(t int, price float64) {
	if !(price >= 0) {
		a.fail(t, "a price of the bound is %.6g, below 0", price)
	}
}

// intervals is the paper's set.
type intervals struct {
	*dispatch.Day
	robust.Set
}

func (r intervals) centre(t int) float64 {
	return r.NetLoadAt(r.Centre, t) - r.NetLoadAt(r.Forecast, t)
}

func (r intervals) ends(t int) (lower, upper float64) {
	lower, upper = r.centre(t), r.centre(t)
	for s := range r.Sources {
		down, up := r.Reach(r.Set, s, t)
		lower, upper = lower-down, upper+up
	}
	return lower, upper
}

// highest is exact: from the lowest D, the worst pattern raises the series of greatest weight first.
func (r intervals) highest(sum weighted) func(int) curve.Curve {
	perNetKW, order := make([]float64, len(r.Sources)), make([]int, len(r.Sources))
	for s, net := range r.NetLoad {
		perNetKW[s], order[s] = sum.weights[s]/net, s
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(perNetKW[b], perNetKW[a]) })
	var walk curve.Curve
	return func(t int) curve.Curve {
		deviation, value := r.centre(t), sum.of(r.Centre, t)
		for s, weight := range perNetKW {
			down, _ := r.Reach(r.Set, s, t)
			deviation, value = deviation-down, value-weight*down
		}
		walk = curve.Curve{X: append(walk.X[:0], deviation), Y: append(walk.Y[:0], value)}
		for _, s := range order {
			down, up := r.Reach(r.Set, s, t)
			deviation, value = deviation+down+up, value+perNetKW[s]*(down+up)
			walk.Add(deviation, value)
		}
		return walk
	}
}

// checkMoves checks the ramps between every two nodes that can follow each other.
func (r intervals) checkMoves(a *auditor) {
	a.checkEverySequence()
	for t := 1; t < a.Steps; t++ {
		for _, now := range a.nodes[t] {
			for _, before := range a.nodes[t-1] {
				for g := 0; g < len(now.KW) && before.To == now.From; g++ {
					a.checkRamp(g, t, before.KW[g], now.KW[g])
				}
			}
		}
	}
}

// worstRecourse returns the longest path with each deviation credited at its
// price, plus the most that those credits can come to.
func (r intervals) worstRecourse(a *auditor) float64 {
	longest := map[int]float64{0: 0}
	for t, nodes := range a.nodes {
		down, up, centre := a.policy.DownPrice[t], a.policy.UpPrice[t], r.centre(t)
		a.checkPrice(t, min(down, up))
		// Credits bend at the centre, so interpolating across it would overstate them.
		if !slices.ContainsFunc(nodes, func(n node) bool { return math.Abs(n.deviation-centre) <= toleranceLevel }) {
			a.fail(t, "the policy has no level at the centre of the set")
		}
		next := map[int]float64{}
		for _, n := range nodes {
			before, reached := longest[n.From]
			length := before + a.costAlongLine(t, n.Action) - max(down*(centre-n.deviation), up*(n.deviation-centre))
			if former, seen := next[n.To]; reached && (!seen || length > former) {
				next[n.To] = length
			}
		}
		longest = next
	}
	dearest := math.Inf(-1)
	for _, length := range longest {
		dearest = max(dearest, length)
	}
	return dearest + r.mostCredit(a.policy) + a.worstDemandCharges(dayset.Tariff{}, 0)
}

// mostCredit lets each series spend its Gamma budget on its best-priced steps.
func (r intervals) mostCredit(policy dispatch.Policy) float64 {
	total := 0.0
	credits := make([]float64, r.Steps)
	for s := range r.Sources {
		for t := range credits {
			down, up := r.Reach(r.Set, s, t)
			credits[t] = max(down*policy.DownPrice[t], up*policy.UpPrice[t])
		}
		slices.Sort(credits)
		left := r.Gamma * float64(r.Steps)
		for _, credit := range slices.Backward(credits) {
			total += credit * min(max(left, 0), 1)
			left--
		}
	}
	return total
}

// days is a set of whole days.
type days struct {
	*dispatch.Day
	*dayset.Set
}

func (r days) ends(t int) (lower, upper float64) { return r.Lower[t], r.Upper[t] }

func (r days) highest(sum weighted) func(int) curve.Curve {
	return func(t int) curve.Curve {
		return curve.Line(sum.of(r.Forecast, t)+sum.spread(r.Least[t], r.Most[t]), sum.of(r.Share, t))
	}
}

// checkMoves checks the ramps at every corner of the moves within the swing, as
// the levels of both steps cut them. That is exact for a piecewise-linear rule.
func (r days) checkMoves(a *auditor) {
	for g := range a.Feeder.Generators {
		output := func(action dispatch.Action) float64 { return action.KW[g] }
		negated := func(action dispatch.Action) float64 { return -action.KW[g] }
		for t := 1; t < a.Steps; t++ {
			mostBefore, leastBefore, most, least := a.along(t-1, output), a.along(t-1, negated), a.along(t, output), a.along(t, negated)
			for _, move := range corners(mostBefore.X, most.X, r.Swing[t]) {
				a.checkRamp(g, t, -leastBefore.At(move[0]), most.At(move[1]))
				a.checkRamp(g, t, mostBefore.At(move[0]), -least.At(move[1]))
			}
		}
	}
}

func corners(before, now []float64, swing float64) [][2]float64 {
	reachable := func(from float64, levels []float64) []float64 {
		low, high := max(from-swing, levels[0]), min(from+swing, levels[len(levels)-1])
		if low > high {
			return nil
		}
		return curve.Knots(low, high, curve.Curve{X: levels})
	}
	var moves [][2]float64
	for _, from := range before {
		for _, to := range reachable(from, now) {
			moves = append(moves, [2]float64{from, to})
		}
	}
	for _, to := range now {
		for _, from := range reachable(to, before) {
			moves = append(moves, [2]float64{from, to})
		}
	}
	return moves
}

// worstRecourse credits each step with its bill at one price, and adds back that price on the cap.
func (r days) worstRecourse(a *auditor) float64 {
	price := a.policy.BillPrice
	a.checkPrice(0, price)
	total := price * r.BillCap
	for t, bill := range r.Bill.Steps {
		cost, dearest := a.along(t, func(action dispatch.Action) float64 { return a.costAlongLine(t, action) }), math.Inf(-1)
		for _, deviation := range knots(cost, bill) {
			dearest = max(dearest, cost.At(deviation)-price*bill.At(deviation))
		}
		total += dearest
	}
	// The cap has paid for the bill's own peaks, so only what the rule adds to those is left.
	return total + a.worstDemandCharges(r.Bill, price)
}

// These say which of a set of days' gauges bounds a sum.

func dropSpread(bus int, sign float64) func(least, most dayset.Gauges) float64 {
	return func(least, most dayset.Gauges) float64 {
		return max(sign*least.Drop[bus], sign*most.Drop[bus]) / network.VoltageScale
	}
}

func flowSpread(bus int, sign float64) func(least, most dayset.Gauges) float64 {
	return func(least, most dayset.Gauges) float64 { return max(sign*least.Flow[bus], sign*most.Flow[bus]) }
}
