package lp

import "gridgap/pipeline/internal/highs"

// A name identifies a variable or row across rebuilds of a model: its section,
// and its place within that section.
type name uint64

func (n *name) take() name {
	*n++
	return *n
}

// Section starts a part of the model. Variables and rows made in the same order
// in a section with the same ids are matched between models, which lets a
// [Basis] warm-start a model that has since gained or lost other sections.
func (m *Model) Section(ids ...int) {
	const fnvOffset, fnvPrime = 14695981039346656037, 1099511628211
	hash := name(fnvOffset)
	for _, id := range ids {
		hash = (hash ^ name(id)) * fnvPrime
		hash ^= hash >> 29
	}
	hash *= fnvPrime
	m.nextColumn, m.nextRow = hash, hash
}

// Basis is the simplex basis of a solved LP. It is only ever a starting point.
type Basis struct {
	columns, rows map[name]int32
}

// The statuses of the HiGHS C API that a new variable and a new row start with.
const (
	statusBasic    = 1
	statusNonbasic = 4
)

// binds reports whether a row was at a bound. A nil basis knows of none.
func (b *Basis) binds(row name) bool {
	if b == nil {
		return false
	}
	status, known := b.rows[row]
	return known && status != statusBasic
}

func (s *Solver) rowNames() []name {
	names := make([]name, len(s.loaded))
	for i, row := range s.loaded {
		names[i] = s.model.rowNames[row]
	}
	return names
}

func (s *Solver) nameBasis(basis highs.Basis) *Basis {
	return &Basis{byName(s.model.columnNames, basis.Cols), byName(s.rowNames(), basis.Rows)}
}

func (s *Solver) placeBasis(basis *Basis) highs.Basis {
	return highs.Basis{
		Cols: inOrder(s.model.columnNames, basis.columns, statusNonbasic),
		Rows: inOrder(s.rowNames(), basis.rows, statusBasic),
	}
}

func byName(names []name, statuses []int32) map[name]int32 {
	named := make(map[name]int32, len(names))
	for i, n := range names {
		named[n] = statuses[i]
	}
	return named
}

func inOrder(names []name, named map[name]int32, unknown int32) []int32 {
	statuses := make([]int32, len(names))
	for i, n := range names {
		status, known := named[n]
		if !known {
			status = unknown
		}
		statuses[i] = status
	}
	return statuses
}
