package model

import (
	"context"
	"errors"
	"sync"

	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/site"
)

// Follow runs a plan through a scenario by its rule.
func (p *Planner) Follow(ctx context.Context, plan *site.Plan, r rule.Rule, scenario site.Scenario) (site.Outcome, error) {
	return (&rule.Follower{Day: p.Site, Plan: plan, Rule: r, Scenario: scenario}).Run(ctx, p.StepSolver(plan))
}

// StepSolver returns the solver of a plan's single steps.
func (p *Planner) StepSolver(plan *site.Plan) rule.Solver {
	first := sync.OnceValue(func() firstStage {
		b := p.newBuilder()
		b.fixFirstStage(plan)
		return b.first
	})
	return func(ctx context.Context, step rule.Redispatch) (site.Action, error) {
		for lenient := false; ; {
			b := p.newBuilder()
			b.first = first()
			r := b.addStep(step, lenient)
			solution, err := b.model.Solve(ctx, lp.Options{})
			if errors.Is(err, lp.ErrInfeasible) && !lenient {
				lenient = true
			} else if err != nil || !b.watchBreaches(solution.Point, plan) {
				return r.action, err
			}
		}
	}
}

func (b *builder) addStep(step rule.Redispatch, lenient bool) *recourseStep {
	output := b.addOutputs(step.Step)
	for g := range output {
		b.model.Range(step.LeastKW[g], output[g], step.MostKW[g])
	}
	r := b.addRecourse(0, step.Step, output, step.Conditions, lenient)
	b.model.Minimise(r.cost)
	for i, demand := range b.Demands {
		if demand.Counts[step.Step] {
			b.model.Minimise(b.addPeak(0, demand, []lp.Expr{b.flow(r)}, step.PaidKW[i]))
		}
	}
	return r
}
