package layout

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"gridgap/pipeline/series/internal/unit"
)

// The keys of a column map that name no series.
const (
	TimeKey  = "time"
	LabelKey = "series"
)

// Target is the series that a column, or a label in a column, belongs to.
type Target struct {
	Series string
	Role   Role
	Unit   unit.Unit
	// Inner is a unit within the name, which counts where nothing else gives one.
	Inner unit.Unit
	// Wanted says that the series was asked for by name, and Mapped that it was
	// found through the column map.
	Wanted, Mapped bool
	// Term is set where the column is only a part of the series.
	Term Term
}

// InMoney reports whether a currency alone is all that hints at a price. Sums paid have one too.
func (t Target) InMoney() bool {
	all := words(t.Series)
	isCurrency := func(word string) bool { return unit.Parse(word).Kind == unit.Money }
	return (t.Unit.Kind == unit.Money || t.Unit.Kind == unit.None && (isCurrency(t.Series) || slices.ContainsFunc(all, isCurrency))) && t.Inner.Kind != unit.Price &&
		!slices.ContainsFunc(all, func(word string) bool { return (priceWords + tariffWords).has(word) && !isCurrency(word) })
}

func (t Target) isCost() bool { return t.InMoney() && costWords.inAnyOf(t.Series) }

// OtherMeasure names what the values are, if they are plainly no power, energy or price.
func (t Target) OtherMeasure() string {
	switch {
	case t.isCost():
		return "sums of money"
	case t.Unit.OfOtherMeasure():
		return t.Unit.Text
	case !cmp.Or(t.Unit, t.Inner).Readable() && reactiveWords.inAnyOf(t.Series):
		return "reactive"
	}
	return ""
}

// LooksLikePrice reports whether the name or the unit is that of a price.
func (t Target) LooksLikePrice() bool {
	switch kind := cmp.Or(t.Unit.Kind, t.Inner.Kind); {
	case t.Unit.Kind == unit.Power, t.isCost():
		return false
	case kind == unit.Price, kind == unit.Money, priceWords.inAnyOf(t.Series), unit.Parse(t.Series).Kind == unit.Money:
		return true
	default: // A meter names its registers for their tariffs, as in "Import Low Tariff".
		return tariffWords.inAnyOf(t.Series) && kind == unit.None && !bandWords.inAnyOf(t.Series) && !strings.ContainsAny(t.Series, "0123456789")
	}
}

// Names matches a file's headers to the series that are wanted.
type Names struct {
	wanted      map[string]string // by folded name, and by squashed name where that is unique
	byHeader    map[string]Target // the column map, by folded header
	byBareName  map[string]alias  // the same, by header without its role and unit
	headers     map[string]Target // those already understood, since each is tried many times
	sums        []*Sum
	time, label string // folded headers
}

type alias struct {
	series string
	// bare says that the map gave no unit or role, so it matches a header with any.
	bare bool
}

// NewNames takes the wanted series, and a map from series to headers.
func NewNames(wanted []string, columns map[string]string) *Names {
	n := &Names{wanted: map[string]string{}, byHeader: map[string]Target{}, byBareName: map[string]alias{}, headers: map[string]Target{}}
	for _, name := range wanted {
		if _, taken := n.wanted[Squash(name)]; taken {
			n.wanted[Squash(name)] = ""
		} else {
			n.wanted[Squash(name)] = name
		}
	}
	for _, name := range wanted {
		n.wanted[Fold(name)] = name
	}
	for _, key := range slices.Sorted(maps.Keys(columns)) {
		n.addMapping(key, columns[key])
	}
	return n
}

