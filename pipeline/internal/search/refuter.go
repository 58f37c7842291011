package search

import (
	"context"
	"errors"
	"math"

	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/settings"
)

// stamina says how much work a refutation may take. Work is counted in rounds,
// cuts and nodes, never in seconds, so that results do not depend on the machine.
type stamina struct {
	// rounds caps the LP masters in a row. If patience is set, they end sooner when
	// that many more like the better of the last two would not reach the budget.
	rounds   int
	patience float64
	cuts     int
	// milps caps the MILP masters at one rung, and nodes each one's tree.
	milps, nodes int
}

var (
	quickStamina    = stamina{rounds: 8, patience: 4, cuts: 10, milps: 1, nodes: 200}
	smallStamina    = stamina{rounds: 8, patience: 4, cuts: 12, milps: 2, nodes: 200}
	largeStamina    = stamina{rounds: 4, patience: 3, cuts: 6}
	thoroughStamina = stamina{rounds: 16, cuts: 20, milps: 6, nodes: 1000}
)

// refuter proves lower bounds, by parametric C&CG. Only a master with every
// choice open, relaxed or not, is a lower bound.
type refuter struct {
	*search
	planner *dispatch.Planner
	pool    pool
	// quick is the default search's stamina for a feeder of this size.
	quick stamina
	// lastRung is the rung that the pool last served.
	lastRung int
	// escapes are the commitments that no cut found could push beyond the budget.
	escapes []dispatch.Commitment
	// withstood is the highest rung that the thorough effort failed to refute.
	withstood int
}

func newRefuter(s *search) *refuter {
	r := &refuter{search: s, planner: s.Nominal.Planner(), quick: quickStamina}
	if isLarge(s.day) {
		r.quick = largeStamina
	} else if isSmall(s.day) {
		r.quick = smallStamina
	}
	if s.Algorithm == settings.PCCG {
		for _, gradient := range s.Hints.Cuts {
			r.pool.add(gradient)
		}
	}
	return r
}

// lead is a rung to work on, and a plan whose worst days give the first cuts.
type lead struct {
	rung int
	plan *dispatch.Plan
}

// run narrows the bracket from above, and then bounds the certified rung.
func (r *refuter) run(ctx context.Context) error {
	certified, certificate := r.board.best()
	// Bisection starts far up, where one LP refutes, so a search that the clock cuts short has both ends.
	_, err := robust.Bisect(certified, r.board.lowestRefuted(), r.survives(ctx, certificate.Plan))
	if err == nil && r.Effort != settings.EffortThorough && !isLarge(r.day) {
		err = r.descend(ctx, certified+r.spared(), certificate.Plan)
	}
	if err != nil {
		return err
	}
	return r.bound(ctx, lead{certified, certificate.Plan})
}

// survives returns the probe that a rung passes if the relaxation does not refute it.
func (r *refuter) survives(ctx context.Context, plan *dispatch.Plan) robust.Probe {
	return func(rung int) (bool, error) {
		defer r.board.working("refuting", rung)()
		refuted, err := r.byRelaxation(ctx, lead{rung, plan}, r.quick)
		return !refuted, err
	}
}

// spared returns how many rungs above the certified one get no MILP master, which is slowest near the budget.
func (r *refuter) spared() int {
	const narrowEnough = 0.07
	if isSmall(r.day) {
		return 0
	}
	return max(int(narrowEnough*float64(r.Rungs))-1, 1)
}

// descend gives the rungs below the lowest refuted one a MILP master each, for as long as that works.
func (r *refuter) descend(ctx context.Context, above int, plan *dispatch.Plan) error {
	for rung := r.board.lowestRefuted() - 1; rung > above; rung-- {
		if refuted, err := r.byAnyMeans(ctx, lead{rung, plan}, r.quick, r.quick); !refuted || err != nil {
			return err
		}
	}
	return nil
}

// byAnyMeans tries the relaxation, and then MILP masters.
func (r *refuter) byAnyMeans(ctx context.Context, l lead, relaxed, integer stamina) (bool, error) {
	defer r.board.working("refuting", l.rung)()
	if refuted, err := r.byRelaxation(ctx, l, relaxed); refuted || err != nil {
		return refuted, err
	}
	return r.byMILP(ctx, l.rung, integer)
}

