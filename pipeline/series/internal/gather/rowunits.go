package gather

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gridgap/pipeline/series/internal/track"
	"gridgap/pipeline/series/internal/unit"
)

// joinUnits makes one group of a series' rows, which a column of units has parted.
// Its step, its clock changes and its repeats show only in all of them together.
func (c *converter) joinUnits() error {
	bySeries := map[groupKey][]*group{}
	seriesOf := func(g *group) groupKey { return groupKey{label: g.key.label, role: g.key.role}.folded() }
	for _, g := range c.groups {
		bySeries[seriesOf(g)] = append(bySeries[seriesOf(g)], g)
	}
	var joined []*group
	for _, g := range c.groups {
		parts := bySeries[seriesOf(g)]
		delete(bySeries, seriesOf(g))
		if err := c.fillBlankUnits(parts); err != nil {
			return err
		}
		first := len(joined)
		for _, part := range parts {
			if i := slices.IndexFunc(joined[first:], func(into *group) bool { return c.canJoin(into, part) }); i >= 0 {
				c.joinGroup(joined[first+i], part)
			} else {
				joined = append(joined, part)
			}
		}
	}
	c.groups = joined
	return nil
}

// fillBlankUnits gives the rows that name no unit the one that the series' other rows name.
func (c *converter) fillBlankUnits(parts []*group) error {
	blank := slices.IndexFunc(parts, func(g *group) bool { return g.key.unit == "" })
	if blank < 0 || len(parts) == 1 {
		return nil
	}
	rows := parts[blank].rows
	for _, f := range parts[blank].fields {
		var stated []*field
		for _, part := range parts {
			if i := slices.IndexFunc(part.fields, f.isSameColumn); i >= 0 && part.fields[i].Unit.Readable() {
				stated = append(stated, part.fields[i])
			}
		}
		if _, source := c.unitOf(f, c.isPrice(f)); stated == nil || source != "assumed" {
			continue
		}
		f.Unit, f.reading = stated[0].Unit, stated[0].reading
		switch at := slices.IndexFunc(f.values, func(value float64) bool { return !math.IsNaN(value) }); {
		case at < 0:
		case len(stated) > 1:
			err := fmt.Errorf("%s %d names no unit, and %s has rows in both %s and %s: fill it in, or give --unit",
				c.table.RowWord, rows[at], f.origin, stated[0].Unit.Text, stated[1].Unit.Text)
			if err = c.reject(f, err); err != nil {
				return err
			}
		case c.matters(f):
			c.warn("%s has rows with no unit, first %s %d, which were read in the %s of its other rows", f.origin, c.table.RowWord, rows[at], f.Unit.Text)
		}
	}
	return nil
}

func (f *field) isSameColumn(other *field) bool {
	return f.column == other.column && f.Series == other.Series && f.Term == other.Term
}

// unitUsed is the unit that a field will be converted from.
func (c *converter) unitUsed(f *field) unit.Unit {
	used, _ := c.unitOf(f, c.isPrice(f))
	if c.isPrice(f) {
		return used.AsPrice()
	}
	return used
}

// canJoin lets powers join energies only where they take turns. Side by side they are two measures, each with its own step.
func (c *converter) canJoin(a, b *group) bool {
	return len(a.fields) > 0 && slices.EqualFunc(a.fields, b.fields, func(f, other *field) bool {
		if !f.isSameColumn(other) || f.reading != other.reading {
			return false
		}
		if f.Unit == other.Unit && f.isPower == nil {
			return true
		}
		one, two := c.unitUsed(f), c.unitUsed(other)
		switch {
		case !one.Readable() || !two.Readable():
			return false
		case one.Kind == two.Kind && f.isPower == nil:
			return true
		}
		return one.Kind != unit.Price && two.Kind != unit.Price && f.reading == Means && takeTurns(a, b)
	})
}

func takeTurns(a, b *group) bool {
	type point struct {
		time   int64
		period int16
	}
	at := func(g *group, i int) point {
		if g.periods == nil {
			return point{time: g.times[i]}
		}
		return point{g.times[i], g.periods[i]}
	}
	taken := make(map[point]bool, len(a.times))
	for i := range a.times {
		taken[at(a, i)] = true
	}
	for i := range b.times {
		if taken[at(b, i)] {
			return false
		}
	}
	return true
}

// joinGroup moves the points of one group into another, in the order of their rows.
func (c *converter) joinGroup(into, from *group) {
	for i, f := range into.fields {
		c.joinField(f, from.fields[i])
	}
	if into.lengths != nil || from.lengths != nil {
		into.lengths = slices.Concat(orZeros(into.lengths, len(into.times)), orZeros(from.lengths, len(from.times)))
	}
	into.times, into.local, into.rows = slices.Concat(into.times, from.times), slices.Concat(into.local, from.local), slices.Concat(into.rows, from.rows)
	order := make([]int, len(into.rows))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(into.rows[a], into.rows[b]), a-b) })
	periods := slices.Concat(into.periods, from.periods)
	if into.keep(order); len(periods) > 0 {
		into.periods = pick(periods, order)
	}
}

// joinField appends another field's values, brought to one prefix. An energy's unit prevails over a power's.
func (c *converter) joinField(f, other *field) {
	one, two := c.unitUsed(f), c.unitUsed(other)
	if one.Kind != two.Kind || f.isPower != nil {
		if f.isPower == nil {
			f.isPower = slices.Repeat([]bool{one.Kind == unit.Power}, len(f.values))
		}
		f.isPower = append(f.isPower, slices.Repeat([]bool{two.Kind == unit.Power}, len(other.values))...)
	}
	if one.Kind != two.Kind || one.Exponent != two.Exponent {
		c.note("%s has rows in %s as well as %s, and each was read in its own", f.origin, two.Text, one.Text)
	}
	if one.Kind == unit.Power && two.Kind == unit.Energy {
		shift(f.values, one.Exponent-two.Exponent)
		f.Unit, f.Inner = other.Unit, other.Inner
	} else {
		shift(other.values, two.Exponent-one.Exponent)
	}
	for _, h := range other.holes[:min(len(other.holes), max(track.MostHoles-len(f.holes), 0))] {
		h.point += len(f.values)
		f.holes = append(f.holes, h)
	}
	f.values, f.lapses, f.err = append(f.values, other.values...), append(f.lapses, other.lapses...), cmp.Or(f.err, other.err)
	slices.Sort(f.lapses)
}

// shift multiplies by a power of ten.
func shift(values []float64, exponent int) {
	scale(values, nil, unit.Unit{Exponent: exponent}, []track.Run{{To: len(values)}})
}

func orZeros(lengths []int64, n int) []int64 {
	if lengths == nil {
		return make([]int64, n)
	}
	return lengths
}
