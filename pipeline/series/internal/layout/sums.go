package layout

import (
	"slices"
	"strings"
)

// Sum is an entry of the column map that may add or subtract columns, as
// "delivered - received" does. Headers have dashes too, so only a table can tell.
type Sum struct {
	Key, Text string // as they stand in the map
	Series    string
	role      Role
	folded    string
}

// Term is a column's part in a sum.
type Term struct {
	Sum *Sum
	// Name is the text in the sum that stands for the column.
	Name     string
	Negative bool
}

const operators = "+-"

func foldSum(text string) string { return strings.ReplaceAll(Fold(text), "−", "-") }

// has reports whether name stands between two operators, or an operator and an end.
func (s *Sum) has(name string) bool {
	for from := 0; name != "" && name != s.folded; from++ {
		at := strings.Index(s.folded[from:], name)
		if at < 0 {
			break
		}
		from += at
		before, after := strings.TrimSpace(s.folded[:from]), strings.TrimSpace(s.folded[from+len(name):])
		if (before == "" || strings.ContainsAny(before[len(before)-1:], operators)) && (after == "" || strings.ContainsAny(after[:1], operators)) {
			return true
		}
	}
	return false
}

// Terms takes the sum apart into the given names, the longest first. It returns nil if they do not make up all of it.
func (s *Sum) Terms(names []string) []Term {
	names = slices.SortedFunc(slices.Values(names), func(a, b string) int { return len(b) - len(a) })
	hopeless := map[string]bool{}
	var from func(rest string) []Term
	from = func(rest string) []Term {
		body := strings.TrimSpace(rest[1:])
		for _, name := range names {
			after, fits := strings.CutPrefix(body, name)
			term := Term{s, name, rest[0] == '-'}
			if after = strings.TrimSpace(after); fits && after == "" {
				return []Term{term}
			}
			if fits && !hopeless[after] && strings.ContainsAny(after[:1], operators) {
				if terms := from(after); terms != nil {
					return append([]Term{term}, terms...)
				}
				hopeless[after] = true
			}
		}
		return nil
	}
	if terms := from("+" + s.folded); terms != nil || !strings.ContainsAny(s.folded[:1], operators) {
		return terms
	}
	return from(s.folded)
}

// InSums returns a target for each sum that a header or a label is in. twin
// counts the column among those with its header, and is 0 if there is no other.
func (n *Names) InSums(text string, twin int, own Target) (targets []Target) {
	if n.sums == nil {
		return nil
	}
	h := ParseHeading(text)
	var names []string // a whole one, and then a bare one
	if twin > 0 {
		names = append(names, foldSum(Numbered(text, twin)), foldSum(Numbered(h.Name, twin)))
	}
	if twin <= 1 {
		names = append(names, foldSum(text), foldSum(h.Name))
	}
	for _, sum := range n.sums {
		i := slices.IndexFunc(names, sum.has)
		if i < 0 {
			continue
		}
		target := Target{Series: sum.Series, Role: sum.role, Unit: own.Unit, Inner: own.Inner, Wanted: true, Mapped: true, Term: Term{Sum: sum, Name: names[i]}}
		if isBare := i%2 == 1; isBare && sum.role == NoRole {
			target.Role = own.Role
		} else if isBare && own.Role != Forecast && h.Role != NoRole {
			continue
		}
		targets = append(targets, target)
	}
	return targets
}

// IsAskedFor reports whether a header is that of a wanted series, or is in a sum.
func (n *Names) IsAskedFor(header string) bool {
	return n.OfHeader(header).Wanted || n.InSums(header, 0, Target{}) != nil
}
