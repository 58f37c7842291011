package gather

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"
)

func (g *group) hasValue(point int, fits func(float64) bool) bool {
	return slices.ContainsFunc(g.fields, func(f *field) bool { return !math.IsNaN(f.values[point]) && fits(f.values[point]) })
}

func (g *group) differ(a, b int) bool {
	return slices.ContainsFunc(g.fields, func(f *field) bool { return conflict(f.values[a], f.values[b]) })
}

func conflict(a, b float64) bool { return a != b && !math.IsNaN(a) && !math.IsNaN(b) }

// keep leaves only the given points, in the given order.
func (g *group) keep(points []int) {
	moved := slices.Repeat([]int{-1}, len(g.times))
	for to, from := range points {
		moved[from] = to
	}
	g.times, g.local, g.rows, g.periods = pick(g.times, points), pick(g.local, points), pick(g.rows, points), nil
	if g.lengths != nil {
		g.lengths = pick(g.lengths, points)
	}
	for _, f := range g.fields {
		if f.values = pick(f.values, points); f.isPower != nil {
			f.isPower = pick(f.isPower, points)
		}
		for h := range f.holes {
			f.holes[h].point = moved[f.holes[h].point]
		}
		f.holes = slices.DeleteFunc(f.holes, func(h hole) bool { return h.point < 0 })
	}
}

func pick[T any, I int | int32](values []T, points []I) []T {
	picked := make([]T, len(points))
	for to, from := range points {
		picked[to] = values[from]
	}
	return picked
}

func ascending(times []int64) bool {
	for i := 1; i < len(times); i++ {
		if times[i] <= times[i-1] {
			return false
		}
	}
	return true
}

// byTime returns the points of each distinct time, ascending, each in file order.
func byTime(times []int64) [][]int {
	order := make([]int, len(times))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(times[a], times[b]), a-b) })
	var sets [][]int
	for from, to := 0, 0; from < len(order); from = to {
		for to < len(order) && times[order[to]] == times[order[from]] {
			to++
		}
		sets = append(sets, order[from:to])
	}
	return sets
}

// resolve returns the one value that some points give a step. If the policy
// refuses them, it returns two that disagree.
func (d Duplicates) resolve(values []float64, points []int) (value float64, clash []int) {
	value = math.NaN()
	first, seen := 0, 0.0
	for _, point := range points {
		if math.IsNaN(values[point]) {
			continue
		}
		switch seen++; {
		case seen == 1:
			value, first = values[point], point
		case d == Refuse && values[point] != value:
			return value, []int{first, point}
		case d == Last:
			value = values[point]
		case d == Mean:
			value += (values[point] - value) / seen
		}
	}
	return value, nil
}

// putInOrder sorts the group, and leaves one point for each time.
func (r *tableReader) putInOrder(g *group, zone *time.Location, hint string) error {
	if ascending(g.times) {
		return nil
	}
	var keep []int
	sets := byTime(g.times)
	for _, points := range sets {
		if keep = append(keep, points[0]); len(points) == 1 {
			continue
		}
		r.noteDuplicates()
		for _, f := range g.fields {
			value, clash := r.duplicatesOf(g, f).resolve(f.values, points)
			if clash != nil && f.err == nil {
				err := fmt.Errorf("%s both give %s for %s, as %v and %v: %s%s", r.twoRows(g, clash[0], clash[1]), f.origin,
					spell(g.times[clash[0]], zone), f.values[clash[0]], f.values[clash[1]], hint, overlapOf(f.values, sets).advice(r.plan))
				if err = r.reject(f, err); err != nil {
					return err
				}
			}
			f.values[points[0]] = value
		}
	}
	g.keep(keep)
	return nil
}

// duplicatesOf lets the later of two changes within one second stand.
func (r *tableReader) duplicatesOf(g *group, f *field) Duplicates {
	switch {
	case r.Duplicates != Refuse || f.reading != OnChange:
		return r.Duplicates
	case g.times[0] > g.times[len(g.times)-1]:
		return First
	}
	return Last
}

func (g *Gatherer) noteDuplicates() {
	if g.sawDuplicates {
		return
	}
	if g.sawDuplicates = true; g.Duplicates == Refuse {
		g.note("rows that repeat a step's value count once")
	} else {
		g.warn("some steps have several rows, settled as --duplicates says")
	}
}

func (r *tableReader) twoRows(g *group, a, b int) string {
	if g.rows[a] == g.rows[b] {
		return fmt.Sprintf("two cells of %s %d", r.table.RowWord, g.rows[a])
	}
	return fmt.Sprintf("%ss %d and %d", r.table.RowWord, g.rows[a], g.rows[b])
}

func spell(seconds int64, zone *time.Location) string {
	return time.Unix(seconds, 0).In(cmp.Or(zone, time.UTC)).Format("2006-01-02T15:04Z07:00")
}
