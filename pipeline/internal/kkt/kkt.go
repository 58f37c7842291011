// Package kkt is an oracle for tests, which solves a small max-min problem exactly. The product does not use it.
package kkt

import (
	"slices"

	"gridgap/pipeline/internal/lp"
)

// Move shifts the bounds of a follower's row by an expression in the leader's variables.
type Move struct {
	Row lp.Row
	By  lp.Expr
}

// BigM bounds the slacks and the duals of a follower's constraints. The
// embedding is exact if some optimal pair lies within them for every leader.
type BigM struct {
	Slack, Dual float64
}

// Embed adds to the leader the optimality conditions of the LP follower, with
// complementarity through binaries, and returns the follower's optimal cost.
// Maximising that over the leader's own variables solves a max-min problem exactly:
// this is the paper's subproblem SP. It takes a binary a bound, so it is for small LPs.
func Embed(leader, follower *lp.Model, moves []Move, bigM BigM) lp.Expr {
	columns, rows, offset := follower.Matrix()
	cost := lp.Sum(lp.Const(offset))
	variables, stationarity := make([]lp.Expr, len(columns.Cost)), make([]lp.Sum, len(columns.Cost))
	for c := range variables {
		variables[c] = leader.Var(-lp.Infinity, lp.Infinity)
		cost.Add(columns.Cost[c], variables[c])
		stationarity[c].Add(1, bigM.complementary(leader, columns.Lower[c], variables[c], columns.Upper[c]))
	}
	moved := map[lp.Row]lp.Expr{}
	for _, move := range moves {
		moved[move.Row] = move.By
	}
	starts := append(slices.Clone(rows.Start), int32(len(rows.Index)))
	for r := range rows.Start {
		activity := lp.Sum(moved[lp.Row(r)].Times(-1))
		for i := starts[r]; i < starts[r+1]; i++ {
			activity.Add(rows.Value[i], variables[rows.Index[i]])
		}
		dual := bigM.complementary(leader, rows.Lower[r], activity.Expr(), rows.Upper[r])
		for i := starts[r]; i < starts[r+1]; i++ {
			stationarity[rows.Index[i]].Add(rows.Value[i], dual)
		}
	}
	for c := range stationarity {
		leader.Equal(stationarity[c].Expr(), lp.Const(columns.Cost[c]))
	}
	return cost.Expr()
}

// complementary requires lower <= e <= upper and returns its dual, which is
// positive only at the lower bound and negative only at the upper.
func (bigM BigM) complementary(m *lp.Model, lower float64, e lp.Expr, upper float64) (dual lp.Expr) {
	m.Range(lower, e, upper)
	if lower == upper {
		return m.Var(-bigM.Dual, bigM.Dual)
	}
	side := func(slack lp.Expr) lp.Expr {
		tight := m.Binary()
		m.AtMost(slack, tight.Complement().Times(min(bigM.Slack, upper-lower)))
		return m.UpTo(tight.Times(bigM.Dual))
	}
	if lower > -lp.Infinity {
		dual = side(e.Minus(lp.Const(lower)))
	}
	if upper < lp.Infinity {
		dual = dual.Minus(side(lp.Const(upper).Minus(e)))
	}
	return dual
}
