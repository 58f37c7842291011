package model

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"sync"

	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

// Planner solves a day's models. It remembers which constraints have mattered
// and where each model's last solve ended, so it serves one goroutine.
type Planner struct {
	*site.Site
	// Valuing makes the energy that is stored at the end count against the cost.
	Valuing bool
	watch   []watchlist
	// poolStress is the most that a kW from the loads' pool, and from the plants', puts on each limit.
	poolStress func() [2][]float64
	// exclusive marks the steps at which a store has tried to charge and discharge at once.
	exclusive []bool
	bases     map[basisKey]*lp.Basis
}

type basisKey struct {
	model string
	open  bool
}

// NewPlanner returns a planner that has learned nothing yet.
func NewPlanner(day *site.Site) *Planner {
	p := &Planner{Site: day, exclusive: make([]bool, day.Steps), bases: map[basisKey]*lp.Basis{}}
	p.poolStress = sync.OnceValue(func() [2][]float64 {
		return [2][]float64{worstStress(day.Network.Limits(), day.Loads()), worstStress(day.Network.Limits(), day.Plants())}
	})
	p.watch = slices.Repeat([]watchlist{p.watching(watchlist{})}, day.Steps)
	return p
}

// Fork returns a planner for another goroutine that knows what p knows.
func (p *Planner) Fork() *Planner {
	fork := *p
	fork.watch, fork.exclusive, fork.bases = slices.Clone(p.watch), slices.Clone(p.exclusive), maps.Clone(p.bases)
	return &fork
}

// Size returns the number of variables in the LP of a day's plan and one recourse.
func Size(day *site.Site) int {
	b := NewPlanner(day).newBuilder()
	b.addFirstStage(day.Uncommitted(), nil)
	b.addScenario(0, day.Expected, false)
	columns, _, _ := b.model.Matrix()
	return len(columns.Cost)
}

// Scope says which plans a solve ranges over, and how hard a MILP tries.
type Scope struct {
	// Commitment fixes some or all of the choices.
	Commitment site.Commitment
	// Relaxed lets the open choices be fractions: the result is a lower bound, not a plan.
	Relaxed bool
	// Rough accepts the first solution even if it breaks a limit that was not
	// yet watched. Its bound holds, and its commitment is a lead.
	Rough bool
	// Stores, if not nil, is a plan whose charging and discharging is kept.
	Stores *site.Plan
	// Start is a MILP's first incumbent.
	Start *site.Commitment
	// MILP also holds the few options that an LP has.
	MILP lp.Options
}

// Fixed returns the scope of the plans with one commitment: an LP.
func Fixed(commitment site.Commitment) Scope { return Scope{Commitment: commitment} }

// Optimum is the best plan of a model.
type Optimum struct {
	Plan *site.Plan
	// Cost is the model's objective, and Bound, in an open scope, what no plan there is below.
	Cost, Bound float64
}

// WorkLimitError is the error of a MILP that a work limit stopped. It proves nothing.
type WorkLimitError struct {
	// Commitment is that of the best solution seen, if there was one.
	Commitment *site.Commitment
}

func (*WorkLimitError) Error() string { return "the solver reached its work limit" }

// formulation completes a model whose first stage is already there.
type formulation struct {
	name string
	// unbalanced lets the plan ask any generation of the units, to show what is missing.
	unbalanced bool
	excusing   bool
	purpose    purpose
	// unsteady leaves plans of equal cost to the solver's choice, which is quicker.
	unsteady bool
	// seeking marks a search for a policy, where finding none is no claim that there is none.
	seeking bool
	build   func(b *builder)
}

type solved struct {
	Optimum
	*lp.Solution
}

// optimise solves a model again and again, adding the limits and store modes
// that its solution breaks, until it breaks none.
func (p *Planner) optimise(ctx context.Context, scope Scope, f formulation) (solved, error) {
	commitment := scope.Commitment.Clone()
	open := commitment.IsOpen()
	for round := 0; ; round++ {
		b := p.newBuilder()
		b.integer = open && !scope.Relaxed
		b.unbalanced, b.excusing, b.purpose = f.unbalanced, f.excusing, f.purpose
		b.addFirstStage(commitment, scope.Stores)
		f.build(b)
		var unsteadiness lp.Expr
		if !open && !f.unsteady {
			unsteadiness = b.addUnsteadiness()
			b.model.Minimise(unsteadiness)
		}
		options := scope.MILP
		options.Start, options.Extends = b.guesses(scope.Start), round > 0
		if f.seeking && !b.integer {
			options.Cutoff = new(p.costCutoff())
		}
		solution, err := p.solve(ctx, b, basisKey{f.name, open}, options)
		if err != nil {
			return solved{}, b.explain(err)
		}
		plan := b.readPlan(solution.Point)
		again := b.watchBreaches(solution.Point, plan)
		again = p.separateModes(plan, commitment, open) || again
		if !again || scope.Rough {
			p.recordModes(plan, commitment, b, solution.Point)
			cost := solution.Objective - solution.Value(unsteadiness)
			return solved{Optimum{plan, cost, min(solution.Bound, cost)}, solution}, nil
		}
		if b.integer {
			scope.Start = &plan.Commitment
		}
	}
}

