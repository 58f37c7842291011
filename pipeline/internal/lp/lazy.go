package lp

import (
	"gridgap/pipeline/internal/highs"
)

// rowTolerance is how far HiGHS itself lets a row be broken.
const rowTolerance = 1e-7

// Lazy marks the rows made since first as ones that seldom bind. An LP is solved
// without them until it breaks them, which changes its time and not its optimum.
// They must not be needed to bound the objective, and cannot be shifted.
func (m *Model) Lazy(first Row) {
	for row := first; row < m.NextRow(); row++ {
		m.lazy[row] = true
	}
}

// firstRows returns the rows to start from: all but the lazy ones that the basis shows no need of.
func (m *Model) firstRows(basis *Basis) []Row {
	rows := make([]Row, 0, len(m.lazy))
	for row, lazy := range m.lazy {
		if !lazy || m.IsMILP() || basis.binds(m.rowNames[row]) {
			rows = append(rows, Row(row))
		}
	}
	return rows
}

// addRows hands some of the model's rows to HiGHS.
func (s *Solver) addRows(rows []Row) error {
	all := s.model.rows
	var some highs.Rows
	for _, row := range rows {
		from, to := s.model.span(row)
		some.Start = append(some.Start, int32(len(some.Index)))
		some.Lower, some.Upper = append(some.Lower, all.Lower[row]), append(some.Upper, all.Upper[row])
		some.Index, some.Value = append(some.Index, all.Index[from:to]...), append(some.Value, all.Value[from:to]...)
		s.places[row], s.loaded = int32(len(s.loaded)), append(s.loaded, row)
	}
	return s.highs.AddRows(some)
}

// brokenRows returns the rows that HiGHS does not have, and that a point breaks.
func (s *Solver) brokenRows(point Point) []Row {
	all := s.model.rows
	var broken []Row
	for row, place := range s.places {
		if place != notLoaded {
			continue
		}
		activity := 0.0
		for i, to := s.model.span(Row(row)); i < to; i++ {
			activity += all.Value[i] * point[all.Index[i]]
		}
		if activity < all.Lower[row]-rowTolerance || activity > all.Upper[row]+rowTolerance {
			broken = append(broken, Row(row))
		}
	}
	return broken
}

// span returns where a row's terms lie.
func (m *Model) span(row Row) (from, to int) {
	if int(row)+1 < len(m.rows.Start) {
		return int(m.rows.Start[row]), int(m.rows.Start[row+1])
	}
	return int(m.rows.Start[row]), len(m.rows.Index)
}
