package dispatch

import (
	"context"
	"errors"
	"math"
	"slices"

	"gridgap/pipeline/internal/lp"
)

// overlapKW is the least power that counts as charging and discharging at once.
const overlapKW = 1e-5

// Planner solves a day's models. It remembers which constraints have mattered
// and where each model's last solve ended, so it serves one goroutine.
type Planner struct {
	*Day
	watch []watchlist
	// exclusive marks the steps at which a battery has tried to charge and discharge at once.
	exclusive []bool
	bases     map[basisKey]*lp.Basis
}

type basisKey struct {
	model string
	open  bool
}

// NewPlanner returns a planner that has learned nothing yet.
func (d *Day) NewPlanner() *Planner {
	p := &Planner{Day: d, exclusive: make([]bool, d.Steps), bases: map[basisKey]*lp.Basis{}}
	p.watch = slices.Repeat([]watchlist{d.watching()}, d.Steps)
	return p
}

// Fork returns a planner for another goroutine that knows what p knows.
func (p *Planner) Fork() *Planner {
	fork := p.NewPlanner()
	copy(fork.watch, p.watch)
	copy(fork.exclusive, p.exclusive)
	for key, basis := range p.bases {
		fork.bases[key] = basis
	}
	return fork
}

// Scope says which plans a solve ranges over, and how hard a MILP tries.
type Scope struct {
	// Commitment fixes some or all of the choices.
	Commitment Commitment
	// Relaxed lets the open choices be fractions: the result is a lower bound, not a plan.
	Relaxed bool
	// Rough accepts the first solution even if it breaks a limit that was not
	// yet watched. Its bound holds, and its commitment is a lead.
	Rough bool
	// Batteries, if not nil, is a plan whose charging and discharging is kept.
	Batteries *Plan
	// Start is a MILP's first incumbent.
	Start *Commitment
	// MILP also holds the few options that an LP has.
	MILP lp.Options
}

// Fixed returns the scope of the plans with one commitment: an LP.
func Fixed(commitment Commitment) Scope { return Scope{Commitment: commitment} }

// Optimum is the best plan of a model.
type Optimum struct {
	Plan *Plan
	// Cost is the model's objective, and Bound, in an open scope, what no plan there is below.
	Cost, Bound float64
}

// WorkLimitError is the error of a MILP that a work limit stopped. It proves nothing.
type WorkLimitError struct {
	// Commitment is that of the best solution seen, if there was one.
	Commitment *Commitment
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

// optimise solves a model again and again, adding the limits and battery modes
// that its solution breaks, until it breaks none.
func (p *Planner) optimise(ctx context.Context, scope Scope, f formulation) (solved, error) {
	commitment := scope.Commitment.Clone()
	open := commitment.IsOpen()
	for round := 0; ; round++ {
		b := p.newBuilder()
		b.integer = open && !scope.Relaxed
		b.unbalanced, b.excusing, b.purpose = f.unbalanced, f.excusing, f.purpose
		b.addFirstStage(commitment, p.exclusive, scope.Batteries)
		f.build(b)
		var unsteadiness lp.Expr
		if !open && !f.unsteady {
			unsteadiness = b.addUnsteadiness()
			b.model.Minimise(unsteadiness)
		}
		options := scope.MILP
		options.Start, options.Extends = b.guesses(scope.Start), round > 0
		if f.seeking && !b.integer {
			options.Cutoff = new(p.ruin())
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

// ruin returns a cost far beyond that of any useful plan. On an LP that is barely
// infeasible the dual simplex passes it at once, and can take minutes over the proof.
func (d *Day) ruin() float64 {
	const wide = 10
	hours, kw := d.Hours*float64(d.Steps), d.Feeder.SupplyKW()
	for t := range d.Steps {
		kw = max(kw, d.NetLoadAt(d.Forecast, t))
	}
	perKW := hours * d.breachPrice
	for _, demand := range d.Demands {
		perKW += demand.PerKW
	}
	cost := kw * perKW
	for _, unit := range d.Feeder.Generators {
		cost += float64(d.Steps)*unit.StartCost + hours*unit.MaxKW*math.Abs(unit.CostPerKWh)
	}
	for _, battery := range d.Feeder.Storage {
		cost += hours * battery.PowerKW * battery.CycleCostPerKWh
	}
	return 1 + wide*cost + max(d.kept.SunkCost, 0)
}

func (p *Planner) newBuilder() *builder {
	return &builder{Day: p.Day, model: &lp.Model{}, watch: p.watch}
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

func (b *builder) guesses(start *Commitment) []lp.Guess {
	if start == nil || !b.integer {
		return nil
	}
	var guesses []lp.Guess
	guess := func(variables []lp.Expr, choices []Choice) {
		for t, choice := range choices {
			if choice != Open {
				guesses = append(guesses, lp.Guess{Variable: variables[t], Value: float64(choice - No)})
			}
		}
	}
	for g, on := range b.first.on {
		guess(on, start.On[g])
	}
	guess(b.first.exporting, start.Exporting)
	return guesses
}

// separateModes stops the batteries that charge and discharge at once from doing
// so in the next solve, and reports whether there were any. With choices open it
// asks for a binary. With a fixed commitment it keeps the stronger direction.
func (p *Planner) separateModes(plan *Plan, commitment Commitment, open bool) bool {
	changed := false
	for i := range plan.Charge {
		for t, charge := range plan.Charge[i] {
			discharge := plan.Discharge[i][t]
			switch {
			case min(charge, discharge) < overlapKW:
			case open:
				changed = changed || !p.exclusive[t]
				p.exclusive[t] = true
			default:
				changed = true
				commitment.Charging[i][t] = Choose(charge > discharge)
			}
		}
	}
	return changed
}

// recordModes keeps the battery modes that had to be chosen, so that the plan's
// commitment gives the same plan again.
func (p *Planner) recordModes(plan *Plan, commitment Commitment, b *builder, point lp.Point) {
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
