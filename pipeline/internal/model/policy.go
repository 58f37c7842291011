package model

import (
	"context"
	"math"
	"slices"

	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
)

// Certificate is a plan, and a policy that keeps it within Bound on a whole set.
type Certificate struct {
	Plan   *site.Plan
	Policy rule.Policy
	Bound  float64
	// Mean is the rule's mean cost over the goal's days. It is nil if only the bound was asked for.
	Mean *float64
	// Credits is the pattern of the policy's prices for Gamma, to start other solves from.
	Credits Credits
	// duals says where a finer graph would lower the bound.
	duals *duals
}

// Objective is what a policy is chosen for.
type Objective int

// The objectives.
const (
	LeastBound Objective = iota
	LeastBoundThenMean
	LeastMean
)

// Goal is an objective, with what a mean needs.
type Goal struct {
	Objective Objective
	// Days holds past deviations, by [day][step], to take the mean over.
	Days [][]float64
	// Budget caps the bound where there is a mean. It may be infinite.
	Budget float64
	// Excusing lets the stores miss their targets, at a price.
	Excusing bool
}

// policyModel is a policy as expressions.
type policyModel struct {
	shape              Shape
	graph              graph
	copies             [][]*recourseStep
	deviations         [][]float64
	downPrice, upPrice []lp.Expr
	capPrice           lp.Expr
	// credit is what a level earns at those prices.
	credit func(t, level int) lp.Expr
	// peakCredit is nil unless the set caps the cost of deviations.
	peakCredit peakCredit
	// paths follows the arcs, and ramps the steps.
	paths [][]lp.Row
	ramps [][]rampLink
	// bound is the most that the recourse can cost.
	bound lp.Expr
}

// rampLink is the rows [first, last) that tie two arcs, given by their places in their steps.
type rampLink struct {
	before, after int
	first, last   lp.Row
}

// Certify finds the best plan in scope, with a policy of the given shape.
func (p *Planner) Certify(ctx context.Context, scope Scope, shape Shape, goal Goal) (*Certificate, error) {
	const tieBreak = 1e-4
	var policy *policyModel
	var bound, mean lp.Expr
	f := formulation{name: "policy", purpose: hedging, excusing: goal.Excusing, seeking: !goal.Excusing, unsteady: goal.Objective == LeastBound && !p.IsPhysical()}
	if !graph(shape.Graph).isFlat() {
		f.name = "split policy"
	}
	f.build = func(b *builder) {
		policy = b.addPolicy(shape)
		if bound = b.first.cost.Expr().Plus(policy.bound); goal.Objective == LeastBound {
			b.model.Minimise(bound)
			return
		}
		mean = b.first.cost.Expr().Plus(b.meanOf(policy, goal.Days))
		b.addBudget(bound, goal.Budget)
		switch {
		case shape.IsAdvice():
			b.model.Minimise(mean)
		case goal.Objective == LeastMean:
			b.model.Minimise(mean.PlusTimes(tieBreak, bound))
		default:
			b.model.Minimise(bound.PlusTimes(tieBreak, mean))
		}
	}
	result, err := p.optimise(ctx, scope, f)
	if err != nil {
		return nil, err
	}
	c := &Certificate{Plan: result.Plan, Policy: policy.read(result.Point), Bound: result.Value(bound)}
	if goal.Objective != LeastBound {
		c.Mean = new(result.Value(mean))
	}
	if shape.Gamma != nil {
		c.Credits, c.duals = shape.creditsOf(c.Policy), policy.readDuals(result.Solution)
	}
	return c, nil
}

func (b *builder) addBudget(bound lp.Expr, budget float64) {
	if !math.IsInf(budget, 1) {
		b.model.Section(sectionWorst)
		b.model.AtMost(bound, lp.Const(budget))
	}
}

// SpendSlack finds, among the plans with a certificate's commitment whose policy
// bound is within the budget, the one with the least mean cost over the days.
func (p *Planner) SpendSlack(ctx context.Context, from *Certificate, envelope *sets.Envelope, budget float64, days []site.Scenario) (*Certificate, error) {
	weigh := p.strata
	if p.HasDemandCharge() { // A peak belongs to a whole day.
		weigh = p.evenly
	}
	weighted := weigh(days)
	var policy *policyModel
	var bound lp.Expr
	result, err := p.leniently(func(lenient bool) (solved, error) {
		return p.optimise(ctx, Fixed(from.Plan.Commitment), formulation{name: "slack", purpose: hedging, build: func(b *builder) {
			policy = b.addPolicy(Shape{Envelope: envelope, Graph: from.Policy.Graph}.PricedBy(from.Credits))
			bound = b.first.cost.Expr().Plus(policy.bound)
			b.addBudget(bound, budget)
			b.model.Minimise(b.first.cost.Expr().Plus(b.addMean(weighted, lenient)))
		}})
	})
	if err != nil {
		return nil, err
	}
	return &Certificate{Plan: result.Plan, Policy: policy.read(result.Point), Bound: result.Value(bound)}, nil
}

