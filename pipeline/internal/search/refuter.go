package search

import (
	"context"
	"errors"
	"math"

	"gridgap/pipeline/internal/effort"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/settings"
)

// refuter proves lower bounds, by parametric C&CG. Only a master with every
// choice open, relaxed or not, is a lower bound.
type refuter struct {
	*search
	planner *model.Planner
	pool    pool
	// flips is how many local maxima an ascent tries to leave. A set of days allows no square waves to flip to.
	flips int
	// lastRung is the rung that the pool last served.
	lastRung int
	// escapes are the commitments that no cut found could push beyond the budget.
	escapes []site.Commitment
	// withstood is the highest rung that the thorough effort failed to refute.
	withstood int
}

func newRefuter(s *search) *refuter {
	r := &refuter{search: s, planner: s.Nominal.Planner()}
	if s.Algorithm == settings.PCCG {
		for _, gradient := range s.Hints.Cuts {
			r.pool.add(gradient)
		}
	}
	return r
}

// start is a rung to work on, and a plan whose worst days give the first cuts.
type start struct {
	rung int
	plan *site.Plan
}

// run narrows the bracket from above, and then bounds the certified rung.
func (r *refuter) run(ctx context.Context) error {
	certified, certificate := r.bounds.best()
	// Bisection starts far up, where one LP refutes, so a search that the clock cuts short has both ends.
	_, err := robust.Bisect(certified, r.bounds.lowestRefuted(), r.survives(ctx, certificate.Plan))
	if err == nil && r.Effort != settings.EffortThorough && r.effort.Refuting.MILPs > 0 {
		err = r.descend(ctx, certified+r.spared(), certificate.Plan)
	}
	if err != nil {
		return err
	}
	return r.bound(ctx, start{certified, certificate.Plan})
}

// survives returns the probe that a rung passes if the relaxation does not refute it.
func (r *refuter) survives(ctx context.Context, plan *site.Plan) robust.Probe {
	return func(rung int) (bool, error) {
		defer r.bounds.working("refuting", rung)()
		refuted, err := r.byRelaxation(ctx, start{rung, plan}, r.effort.Refuting)
		return !refuted, err
	}
}

// spared returns how many rungs above the certified one get no MILP master, which is slowest near the budget.
func (r *refuter) spared() int {
	if r.effort.Undecided == 0 {
		return 0
	}
	return max(int(r.effort.Undecided*float64(r.Rungs))-1, 1)
}

// descend gives the rungs below the lowest refuted one a MILP master each, for as long as that works.
func (r *refuter) descend(ctx context.Context, above int, plan *site.Plan) error {
	for rung := r.bounds.lowestRefuted() - 1; rung > above; rung-- {
		if refuted, err := r.byAnyMeans(ctx, start{rung, plan}, r.effort.Refuting, r.effort.Refuting); !refuted || err != nil {
			return err
		}
	}
	return nil
}

// byAnyMeans tries the relaxation, and then MILP masters.
func (r *refuter) byAnyMeans(ctx context.Context, l start, relaxed, integer effort.Refutation) (bool, error) {
	defer r.bounds.working("refuting", l.rung)()
	if refuted, err := r.byRelaxation(ctx, l, relaxed); refuted || err != nil {
		return refuted, err
	}
	return r.byMILP(ctx, l.rung, integer)
}

// prepare makes sure that the pool has cuts for a rung. Plain C&CG starts each rung with none.
func (r *refuter) prepare(ctx context.Context, l start) error {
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
func (r *refuter) generate(ctx context.Context, rung int, scope model.Scope, target float64, most effort.Refutation) (robust.Round[*site.Plan], error) {
	const newCuts, gap = 2, 1e-4
	scope.Rough = true
	problem := &generation{refuter: r, rung: rung, scope: scope, newCuts: newCuts, maxCuts: most.Cuts}
	lastGain := math.Inf(1)
	return robust.Generate(ctx, problem, gap, func(round robust.Round[*site.Plan]) bool {
		hopeless := most.Patience > 0 && round.Lower+most.Patience*max(round.Gain, lastGain) < target
		lastGain = round.Gain
		return round.Lower >= target || hopeless || round.Number >= most.Rounds
	})
}

func (r *refuter) relaxation() model.Scope {
	return model.Scope{Commitment: r.day.Uncommitted(), Relaxed: true}
}

// byRelaxation tries to refute a rung with the LP relaxation of the master.
func (r *refuter) byRelaxation(ctx context.Context, l start, most effort.Refutation) (bool, error) {
	if err := r.prepare(ctx, l); err != nil {
		return false, err
	}
	round, err := r.generate(ctx, l.rung, r.relaxation(), beyondBudget(r.Budget), most)
	return round.Lower >= beyondBudget(r.Budget), err
}

// bound gives a certified rung a lower bound, from a few rounds of the relaxation.
func (r *refuter) bound(ctx context.Context, l start) error {
	if l.rung == 0 {
		return nil
	}
	defer r.bounds.working("bounding", l.rung)()
	_, err := r.byRelaxation(ctx, l, effort.Refutation{Rounds: 2, Cuts: r.effort.Refuting.Cuts})
	return err
}

// byMILP tries to refute a rung with MILP masters that are cut off at the budget.
// When one finds a commitment within the budget, cheap LPs look for the cuts
// that it escaped, and the next MILP has those too.
func (r *refuter) byMILP(ctx context.Context, rung int, most effort.Refutation) (bool, error) {
	target := beyondBudget(r.Budget)
	for milp := 1; ; milp++ {
		r.pool.pin()
		r.pool.dropSlack(most.Cuts)
		scope := model.Scope{Commitment: r.day.Uncommitted(), Rough: true, MILP: lp.Options{Cutoff: &target, MaxSolutions: 1, MaxNodes: most.Nodes, Lean: true}}
		master, err := r.planner.Master(ctx, scope, r.pool.at(r.regions[rung]))
		switch {
		case errors.Is(err, lp.ErrInfeasible):
			// No plan keeps every limit in these scenarios for less than the cutoff.
			return r.bounds.postLower(rung, target), nil
		case err == nil && r.bounds.postLower(rung, master.Bound):
			return true, nil
		}
		escape, err := commitmentOf(master.Plan, err)
		if escape == nil || milp == most.MILPs {
			return false, err
		}
		// Aim past the budget, so that the cuts hold for similar commitments too.
		roomy := most
		roomy.Cuts *= 2 // These LPs are cheap, and the pinned cuts must not crowd theirs out.
		round, err := r.generate(ctx, rung, model.Fixed(*escape), target+r.Tolerance*math.Abs(target), roomy)
		if err = unlessInfeasible(err); err != nil {
			return false, err
		}
		if round.Lower < target {
			r.escapes = append(r.escapes, *escape)
			return false, nil
		}
	}
}

// maximise raises the rung's lower bound: the relaxation, then MILP masters.
func (r *refuter) maximise(ctx context.Context, l start, most effort.Refutation) error {
	if err := r.prepare(ctx, l); err != nil {
		return err
	}
	most.Patience = 0
	if _, err := r.generate(ctx, l.rung, r.relaxation(), math.Inf(1), most); err != nil || most.MILPs == 0 {
		return err
	}
	r.pool.dropSlack(most.Cuts)
	_, err := r.converge(ctx, l.rung, 2, most.MILPs)
	return err
}
