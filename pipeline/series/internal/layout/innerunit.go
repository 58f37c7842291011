package layout

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"gridgap/pipeline/series/internal/unit"
)

// surePattern matches what no one would use as initials or as a word of a name.
var surePattern = regexp.MustCompile(`(?i)[kmg]wh|watt|(?-i:Wh)`)

// innerUnit returns the one unit that stands anywhere in a header, as in
// "UsageKwh" or "Active energy Wh (A)". The header stays the series' name.
func innerUnit(header string) unit.Unit {
	if !strings.ContainsAny(header, "wW") {
		return unit.Unit{}
	}
	var found unit.Unit
	edges, next := wordEdges(header), 0
	for i, from := range edges {
		if from < next || strings.ContainsRune(separators, rune(header[min(from, len(header)-1)])) {
			continue
		}
		// The longest comes first, so that EUR/MWh is not taken for MWh.
		for _, to := range slices.Backward(edges[i+1 : min(i+10, len(edges))]) {
			if !mayBeUnit(header[from:to]) {
				continue
			}
			candidate := unit.Parse(header[from:to])
			if candidate.Kind == unit.None || candidate.Kind == unit.Money {
				continue
			}
			if next = to; !statesUnit(header[:from], candidate, header[to:]) {
				break
			}
			if found.Readable() && (found.Kind != candidate.Kind || found.Exponent != candidate.Exponent) {
				return unit.Unit{}
			}
			found = candidate
			break
		}
	}
	return found
}

// mayBeUnit spares parsing text that has no watt in it.
func mayBeUnit(text string) bool {
	lower := strings.ToLower(text)
	return strings.HasSuffix(lower, "w") || strings.Contains(lower, "wh") || strings.Contains(lower, "watt") || strings.Contains(lower, "kw") || strings.Contains(lower, "mw")
}

var (
	ratingPattern   = regexp.MustCompile(`(?:^|[^\pL\d])\d+ ?$`)
	initialsPattern = regexp.MustCompile(`^(?i:g?w|wh|wel?|wac)$`)
)

// statesUnit tells a unit from a rating ("5 kW roof"), a ratio ("kWh/day"), a
// numbered name ("MW2") and the initials of a west wing, a gateway or a warehouse.
func statesUnit(before string, candidate unit.Unit, after string) bool {
	switch {
	case !candidate.Readable(), ratingPattern.MatchString(before), strings.HasPrefix(after, "/"):
		return false
	case isSure(candidate):
		return true
	}
	return !initialsPattern.MatchString(candidate.Text) && (after == "" || !unicode.IsDigit(rune(after[0])))
}

func isSure(found unit.Unit) bool { return surePattern.MatchString(found.Text) }

// sureUnit is innerUnit for text that is known to be a name, so that "mw_hall" is only that.
func sureUnit(name string) unit.Unit {
	if found := innerUnit(name); isSure(found) {
		return found
	}
	return unit.Unit{}
}

var (
	symbolPattern = regexp.MustCompile(`(?i:kwh)|MW[Hh]|kW|kVA`)
	// notAPrefixPattern matches words whose last letter is no kilo or mega, as in PeakWh and SUMWH.
	notAPrefixPattern = regexp.MustCompile(`(?i)(?:peak|week|sum|cum)$`)
)

// wordEdges returns where words begin and end, the humps of CamelCase among
// them. A symbol such as kWh has no hump, and is a word even in USAGEKWH.
func wordEdges(text string) []int {
	symbols := slices.DeleteFunc(symbolPattern.FindAllStringIndex(text, -1), func(symbol []int) bool {
		return notAPrefixPattern.MatchString(text[:symbol[0]+1])
	})
	var edges []int
	last, opensWord := ' ', false
	for at, r := range text {
		isEdge := !unicode.IsLetter(r) || !unicode.IsLetter(last) || unicode.IsLower(last) && unicode.IsUpper(r)
		for _, symbol := range symbols {
			switch {
			case at == symbol[0]:
				isEdge, opensWord = true, isEdge
			case at > symbol[0] && at < symbol[1]:
				isEdge = false
			case at == symbol[1] && opensWord:
				isEdge = isEdge || strings.EqualFold(text[at-1:at], "h")
			}
		}
		if last = r; isEdge {
			edges = append(edges, at)
		}
	}
	return append(edges, len(text))
}
