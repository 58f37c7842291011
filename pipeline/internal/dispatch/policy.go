package dispatch

import (
	"context"

	"gridgap/pipeline/internal/lp"
)

// Policy gives a recourse for every point of a set: interpolate, at each step,
// between the two levels around the net deviation. Its cost is then a mean over
// paths of the graph, which is what makes the worst case provable.
type Policy struct {
	Graph Graph
	// Deviations holds each level's net load beyond the forecast's, by step.
	Deviations [][]float64
	// Actions follows the graph's nodes.
	Actions [][]Action
	// DownPrice and UpPrice, a value a step, move cost from the paths to the Gamma
	// budget for each kW of deviation. Any prices of zero or more give a true bound.
	DownPrice, UpPrice []float64
	// BillPrice does the same for each unit of the bill, in a set of days.
	BillPrice float64
}

// Certificate is a plan, and a policy that keeps it within Bound on a whole set.
type Certificate struct {
	Plan   *Plan
	Policy Policy
	Bound  float64
	// Mean is the rule's mean cost over past days. Only a set of days has one.
	Mean float64
	// Credits is the pattern of the policy's prices, to start other solves from.
	Credits Credits
	// strain says where a finer graph would lower the bound.
	strain *strain
}

// policyModel is a policy as expressions.
type policyModel struct {
	graph              Graph
	nodes              [][]*recourseStep
	deviations         [][]float64
	downPrice, upPrice []lp.Expr
	billPrice          lp.Expr
	// credit is what a level earns at those prices.
	credit func(t int, level Level) lp.Expr
	// peakCredit is nil unless the set has a bill.
	peakCredit peakCredit
	// paths follows the nodes, and ramps the steps.
	paths [][]lp.Row
	ramps [][]rampLink
	// bound is the most that the recourse can cost.
	bound lp.Expr
}

// rampLink is the rows [first, last) that tie two nodes, given by their places in their steps.
type rampLink struct {
	before, after int
	first, last   lp.Row
}

// Certify finds the plan in scope with the least policy bound.
func (p *Planner) Certify(ctx context.Context, scope Scope, envelope *Envelope, graph Graph) (*Certificate, error) {
	var policy *policyModel
	name := "policy"
	if !graph.isFlat() {
		name = "split policy"
	}
	result, err := p.optimise(ctx, scope, formulation{name: name, purpose: hedging, unsteady: !p.IsPhysical(), seeking: true, build: func(b *builder) {
		policy = b.addPolicy(envelope, graph)
		b.model.Minimise(b.first.cost.Expr().Plus(policy.bound))
	}})
	if err != nil {
		return nil, err
	}
	found := policy.read(result.Point)
	return &Certificate{Plan: result.Plan, Policy: found, Bound: result.Cost, Credits: envelope.creditsOf(found), strain: policy.readStrain(result.Solution)}, nil
}

// SpendSlack finds, among the plans with a certificate's commitment whose policy
// bound is within the budget, the one with the least mean cost over the days.
func (p *Planner) SpendSlack(ctx context.Context, from *Certificate, envelope *Envelope, budget float64, days []WeightedDay) (*Certificate, error) {
	loads := p.allLoads(days)
	var policy *policyModel
	var bound lp.Expr
	result, err := p.leniently(func(lenient bool) (solved, error) {
		return p.optimise(ctx, Fixed(from.Plan.Commitment), formulation{name: "slack", purpose: hedging, build: func(b *builder) {
			policy = b.addPolicy(envelope.PricedBy(from.Credits), from.Policy.Graph)
			bound = b.first.cost.Expr().Plus(policy.bound)
			b.model.Section(sectionWorst)
			b.model.AtMost(bound, lp.Const(budget))
			b.model.Minimise(b.first.cost.Expr().Plus(b.addMean(loads, lenient)))
		}})
	})
	if err != nil {
		return nil, err
	}
	return &Certificate{Plan: result.Plan, Policy: policy.read(result.Point), Bound: result.Value(bound)}, nil
}

// Rule finds the flat policy with the least bound for a finished plan.
func (p *Planner) Rule(ctx context.Context, plan *Plan, envelope *Envelope) (*Certificate, error) {
	// The bound ignores the states off its dearest path. This weight keeps them cheap too.
	const thrift = 1e-5
	for {
		b := p.newBuilder()
		b.fixFirstStage(plan)
		policy := b.addPolicy(envelope, envelope.Flat())
		bound := b.first.cost.Expr().Plus(policy.bound)
		b.model.Minimise(bound)
		for _, r := range b.copies {
			b.model.Minimise(r.cost.Times(thrift))
		}
		solution, err := p.solve(ctx, b, basisKey{model: "rule"}, lp.Options{})
		if err != nil {
			return nil, err
		}
		if !b.watchBreaches(solution.Point, plan) {
			return &Certificate{Plan: plan, Policy: policy.read(solution.Point), Bound: solution.Value(bound)}, nil
		}
	}
}

