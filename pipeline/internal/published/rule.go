package published

import (
	"maps"
	"slices"

	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/schedule"
)

// FromRule names a rule's units and buses.
func (p Plan) FromRule(rule dispatch.Rule, certificate *dispatch.Certificate) schedule.Rule {
	at := func(deviations []float64) schedule.RuleState {
		actions := make([]dispatch.Action, p.Steps)
		for t, deviation := range deviations {
			actions[t], _ = rule.Action(t, deviation)
		}
		return p.fromState(deviations, actions)
	}
	named := schedule.Rule{
		Bound: certificate.Bound, Low: at(rule.Lower), Forecast: at(make([]float64, p.Steps)), High: at(rule.Upper),
		Prices: new(pricesOf(certificate.Policy)),
	}
	for t := range p.Steps {
		named.NetLoadKW = append(named.NetLoadKW, p.NetLoadAt(p.Forecast, t))
	}
	for level := range longest(rule.Deviations) {
		named.Levels = append(named.Levels, p.fromState(across(rule.Deviations, level), across(rule.Actions, level)))
	}
	return named
}

// FromProof names a policy of any shape.
func (p Plan) FromProof(policy dispatch.Policy) *schedule.Proof {
	proof := &schedule.Proof{Prices: pricesOf(policy)}
	for i := range longest(policy.Graph) {
		var named schedule.ProofNode
		var deviations []float64
		for t, node := range across(policy.Graph, i) {
			deviations = append(deviations, policy.Deviations[t][node.Level])
			named.From, named.To = append(named.From, node.From), append(named.To, node.To)
		}
		named.RuleState = p.fromState(deviations, across(policy.Actions, i))
		proof.Nodes = append(proof.Nodes, named)
	}
	return proof
}

func pricesOf(policy dispatch.Policy) schedule.BoundPrices {
	return schedule.BoundPrices{Down: policy.DownPrice, Up: policy.UpPrice, Bill: policy.BillPrice}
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
func (p Plan) ToRule(s *schedule.Schedule) (dispatch.Rule, dispatch.Policy, error) {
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
		return dispatch.Rule{}, policy, err
	}
	if !complete(p.Day, named.Low.DeviationKW, named.High.DeviationKW) || slices.ContainsFunc(policy.Deviations, func(levels []float64) bool { return !slices.IsSorted(levels) }) {
		return dispatch.Rule{}, policy, misfit(p.Day, "the rule, with its levels in order,")
	}
	return dispatch.Rule{
		Deviations: policy.Deviations, Actions: policy.Actions,
		Lower: named.Low.DeviationKW, Upper: named.High.DeviationKW, AnySwing: s.DaySet == nil,
	}, policy, nil
}

// ToPolicy reads a proof back. Prices that it leaves out are zero.
func (p Plan) ToPolicy(proof schedule.Proof) (dispatch.Policy, error) {
	orZeros := func(prices []float64) []float64 {
		if len(prices) == 0 {
			return make([]float64, p.Steps)
		}
		return prices
	}
	policy := dispatch.Policy{
		Graph: make(dispatch.Graph, p.Steps), Deviations: make([][]float64, p.Steps), Actions: make([][]dispatch.Action, p.Steps),
		DownPrice: orZeros(proof.Prices.Down), UpPrice: orZeros(proof.Prices.Up), BillPrice: proof.Prices.Bill,
	}
	if len(proof.Nodes) == 0 || !complete(p.Day, policy.DownPrice, policy.UpPrice) {
		return policy, misfit(p.Day, "the rule")
	}
	for level, node := range proof.Nodes {
		if !p.fits(node.RuleState) || len(node.From) != p.Steps || len(node.To) != p.Steps {
			return policy, misfit(p.Day, "the rule")
		}
		for t := range p.Steps {
			policy.Graph[t] = append(policy.Graph[t], dispatch.Node{Level: dispatch.Level(level), From: node.From[t], To: node.To[t]})
			policy.Deviations[t] = append(policy.Deviations[t], node.DeviationKW[t])
			policy.Actions[t] = append(policy.Actions[t], p.toAction(node.RuleState, t))
		}
	}
	return policy, nil
}

func sortedKeys(byName map[string][]float64) []string { return slices.Sorted(maps.Keys(byName)) }