// prepare makes sure that the pool has cuts for a rung. Plain C&CG starts each rung with none.
func (r *refuter) prepare(ctx context.Context, l lead) error {
	const firstCuts = 4
	if r.Algorithm == settings.CCG && l.rung != r.lastRung {
		r.pool = pool{lastID: r.pool.lastID}
	}
	r.lastRung = l.rung
	if len(r.pool.cuts) > 0 {
		return nil
	}
	_, err := r.addCuts(ctx, l.rung, l.plan, math.Inf(-1), firstCuts)
	return err
}

// generate runs LP masters over a scope until they pass the target or lose hope of it.
func (r *refuter) generate(ctx context.Context, rung int, scope dispatch.Scope, target float64, effort stamina) (robust.Round[*dispatch.Plan], error) {
	const newCuts, tolerance = 2, 1e-4
	scope.Rough = true
	problem := &generation{refuter: r, rung: rung, scope: scope, newCuts: newCuts, maxCuts: effort.cuts}
	lastGain := math.Inf(1)
	return robust.Generate(ctx, problem, tolerance, func(round robust.Round[*dispatch.Plan]) bool {
		hopeless := effort.patience > 0 && round.Lower+effort.patience*max(round.Gain, lastGain) < target
		lastGain = round.Gain
		return round.Lower >= target || hopeless || round.Number >= effort.rounds
	})
}

func (r *refuter) relaxation() dispatch.Scope {
	return dispatch.Scope{Commitment: r.day.Uncommitted(), Relaxed: true}
}

// byRelaxation tries to refute a rung with the LP relaxation of the master.
func (r *refuter) byRelaxation(ctx context.Context, l lead, effort stamina) (bool, error) {
	if err := r.prepare(ctx, l); err != nil {
		return false, err
	}
	round, err := r.generate(ctx, l.rung, r.relaxation(), beyondBudget(r.Budget), effort)
	return round.Lower >= beyondBudget(r.Budget), err
}

// bound gives a certified rung a lower bound, from a few rounds of the relaxation.
func (r *refuter) bound(ctx context.Context, l lead) error {
	if l.rung == 0 {
		return nil
	}
	defer r.board.working("bounding", l.rung)()
	_, err := r.byRelaxation(ctx, l, stamina{rounds: 2, cuts: r.quick.cuts})
	return err
}

// byMILP tries to refute a rung with MILP masters that are cut off at the budget.
// When one finds a commitment within the budget, cheap LPs look for the cuts
// that it escaped, and the next MILP has those too.
func (r *refuter) byMILP(ctx context.Context, rung int, effort stamina) (bool, error) {
	target := beyondBudget(r.Budget)
	for milp := 1; ; milp++ {
		r.pool.pin()
		r.pool.dropSlack(effort.cuts)
		scope := dispatch.Scope{Commitment: r.day.Uncommitted(), Rough: true, MILP: lp.Options{Cutoff: &target, MaxSolutions: 1, MaxNodes: effort.nodes, Lean: true}}
		master, err := r.planner.Master(ctx, scope, r.pool.at(r.regions[rung]))
		switch {
		case errors.Is(err, lp.ErrInfeasible):
			// No plan keeps every limit in these scenarios for less than the cutoff.
			return r.board.postLower(rung, target), nil
		case err == nil && r.board.postLower(rung, master.Bound):
			return true, nil
		}
		escape, err := commitmentOf(master.Plan, err)
		if escape == nil || milp == effort.milps {
			return false, err
		}
		// Aim past the budget, so that the cuts hold for similar commitments too.
		roomy := effort
		roomy.cuts *= 2 // These LPs are cheap, and the pinned cuts must not crowd theirs out.
		round, err := r.generate(ctx, rung, dispatch.Fixed(*escape), target+r.Tolerance*math.Abs(target), roomy)
		if err = unlessInfeasible(err); err != nil {
			return false, err
		}
		if round.Lower < target {
			r.escapes = append(r.escapes, *escape)
			return false, nil
		}
	}
}