// addPolicy states a recourse for each node, and the bound on their cost: the
// longest path through the graph, plus what its credits can come to in the set.
func (b *builder) addPolicy(envelope *Envelope, graph Graph) *policyModel {
	policy := &policyModel{graph: graph}
	var inside []*recourseStep
	for t, nodes := range graph {
		var copies []*recourseStep
		for i, node := range nodes {
			id := envelope.nameOf(t, node)
			b.model.Section(sectionRecourse, id, t)
			load, addOutputs := envelope.loads[t][node.Level], b.addOutputs
			if envelope.days != nil && i < len(nodes)-1 {
				addOutputs = b.addUncappedOutputs // The level above caps them: see addSwingRamps.
			}
			if copies = append(copies, b.addRecourse(id, t, addOutputs(t), load, load.beyond)); !load.beyond {
				inside = append(inside, copies[len(copies)-1])
			}
		}
		var deviations []float64
		for _, load := range envelope.loads[t] {
			deviations = append(deviations, load.deviation)
		}
		policy.nodes, policy.deviations = append(policy.nodes, copies), append(policy.deviations, deviations)
		if envelope.days != nil {
			b.addSwingRamps(policy, t, envelope.days.Swing[t])
		} else {
			b.addPolicyRamps(policy, t)
		}
	}
	var earned lp.Expr
	if envelope.days != nil {
		earned = b.addBillPrice(policy, envelope.days)
	} else {
		earned = b.addGammaBudget(policy, envelope)
	}
	policy.bound = b.addLongestPath(policy).Plus(earned).Plus(b.addDemandCharges(0, inside, policy.peakCredit))
	return policy
}

// addPolicyRamps ties each node of step t to each node that can come before it.
func (b *builder) addPolicyRamps(policy *policyModel, t int) {
	var links []rampLink
	for j, node := range policy.graph[t] {
		if t == 0 {
			b.model.Section(sectionRamp, node.ID)
			b.addRamps(t, nil, policy.nodes[t][j].output)
			continue
		}
		for i, before := range policy.graph[t-1] {
			if before.To == node.From {
				b.model.Section(sectionRamp, before.ID, node.ID)
				first := b.model.NextRow()
				b.addRamps(t, policy.nodes[t-1][i].output, policy.nodes[t][j].output)
				links = append(links, rampLink{i, j, first, b.model.NextRow()})
			}
		}
	}
	policy.ramps = append(policy.ramps, links)
}

// addLongestPath bounds every path's weight through a potential at each
// junction. A node weighs its cost, less its credit.
func (b *builder) addLongestPath(policy *policyModel) lp.Expr {
	var total lp.Sum
	before := []lp.Expr{{}}
	for t, nodes := range policy.graph {
		after := make([]lp.Expr, policy.graph.junctions(t+1))
		for j := range after {
			b.model.Section(sectionPath, t, j)
			after[j] = b.model.Var(-lp.Infinity, lp.Infinity)
		}
		var rows []lp.Row
		for i, node := range nodes {
			if policy.nodes[t][i].load.beyond {
				continue
			}
			b.model.Section(sectionPath, t, policy.nodes[t][i].id, 0)
			weight := policy.nodes[t][i].cost.Minus(policy.credit(t, node.Level))
			rows = append(rows, b.model.Row(0, after[node.To].Minus(before[node.From]).Minus(weight), lp.Infinity))
		}
		policy.paths, before = append(policy.paths, rows), after
		if len(after) == 1 {
			// Every path passes here. Starting afresh keeps the LP's basis sparse.
			total.Add(1, after[0])
			before = []lp.Expr{{}}
		}
	}
	return total.Expr()
}

func (m *policyModel) read(point lp.Point) Policy {
	policy := Policy{
		Graph: m.graph, Deviations: m.deviations,
		DownPrice: readRow(point, m.downPrice, readKW), UpPrice: readRow(point, m.upPrice, readKW), BillPrice: readKW(point, m.billPrice),
	}
	for _, copies := range m.nodes {
		actions := make([]Action, len(copies))
		for i, r := range copies {
			actions[i] = r.action
		}
		policy.Actions = append(policy.Actions, actions)
	}
	return policy
}
