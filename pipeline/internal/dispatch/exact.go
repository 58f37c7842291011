package dispatch

import (
	"context"
	"slices"

	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/robust"
)

// ExactWorstCase solves the paper's subproblem SP through the KKT conditions of
// the recourse problem, with every network limit stated. It is exact if bigM
// holds, and takes a binary for each bound, so it serves only tiny feeders.
func (d *Day) ExactWorstCase(ctx context.Context, plan *Plan, set robust.Set, bigM lp.BigM) (float64, error) {
	recourse := d.watchingEverything().recourseModel(plan, false)

	adversary := &lp.Model{}
	moves := make([][]lp.Expr, len(d.Sources))
	for s := range moves {
		var spent []lp.Expr
		for t, centre := range set.Centre[s] {
			up, down := adversary.Var(0, 1), adversary.Var(0, 1)
			spent = append(spent, up, down)
			moves[s] = append(moves[s], up.Times(set.Upper[s][t]-centre).PlusTimes(set.Lower[s][t]-centre, down))
		}
		adversary.AtMost(total(spent), lp.Const(set.Gamma*float64(d.Steps)))
	}
	var couplings []lp.Coupling
	recourse.eachCoupling(func(row lp.Row, t int, perKW func(int) float64) {
		var by lp.Sum
		for s := range moves {
			by.Add(perKW(s), moves[s][t])
		}
		couplings = append(couplings, lp.Coupling{Row: row, By: by.Expr()})
	})
	adversary.Minimise(adversary.EmbedKKT(recourse.model, couplings, bigM).Times(-1))
	solution, err := adversary.Solve(ctx, lp.Options{Gap: 1e-9})
	if err != nil {
		return 0, err
	}
	return -solution.Objective, nil
}

func (d *Day) watchingEverything() *Planner {
	p := d.NewPlanner()
	var limits []limit
	for bus := 1; bus < d.Buses(); bus++ {
		for kind := range network.Kinds {
			limits = append(limits, limit{Kind: kind, Bus: bus})
		}
	}
	p.watch = slices.Repeat([]watchlist{d.watching(limits...)}, d.Steps)
	return p
}
