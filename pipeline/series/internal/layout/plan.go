// Package layout works out what a table's columns mean, from its header and its first rows.
package layout

import (
	"errors"
	"fmt"
	"slices"

	"gridgap/pipeline/series/internal/cells"
)

// Plan says how to read each row of a table.
type Plan struct {
	Times Times
	// Label names each row's series, Unit its unit, and Role whether it is
	// actual or forecast. Each may be Absent.
	Label, Unit, Role int
	// Values are the columns of numbers, unless the table has slots.
	Values []Value
	// Tags are the columns of text that may tell apart rows with the same time
	// and label. Those that do are moved to Qualifiers, and add to the label.
	Tags, Qualifiers []int
	// Caption names the series of a row whose label is empty, where each row is a whole series.
	Caption int
	// Unbanded are the columns whose text counts without its tariff band.
	Unbanded []int
	// Ignored are the headers of columns that hold something else.
	Ignored []string
	// SpareTimes are the headers of columns of times that are not needed.
	SpareTimes []string
}

// Value is a column of numbers. Under a label, Target.Series is what to add to
// the label's name, which is nothing for a header such as "actual".
type Value struct {
	Column int
	Target Target
	// Twin counts it among the columns with its header, from 1, and Units is the
	// number, from 1, of a column of units that is its own. Each is 0 for none.
	Twin, Units int
}

// Form names the layout, for the user.
func (p Plan) Form() string {
	switch {
	case p.Times.Slots != nil:
		return "a column for each time"
	case p.Label != Absent:
		return "long form"
	}
	return "wide form"
}

// Infer makes the plan for a table that begins with sample.
func Infer(table cells.Table, sample *cells.Batch, names *Names) (Plan, error) {
	for c, header := range table.Header {
		if len(header) > cells.MaxNameBytes {
			return Plan{}, fmt.Errorf("the header of column %d is %w", c+1, cells.Beyond(cells.MaxNameBytes, "bytes"))
		}
	}
	all := profiles(table, sample, names)
	times, err := findTimes(table, all, names)
	if err != nil {
		return Plan{}, err
	}
	for _, cell := range table.Title {
		if times.Zone == nil && times.BadZone == nil && !timedTitle(cell) {
			times.takeZone(cell)
		}
	}
	free := slices.Clone(all)
	for _, c := range times.Columns() {
		free[c] = nil
	}
	for _, slot := range times.Slots {
		free[slot.Column] = nil
	}
	plan := Plan{Times: times, Caption: Absent}
	var rest unclaimed
	for _, p := range free {
		switch {
		case p == nil:
		case p.index == times.End:
		case !p.isTime() || p.target.Wanted:
			rest = append(rest, p)
		case !p.isKey && !p.namesEnd():
			plan.SpareTimes = append(plan.SpareTimes, nameOf(p.header, p.index))
		}
	}
	var units []*profile
	for c := rest.claim((*profile).isUnits); c != Absent; c = rest.claim((*profile).isUnits) {
		units = append(units, all[c])
	}
	plan.Role = rest.claim(func(p *profile) bool { return p.mostly(p.roles) })
	plan.Label = rest.claimLabel(names, times.Slots != nil)
	if i := slices.IndexFunc(rest, (*profile).isText); i >= 0 && times.Date == Absent && times.Parts == nil {
		plan.Caption = rest[i].index
	}
	plan.sortRest(rest)
	plan.Unit = plan.giveUnits(units, table.Header)
	if plan.numberTwins(table.Header, names); plan.Label != Absent {
		plan.nameUnderLabel(table.Header)
	}
	if plan.Values == nil && times.Slots == nil {
		return plan, errors.New("no column holds numbers")
	}
	return plan, nil
}

