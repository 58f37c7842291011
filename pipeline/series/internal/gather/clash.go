package gather

import (
	"fmt"
	"slices"
	"strings"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/layout"
)

// splitError asks for a table to be read again, by a plan that tells more rows apart.
type splitError struct {
	plan   layout.Plan
	header string
}

func (s splitError) Error() string { return "the rows differ in column " + s.header }

// splitClash returns a [splitError] if a column of text tells apart the first
// two rows that give one step different values. A table with no such rows keeps
// its plain reading, whatever text it has.
func (r *tableReader) splitClash(g *group) error {
	if r.Duplicates != Refuse || len(r.plan.Tags)+len(r.plan.Unbanded) == 0 || ascending(g.times) {
		return nil
	}
	anyWanted := slices.ContainsFunc(g.fields, func(f *field) bool { return f.Wanted })
	for _, points := range byTime(g.times) {
		for _, f := range g.fields {
			_, clash := Refuse.resolve(f.values, points)
			if clash == nil || anyWanted && !f.Wanted {
				continue
			}
			a, b := r.cellsOf(g.rows[clash[0]]), r.cellsOf(g.rows[clash[1]])
			labelIsIdle := !anyWanted && r.plan.Qualifiers == nil && !slices.ContainsFunc(r.groups, func(other *group) bool { return other.key.label != g.key.label })
			if plan, column, found := r.plan.Split(r.table.Header, a, b, labelIsIdle); found {
				return splitError{plan, cells.Quote(r.table.Header[column])}
			}
			return nil
		}
	}
	return nil
}

// cellsOf reads a row again.
func (r *tableReader) cellsOf(row int32) []string {
	text := make([]string, len(r.table.Header))
	for batch, err := range r.table.Batches {
		if err != nil {
			break
		}
		if i := slices.Index(batch.Rows, row); i >= 0 {
			for c := range text {
				text[c] = strings.Clone(batch.Columns[c].String(i))
			}
			break
		}
	}
	return text
}

// labelOf joins a row's label with the cells that qualify it.
func (r *tableReader) labelOf(batch *cells.Batch, i int) string {
	text := func(c int) string {
		if slices.Contains(r.plan.Unbanded, c) {
			return layout.Unband(batch.Columns[c].String(i))
		}
		return batch.Columns[c].String(i)
	}
	label := text(r.plan.Label)
	if label == "" && r.plan.Caption != layout.Absent {
		label = text(r.plan.Caption)
	}
	for _, c := range r.plan.Qualifiers {
		label += " " + text(c)
	}
	return label
}

// overlap measures how far the points of a series disagree.
type overlap struct{ steps, clashes, values, deepest int }

func overlapOf(values []float64, sets [][]int) overlap {
	o := overlap{steps: len(sets), values: len(values)}
	for _, points := range sets {
		if _, clash := Refuse.resolve(values, points); clash != nil {
			o.clashes, o.deepest = o.clashes+1, max(o.deepest, len(points))
		}
	}
	return o
}

// isSlip reports whether the clashes are few enough to be corrections. Only then
// is --duplicates sound advice: otherwise it blends series, or loses most values.
func (o overlap) isSlip() bool { return o.deepest <= 3 && (o.clashes == 1 || 4*o.clashes <= o.steps) }

const duplicatesAdvice = "give --duplicates first, last or mean"

// advice says what to do about rows of one table that disagree.
func (o overlap) advice(plan layout.Plan) string {
	switch {
	case o.isSlip() && plan.Label == layout.Absent && plan.Ignored != nil:
		return "if a column names each row's series, give --column series=HEADER; or else correct one, or " + duplicatesAdvice
	case o.isSlip():
		return "correct one, or " + duplicatesAdvice
	case o.values >= 4*o.steps:
		return fmt.Sprintf("%d rows have only %s between them, so if the time is in another column, name it with --column time=HEADER; "+
			"if a column names each row's series, give --column series=HEADER", o.values, Count(o.steps, "time"))
	}
	return fmt.Sprintf("%d of the %d times have such rows, so they are likely of several series: "+
		"name the column that tells them apart with --column series=HEADER, or put each in a file of its own", o.clashes, o.steps)
}
