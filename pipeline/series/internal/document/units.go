package document

import (
	"regexp"
	"slices"
	"strings"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/number"
	"gridgap/pipeline/series/internal/unit"
)

var (
	// describingPattern matches the key of an object that describes the data beside it.
	describingPattern = regexp.MustCompile(`(?i)^[_@]?(?:meta[ _-]?(?:data)?|head(?:er)?|info(?:rmation)?|(?:reading|measurement|data|value)[ _-]?type|` +
		`attributes|properties|description|schema|param(?:eter)?s|request|query)$`)
	// unitKeyPattern matches a key that gives one column's unit, as "load_unit" does.
	unitKeyPattern = regexp.MustCompile(`(?i)^(.+?)[ _.-]?(?:units?|uom)$`)
	// wattPattern matches what is meant as a power or an energy, though it may be no unit that is known.
	wattPattern = regexp.MustCompile(`(?i)watt|^[kmg]?wh?\b`)
)

func isUnit(text string) bool {
	return unit.Parse(text).Kind != unit.None || len(text) <= cells.MaxNameBytes && wattPattern.MatchString(text)
}

// statement is what one object says of units.
type statement struct {
	ofAll  string
	byName map[string]string // by the squashed name of a column or a list
}

// statementIn reads an object's own fields, and those of the objects in it that describe its data.
func statementIn(n node) (s statement) {
	if n.kind != object || isByTime(n) {
		return s
	}
	var described []string
	for _, field := range n.children {
		switch {
		case field.kind == scalar:
			if match := unitKeyPattern.FindStringSubmatch(field.key); match != nil && isUnit(field.text) {
				s.name(match[1], field.text)
			}
		case layout.NamesUnit(field.key) && field.holdsOnly(scalar):
			s.nameEach(field, n.at("columns"))
		case field.kind == array:
			for _, column := range field.children {
				if !describesOne(column) {
					break
				}
				s.name(labelIn(column), unitIn(column))
			}
		case describingPattern.MatchString(field.key):
			inner := statementIn(field)
			for name, text := range inner.byName {
				s.name(name, text)
			}
			if inner.ofAll != "" && !slices.Contains(described, inner.ofAll) {
				described = append(described, inner.ofAll)
			}
		case describesOne(field):
			s.name(field.key, unitIn(field))
		}
	}
	if s.ofAll = unitIn(n); s.ofAll == "" && len(described) == 1 {
		s.ofAll = described[0]
	}
	return s
}

func (s *statement) name(name, text string) {
	if name == "" || !isUnit(text) || unit.Parse(text).Kind == unit.Money { // A currency leaves open per what.
		return
	}
	if s.byName == nil {
		s.byName = map[string]string{}
	}
	s.byName[layout.Squash(name)] = text
}

// nameEach takes units that are keyed by name, or that stand in the order of the columns.
func (s *statement) nameEach(units, columns node) {
	for i, one := range units.children {
		if units.kind == array && len(columns.children) == len(units.children) {
			one.key = columns.children[i].text
		}
		s.name(one.key, one.text)
	}
}

// unitIn returns what an object's own field "unit" says.
func unitIn(n node) (text string) {
	for _, field := range n.children {
		// Beside "EUR/kWh", a "kWh" only says what the price is for.
		if field.kind == scalar && layout.NamesUnit(field.key) && unit.Parse(field.text).Kind != unit.None && unit.Parse(text).Kind != unit.Price {
			text = field.text
		}
	}
	return text
}

// labelIn returns what an object's own field such as "name" says.
func labelIn(n node) (label string) {
	for _, field := range n.children {
		if n.kind == object && field.kind == scalar && layout.NamesSeries(field.key) && !strings.EqualFold(field.key, "id") {
			label = field.text
		}
	}
	return label
}

// describesOne reports whether an object could describe a column. One with a number or a list is about that instead.
func describesOne(n node) bool {
	return n.kind == object && n.holdsOnly(scalar) && !slices.ContainsFunc(n.children, func(field node) bool {
		return isNumber(field.text) && !strings.EqualFold(field.key, "id")
	})
}

func isNumber(cell string) bool {
	_, status := number.Parse(cell, number.Unknown)
	return status == number.Valid || status == number.Ambiguous
}

// unitNamed returns the unit that the nearest object gives for any of some names.
func (s surroundings) unitNamed(names ...string) string {
	for _, byName := range slices.Backward(s.named) {
		for _, name := range names {
			if text := byName[layout.Squash(name)]; text != "" {
				return text
			}
		}
	}
	return ""
}

func (s surroundings) unitOfField(field string) string { return s.unitNamed(field, lastKey(field)) }

// giveUnits adds to lists that were joined the units that stood around them.
// fields is the header as the document has it, and from gives each row's list.
func (l *list) giveUnits(fields []string, alike []timedList, from []int) {
	if slices.ContainsFunc(l.header, layout.NamesUnit) {
		return
	}
	ofRows := func(of func(timedList) string) func(int) string {
		units := make([]string, len(alike))
		for i := range alike {
			units[i] = of(alike[i])
		}
		return func(row int) string { return units[from[row]] }
	}
	anyOwn, anyBare := false, false
	for c, field := range fields {
		if !l.holdsNumbers(c) {
			continue
		}
		named := alike[0].unitOfField(field)
		switch own := layout.ParseHeading(field).Unit; {
		case slices.ContainsFunc(alike, func(other timedList) bool { return other.unitOfField(field) != named }):
			l.header[c], anyOwn = withoutUnit(l.header[c]), true
			l.addColumn(l.header[c]+" unit", ofRows(func(one timedList) string { return one.unitOfField(field) }))
		case named != "":
			l.header[c], anyOwn = withoutUnit(l.header[c])+" ["+named+"]", true
		case own.Readable() && own.Kind != unit.Price && unit.Parse(l.unit).Kind != unit.Price:
			anyOwn = true
		default:
			anyBare = true
		}
	}
	if (anyBare || !anyOwn) && slices.ContainsFunc(alike, func(one timedList) bool { return one.unit != "" }) {
		l.addColumn("unit", ofRows(func(one timedList) string { return one.unit }))
	}
}

func withoutUnit(header string) string {
	name, _, _ := strings.Cut(header, " [")
	return name
}

func (l *list) holdsNumbers(c int) bool {
	for r := range l.rows {
		if cell := l.cell(r, c); isNumber(cell) {
			_, isTime := layout.ParseTime(cell, 0)
			return !isTime
		}
	}
	return false
}

// unitsAnywhere returns the first few units of power, energy or price that a document states, wherever it does.
func unitsAnywhere(n node, underUnits bool, found []string) []string {
	const most = 6
	for _, child := range n.children {
		if child.kind == scalar && !strings.ContainsAny(child.text, "wW") {
			continue
		}
		key := strings.ToLower(child.key)
		isStated := underUnits || strings.Contains(key, "unit") || layout.NamesUnit(key)
		if child.kind != scalar {
			found = unitsAnywhere(child, isStated && child.holdsOnly(scalar), found)
		} else if isStated && len(found) < most && !slices.Contains(found, child.text) && isUnit(child.text) && !unit.Parse(child.text).OfOtherMeasure() {
			found = append(found, child.text)
		}
	}
	return found
}
