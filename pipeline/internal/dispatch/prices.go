package dispatch

import (
	"cmp"
	"slices"

	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
)

// A policy's prices are how the Gamma budget enters its bound. Choosing them
// freely takes two rows for every series and step, which is most of the LP and
// most of its time. Any prices give a true bound, so most solves mix a few
// patterns instead, and large feeders choose theirs on a sample of the series.

// maxPricedSeries is the most series whose budgets one LP states.
const maxPricedSeries = 40

// Credits is a pattern of prices, as what each level's whole deviation earns at
// each step. In that form it suits any rung.
type Credits [][Levels]float64

// PricedBy returns the envelope with its prices limited to a mix of the given
// pattern, which may be nil, and two even ones.
func (e *Envelope) PricedBy(known Credits) *Envelope {
	priced := *e
	priced.patterns = []Credits{
		slices.Repeat(Credits{{High: 1}}, len(e.loads)),
		slices.Repeat(Credits{{Low: 1, High: 1}}, len(e.loads)),
	}
	if known != nil {
		priced.patterns = append(priced.patterns, known)
	}
	return &priced
}

// creditsOf returns a policy's prices as a pattern whose largest credit is 1.
func (e *Envelope) creditsOf(policy Policy) Credits {
	credits, largest := make(Credits, len(e.loads)), 0.0
	for t := range credits {
		credits[t] = [Levels]float64{Low: -policy.DownPrice[t] * e.offset(t, Low), High: policy.UpPrice[t] * e.offset(t, High)}
		largest = max(largest, credits[t][Low], credits[t][High])
	}
	for t := range credits {
		credits[t] = [Levels]float64{Low: ratio(credits[t][Low], largest), High: ratio(credits[t][High], largest)}
	}
	return credits
}

// addGammaBudget gives the policy its prices, and returns the most that the
// priced deviations can add up to in the set.
func (b *builder) addGammaBudget(policy *policyModel, e *Envelope) lp.Expr {
	policy.downPrice, policy.upPrice = make([]lp.Expr, b.Steps), make([]lp.Expr, b.Steps)
	policy.credit = func(t int, level Level) lp.Expr {
		offset := e.offset(t, level)
		return policy.downPrice[t].Times(max(-offset, 0)).PlusTimes(max(offset, 0), policy.upPrice[t])
	}
	switch gamma := e.gamma; {
	case gamma == 0 || gamma == 1:
		return lp.Expr{} // The budget never binds, so the best prices are zero.
	case e.patterns != nil:
		return b.addMixedPrices(policy, e)
	}
	return b.addFreePrices(policy, e)
}

// addMixedPrices adds up what the patterns earn, which is at least what their mix earns.
func (b *builder) addMixedPrices(policy *policyModel, e *Envelope) lp.Expr {
	b.model.Section(sectionBudget)
	var earned lp.Sum
	down, up, gains := make([]float64, b.Steps), make([]float64, b.Steps), make([]float64, b.Steps)
	for _, pattern := range e.patterns {
		weight := b.model.Var(0, lp.Infinity)
		for t, credits := range pattern {
			down[t], up[t] = ratio(credits[Low], -e.offset(t, Low)), ratio(credits[High], e.offset(t, High))
			policy.downPrice[t] = policy.downPrice[t].PlusTimes(down[t], weight)
			policy.upPrice[t] = policy.upPrice[t].PlusTimes(up[t], weight)
		}
		most := 0.0
		for s := range b.Sources {
			for t := range gains {
				gains[t] = max(down[t]*e.down[t][s], up[t]*e.up[t][s])
			}
			for t, share := range robust.Spend(gains, e.gamma) {
				most += share * gains[t]
			}
		}
		earned.Add(most, weight)
	}
	return earned.Expr()
}

// ratio returns zero where the whole is next to nothing.
func ratio(part, whole float64) float64 {
	if whole < 1e-9 {
		return 0
	}
	return part / whole
}

// addFreePrices states each series' best choice of steps through its LP dual.
func (b *builder) addFreePrices(policy *policyModel, e *Envelope) lp.Expr {
	for t := range b.Steps {
		b.model.Section(sectionBudget, t)
		policy.downPrice[t], policy.upPrice[t] = b.model.Var(0, lp.Infinity), b.model.Var(0, lp.Infinity)
	}
	var earned lp.Sum
	down, up := b.pricedSeries(e)
	for s := range down {
		b.model.Section(sectionBudget, -1, s)
		threshold := b.model.Var(0, lp.Infinity)
		earned.Add(e.gamma*float64(b.Steps), threshold)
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
// maxPricedSeries it takes an even sample by size, scaled up to the same totals.
// The LP's bound is then an estimate, which the audit replaces by the true one.
func (b *builder) pricedSeries(e *Envelope) (down, up robust.Matrix) {
	order := make([]int, len(b.Sources))
	for s := range order {
		order[s] = s
	}
	if len(order) > maxPricedSeries {
		slices.SortStableFunc(order, func(r, s int) int {
			return cmp.Compare(b.NetLoad[r]*slices.Max(b.Forecast[r]), b.NetLoad[s]*slices.Max(b.Forecast[s]))
		})
		for i := range maxPricedSeries {
			order[i] = order[(2*i+1)*len(order)/(2*maxPricedSeries)]
		}
		order = order[:maxPricedSeries]
	}
	sampled := func(reach robust.Matrix, level Level, sign float64) robust.Matrix {
		rows := robust.NewMatrix(len(order), b.Steps)
		for t := range b.Steps {
			sum := 0.0
			for _, s := range order {
				sum += reach[t][s]
			}
			for i, s := range order {
				// A step that the sample misses is shared out evenly.
				rows[i][t] = sign * e.offset(t, level) / float64(len(order))
				if sum > 0 {
					rows[i][t] = sign * e.offset(t, level) * reach[t][s] / sum
				}
			}
		}
		return rows
	}
	return sampled(e.down, Low, -1), sampled(e.up, High, 1)
}
