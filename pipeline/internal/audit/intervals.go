package audit

import (
	"cmp"
	"math"
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

// intervals is the paper's set.
type intervals struct {
	*site.Site
	robust.Set
}

// reach returns how far series s can push the net load down and up.
func (r intervals) reach(s, t int) (down, up float64) {
	if r.Gamma == 0 {
		return 0, 0
	}
	low, high := r.NetLoad[s]*(r.Lower[s][t]-r.Centre[s][t]), r.NetLoad[s]*(r.Upper[s][t]-r.Centre[s][t])
	return -min(low, high), max(low, high)
}

func (r intervals) centre(t int) float64 {
	return r.NetLoadAt(r.Centre, t) - r.NetLoadAt(r.Forecast, t)
}

func (r intervals) ends(t int) (lower, upper float64) {
	lower, upper = r.centre(t), r.centre(t)
	for s := range r.NetLoad {
		down, up := r.reach(s, t)
		lower, upper = lower-down, upper+up
	}
	return lower, upper
}

// highest is exact: from the lowest D, the worst pattern raises the series of greatest weight first.
func (r intervals) highest(sum weighted) func(int) curve.Curve {
	perNetKW, order := make([]float64, len(r.Series)), make([]int, len(r.Series))
	for s, net := range r.NetLoad {
		perNetKW[s], order[s] = sum.weights[s]/net, s
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(perNetKW[b], perNetKW[a]) })
	var walk curve.Curve
	return func(t int) curve.Curve {
		deviation, value := r.centre(t), sum.of(r.Centre, t)
		for s, weight := range perNetKW {
			down, _ := r.reach(s, t)
			deviation, value = deviation-down, value-weight*down
		}
		walk = curve.Curve{X: append(walk.X[:0], deviation), Y: append(walk.Y[:0], value)}
		for _, s := range order {
			down, up := r.reach(s, t)
			deviation, value = deviation+down+up, value+perNetKW[s]*(down+up)
			walk.Add(deviation, value)
		}
		return walk
	}
}

// checkMoves checks the ramps between every two arcs that can follow each other.
func (r intervals) checkMoves(a *auditor) {
	a.checkEverySequence()
	for t := 1; t < a.Steps; t++ {
		for _, now := range a.arcs[t] {
			for _, before := range a.arcs[t-1] {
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
	for t, arcs := range a.arcs {
		down, up, centre := a.policy.DownPrice[t], a.policy.UpPrice[t], r.centre(t)
		a.checkPrice(t, min(down, up))
		// Credits bend at the centre, so interpolating across it would overstate them.
		if !slices.ContainsFunc(arcs, func(n arc) bool { return math.Abs(n.deviation-centre) <= tolerance.Rounding }) {
			a.fail(t, "the policy has no level at the centre of the set")
		}
		next := map[int]float64{}
		for _, n := range arcs {
			before, reached := longest[n.From]
			length := before + a.actionCost(t, n.Action) - max(down*(centre-n.deviation), up*(n.deviation-centre))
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
	return dearest + r.mostCredit(a.policy) + a.worstDemandCharges(sets.DeviationCost{}, 0)
}

// mostCredit lets each series spend its Gamma budget on its best-priced steps.
func (r intervals) mostCredit(policy rule.Policy) float64 {
	total := 0.0
	credits := make([]float64, r.Steps)
	for s := range r.NetLoad {
		for t := range credits {
			down, up := r.reach(s, t)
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
