package model

import (
	"context"
	"errors"
	"math"

	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
)

// BestFor finds the cheapest plan that keeps every limit in one known scenario.
// For the forecast that is the nominal plan.
func (p *Planner) BestFor(ctx context.Context, scope Scope, scenario robust.Matrix) (Optimum, error) {
	steps := p.ConditionsOf(scenario)
	result, err := p.optimise(ctx, scope, formulation{name: "single", build: func(b *builder) {
		b.model.Minimise(b.first.cost.Expr().Plus(b.addScenario(-1, steps, false)))
	}})
	return result.Optimum, err
}

// LeastMean finds the plan with the least mean cost over the scenarios. A limit
// that one of them cannot keep is paid for, and does not rule a plan out.
func (p *Planner) LeastMean(ctx context.Context, scope Scope, scenarios []robust.Matrix) (Optimum, error) {
	days := p.evenly(scenarios)
	result, err := p.leniently(func(lenient bool) (solved, error) {
		return p.optimise(ctx, scope, formulation{name: "mean", purpose: hedging, build: func(b *builder) {
			b.model.Minimise(b.first.cost.Expr().Plus(b.addMean(days, lenient)))
		}})
	})
	return result.Optimum, err
}

// leniently solves a model of past days. The paper's unlimited cutbacks serve nearly any
// day, so there a model gets leeway only if it has no solution without.
func (p *Planner) leniently(solve func(lenient bool) (solved, error)) (solved, error) {
	if !p.NeedsAvailable() {
		if result, err := solve(false); !errors.Is(err, lp.ErrInfeasible) {
			return result, err
		}
	}
	return solve(true)
}

// addMean returns the mean recourse cost of the scenarios.
func (b *builder) addMean(days []weightedDay, lenient bool) lp.Expr {
	var mean lp.Sum
	for i, day := range days {
		mean.Add(day.weight, b.addScenario(-1-i, day.steps, lenient))
	}
	return mean.Expr()
}

// Cut is a scenario of the master problem. ID names it from solve to solve.
type Cut struct {
	ID       int
	Scenario robust.Matrix
}

// MasterOptimum is the best plan against a list of cuts.
type MasterOptimum struct {
	Optimum
	// Weights holds each cut's dual, if the master was an LP. They add up to 1.
	Weights []float64
}

// Master finds the plan whose dearest cut is cheapest: the paper's MP. If the
// cuts lie in a set, no plan in scope has a worst case there below its Bound.
func (p *Planner) Master(ctx context.Context, scope Scope, cuts []Cut) (MasterOptimum, error) {
	steps := make([][]site.Conditions, len(cuts))
	for i, cut := range cuts {
		steps[i] = p.ConditionsOf(cut.Scenario)
	}
	var rows []lp.Row
	result, err := p.optimise(ctx, scope, formulation{name: "master", purpose: boundingBelow, unsteady: true, build: func(b *builder) {
		b.model.Section(sectionWorst)
		worst := b.model.Var(-lp.Infinity, lp.Infinity)
		b.model.Minimise(b.first.cost.Expr().Plus(worst))
		rows = rows[:0]
		for i, cut := range cuts {
			cost := b.addScenario(cut.ID, steps[i], false)
			b.model.Section(sectionWorst, cut.ID)
			rows = append(rows, b.model.Row(0, worst.Minus(cost), lp.Infinity))
		}
	}})
	if err != nil {
		return MasterOptimum{}, err
	}
	master := MasterOptimum{Optimum: result.Optimum}
	if result.HasDuals() {
		for _, row := range rows {
			master.Weights = append(master.Weights, math.Abs(result.Dual(row)))
		}
	}
	return master, nil
}