// costCutoff returns a cost far beyond that of any useful plan. On an LP that is barely
// infeasible the dual simplex passes it at once, and can take minutes over the proof.
func (p *Planner) costCutoff() float64 {
	const wide = 10
	hours, kw := p.Hours*float64(p.Steps), p.RatedKW()
	for t := range p.Steps {
		kw = max(kw, p.NetLoadAt(p.Forecast, t))
	}
	perKW := hours * p.BreachPrice
	for _, demand := range p.Demands {
		perKW += demand.PerKW
	}
	cost := kw * perKW
	for _, unit := range p.Units {
		cost += float64(p.Steps)*unit.StartCost + hours*unit.MaxKW*math.Abs(unit.CostPerKWh)
	}
	for _, store := range p.Stores {
		cost += hours * store.RatedKW * store.WearPerKWh
	}
	return 1 + wide*cost + max(p.SunkCost, 0)
}

func (p *Planner) newBuilder() *builder {
	return &builder{Planner: p, model: &lp.Model{}}
}

func (p *Planner) solve(ctx context.Context, b *builder, key basisKey, options lp.Options) (*lp.Solution, error) {
	options.Basis = p.bases[key]
	solver, err := b.model.Load(ctx, options)
	if err != nil {
		return nil, err
	}
	defer solver.Close()
	solution, err := solver.Solve(ctx)
	if err != nil {
		return nil, err
	}
	if basis := solver.Basis(); basis != nil {
		p.bases[key] = basis
	}
	return solution, nil
}

// explain restates a stopped MILP's hint as a commitment.
func (b *builder) explain(err error) error {
	var unfinished *lp.UnfinishedError
	switch {
	case !errors.As(err, &unfinished):
		return err
	case unfinished.Hint == nil:
		return &WorkLimitError{}
	}
	return &WorkLimitError{&b.readPlan(unfinished.Hint).Commitment}
}

func (b *builder) guesses(start *site.Commitment) []lp.Guess {
	if start == nil || !b.integer {
		return nil
	}
	var guesses []lp.Guess
	guess := func(variables []lp.Expr, choices []site.Choice) {
		for t, choice := range choices {
			if choice != site.Open {
				guesses = append(guesses, lp.Guess{Variable: variables[t], Value: float64(choice - site.No)})
			}
		}
	}
	for g, on := range b.first.on {
		guess(on, start.On[g])
	}
	guess(b.first.exporting, start.Exporting)
	return guesses
}

// separateModes stops the stores that charge and discharge at once from doing
// so in the next solve, and reports whether there were any. With choices open it
// asks for a binary. With a fixed commitment it keeps the stronger direction.
func (p *Planner) separateModes(plan *site.Plan, commitment site.Commitment, open bool) bool {
	changed := false
	for i := range plan.Charge {
		for t, charge := range plan.Charge[i] {
			discharge := plan.Discharge[i][t]
			switch {
			case min(charge, discharge) < tolerance.Feasible:
			case open:
				changed = changed || !p.exclusive[t]
				p.exclusive[t] = true
			default:
				changed = true
				commitment.Charging[i][t] = site.Choose(charge > discharge)
			}
		}
	}
	return changed
}

// recordModes keeps the store modes that had to be chosen, so that the plan's
// commitment gives the same plan again.
func (p *Planner) recordModes(plan *site.Plan, commitment site.Commitment, b *builder, point lp.Point) {
	for i, modes := range b.first.charging {
		for t, mode := range modes {
			if _, fixed := mode.Constant(); fixed {
				plan.Charging[i][t] = commitment.Charging[i][t]
			} else if b.integer {
				plan.Charging[i][t] = readChoice(point, mode)
			}
		}
	}
}
