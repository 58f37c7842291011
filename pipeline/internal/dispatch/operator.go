package dispatch

import (
	"context"
	"errors"
	"slices"

	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
)

// Operator runs one plan through scenarios, with the best recourse for each. It
// keeps its LPs warm, and changes only their right-hand sides.
type Operator struct {
	planner *Planner
	plan    *Plan
	// lenient may break limits, and serves only the scenarios that strict cannot.
	strict, lenient loaded
}

type loaded struct {
	builder *builder
	solver  *lp.Solver
}

// Outcome is a plan's day in one scenario.
type Outcome struct {
	// Cost is the whole day's, first stage included.
	Cost    float64
	Actions []Action
	// Gradient is how the cost moves with each series at each step.
	Gradient robust.Matrix
}

// BreaksLimits reports whether some step could not keep every limit.
func (o Outcome) BreaksLimits() bool {
	const visibleKW = 1e-3
	return slices.ContainsFunc(o.Actions, func(a Action) bool { return a.BreachKW > visibleKW })
}

// Operate returns an operator for the plan. The caller must Close it, and must
// not use the planner until then.
func (p *Planner) Operate(plan *Plan) *Operator { return &Operator{planner: p, plan: plan} }

// PlannerFor returns a new planner that watches the limits which a plan meets in the scenarios.
func (d *Day) PlannerFor(ctx context.Context, plan *Plan, scenarios []robust.Matrix) (*Planner, error) {
	planner := d.NewPlanner()
	operator := planner.Operate(plan)
	defer operator.Close()
	for _, scenario := range scenarios {
		if _, err := operator.Run(ctx, scenario); err != nil {
			return nil, err
		}
	}
	return planner, nil
}

// Close frees the operator's LPs.
func (o *Operator) Close() {
	for _, l := range []*loaded{&o.strict, &o.lenient} {
		if l.solver != nil {
			l.solver.Close()
			l.solver = nil
		}
	}
}

// Run solves the recourse problem W(x, u) for one scenario. If no recourse keeps
// every limit, the actions say by how much they break them.
func (o *Operator) Run(ctx context.Context, scenario robust.Matrix) (Outcome, error) {
	loads := o.planner.scenarioLoads(scenario)
	for {
		b, solution, err := o.solve(ctx, &o.strict, loads)
		if errors.Is(err, lp.ErrInfeasible) {
			b, solution, err = o.solve(ctx, &o.lenient, loads)
		}
		if err != nil {
			return Outcome{}, err
		}
		if b.watchBreaches(solution.Point, o.plan) {
			o.Close()
			continue
		}
		outcome := Outcome{Gradient: b.gradient(solution)}
		for _, r := range b.copies {
			outcome.Actions = append(outcome.Actions, r.action)
		}
		outcome.Cost = b.DayCost(o.plan, outcome.Actions)
		return outcome, nil
	}
}

// Cost is Run as a [robust.Oracle].
func (o *Operator) Cost(ctx context.Context, scenario robust.Matrix) (float64, robust.Matrix, error) {
	outcome, err := o.Run(ctx, scenario)
	return outcome.Cost, outcome.Gradient, err
}

func (o *Operator) solve(ctx context.Context, l *loaded, loads []stepLoad) (*builder, *lp.Solution, error) {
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
		r.load = loads[t]
		expected, watch := b.expected[t], b.watch[t]
		shift(r.balance, r.load.deviation)
		for i, row := range r.limits {
			shift(row, expected.stress.On(watch.limits[i])-r.load.stress.On(watch.limits[i]))
		}
		for i, row := range r.caps {
			shift(row, b.relief.most(watch.valves[i], r.load)-b.relief.most(watch.valves[i], expected))
		}
		for _, row := range r.sun {
			shift(row, r.load.pv-expected.pv)
		}
	}
	if err := l.solver.Shift(rows, shifts); err != nil {
		return nil, nil, err
	}
	solution, err := l.solver.Solve(ctx)
	return b, solution, err
}

// recourseModel states the plan's recourse problem at the forecast.
func (p *Planner) recourseModel(plan *Plan, lenient bool) *builder {
	b := p.newBuilder()
	b.shifting = true
	b.fixFirstStage(plan)
	b.model.Minimise(b.first.cost.Expr().Plus(b.addScenario(0, p.expected, lenient)))
	return b
}

// eachCoupling calls visit with how far a kW of each series moves each row's bounds.
func (b *builder) eachCoupling(visit func(row lp.Row, t int, perKW func(s int) float64)) {
	for t, r := range b.copies {
		visit(r.balance, t, func(s int) float64 { return b.NetLoad[s] })
		for i, row := range r.limits {
			visit(row, t, func(s int) float64 { return -b.PerSeries[s].On(b.watch[t].limits[i]) })
		}
		for i, row := range r.caps {
			visit(row, t, func(s int) float64 { return b.scaleOf(s, b.watch[t].valves[i].outlets) })
		}
		for _, row := range r.sun {
			visit(row, t, func(s int) float64 { return max(-b.NetLoad[s], 0) })
		}
	}
}

// scaleOf returns what a kW of a series gives the outlets together.
func (d *Day) scaleOf(s int, outlets []int) float64 {
	scale := 0.0
	for _, i := range outlets {
		if i < len(d.Outlets) && d.Outlets[i].Series == s {
			scale += d.Outlets[i].Scale
		}
	}
	return scale
}

func (b *builder) gradient(solution *lp.Solution) robust.Matrix {
	gradient := robust.NewMatrix(len(b.Sources), b.Steps)
	b.eachCoupling(func(row lp.Row, t int, perKW func(int) float64) {
		if dual := solution.Dual(row); dual != 0 {
			for s := range gradient {
				gradient[s][t] += dual * perKW(s)
			}
		}
	})
	return gradient
}