func (n *Names) addMapping(key, header string) {
	switch key {
	case TimeKey:
		n.time = Fold(header)
		return
	case LabelKey:
		n.label = Fold(header)
		return
	}
	name, isForecast := strings.CutSuffix(key, ".forecast")
	heading := ParseHeading(header)
	target := Target{Series: cmp.Or(n.known(name), name), Unit: heading.Unit, Wanted: true, Mapped: true}
	if isForecast {
		target.Role = Forecast
	} else if heading.Role != Forecast && !opensWithSign(header) {
		n.byBareName[Fold(heading.Name)] = alias{target.Series, Fold(heading.Name) == Fold(header)}
	}
	if folded := foldSum(header); strings.ContainsAny(folded, operators) {
		n.sums = append(n.sums, &Sum{Key: key, Text: header, Series: target.Series, role: target.Role, folded: folded})
	}
	n.byHeader[Fold(header)], n.wanted[Fold(name)] = target, target.Series
}

// opensWithSign keeps "-export [kW]" from standing for the column "export", sign and all.
func opensWithSign(header string) bool { return strings.HasPrefix(foldSum(header), "-") }

func (n *Names) known(name string) string {
	return cmp.Or(n.wanted[Fold(name)], n.wanted[Squash(name)])
}

// OfHeader returns the series of a column in wide form.
func (n *Names) OfHeader(header string) Target {
	target, seen := n.headers[header]
	if !seen {
		target = n.parseHeader(header)
		n.headers[header] = target
	}
	return target
}

func (n *Names) parseHeader(header string) Target {
	h := ParseHeading(header)
	target := n.match(header, h)
	// A series named pv_mw says its unit; one named hall_w does not.
	if target.Wanted && !target.Mapped && h.Stem != h.Name && n.known(h.Stem) != "" && len(h.Unit.Text) > 1 && h.Unit.Readable() {
		target.Unit = h.Unit
	}
	if target.Inner = innerUnit(h.Name); target.Wanted && !target.Mapped {
		target.Inner = sureUnit(h.Name)
	}
	return target
}

// OfLabel returns the series that a cell of long form names. Labels are mostly
// plain names, so a role or a trailing unit is looked for only where it makes a
// match, or where the table has no column for the role.
func (n *Names) OfLabel(label string, mayHoldRole bool) Target {
	target := n.match(label, parseHeading(label, mayHoldRole))
	if h := parseHeading(label, mayHoldRole); !target.Wanted && h.Stem != h.Name {
		target.Series, target.Unit = cmp.Or(printable(h.Stem), Unnamed), unit.Unit{}
	}
	target.Inner = sureUnit(label)
	return target
}

func (n *Names) match(text string, h Heading) Target {
	if target, found := n.byHeader[Fold(text)]; found {
		return target
	}
	if mapped, found := n.byBareName[Fold(h.Name)]; found && (mapped.bare || h.Role == Forecast) {
		return Target{Series: mapped.series, Role: h.Role, Unit: h.Unit, Wanted: true, Mapped: true}
	}
	if target, found := n.byHeader[Fold(h.Name)]; found && h.Role == NoRole && h.Unit.Readable() { // "watts" for "watts [W]"
		target.Unit = h.Unit
		return target
	}
	if name := n.known(text); name != "" {
		return Target{Series: name, Wanted: true}
	}
	if name := n.known(h.Stem); name != "" && h.Stem != h.Name {
		return Target{Series: name, Role: h.Role, Wanted: true}
	}
	if name := n.known(h.Name); name != "" {
		return Target{Series: name, Role: h.Role, Unit: h.Unit, Wanted: true}
	}
	if before, inside, found := strings.Cut(h.Name, "("); found && n.known(before) != "" && h.Unit.Kind == unit.None {
		return Target{Series: n.known(before), Role: h.Role, Unit: cmp.Or(innerUnit(inside), unit.Unit{Text: strings.TrimSuffix(inside, ")"), Kind: unit.Foreign}), Wanted: true}
	}
	return Target{Series: cmp.Or(printable(h.Name), Unnamed), Role: h.Role, Unit: h.Unit}
}

// Unnamed is the name of a table's only series if the table gives it none.
const Unnamed = "value"
