package gather

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gridgap/pipeline/internal/csvtext"
	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/unit"
)

// group is the points that share their times: all of a wide table, or one
// label's rows of a long one. Its slices run side by side.
type group struct {
	key     groupKey
	index   int32 // among the table's groups
	times   []int64
	local   []bool  // the time is a clock's reading, and not yet an instant
	periods []int16 // nil unless the time is a date and a period's number
	lengths []int64 // nil unless rows say how long they last, and 0 for one that does not
	rows    []int32
	fields  []*field
	unused  bool // its rows are passed over
	// chunks hold later points, chunked in all, that are yet to join the slices.
	chunks  []chunk
	chunked int
	// next is the group whose row followed this one's last. Long tables
	// repeat their order, so it spares nearly every lookup.
	next *group
}

type groupKey struct{ label, unit, role string }

// folded makes keys equal that differ only in spelling, so that a row with
// "KWH" among rows with "kWh" does not get a step of its own.
func (k groupKey) folded() groupKey {
	if given := unit.Parse(k.unit); given.Readable() {
		k.unit = fmt.Sprint("\x00", given.Kind, given.Exponent)
	}
	return groupKey{layout.Fold(k.label), k.unit, layout.Fold(k.role)}
}

// field is one column of values within a group.
type field struct {
	layout.Target
	column      int    // Absent where each time has a column
	origin      string // for messages
	text        string // its header or label
	twin, units int    // as in [layout.Value]
	// copyOf is the field that a term of a sum was copied from.
	copyOf *field
	termRoles
	reading  Reading
	declared bool // the reading is as someone said
	values   []float64
	// isPower marks the values that are powers, and is nil unless others are energies.
	isPower []bool
	// lapses are the rows whose cell says in words that there is no value.
	lapses []int32
	holes  []hole
	err    error // why a series that nobody asked for is left out
}

// termRoles say what else a column in a sum is.
type termRoles struct {
	// isShared marks a term that is also a series of its own, and isOwnTerm a
	// series that is a term of the sum with its name.
	isShared, isOwnTerm bool
}

// hole is a cell with no number, by its position in the group.
type hole struct {
	point, column int
	row           int32
	text          string
}

// grow doubles the room for points, where append would add a quarter and copy far more.
// It stops at the number that is expected, if there is one.
func (g *group) grow(expected int) {
	room := max(len(g.times), 32)
	if left := expected - len(g.times); left > 0 {
		room = min(room, left)
	}
	g.times, g.local, g.rows = slices.Grow(g.times, room), slices.Grow(g.local, room), slices.Grow(g.rows, room)
	for _, f := range g.fields {
		f.values = slices.Grow(f.values, room)
	}
}

// ownerOf is groupOf for a row that must name its series if it has values.
func (r *tableReader) ownerOf(batch *cells.Batch, i int) (*group, error) {
	owner, err := r.groupOf(batch, i)
	if err == nil && owner.key.label == "" && r.plan.Label != layout.Absent && r.hasNumber(batch, i) {
		err = fmt.Errorf("%s is empty, so the row's values belong to no series", place(r.table, batch.Rows[i], r.plan.Label))
	}
	return owner, err
}

// groupOf returns the group of a row, making it if it is the first.
func (r *tableReader) groupOf(batch *cells.Batch, i int) (*group, error) {
	var key groupKey
	if r.plan.Label != layout.Absent {
		key.label = r.labelOf(batch, i)
	}
	if c := r.plan.Unit; c != layout.Absent {
		key.unit = unitCell(batch, c, i)
	}
	if c := r.plan.Role; c != layout.Absent {
		key.role = batch.Columns[c].String(i)
	}
	if r.last != nil && r.last.next != nil && r.last.next.key == key {
		r.last = r.last.next
		return r.last, nil
	}
	found := r.byKey[key]
	if found == nil {
		found = r.byKey[key.folded()]
	}
	if found == nil {
		var err error
		if found, err = r.newGroup(key); err != nil {
			return nil, fmt.Errorf("%s %d: %w", r.table.RowWord, batch.Rows[i], err)
		}
		r.byKey[found.key], r.byKey[found.key.folded()], r.groups = found, found, append(r.groups, found)
	}
	if r.last != nil {
		r.last.next = found
	}
	r.last = found
	return found, nil
}

