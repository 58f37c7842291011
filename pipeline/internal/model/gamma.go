package model

import (
	"cmp"
	"slices"

	"gridgap/pipeline/internal/effort"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/tolerance"
)

// A policy's prices are how the Gamma budget enters its bound. Choosing them
// freely takes two rows for every series and step, which is most of the LP and
// most of its time. Any prices give a true bound, so most solves mix a few
// patterns instead, and large feeders choose theirs on a sample of the series.

// Credits is a pattern of prices, as what each level's whole deviation earns at
// each step. In that form it suits any rung.
type Credits [][sets.MainLevels]float64

// PricedBy returns the shape with its prices limited to a mix of the given
// pattern, which may be nil, and two even ones.
func (e Shape) PricedBy(known Credits) Shape {
	e.patterns = []Credits{
		slices.Repeat(Credits{{sets.High: 1}}, len(e.Levels)),
		slices.Repeat(Credits{{sets.Low: 1, sets.High: 1}}, len(e.Levels)),
	}
	if known != nil {
		e.patterns = append(e.patterns, known)
	}
	return e
}

// creditsOf returns a policy's prices as a pattern whose largest credit is 1.
func (e Shape) creditsOf(policy rule.Policy) Credits {
	credits, largest := make(Credits, len(e.Levels)), 0.0
	for t := range credits {
		credits[t] = [sets.MainLevels]float64{sets.Low: -policy.DownPrice[t] * e.Offset(t, sets.Low), sets.High: policy.UpPrice[t] * e.Offset(t, sets.High)}
		largest = max(largest, credits[t][sets.Low], credits[t][sets.High])
	}
	for t := range credits {
		credits[t] = [sets.MainLevels]float64{sets.Low: tolerance.Ratio(credits[t][sets.Low], largest), sets.High: tolerance.Ratio(credits[t][sets.High], largest)}
	}
	return credits
}

// addGammaBudget gives the policy its prices, and returns the most that the
// priced deviations can add up to in the set.
func (b *builder) addGammaBudget(policy *policyModel, e Shape) lp.Expr {
	policy.downPrice, policy.upPrice = make([]lp.Expr, b.Steps), make([]lp.Expr, b.Steps)
	policy.credit = func(t, level int) lp.Expr {
		offset := e.Offset(t, level)
		return policy.downPrice[t].Times(max(-offset, 0)).PlusTimes(max(offset, 0), policy.upPrice[t])
	}
	switch gamma := e.Gamma.Share; {
	case gamma == 0 || gamma == 1:
		return lp.Expr{} // The budget never binds, so the best prices are zero.
	case e.patterns != nil:
		return b.addMixedPrices(policy, e)
	}
	return b.addFreePrices(policy, e)
}

// addMixedPrices adds up what the patterns earn, which is at least what their mix earns.
func (b *builder) addMixedPrices(policy *policyModel, e Shape) lp.Expr {
	b.model.Section(sectionBudget)
	var earned lp.Sum
	down, up, gains := make([]float64, b.Steps), make([]float64, b.Steps), make([]float64, b.Steps)
	for _, pattern := range e.patterns {
		weight := b.model.Var(0, lp.Infinity)
		for t, credits := range pattern {
			down[t], up[t] = tolerance.Ratio(credits[sets.Low], -e.Offset(t, sets.Low)), tolerance.Ratio(credits[sets.High], e.Offset(t, sets.High))
			policy.downPrice[t] = policy.downPrice[t].PlusTimes(down[t], weight)
			policy.upPrice[t] = policy.upPrice[t].PlusTimes(up[t], weight)
		}
		most := 0.0
		for s := range b.Series {
			for t := range gains {
				gains[t] = max(down[t]*e.Gamma.Down[t][s], up[t]*e.Gamma.Up[t][s])
			}
			for t, share := range robust.Spend(gains, e.Gamma.Share) {
				most += share * gains[t]
			}
		}
		earned.Add(most, weight)
	}
	return earned.Expr()
}

// addFreePrices states each series' best choice of steps through its LP dual.
func (b *builder) addFreePrices(policy *policyModel, e Shape) lp.Expr {
	for t := range b.Steps {
		b.model.Section(sectionBudget, t)
		policy.downPrice[t], policy.upPrice[t] = b.model.Var(0, lp.Infinity), b.model.Var(0, lp.Infinity)
	}
	var earned lp.Sum
	down, up := b.pricedSeries(e)
	for s := range down {
		b.model.Section(sectionBudget, -1, s)
		threshold := b.model.Var(0, lp.Infinity)
		earned.Add(e.Gamma.Share*float64(b.Steps), threshold)
		for t := range b.Steps {
			if down[s][t]+up[s][t] > 0 {
				b.model.Section(sectionBudget, t, s)
				excess := b.model.Var(0, lp.Infinity)
				earned.Add(1, excess)
				b.model.AtMost(policy.upPrice[t].Times(up[s][t]), threshold.Plus(excess))
				b.model.AtMost(policy.downPrice[t].Times(down[s][t]), threshold.Plus(excess))
			}
		}
	}
	return earned.Expr()
}

// pricedSeries returns the series' reaches, indexed [series][step]. Beyond
// effort.PricedSeries it takes an even sample by size, scaled up to the same totals.
// The LP's bound is then an estimate, which the audit replaces by the true one.
func (b *builder) pricedSeries(e Shape) (down, up robust.Matrix) {
	order := make([]int, len(b.Series))
	for s := range order {
		order[s] = s
	}
	if len(order) > effort.PricedSeries {
		slices.SortStableFunc(order, func(r, s int) int {
			return cmp.Compare(b.NetLoad[r]*slices.Max(b.Forecast[r]), b.NetLoad[s]*slices.Max(b.Forecast[s]))
		})
		for i := range effort.PricedSeries {
			order[i] = order[(2*i+1)*len(order)/(2*effort.PricedSeries)]
		}
		order = order[:effort.PricedSeries]
	}
	sampled := func(reach robust.Matrix, level int, sign float64) robust.Matrix {
		rows := robust.NewMatrix(len(order), b.Steps)
		for t := range b.Steps {
			sum := 0.0
			for _, s := range order {
				sum += reach[t][s]
			}
			for i, s := range order {
				// A step that the sample misses is shared out evenly.
				rows[i][t] = sign * e.Offset(t, level) / float64(len(order))
				if sum > 0 {
					rows[i][t] = sign * e.Offset(t, level) * reach[t][s] / sum
				}
			}
		}
		return rows
	}
	return sampled(e.Gamma.Down, sets.Low, -1), sampled(e.Gamma.Up, sets.High, 1)
}
