package model

import (
	"context"
	"errors"

	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
)

// RecourseSolver runs one plan through scenarios, with the best recourse for each. It
// keeps its LPs warm, and changes only their right-hand sides.
type RecourseSolver struct {
	planner *Planner
	plan    *site.Plan
	// lenient may break limits, and serves only the scenarios that strict cannot.
	strict, lenient loaded
}

type loaded struct {
	builder *builder
	solver  *lp.Solver
}

// RecourseOf returns a solver for the plan. The caller must Close it, and must
// not use the planner until then.
func (p *Planner) RecourseOf(plan *site.Plan) *RecourseSolver {
	return &RecourseSolver{planner: p, plan: plan}
}

// Rehearse watches the limits that a plan meets in some scenarios.
func (p *Planner) Rehearse(ctx context.Context, plan *site.Plan, scenarios []site.Scenario) (err error) {
	recourse := p.RecourseOf(plan)
	defer recourse.Close()
	for i := 0; i < len(scenarios) && err == nil; i++ {
		_, _, err = recourse.best(ctx, scenarios[i])
	}
	return err
}

// Close frees the solver's LPs.
func (o *RecourseSolver) Close() {
	for _, l := range []*loaded{&o.strict, &o.lenient} {
		if l.solver != nil {
			l.solver.Close()
			l.solver = nil
		}
	}
}

// Run solves the recourse problem W(x, u) for one scenario. If no recourse keeps
// every limit, the actions say by how much they break them.
func (o *RecourseSolver) Run(ctx context.Context, scenario site.Scenario) (site.Outcome, error) {
	b, _, err := o.best(ctx, scenario)
	if err != nil {
		return site.Outcome{}, err
	}
	return b.outcome(o.plan), nil
}

// Cost is Run as a [robust.Oracle].
func (o *RecourseSolver) Cost(ctx context.Context, scenario site.Scenario) (float64, robust.Matrix, error) {
	b, solution, err := o.best(ctx, scenario)
	if err != nil {
		return 0, nil, err
	}
	return b.outcome(o.plan).Cost, b.gradient(solution), nil
}

func (b *builder) outcome(plan *site.Plan) (outcome site.Outcome) {
	for _, r := range b.copies {
		outcome.Actions = append(outcome.Actions, r.action)
	}
	outcome.Cost = b.DayCost(plan, outcome.Actions)
	return outcome
}

func (o *RecourseSolver) best(ctx context.Context, scenario site.Scenario) (*builder, *lp.Solution, error) {
	steps := o.planner.ConditionsOf(scenario)
	for {
		b, solution, err := o.solve(ctx, &o.strict, steps)
		if errors.Is(err, lp.ErrInfeasible) {
			b, solution, err = o.solve(ctx, &o.lenient, steps)
		}
		if err != nil || !b.watchBreaches(solution.Point, o.plan) {
			return b, solution, err
		}
		o.Close()
	}
}

func (o *RecourseSolver) solve(ctx context.Context, l *loaded, steps []site.Conditions) (*builder, *lp.Solution, error) {
	if l.solver == nil {
		l.builder = o.planner.recourseModel(o.plan, l == &o.lenient)
		var err error
		if l.solver, err = l.builder.model.Load(ctx, lp.Options{}); err != nil {
			return nil, nil, err
		}
	}
	b := l.builder
	var rows []lp.Row
	var shifts []float64
	shift := func(row lp.Row, by float64) { rows, shifts = append(rows, row), append(shifts, by) }
	for t, r := range b.copies {
		r.Conditions = steps[t]
		expected, watch := b.Expected[t], b.watch[t]
		shift(r.balance, r.Deviation)
		for i, row := range r.limits {
			shift(row, expected.Stress[watch.limits[i].ID]-r.Stress[watch.limits[i].ID])
		}
		for i, row := range r.caps {
			shift(row, watch.cutbacks[i].most(r.Conditions)-watch.cutbacks[i].most(expected))
		}
		for _, row := range r.onPlants {
			shift(row, r.PlantsKW-expected.PlantsKW)
		}
	}
	if err := l.solver.Shift(rows, shifts); err != nil {
		return nil, nil, err
	}
	solution, err := l.solver.Solve(ctx)
	return b, solution, err
}

// recourseModel states the plan's recourse problem at the forecast.
func (p *Planner) recourseModel(plan *site.Plan, lenient bool) *builder {
	b := p.newBuilder()
	b.shifting = true
	b.fixFirstStage(plan)
	b.model.Minimise(b.first.cost.Expr().Plus(b.addScenario(0, p.Expected, lenient)))
	return b
}

// eachMovingRow calls visit with how far a kW of each series moves each row's bounds.
func (b *builder) eachMovingRow(visit func(row lp.Row, t int, perKW func(s int) float64)) {
	for t, r := range b.copies {
		visit(r.balance, t, func(s int) float64 { return b.NetLoad[s] })
		for i, row := range r.limits {
			visit(row, t, func(s int) float64 { return -b.Series[s].Effect.On(b.watch[t].limits[i].Limit) })
		}
		for i, row := range r.caps {
			visit(row, t, func(s int) (scale float64) {
				for _, p := range b.watch[t].cutbacks[i].profiles {
					if p < len(b.Profiles) && b.Profiles[p].Series == s {
						scale += b.Profiles[p].Scale
					}
				}
				return scale
			})
		}
		for _, row := range r.onPlants {
			visit(row, t, func(s int) float64 { return max(-b.NetLoad[s], 0) })
		}
	}
}

func (b *builder) gradient(solution *lp.Solution) robust.Matrix {
	gradient := robust.NewMatrix(len(b.Series), b.Steps)
	b.eachMovingRow(func(row lp.Row, t int, perKW func(int) float64) {
		if dual := solution.Dual(row); dual != 0 {
			for s := range gradient {
				gradient[s][t] += dual * perKW(s)
			}
		}
	})
	return gradient
}