// sortRest takes the columns with no other meaning as values, or else leaves them out.
func (p *Plan) sortRest(rest unclaimed) {
	for _, column := range rest {
		if p.Times.Slots == nil && column.holdsValues() {
			p.Values = append(p.Values, Value{Column: column.index, Target: column.target})
		} else if column.filled > 0 && !column.isKey {
			p.Ignored = append(p.Ignored, nameOf(column.header, column.index))
			if column.isText() && column.repeats() && !remarkWords.inAnyOf(column.header) {
				p.Tags = append(p.Tags, column.index)
			}
		}
	}
}

// timedTitle reports whether a title has a time in it, as "Exported 09:15 UTC"
// does. Its zone is then that time's, and says nothing of the table.
func timedTitle(cell string) bool { return titleClockPattern.MatchString(cell) }

func nameOf(header string, column int) string {
	if header == "" {
		return fmt.Sprintf("column %d (no header)", column+1)
	}
	return cells.Quote(header)
}

// holdsValues takes in columns whose cells only begin like numbers, so that
// they are refused by cell instead of being passed over, unless they are codes.
func (p *profile) holdsValues() bool {
	if p.isKey || p.header == "" {
		return false
	}
	if p.target.Wanted {
		return true
	}
	isCounter := calendarWords.coversAllOf(p.header) && p.fractions == 0
	return !isCounter && (!p.isText() || p.mostly(p.digitFirst) && !p.isCodes() || p.target.Unit.Readable())
}

// unclaimed are the columns that have no meaning yet.
type unclaimed []*profile

func (u *unclaimed) claim(fits func(*profile) bool) int {
	i := slices.IndexFunc(*u, func(p *profile) bool { return !p.target.Wanted && fits(p) })
	if i < 0 {
		return Absent
	}
	column := (*u)[i].index
	*u = slices.Delete(*u, i, i+1)
	return column
}

// claimLabel finds the column that names the series, in long form. A wide
// table may well have a column of text too, so the other headers must show
// that they do not name series themselves.
func (u *unclaimed) claimLabel(names *Names, hasSlots bool) int {
	for _, header := range []string{names.label, LabelKey} {
		if c := u.claim(func(p *profile) bool { return header != "" && Fold(p.header) == header }); c != Absent {
			return c
		}
	}
	isLabel := func(p *profile) bool { return NamesSeries(p.header) }
	var values, generic, wanted int
	for _, p := range *u {
		if !p.holdsValues() || isLabel(p) {
			continue
		}
		if values++; names.IsAskedFor(p.header) {
			wanted++
		} else if ParseHeading(p.header).generic() {
			generic++
		}
	}
	nameless := hasSlots || generic > 0 && wanted == 0
	if !nameless && (values != 1 || wanted > 0) {
		return Absent
	}
	for _, fits := range []func(*profile) bool{
		func(p *profile) bool { return isLabel(p) && p.isText() },
		// A bare "id" of numbers is more often the row's than a meter's.
		func(p *profile) bool { return isLabel(p) && p.filled > 0 && p.fractions == 0 && Fold(p.header) != "id" },
		func(p *profile) bool { return nameless && p.isText() && !remarkWords.inAnyOf(p.header) },
	} {
		if c := u.claim(fits); c != Absent {
			return c
		}
	}
	return Absent
}

// nameUnderLabel keeps the columns of a long table that hold its values. If
// none is plainly that, and there are several, each is a series of its own.
func (p *Plan) nameUnderLabel(header []string) {
	isGeneric := func(v Value) bool { return ParseHeading(header[v.Column]).generic() }
	anyGeneric := slices.ContainsFunc(p.Values, isGeneric)
	var kept []Value
	for _, value := range p.Values {
		h := ParseHeading(header[value.Column])
		if value.Units > 0 {
			h.Unit = value.Target.Unit
		}
		value.Target = Target{Role: h.Role, Unit: h.Unit, Inner: innerUnit(h.Name)}
		switch {
		case h.generic() || len(p.Values) == 1:
			kept = append(kept, value)
		case anyGeneric:
			p.Ignored = append(p.Ignored, cells.Quote(header[value.Column]))
		default:
			value.Target.Series = "." + h.Name
			kept = append(kept, value)
		}
	}
	p.Values = kept
}
