package layout

import (
	"slices"
	"strings"

	"gridgap/pipeline/series/internal/unit"
)

// numberTwins counts the columns of values that have the same header, so that "Usage #2" can pick one.
func (p *Plan) numberTwins(header []string, names *Names) {
	all, seen := map[string]int{}, map[string]int{}
	for _, value := range p.Values {
		all[Fold(header[value.Column])]++
	}
	for i := range p.Values {
		value := &p.Values[i]
		text := header[value.Column]
		if all[Fold(text)] == 1 {
			continue
		}
		seen[Fold(text)]++
		value.Twin = seen[Fold(text)]
		for _, spelling := range []string{text, ParseHeading(text).Name} {
			if picked, found := names.byHeader[Fold(Numbered(spelling, value.Twin))]; found {
				value.Target.Series, value.Target.Role, value.Target.Wanted, value.Target.Mapped = picked.Series, picked.Role, true, true
			}
		}
	}
}

// giveUnits gives a column of units to one column of values: the one that it is
// named for, as in "usageUnit", or with several the one before it. It returns a
// column that speaks for the whole row, or Absent.
func (p *Plan) giveUnits(columns []*profile, header []string) int {
	ofRow := Absent
	for _, units := range columns {
		owner := slices.IndexFunc(p.Values, func(v Value) bool { return Squash(units.header) == Squash(header[v.Column])+"unit" })
		if owner < 0 && len(columns) > 1 && len(p.Values) > 1 {
			for i, value := range p.Values {
				if value.Column < units.index {
					owner = i
				}
			}
		}
		switch {
		case owner >= 0 && len(p.Values) > 1 && p.Values[owner].Units == 0:
			p.Values[owner].Units = units.index + 1
			if own := &p.Values[owner].Target.Unit; units.firstUnit.Kind != unit.None {
				*own = units.firstUnit
			}
		case ofRow == Absent:
			ofRow = units.index
		default:
			p.Ignored = append(p.Ignored, nameOf(units.header, units.index))
		}
	}
	return ofRow
}

// namesIdentity reports whether a header is such as "Meter Id", under which a number is a name.
func namesIdentity(header string) bool {
	all := words(header)
	return len(all) > 1 && vocabulary(" id no nr number nummer ").has(all[len(all)-1]) && labelWords.inAnyOf(strings.Join(all[:len(all)-1], " "))
}
