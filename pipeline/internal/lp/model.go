// Package lp states linear and mixed-integer programs as expressions, and
// solves them on HiGHS.
package lp

import (
	"math"

	"gridgap/pipeline/internal/highs"
)

const (
	// Infinity is the absent bound. It is a variable's or a row's to use.
	Infinity = math.MaxFloat64
	// foldTolerance is how far a constraint on constants may be broken, as
	// values read from an earlier solution are.
	foldTolerance = 1e-5
	// negligible is the size below which HiGHS would drop a coefficient.
	negligible = 1e-9
)

// Model is a minimisation problem under construction. The zero value is empty.
type Model struct {
	columns  highs.Columns
	rows     highs.Rows
	lazy     []bool
	integers []int32
	offset   float64
	// contradiction records a constraint on constants that does not hold.
	contradiction bool

	columnNames, rowNames []name
	nextColumn, nextRow   name
	// position[c] is one more than column c's place in the row being merged.
	position []int
}

// Row identifies a constraint whose bounds can be moved and whose dual can be read.
type Row int32

// Var adds a continuous variable. Equal bounds give a constant instead.
func (m *Model) Var(lower, upper float64) Expr {
	if lower == upper {
		return Const(lower)
	}
	column := int32(len(m.columns.Cost))
	m.columns.Cost = append(m.columns.Cost, 0)
	m.columns.Lower = append(m.columns.Lower, lower)
	m.columns.Upper = append(m.columns.Upper, upper)
	m.columnNames = append(m.columnNames, m.nextColumn.take())
	m.position = append(m.position, 0)
	return Expr{terms: []term{{column, 1}}}
}

// Binary adds a variable that is 0 or 1.
func (m *Model) Binary() Expr {
	v := m.Var(0, 1)
	m.integers = append(m.integers, v.terms[0].column)
	return v
}

// UpTo adds a variable between 0 and limit.
func (m *Model) UpTo(limit Expr) Expr {
	if value, ok := limit.Constant(); ok {
		return m.Var(0, max(value, 0))
	}
	v := m.Var(0, Infinity)
	m.AtMost(v, limit)
	return v
}

// Minimise adds e to the objective.
func (m *Model) Minimise(e Expr) {
	m.offset += e.constant
	for _, t := range e.terms {
		m.columns.Cost[t.column] += t.coefficient
	}
}

// AtMost requires a <= b.
func (m *Model) AtMost(a, b Expr) { m.Range(-Infinity, a.Minus(b), 0) }

// Equal requires a = b.
func (m *Model) Equal(a, b Expr) { m.Range(0, a.Minus(b), 0) }

// Between requires lower <= e <= upper, in one row where the ends are constant.
func (m *Model) Between(lower, e, upper Expr) {
	low, lowFixed := lower.Constant()
	high, highFixed := upper.Constant()
	if lowFixed && highFixed {
		m.Range(low, e, high)
		return
	}
	m.AtMost(lower, e)
	m.AtMost(e, upper)
}

// Range requires lower <= e <= upper. On one variable that is a bound, not a row.
func (m *Model) Range(lower float64, e Expr, upper float64) {
	terms := m.merge(e.terms)
	lower, upper = shift(lower, -e.constant), shift(upper, -e.constant)
	switch len(terms) {
	case 0:
		m.contradiction = m.contradiction || lower > foldTolerance || upper < -foldTolerance
	case 1:
		m.tighten(terms[0], lower, upper)
	default:
		m.appendRow(lower, terms, upper)
	}
}

// Row requires lower <= e <= upper, always as a row.
func (m *Model) Row(lower float64, e Expr, upper float64) Row {
	return m.appendRow(shift(lower, -e.constant), m.merge(e.terms), shift(upper, -e.constant))
}

// Matrix returns the model as HiGHS gets it, and the objective's constant. They must not be changed.
func (m *Model) Matrix() (highs.Columns, highs.Rows, float64) { return m.columns, m.rows, m.offset }

// NextRow returns the row that the next constraint would take.
func (m *Model) NextRow() Row { return Row(len(m.rows.Start)) }

func (m *Model) appendRow(lower float64, terms []term, upper float64) Row {
	m.rows.Start = append(m.rows.Start, int32(len(m.rows.Index)))
	m.rows.Lower = append(m.rows.Lower, lower)
	m.rows.Upper = append(m.rows.Upper, upper)
	for _, t := range terms {
		m.rows.Index = append(m.rows.Index, t.column)
		m.rows.Value = append(m.rows.Value, t.coefficient)
	}
	m.rowNames, m.lazy = append(m.rowNames, m.nextRow.take()), append(m.lazy, false)
	return Row(len(m.rows.Start) - 1)
}

func (m *Model) tighten(t term, lower, upper float64) {
	lower, upper = divide(lower, t.coefficient), divide(upper, t.coefficient)
	if t.coefficient < 0 {
		lower, upper = upper, lower
	}
	lower, upper = max(lower, m.columns.Lower[t.column]), min(upper, m.columns.Upper[t.column])
	if lower > upper {
		m.contradiction = m.contradiction || lower > upper+foldTolerance
		upper = lower
	}
	m.columns.Lower[t.column], m.columns.Upper[t.column] = lower, upper
}

// merge adds up the terms that share a column, and drops those that cancel.
func (m *Model) merge(terms []term) []term {
	merged := make([]term, 0, len(terms))
	for _, t := range terms {
		if at := m.position[t.column]; at > 0 {
			merged[at-1].coefficient += t.coefficient
			continue
		}
		merged = append(merged, t)
		m.position[t.column] = len(merged)
	}
	kept := merged[:0]
	for _, t := range merged {
		m.position[t.column] = 0
		if math.Abs(t.coefficient) > negligible {
			kept = append(kept, t)
		}
	}
	return kept
}

func infinite(bound float64) bool { return math.Abs(bound) >= Infinity }

func shift(bound, by float64) float64 {
	if infinite(bound) {
		return bound
	}
	return bound + by
}

func divide(bound, by float64) float64 {
	if infinite(bound) {
		return math.Copysign(Infinity, math.Copysign(1, bound)*by)
	}
	return bound / by
}
