package model

import (
	"context"
	"math"
	"slices"
	"testing"

	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/kkt"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
)

// exactWorstCase solves the paper's subproblem SP through the KKT conditions of
// the recourse problem, with every network limit stated. It is exact if bigM
// holds, and takes a binary for each bound, so it serves only tiny feeders.
func exactWorstCase(ctx context.Context, d *site.Site, plan *site.Plan, set robust.Set, bigM kkt.BigM) (float64, error) {
	recourse := watchingEverything(d).recourseModel(plan, false)

	adversary := &lp.Model{}
	moves := make([][]lp.Expr, len(d.Series))
	for s := range moves {
		var spent []lp.Expr
		for t, centre := range set.Centre[s] {
			up, down := adversary.Var(0, 1), adversary.Var(0, 1)
			spent = append(spent, up, down)
			moves[s] = append(moves[s], up.Times(set.Upper[s][t]-centre).PlusTimes(set.Lower[s][t]-centre, down))
		}
		adversary.AtMost(total(spent), lp.Const(set.Gamma*float64(d.Steps)))
	}
	var moved []kkt.Move
	recourse.eachMovingRow(func(row lp.Row, t int, perKW func(int) float64) {
		var by lp.Sum
		for s := range moves {
			by.Add(perKW(s), moves[s][t])
		}
		moved = append(moved, kkt.Move{Row: row, By: by.Expr()})
	})
	adversary.Minimise(kkt.Embed(adversary, recourse.model, moved, bigM).Times(-1))
	solution, err := adversary.Solve(ctx, lp.Options{Gap: 1e-9})
	if err != nil {
		return 0, err
	}
	return -solution.Objective, nil
}

func watchingEverything(day *site.Site) *Planner {
	p := NewPlanner(day)
	p.watch = slices.Repeat([]watchlist{p.watching(watchlist{}, day.Network.Limits()...)}, day.Steps)
	return p
}

func TestTheKKTSubproblemMatchesBruteForce(t *testing.T) {
	checked := 0
	eachRule(t, 3, 13, func(r ruled) {
		if checked++; checked > 4 {
			return
		}
		recourse, worst := r.RecourseOf(r.plan), math.Inf(-1)
		defer recourse.Close()
		for _, vertex := range feedertest.Vertices(r.problem.Set) {
			worst = max(worst, must(recourse.Run(t.Context(), vertex)).Cost)
		}
		if exact := must(exactWorstCase(t.Context(), r.Site, r.plan, r.problem.Set, kkt.BigM{Slack: 5000, Dual: 200})); math.Abs(exact-worst) > 0.01 {
			t.Errorf("KKT gives %.4f, and brute force %.4f", exact, worst)
		}
	})
}