// Rule finds the flat policy with the least bound for a finished plan.
func (p *Planner) Rule(ctx context.Context, plan *site.Plan, envelope *sets.Envelope) (*Certificate, error) {
	// The bound ignores the states off its dearest path. This weight keeps them cheap too.
	const thrift = 1e-5
	for {
		b := p.newBuilder()
		b.fixFirstStage(plan)
		policy := b.addPolicy(Flat(envelope))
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

// addPolicy states a recourse for each arc, and the bound on their cost: the
// longest path through the graph, plus what its credits can come to in the set.
func (b *builder) addPolicy(shape Shape) *policyModel {
	policy := &policyModel{graph: graph(shape.Graph), shape: shape}
	var inside []*recourseStep
	for t, arcs := range shape.Graph {
		var copies []*recourseStep
		for i, arc := range arcs {
			id, level, addOutputs := shape.nameOf(t, arc), shape.Levels[t][arc.Level], b.addOutputs
			if shape.Paths != nil && i < len(arcs)-1 {
				addOutputs = b.addUncappedOutputs // The level above caps them: see addSwingRamps.
			}
			b.model.Section(sectionRecourse, id, t)
			if copies = append(copies, b.addRecourse(id, t, addOutputs(t), level.Conditions, level.Beyond)); !level.Beyond {
				inside = append(inside, copies[i])
			}
		}
		var deviations []float64
		for _, level := range shape.Levels[t] {
			deviations = append(deviations, level.Deviation)
		}
		if policy.copies, policy.deviations = append(policy.copies, copies), append(policy.deviations, deviations); shape.Paths != nil {
			b.addSwingRamps(policy, t, shape.Paths.Swing[t])
		} else {
			b.addPolicyRamps(policy, t)
		}
	}
	var earned lp.Expr
	if shape.Paths != nil {
		earned = b.addCapPrice(policy, shape.Paths)
	} else {
		earned = b.addGammaBudget(policy, shape)
	}
	policy.bound = b.addLongestPath(policy).Plus(earned).Plus(b.addDemandCharges(0, inside, policy.peakCredit))
	return policy
}

// nameOf returns what an arc is called from model to model, for a warm start.
// The ends of a set of paths move from rung to rung, past levels that stay.
func (e Shape) nameOf(t int, arc rule.Arc) int {
	if e.Paths == nil {
		return arc.ID
	}
	deviation := e.Levels[t][arc.Level].Deviation
	if i := slices.Index([]float64{0, e.Lower[t], e.Upper[t]}, deviation); i >= 0 {
		return i
	}
	return int(math.Float64bits(deviation) >> 1)
}

// addPolicyRamps ties each arc of step t to each arc that can come before it.
func (b *builder) addPolicyRamps(policy *policyModel, t int) {
	var links []rampLink
	for j, arc := range policy.graph[t] {
		if t == 0 {
			b.model.Section(sectionRamp, arc.ID)
			b.addRamps(t, nil, policy.copies[t][j].output)
			continue
		}
		for i, before := range policy.graph[t-1] {
			if before.To == arc.From {
				b.model.Section(sectionRamp, before.ID, arc.ID)
				first := b.model.NextRow()
				b.addRamps(t, policy.copies[t-1][i].output, policy.copies[t][j].output)
				links = append(links, rampLink{i, j, first, b.model.NextRow()})
			}
		}
	}
	policy.ramps = append(policy.ramps, links)
}

// addLongestPath bounds every path's weight through a potential at each
// junction. An arc weighs its cost, less its credit.
func (b *builder) addLongestPath(policy *policyModel) lp.Expr {
	var total lp.Sum
	before := []lp.Expr{{}}
	for t, arcs := range policy.graph {
		after := make([]lp.Expr, policy.graph.junctions(t+1))
		for j := range after {
			b.model.Section(sectionPath, t, j)
			after[j] = b.model.Var(-lp.Infinity, lp.Infinity)
		}
		var rows []lp.Row
		for i, arc := range arcs {
			if policy.shape.Levels[t][arc.Level].Beyond {
				continue
			}
			b.model.Section(sectionPath, t, policy.copies[t][i].id, 0)
			weight := policy.copies[t][i].cost.Minus(policy.credit(t, arc.Level))
			rows = append(rows, b.model.Row(0, after[arc.To].Minus(before[arc.From]).Minus(weight), lp.Infinity))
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

func (m *policyModel) read(point lp.Point) rule.Policy {
	policy := rule.Policy{
		Graph: m.shape.Graph, Deviations: m.deviations,
		DownPrice: readRow(point, m.downPrice, readKW), UpPrice: readRow(point, m.upPrice, readKW), CapPrice: readKW(point, m.capPrice),
	}
	for _, copies := range m.copies {
		actions := make([]site.Action, len(copies))
		for i, r := range copies {
			actions[i] = r.action
		}
		policy.Actions = append(policy.Actions, actions)
	}
	return policy
}
