package layout

import (
	"slices"
	"strings"
)

// Split returns the plan in which a column of text tells rows a and b apart,
// and that column. It reports false if none does. With dropLabel, the column
// takes the place of a label that all the rows share.
func (p Plan) Split(header, a, b []string, dropLabel bool) (Plan, int, bool) {
	for _, c := range p.Unbanded {
		if a[c] != b[c] { // The bands overlap, so each is a series after all.
			p.Unbanded = without(p.Unbanded, c)
			return p, c, true
		}
	}
	i := slices.IndexFunc(p.Tags, func(c int) bool { return a[c] != b[c] && a[c] != "" && b[c] != "" })
	if i < 0 {
		return p, Absent, false
	}
	c := p.Tags[i]
	p.Tags, p.Ignored = without(p.Tags, c), without(p.Ignored, nameOf(header[c], c))
	if Unband(a[c]) != Unband(b[c]) {
		p.Unbanded = append(slices.Clip(p.Unbanded), c)
	}
	switch {
	case p.Label == Absent:
		p.Label = c
		p.nameUnderLabel(header)
	case dropLabel:
		p.Label, p.Ignored = c, append(p.Ignored, nameOf(header[p.Label], p.Label))
	default:
		p.Qualifiers = append(slices.Clip(p.Qualifiers), c)
	}
	return p, c, true
}

// Unband drops the tariff band from a register's name, since "Offtake Day" and
// "Offtake Night" take turns to count one flow.
func Unband(name string) string {
	kept := slices.DeleteFunc(strings.Fields(name), bandWords.coversAllOf)
	if len(kept) == 0 {
		return name
	}
	return strings.Join(kept, " ")
}

// without returns a copy of all that lacks one, and is nil if that leaves nothing.
func without[T comparable](all []T, one T) (rest []T) {
	for _, each := range all {
		if each != one {
			rest = append(rest, each)
		}
	}
	return rest
}
