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
		value.Target = names.OfTwin(text, value.Twin, value.Target)
	}
}

// OfTwin returns the target of a column that is picked by its number, and otherwise its own.
func (n *Names) OfTwin(text string, twin int, own Target) Target {
	for _, spelling := range []string{text, ParseHeading(text).Name} {
		if picked, found := n.byHeader[Fold(Numbered(spelling, twin))]; found {
			own.Series, own.Role, own.Wanted, own.Mapped = picked.Series, picked.Role, true, true
		}
	}
	return own
}

// giveUnits gives a column of units to one column of values: the one that it is
// named for, as in "usageUnit", or with several the one before it. It returns a
// column that speaks for the whole row, or Absent.
func (p *Plan) giveUnits(columns []*profile, header []string) int {
	ofRow := Absent
	for _, units := range columns {
		owner := slices.IndexFunc(p.Values, func(v Value) bool { return Squash(units.header) == Squash(header[v.Column])+"unit" })
		if owner < 0 && len(columns) > 1 {
			for i, value := range p.Values {
				if value.Column < units.index {
					owner = i
				}
			}
		}
		switch {
		case owner >= 0 && len(p.Values)+len(columns) > 2 && p.Values[owner].Units == 0:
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
