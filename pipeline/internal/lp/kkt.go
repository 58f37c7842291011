package lp

// Coupling moves the bounds of a follower's row by an expression in the
// leader's variables.
type Coupling struct {
	Row Row
	By  Expr
}

// BigM bounds the slacks and the duals of a follower's constraints. The
// embedding is exact if some optimal pair lies within them for every leader.
type BigM struct {
	Slack, Dual float64
}

// EmbedKKT adds to m the optimality conditions of the LP follower, with
// complementarity through binaries, and returns the follower's optimal cost.
// Maximising that over m's own variables solves a max-min problem exactly: this
// is the paper's subproblem SP. It takes a binary a bound, so it is for small LPs.
func (m *Model) EmbedKKT(follower *Model, couplings []Coupling, bigM BigM) Expr {
	cost := Sum(Const(follower.offset))
	variables := make([]Expr, len(follower.columns.Cost))
	stationarity := make([]Sum, len(variables))
	for c := range variables {
		variables[c] = m.Var(-Infinity, Infinity)
		cost.Add(follower.columns.Cost[c], variables[c])
		stationarity[c].Add(1, m.complementary(follower.columns.Lower[c], variables[c], follower.columns.Upper[c], bigM))
	}

	moves := map[Row]Expr{}
	for _, coupling := range couplings {
		moves[coupling.Row] = coupling.By
	}
	for r := range follower.rows.Start {
		terms := follower.rowTerms(r)
		activity := Sum(moves[Row(r)].Times(-1))
		for _, t := range terms {
			activity.Add(t.coefficient, variables[t.column])
		}
		dual := m.complementary(follower.rows.Lower[r], activity.Expr(), follower.rows.Upper[r], bigM)
		for _, t := range terms {
			stationarity[t.column].Add(t.coefficient, dual)
		}
	}
	for c := range stationarity {
		m.Equal(stationarity[c].Expr(), Const(follower.columns.Cost[c]))
	}
	return cost.Expr()
}

// complementary requires lower <= e <= upper and returns its dual, which is
// positive only at the lower bound and negative only at the upper.
func (m *Model) complementary(lower float64, e Expr, upper float64, bigM BigM) Expr {
	m.Range(lower, e, upper)
	if lower == upper {
		return m.Var(-bigM.Dual, bigM.Dual)
	}
	side := func(slack Expr) Expr {
		tight := m.Binary()
		m.AtMost(slack, tight.Complement().Times(min(bigM.Slack, upper-lower)))
		return m.UpTo(tight.Times(bigM.Dual))
	}
	var dual Expr
	if !infinite(lower) {
		dual = side(e.Minus(Const(lower)))
	}
	if !infinite(upper) {
		dual = dual.Minus(side(Const(upper).Minus(e)))
	}
	return dual
}

func (m *Model) rowTerms(row int) []term {
	var terms []term
	for i, end := m.span(Row(row)); i < end; i++ {
		terms = append(terms, term{m.rows.Index[i], m.rows.Value[i]})
	}
	return terms
}
