package published

import (
	"maps"
	"slices"

	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/schedule"
)

// FromRule names a rule's units and buses, with the prices of the policy that proves its bound.
func (p Plan) FromRule(r rule.Rule, policy rule.Policy, bound float64) schedule.Rule {
	at := func(path []float64) schedule.RuleState { return p.fromState(path, r.Along(path)) }
	named := schedule.Rule{
		Bound: bound, Low: at(r.Lower), Forecast: at(make([]float64, p.Steps)), High: at(r.Upper),
		Prices: new(pricesOf(policy)),
	}
	for t := range p.Steps {
		named.NetLoadKW = append(named.NetLoadKW, p.NetLoadAt(p.Forecast, t))
	}
	for level := range longest(r.Deviations) {
		named.Levels = append(named.Levels, p.fromState(across(r.Deviations, level), across(r.Actions, level)))
	}
	return named
}

// FromProof names a policy of any shape.
func (p Plan) FromProof(policy rule.Policy) *schedule.Proof {
	proof := &schedule.Proof{Prices: pricesOf(policy)}
	for i := range longest(policy.Graph) {
		var named schedule.ProofNode
		var deviations []float64
		for t, arc := range across(policy.Graph, i) {
			deviations = append(deviations, policy.Deviations[t][arc.Level])
			named.From, named.To = append(named.From, arc.From), append(named.To, arc.To)
		}
		named.RuleState = p.fromState(deviations, across(policy.Actions, i))
		proof.Nodes = append(proof.Nodes, named)
	}
	return proof
}

func pricesOf(policy rule.Policy) schedule.BoundPrices {
	return schedule.BoundPrices{Down: policy.DownPrice, Up: policy.UpPrice, Bill: policy.CapPrice}
}

func longest[S ~[][]T, T any](steps S) int {
	return len(slices.MaxFunc(steps, func(a, b []T) int { return len(a) - len(b) }))
}

// across returns entry i of each step, or its last.
func across[S ~[][]T, T any](steps S, i int) []T {
	entries := make([]T, len(steps))
	for t, step := range steps {
		entries[t] = step[min(i, len(step)-1)]
	}
	return entries
}

// ToRule reads a schedule's rule back, and its policy with the prices that prove its bound.
func (p Plan) ToRule(s *schedule.Schedule) (rule.Rule, rule.Policy, error) {
	named := s.Rule
	if named.Levels == nil {
		named.Levels = []schedule.RuleState{named.Low, named.Forecast, named.High}
	}
	proof, flat := schedule.Proof{}, make([]int, p.Steps)
	for _, level := range named.Levels {
		proof.Nodes = append(proof.Nodes, schedule.ProofNode{RuleState: level, From: flat, To: flat})
	}
	if named.Prices != nil {
		proof.Prices = *named.Prices
	}
	policy, err := p.ToPolicy(proof)
	if err != nil {
		return rule.Rule{}, policy, err
	}
	if !complete(p.Site, named.Low.DeviationKW, named.High.DeviationKW) || slices.ContainsFunc(policy.Deviations, func(levels []float64) bool { return !slices.IsSorted(levels) }) {
		return rule.Rule{}, policy, misfit(p.Site, "the rule, with its levels in order,")
	}
	return rule.Rule{
		Deviations: policy.Deviations, Actions: policy.Actions,
		Lower: named.Low.DeviationKW, Upper: named.High.DeviationKW, AnySwing: s.DaySet == nil,
	}, policy, nil
}

// ToPolicy reads a proof back. Prices that it leaves out are zero.
func (p Plan) ToPolicy(proof schedule.Proof) (rule.Policy, error) {
	orZeros := func(prices []float64) []float64 {
		if len(prices) == 0 {
			return make([]float64, p.Steps)
		}
		return prices
	}
	policy := rule.Policy{
		Graph: make(rule.Graph, p.Steps), Deviations: make([][]float64, p.Steps), Actions: make([][]site.Action, p.Steps),
		DownPrice: orZeros(proof.Prices.Down), UpPrice: orZeros(proof.Prices.Up), CapPrice: proof.Prices.Bill,
	}
	if len(proof.Nodes) == 0 || !complete(p.Site, policy.DownPrice, policy.UpPrice) {
		return policy, misfit(p.Site, "the rule")
	}
	for level, node := range proof.Nodes {
		if !p.fits(node.RuleState) || len(node.From) != p.Steps || len(node.To) != p.Steps {
			return policy, misfit(p.Site, "the rule")
		}
		for t := range p.Steps {
			policy.Graph[t] = append(policy.Graph[t], rule.Arc{Level: level, From: node.From[t], To: node.To[t]})
			policy.Deviations[t] = append(policy.Deviations[t], node.DeviationKW[t])
			policy.Actions[t] = append(policy.Actions[t], p.toAction(node.RuleState, t))
		}
	}
	return policy, nil
}

func sortedKeys(byName map[string][]float64) []string { return slices.Sorted(maps.Keys(byName)) }