func (r *tableReader) newGroup(key groupKey) (*group, error) {
	switch {
	case max(len(key.label), len(key.unit), len(key.role)) > cells.MaxNameBytes:
		return nil, fmt.Errorf("a name is %w", cells.Beyond(cells.MaxNameBytes, "bytes"))
	case key.role != "" && layout.RoleOf(key.role) == layout.NoRole:
		return nil, fmt.Errorf("%s is neither actual nor forecast", cells.Quote(key.role))
	}
	g := &group{index: int32(len(r.groups)), key: groupKey{strings.Clone(key.label), strings.Clone(key.unit), strings.Clone(key.role)}}
	values := r.plan.Values
	if slots := r.plan.Times.Slots; slots != nil {
		values = []layout.Value{{Column: layout.Absent, Target: layout.Target{Unit: slots[0].Unit}}}
	}
	for _, value := range values {
		f := r.newField(g.key, value)
		g.fields = append(append(g.fields, f), r.termsOf(f)...)
	}
	if g.unused = r.isUnused(g); g.unused {
		r.unread = append(r.unread, g.fields[0].Series)
	}
	// A series may have a field of actual values and one of forecasts.
	if r.fields += len(g.fields); r.fields > 2*cells.MaxSeries {
		return nil, cells.Beyond(cells.MaxSeries, "series")
	}
	return g, nil
}

func (r *tableReader) newField(key groupKey, value layout.Value) *field {
	f := &field{Target: value.Target, column: value.Column, twin: value.Twin, units: value.Units}
	if r.plan.Label != layout.Absent || value.Column == layout.Absent {
		label := cmp.Or(csvtext.Plain(key.label), layout.Unnamed) + value.Target.Series
		f.Target, f.origin = r.Names.OfLabel(label, value.Target.Role == layout.NoRole), "series "+cells.Quote(label)
		if f.text = label; f.twin > 0 {
			f.Target = r.Names.OfTwin(label, f.twin, f.Target)
		}
		f.Role, f.Unit = cmp.Or(f.Role, value.Target.Role), cmp.Or(f.Unit, value.Target.Unit)
		if value.Target.Series != "" { // The label ends in the header's name, which says less than its unit.
			f.Unit = cmp.Or(value.Target.Unit, f.Unit)
		}
		if f.Inner = cmp.Or(value.Target.Inner, f.Inner); r.isOwnForm() {
			f.Inner = unit.Unit{}
		}
	} else {
		f.text = r.table.Header[value.Column]
		f.origin = "column " + cells.Quote(f.text)
	}
	if f.twin > 1 {
		f.origin = layout.Numbered(f.origin, f.twin)
	}
	f.Role = cmp.Or(layout.RoleOf(key.role), f.Role)
	// One column of units cannot speak for a wide table's prices and its loads alike.
	given := unit.Parse(key.unit)
	fits := f.Unit.Kind == unit.None && (!r.isPrice(f) || given.Kind == unit.Price)
	if key.unit != "" && f.units == 0 && (r.plan.Label != layout.Absent || len(r.plan.Values) <= 1 || fits) {
		if f.Unit = given; given.Kind == unit.None {
			f.Unit.Kind = unit.Foreign
		}
	}
	return f
}

// isOwnForm reports whether the table has the header that gridgap writes. Its
// values are then means in kW, whatever the files that it was made from held.
func (r *tableReader) isOwnForm() bool {
	return slices.Equal(r.table.Header, []string{"time", "series", "actual", "forecast"})
}

// reject refuses the table, or only leaves the field out if it was not asked for.
func (r *tableReader) reject(f *field, err error) error {
	if f.Wanted || !r.Selective {
		return err
	}
	if f.err == nil {
		f.err = err
	}
	return nil
}
